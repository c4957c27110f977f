"""One-ship berths under the time objective as a CP-SAT model, for comparison."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from ortools.sat.python import cp_model

from planner.search.core.objective import stay_values
from planner.search.problem import NEVER, Ints, Problem, Schedule, common_minutes


class _Trace(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
    def __init__(self, hours_per_unit: float, first_value: float) -> None:
        super().__init__()
        self._hours_per_unit, self._began = hours_per_unit, time.perf_counter()
        self.values = [(0.0, first_value)]

    def on_solution_callback(self) -> None:
        self.values.append((time.perf_counter() - self._began, self.objective_value * self._hours_per_unit))


def handling_by_berth(problem: Problem) -> Ints:
    """By ship and berth; 0 where the ship cannot go."""
    handling = np.zeros((problem.size, len(problem.berth_lane)), np.int64)
    handling[problem.modes.ship, problem.modes.berth] = problem.modes.handling
    return handling


def _model(problem: Problem, hint: Schedule, unit: int) -> cp_model.CpModel:
    """An optional interval for each ship and berth, a redundant limit on ships alongside, and a complete hint."""
    model, berths = cp_model.CpModel(), range(len(problem.berth_lane))
    horizon, gap = int(hint.end.max()) * 5 // 4 // unit, problem.turnaround // unit
    at_berth: list[list[cp_model.IntervalVar]] = [[] for _ in berths]
    alongside, hours_in_port = [], []
    for ship, row in enumerate((handling_by_berth(problem) // unit).tolist()):
        lengths = {berth: length for berth, length in enumerate(row) if length > 0}
        start = model.new_int_var(int(problem.ships.ready[ship]) // unit, horizon, "")
        chosen = {berth: model.new_bool_var("") for berth in lengths}
        model.add_exactly_one(chosen.values())
        model.add_hint(start, int(hint.start[ship]) // unit)
        for berth, length in lengths.items():
            model.add_hint(chosen[berth], bool(berth == problem.modes.berth[hint.mode[ship]]))
            at_berth[berth].append(model.new_optional_fixed_size_interval_var(start, length + gap, chosen[berth], ""))
        alongside.append(model.new_fixed_size_interval_var(start, min(lengths.values()) + gap, ""))
        end = start + sum(length * chosen[berth] for berth, length in lengths.items())
        if problem.ships.deadline[ship] // unit < horizon + max(lengths.values()):
            model.add(end <= int(problem.ships.deadline[ship]) // unit)
        hours_in_port.append(end - int(problem.ships.eta[ship]) // unit)
    for berth in berths:
        for block in range(*problem.first_block[problem.berth_lane[berth] :][:2]):
            begin, until = max(0, int(problem.blocks.start[block])), min(int(problem.blocks.end[block]), NEVER >> 16)
            at_berth[berth].append(model.new_fixed_size_interval_var(begin // unit, max(0, until - begin) // unit, ""))
        model.add_no_overlap(at_berth[berth])
    model.add_cumulative(alongside, [1] * len(alongside), len(berths))
    model.minimize(sum(hours_in_port))
    return model


@contextmanager
def on_one_core() -> Iterator[None]:
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def trace(problem: Problem, hint: Schedule, seconds: float) -> list[tuple[float, float]]:
    """Each solution's time and hours in port, the hint's first. Building the model is not counted."""
    unit = common_minutes(problem)
    model, solver = _model(problem, hint, unit), cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    # The best of nine settings tried. With the defaults, ten seconds on one core never improved on the hint.
    solver.parameters.num_workers = 3
    solver.parameters.cp_model_probing_level = 0
    solver.parameters.linearization_level = 0
    solver.parameters.symmetry_level = 0
    found = _Trace(unit / 60, float(stay_values(problem, hint).sum()))
    with on_one_core():
        solver.solve(model, found)
    return found.values
