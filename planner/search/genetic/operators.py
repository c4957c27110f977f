"""The operators that serve every engine, and the annealings that begin and end a search."""

import time

import numpy as np

from planner.search.core.bound import Bound
from planner.search.core.engine import Engine
from planner.search.core.operator import SLICE_STEPS, Operator, Parents, Work, Worker
from planner.search.problem import Ints, Schedule

_QUICK_STEPS_PER_SHIP, _NEIGHBOURHOOD_STEPS_PER_SHIP = 70, 350
_COLD_HEAT, _WARM_HEAT = 1.0, 0.2
_LAST_COLD_HEAT, _LAST_WARM_HEAT = 0.7, 0.02
_MUTATION_HEAT, _MUTATION_SHIPS = (0.06, 1.2), (10, 300)
_BOUND_STEPS = 20_000


def anneal_all(worker: Worker, schedule: Schedule, effort: float = 1) -> Work:
    """Every ship, from full heat."""
    return worker.anneal(schedule, round(effort * _QUICK_STEPS_PER_SHIP * len(schedule.mode)), _COLD_HEAT)


def anneal_disturbed(worker: Worker, repaired: Schedule, disturbed: Ints) -> Work:
    """Only where the last plan no longer holds, or everywhere if it all does."""
    focus = np.union1d(disturbed, np.flatnonzero(~repaired.placed))
    return worker.anneal(repaired, _QUICK_STEPS_PER_SHIP * (len(focus) + 20), _WARM_HEAT, focus if len(focus) else None)


def anneal_neighbourhood(worker: Worker, parent: Schedule, disturbed: Ints) -> Work:
    """A longer and cooler look at the ships that start within a stay or two of a disturbed one."""
    starts, radius = np.sort(parent.start[disturbed]), 2 * np.median(parent.end - parent.start)
    before, after = (
        np.searchsorted(starts, parent.start - radius),
        np.searchsorted(starts, parent.start + radius, "right"),
    )
    near = np.flatnonzero(after > before)
    return worker.anneal(parent, _NEIGHBOURHOOD_STEPS_PER_SHIP * len(near), _WARM_HEAT / 2, near)


def anneal_until(worker: Worker, parent: Schedule, deadline: float, *, warm: bool) -> Work:
    """Every ship, cooling by the clock so as to be cold at the deadline."""
    began, schedule, steps = time.perf_counter(), parent.copy(), max(SLICE_STEPS, len(parent.mode))
    while (now := time.perf_counter()) < deadline:
        heat = (_LAST_WARM_HEAT if warm else _LAST_COLD_HEAT) * (deadline - now) / (deadline - began)
        schedule = worker.local_search.anneal(schedule, steps=steps, heat=(heat, heat), seed=worker.seed())
        worker.best_in_progress = schedule
        yield steps + 30
    return schedule


class Mutation(Operator):
    """A time window of a parent, of any size, annealed at any heat."""

    name, share = "mutation", 1.0

    def apply(self, worker: Worker, parents: Parents, effort: float) -> Work:
        parent = parents.select(worker.random)
        size = min(len(parent.mode), round(worker.log_uniform(*_MUTATION_SHIPS)))
        focus = np.union1d(worker.time_window(parent, size), np.flatnonzero(~parent.placed)[:size])
        steps = max(round(effort * _QUICK_STEPS_PER_SHIP * len(focus)), 5 * len(parent.mode))
        return worker.anneal(parent, steps, worker.log_uniform(*_MUTATION_HEAT), focus)


class Immigration(Operator):
    """An order from the last search's population, or else ships shuffled a little, decoded and annealed."""

    name, share = "immigration", 0.3

    def __init__(self, inherited: list[Ints]) -> None:
        self._inherited = inherited

    def apply(self, worker: Worker, parents: Parents, effort: float) -> Work:
        ships = len(parents.best.mode)
        if self._inherited:
            order = self._inherited.pop(0)
        else:
            order = np.argsort(np.arange(ships) + worker.random.normal(0, 4, ships))
        return anneal_all(worker, worker.local_search.decode(order), effort)


class Bounding(Operator):
    """Tightens the lower bound."""

    name, share = "bound", 2.0
    makes_children, is_exclusive = False, True

    def __init__(self, engine: Engine, parents: Parents) -> None:
        self._engine, self._parents = engine, parents

    @property
    def _bound(self) -> Bound:
        return self._engine.bound_for(self._parents.best)

    @property
    def is_ready(self) -> bool:
        return not self._bound.converged

    @property
    def is_awaited(self) -> bool:
        return self._bound.is_awaited

    @property
    def is_unfinished(self) -> bool:
        return self.is_ready and self._bound.is_rough

    def apply(self, worker: Worker, parents: Parents, effort: float) -> Work:
        return self._bound.tighten(parents.best, _BOUND_STEPS)
