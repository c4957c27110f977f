"""The ways in which one worker makes a child from a parent."""

import math
import time
from collections.abc import Callable, Generator, Iterator

import numpy as np

from planner.search.berths.dive import SHIPS_AT_ONCE, dive
from planner.search.berths.layout import BerthLayout
from planner.search.berths.relaxation import Guide
from planner.search.layout import Layout
from planner.search.problem import NOWHERE, Ints, Problem, Schedule, Scoring
from planner.search.quay.layout import QuayLayout

Birth = Generator[int, None, Schedule]
"""Yields the steps of each short slice of work, and returns the child."""

_SLICE_STEPS = 1_000
_FEWEST_STEPS = 600
_QUICK_STEPS_PER_SHIP, _POLISH_STEPS_PER_SHIP, _SOOTHING_STEPS_PER_SHIP = 70, 35, 350
_COLD_HEAT, _WARM_HEAT, _POLISH_HEAT = 1.0, 0.2, 0.03
_HURRIED_COLD_HEAT, _HURRIED_WARM_HEAT = 0.7, 0.02
_MUTATION_HEAT, _MUTATION_SHIPS = (0.06, 1.2), (10, 300)
_SWEEP_SLICE_STEPS, _SLICES_PER_CHILD = 1_500, 30


def layout_of(problem: Problem, scoring: Scoring, *, rotations: bool = True) -> Layout:
    if problem.lane_is_quay.any():
        return QuayLayout(problem, scoring)
    return BerthLayout(problem, scoring, rotations=rotations)


class Breeder:
    def __init__(self, problem: Problem, layout: Layout, random: np.random.Generator) -> None:
        self._problem, self.layout, self.random = problem, layout, random
        self._ships = len(problem.eta)
        self._sweeps: Iterator[Schedule | None] | None = None
        self.has_swept = False
        self.unborn: Schedule | None = None
        """The best that the annealing under way has met, for when time runs out before it ends."""

    def annealed(self, schedule: Schedule, effort: float = 1) -> Birth:
        """Every ship, from full heat."""
        return self._anneal(schedule, round(effort * _QUICK_STEPS_PER_SHIP * self._ships), _COLD_HEAT, None)

    def from_order(self, order: Ints | None, effort: float) -> Birth:
        """A newcomer to the population, from this order or else from ships shuffled a little."""
        if order is None:
            order = np.argsort(np.arange(self._ships) + self.random.normal(0, 4, self._ships))
        return self.annealed(self.layout.decode(order), effort)

    def settled(self, repaired: Schedule, disturbed: Ints) -> Birth:
        """Work only where the last plan no longer holds, or everywhere if it all does."""
        focus = np.union1d(disturbed, np.flatnonzero(repaired.berth == NOWHERE))
        steps = _QUICK_STEPS_PER_SHIP * (len(focus) + 20)
        return self._anneal(repaired, steps, _WARM_HEAT, focus if len(focus) else None)

    def soothed(self, parent: Schedule, disturbed: Ints) -> Birth:
        """A longer and cooler look at the ships that start within a stay or two of a disturbed one."""
        starts, reach = np.sort(parent.start[disturbed]), 2 * np.median(parent.end - parent.start)
        near = np.searchsorted(starts, parent.start + reach, side="right") > np.searchsorted(
            starts, parent.start - reach
        )
        return self._anneal(parent, _SOOTHING_STEPS_PER_SHIP * int(near.sum()), _WARM_HEAT / 2, np.flatnonzero(near))

    def hurried(self, parent: Schedule, deadline: float, *, warm: bool) -> Birth:
        """Every ship, cooling by the clock so as to be cold at the deadline."""
        began, schedule, steps = time.perf_counter(), parent.copy(), max(_SLICE_STEPS, self._ships)
        while (now := time.perf_counter()) < deadline:
            heat = (_HURRIED_WARM_HEAT if warm else _HURRIED_COLD_HEAT) * (deadline - now) / (deadline - began)
            schedule = self.unborn = self.layout.improve(schedule, steps=steps, heat=(heat, heat), seed=self._seed())
            yield steps + 30
        return schedule

    def mutated(self, parent: Schedule, effort: float) -> Birth:
        """A stretch of the parent, of any size, at any heat."""
        size = min(self._ships, round(self._between(*_MUTATION_SHIPS)))
        focus = np.union1d(self._stretch(parent, size), np.flatnonzero(parent.berth == NOWHERE)[:size])
        steps = max(round(effort * _QUICK_STEPS_PER_SHIP * len(focus)), 5 * self._ships)
        return self._anneal(parent, steps, self._between(*_MUTATION_HEAT), focus)

    def dived(self, parent: Schedule, guide: Guide, care: float, *, whole: bool) -> Birth:
        """The parent, or a stretch of it, placed anew by the prices."""
        ships = parent.order() if whole else self._stretch(parent, SHIPS_AT_ONCE)
        draft = yield from dive(self._problem, guide, parent, ships, care, self.random)
        child = self.layout.repair(draft)
        return (yield from self._anneal(child, _POLISH_STEPS_PER_SHIP * len(ships), _POLISH_HEAT, ships))

    def swept(self, best: Callable[[], Schedule]) -> Birth:
        """The best schedule rebuilt by a beam search. The sweeps go on from one child to the next."""
        assert isinstance(self.layout, QuayLayout)
        self._sweeps = self._sweeps or self.layout.sweeps(best, self._seed())
        for slices, child in enumerate(self._sweeps):
            self.unborn = child or self.unborn
            yield _SWEEP_SLICE_STEPS
            if child is not None or slices == _SLICES_PER_CHILD:
                return child or best()
        self._sweeps, self.has_swept = None, True
        return best()

    def _anneal(self, schedule: Schedule, steps: int, heat: float, focus: Ints | None) -> Birth:
        steps = max(steps, _FEWEST_STEPS)
        # Handing back a schedule costs what the horizon holds, so a long one takes longer slices.
        slices = math.ceil(steps / max(_SLICE_STEPS, self._ships))
        schedule = schedule.copy()
        for left in range(slices, 0, -1):
            heats = (heat * left / slices, heat * (left - 1) / slices)
            schedule = self.layout.improve(schedule, steps=steps // slices, heat=heats, seed=self._seed(), focus=focus)
            self.unborn = schedule
            yield steps // slices + 30
        return schedule

    def _stretch(self, parent: Schedule, size: int) -> Ints:
        """Up to so many ships that start one after another. It may run over either end of the horizon."""
        overhang = min(size, self._ships) // 4
        first = int(self.random.integers(-overhang, self._ships - overhang))
        return parent.order()[max(first, 0) : max(first, 0) + size]

    def _between(self, low: float, high: float) -> float:
        return math.exp(self.random.uniform(math.log(low), math.log(high)))

    def _seed(self) -> int:
        return int(self.random.integers(1 << 62))
