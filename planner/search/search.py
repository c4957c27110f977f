"""One search of one problem, which can be paused and taken up again."""

import time
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from planner.search.berths.layout import BerthLayout
from planner.search.classic import Classic
from planner.search.layout import Layout
from planner.search.problem import NOWHERE, Floats, Ints, Problem, Schedule, rank_of, scoring_of


class WarmStart(NamedTuple):
    draft: Schedule | None = None
    orders: Sequence[Ints] = ()
    prices: Floats | None = None


class Search:
    def __init__(
        self,
        problem: Problem,
        *,
        method: str = "memetic",
        seed: int = 0,
        workers: int = 1,
        warm: WarmStart = WarmStart(),
    ) -> None:
        self._problem, self.scoring = problem, scoring_of(problem)
        ships = len(problem.eta)
        self.repaired: Schedule | None = None
        self.finished = ships == 0 or method == "fcfs"
        self._generations = 0
        self.best = self.first_come = Schedule.empty(ships)
        if ships:
            if problem.lane_is_quay.any():
                from planner.search.quay.layout import QuayLayout

                self._layout: Layout = QuayLayout(problem, self.scoring)
            else:
                self._layout = BerthLayout(problem, self.scoring)
            self.best = self.first_come = self._layout.first_come()
        self.rank = rank_of(problem, self.scoring, self.best)
        if ships and warm.draft is not None:
            self.repaired = self._layout.repair(warm.draft)
            if method != "fcfs":
                self._offer(self.repaired)
        self._random = np.random.default_rng(seed)
        self._slices = self._classic() if method == "classic" else self._memetic()

    @property
    def lower_bound(self) -> float:
        p = self._problem
        alone = p.weight[:, None] * ((p.ready - p.eta)[:, None] + p.handling) + p.charge
        alone += p.period_charge * -(-p.handling // p.period)
        return float(np.where(p.handling > 0, alone, np.inf).min(axis=1)[self.best.berth != NOWHERE].sum())

    def warm_start(self) -> WarmStart:
        return WarmStart(self.best)

    def _offer(self, schedule: Schedule) -> None:
        rank = rank_of(self._problem, self.scoring, schedule)
        if rank < self.rank:
            self.best, self.rank = schedule, rank

    def _classic(self) -> Iterator[None]:
        classic = Classic(self._layout, len(self._problem.eta), (), self._random)
        for schedule in classic.evolve():
            self._generations = classic.generations
            if schedule is not None:
                self._offer(schedule)
            yield

    def _memetic(self) -> Iterator[None]:
        while True:
            schedule = self._layout.repair(self.best)
            slices = 4 + self._generations
            for part in range(slices):
                heat = (1 - part / slices, 1 - (part + 1) / slices)
                seed = int(self._random.integers(1 << 62))
                schedule = self._layout.improve(schedule, steps=30 * len(schedule.berth), heat=heat, seed=seed)
                self._offer(schedule)
                yield
            self._generations += 1
            self.finished = self._generations >= 20

    def run(
        self,
        *,
        deadline: float | None = None,
        generations: int | None = None,
        interrupted: Callable[[], bool] | None = None,
        progress: Callable[[float], None] | None = None,
    ) -> None:
        last = None if generations is None else self._generations + generations
        while not self.finished and (last is None or self._generations < last):
            if (deadline is not None and time.perf_counter() >= deadline) or (interrupted and interrupted()):
                return
            next(self._slices)
