"""A proven lower bound for a terminal that has a continuous quay."""

from collections.abc import Iterator

import numpy as np

from planner.search.berths.port import Records
from planner.search.problem import Floats, Problem, Scoring
from planner.search.quay.decoder import surveyed_port
from planner.search.quay.port import Port, blocks_of
from planner.search.quay.prices import Prices

_PACES, _STRIP_PACES = np.geomspace(0.3, 0.003, 400), np.geomspace(0.3, 0.003, 600)
_STRIPS_A_SHIP = 16
_ROUNDING = 1e-10
"""The share of the bound that is given up, so that no error of floating point lifts it above the optimum."""


class QuayBound:
    """No plan that places all the problem's ships has a bare objective below `value`."""

    def __init__(self, problem: Problem) -> None:
        port = surveyed_port(problem, Scoring(problem.weight, np.zeros_like(problem.weight), 0.0, 0.0))
        alone = port.ships["best_alone"]
        self.value = float(alone[np.isfinite(alone)].sum())
        self.converged = not problem.weight.any()
        self._rounds = self._raise(port, blocks_of(problem))

    def tighten(self, steps: int, upper: float) -> None:
        """Work for about this many microseconds, unless the bound has met `upper`, the value of a known plan."""
        while steps > 0 and not self.converged and self.value < upper:
            done = next(self._rounds, None)
            self.converged = done is None
            steps -= done or 0

    def _raise(self, port: Port, blocks: Records) -> Iterator[int]:
        prices = Prices(port, blocks)
        yield from self._adjust(prices, _PACES)
        if prices.cut(_STRIPS_A_SHIP):
            yield from self._adjust(prices, _STRIP_PACES)

    def _adjust(self, prices: Prices, paces: Floats) -> Iterator[int]:
        for steps in prices.adjust(paces):
            self.value = max(self.value, prices.bound * (1 - _ROUNDING))
            yield steps
