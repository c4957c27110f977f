"""The operators that serve every engine, and the annealings that begin and end a search."""

import time
from collections.abc import Sequence

import numpy as np

from planner.search.core.bound import Bound
from planner.search.core.engine import Engine
from planner.search.core.operator import SLICE_STEPS, Operator, Parents, Work, Worker
from planner.search.problem import NOWHERE, Ints, Placement, Problem, Schedule

_QUICK_STEPS_PER_SHIP, _NEIGHBOURHOOD_STEPS_PER_SHIP = 70, 350
_COLD_HEAT, _WARM_HEAT = 1.0, 0.2
_LAST_COLD_HEAT, _LAST_WARM_HEAT = 0.7, 0.02
_CHILD_HEAT, _WINDOW_SHIPS = (0.2, 1.0), (10, 80)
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


class Recombination(Operator):
    """A mother with one time window taken from a father, repaired and annealed there.

    Where the parents agree, the child is mutated instead: half of the window's ships are inserted anew.
    """

    name, share = "recombination", 1.5

    def apply(self, worker: Worker, parents: Parents, effort: float) -> Work:
        mother, father = parents.select(worker.random), parents.select(worker.random)
        window, draft = worker.time_window(father, round(worker.log_uniform(*_WINDOW_SHIPS))), mother.copy()
        for hers, his in zip(draft, father, strict=True):
            hers[window] = his[window]
        if not draft.differs_from(mother).any():
            draft.mode[window[worker.random.random(len(window)) < 0.5]] = NOWHERE
        child = worker.local_search.repair(draft)
        unplaced = worker.random.permutation(np.flatnonzero(~child.placed))[: len(window)]
        focus = np.union1d(window, unplaced)
        steps = max(round(effort * _QUICK_STEPS_PER_SHIP * len(focus)), 5 * len(child.mode))
        return worker.anneal(child, steps, worker.log_uniform(*_CHILD_HEAT), focus)


class Inheritance(Operator):
    """A member of the last search's population, repaired and annealed where news has disturbed it."""

    name, share = "inheritance", 12.0
    is_exclusive = True

    def __init__(self, problem: Problem, inherited: Sequence[Placement]) -> None:
        self._problem, self._inherited = problem, list(inherited)

    @property
    def is_ready(self) -> bool:
        return bool(self._inherited)

    def apply(self, worker: Worker, parents: Parents, effort: float) -> Work:
        draft = self._inherited.pop(0).draft_for(self._problem)
        repaired = worker.local_search.repair(draft)
        return anneal_disturbed(worker, repaired, np.flatnonzero(repaired.differs_from(draft)))


class Bounding(Operator):
    """Tightens the lower bound."""

    name = "bound"
    makes_children, is_exclusive = False, True

    def __init__(self, engine: Engine, parents: Parents) -> None:
        self._engine, self._parents, self.share = engine, parents, engine.bound_share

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
