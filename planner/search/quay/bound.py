"""A proven lower bound for a terminal that has a continuous quay."""

from collections.abc import Generator, Iterator

import numpy as np

from planner.search.core.bound import Bound
from planner.search.core.objective import bare_scoring, stay_values
from planner.search.core.operator import SLICE_STEPS
from planner.search.problem import Floats, Problem, Schedule
from planner.search.quay.placement import data_with_floors
from planner.search.quay.problem_data import blocks_of
from planner.search.quay.subgradient import QuayPrices

_STEP_SIZES, _STRIP_STEP_SIZES = np.geomspace(0.3, 0.003, 400), np.geomspace(0.3, 0.003, 600)
_STRIPS_A_SHIP = 16
_ROUNDING = 1e-10
"""The share of the bound that is given up, so that no error of floating point lifts it above the optimum."""


class QuayBound(Bound):
    def __init__(self, problem: Problem, known: Schedule) -> None:
        super().__init__(problem, known)
        self._whole, self._value = problem, 0.0
        if self.placed.any():
            self._problem = problem.among(np.flatnonzero(self.placed)).without_buffers()
            self._data = data_with_floors(self._problem, bare_scoring(self._problem))
            alone = self._data.ships["best_alone"]
            self._value = float(alone[np.isfinite(alone)].sum())
            self.converged = not self._data.ships["rate"].any()
            self._rounds = self._raise()

    @property
    def value(self) -> float:
        return self._value

    def tighten(self, best: Schedule, steps: int) -> Generator[int, None, None]:
        upper = float(stay_values(self._whole, best).sum()) + 1
        while steps > 0 and not self.converged:
            left = SLICE_STEPS
            while left > 0 and not self.converged and self._value < upper:
                done = next(self._rounds, None)
                self.converged = done is None
                left -= done or 0
            steps -= SLICE_STEPS
            yield SLICE_STEPS

    def _raise(self) -> Iterator[int]:
        prices = QuayPrices(self._data, blocks_of(self._problem))
        yield from self._adjust(prices, _STEP_SIZES)
        if prices.cut(_STRIPS_A_SHIP):
            yield from self._adjust(prices, _STRIP_STEP_SIZES)

    def _adjust(self, prices: QuayPrices, step_sizes: Floats) -> Iterator[int]:
        for steps in prices.adjust(step_sizes):
            self._value = max(self._value, prices.bound * (1 - _ROUNDING))
            yield steps
