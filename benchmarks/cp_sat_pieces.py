"""CP-SAT on one small piece of the plan after another, which is how it is best used on problems of this size."""

import time
from random import Random

import numpy as np
from ortools.sat.python import cp_model

from benchmarks.cp_sat import handling_by_berth
from benchmarks.instances import local_search_of
from planner.search.core.objective import rank_of, scoring_of, stay_values
from planner.search.problem import Ints, Problem, Schedule, common_minutes

_BERTHS, _SHIPS_A_BERTH, _SECONDS_A_PIECE = 2, 2, 0.02  # The best of eight settings tried.


def _followers(problem: Problem, plan: Schedule, queue: Ints) -> int:
    """How many ships at the head of this queue wait, and so would follow any change in when the berth is free."""
    return int(np.cumprod(plan.start[queue] > problem.ships.ready[queue]).sum())


def _redrafted(problem: Problem, handling: Ints, plan: Schedule, berths: list[int], minute: int, unit: int) -> Schedule:
    """Free the next few ships at these berths. The queue behind them counts through the time that each berth needs."""
    model, solver, order = cp_model.CpModel(), cp_model.CpSolver(), plan.order()
    berth_of = problem.berths_of(plan)
    queues = [order[(berth_of[order] == berth) & (plan.end[order] > minute)] for berth in berths]
    ships = [int(ship) for queue in queues for ship in queue[:_SHIPS_A_BERTH]]
    horizon, gap = 2 * int(plan.end.max()) // unit, problem.turnaround // unit
    starts = {ship: model.new_int_var(int(problem.ships.ready[ship]) // unit, horizon, "") for ship in ships}
    chosen = {(ship, berth): model.new_bool_var("") for ship in ships for berth in berths if handling[ship, berth] > 0}
    costs = list(starts.values())
    for ship in ships:
        model.add_exactly_one(chosen[ship, berth] for berth in berths if (ship, berth) in chosen)
        model.add_hint(starts[ship], int(plan.start[ship]) // unit)
    for berth, queue in zip(berths, queues, strict=True):
        earlier, rest = plan.end[(berth_of == berth) & (plan.end <= minute)], queue[_SHIPS_A_BERTH:]
        opens = int(earlier.max(initial=-problem.turnaround)) // unit + gap
        free = model.new_int_var(int(problem.ships.ready[rest[0]]) // unit if len(rest) else 0, 2 * horizon, "")
        stays, load = [], []
        for ship in (ship for ship in ships if (ship, berth) in chosen):
            length, here = int(handling[ship, berth]) // unit, chosen[ship, berth]
            model.add_hint(here, bool(berth_of[ship] == berth))
            model.add(starts[ship] >= opens).only_enforce_if(here)
            model.add(free >= starts[ship] + length + gap).only_enforce_if(here)
            stays.append(model.new_optional_fixed_size_interval_var(starts[ship], length + gap, here, ""))
            load.append((length + gap) * here)
        model.add_no_overlap(stays)
        model.add(free >= opens + sum(load))
        costs += [*load, (len(rest) and 1 + _followers(problem, plan, rest[1:])) * free]
    model.minimize(sum(costs))
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = _SECONDS_A_PIECE, 1
    solver.parameters.cp_model_presolve, solver.parameters.linearization_level = False, 0
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return plan
    draft = plan.copy()
    for queue in queues:
        draft.start[queue[_SHIPS_A_BERTH:]] += horizon * unit
    for (ship, berth), here in chosen.items():
        if solver.value(here):
            berth_of[ship], draft.start[ship] = berth, solver.value(starts[ship]) * unit
    return draft._replace(mode=problem.modes_at(berth_of))


def trace(problem: Problem, plan: Schedule, seconds: float) -> list[tuple[float, float]]:
    """Each improvement's time and hours in port. The planner's own code times each draft and judges it."""
    began, random, scoring, unit = time.perf_counter(), Random(0), scoring_of(problem), common_minutes(problem)
    local_search, found = local_search_of(problem), [(0.0, float(stay_values(problem, plan).sum()))]
    handling = handling_by_berth(problem)
    while time.perf_counter() - began < seconds:
        ship, berth_of = random.randrange(problem.size), problem.berths_of(plan)
        others = [berth for berth in np.flatnonzero(handling[ship] > 0).tolist() if berth != berth_of[ship]]
        berths = [int(berth_of[ship]), *random.sample(others, min(len(others), _BERTHS - 1))]
        child = local_search.repair(_redrafted(problem, handling, plan, berths, int(plan.start[ship]) - 1, unit))
        if rank_of(problem, scoring, child) <= rank_of(problem, scoring, plan):
            plan = child
            found.append((time.perf_counter() - began, float(stay_values(problem, plan).sum())))
    return found
