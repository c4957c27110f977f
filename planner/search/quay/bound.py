"""A proven lower bound for a terminal that has a continuous quay, cranes or links."""

from collections.abc import Generator, Iterator

import numpy as np

from planner.search.core.bound import Bound, Multipliers, weakly
from planner.search.core.objective import bare_scoring, stay_values
from planner.search.core.operator import SLICE_STEPS
from planner.search.problem import LANE_BITS, Floats, Problem, Schedule, rows_of
from planner.search.quay.decomposition import Decomposition
from planner.search.quay.placement import data_with_floors
from planner.search.quay.subgradient import QuayPrices

_COLD, _WARM, _BY_STRIP = np.geomspace(0.3, 0.003, 200), np.geomspace(0.1, 0.003, 60), np.geomspace(0.3, 0.003, 600)
_ROUGH, _FINE = np.geomspace(0.5, 0.01, 400), np.geomspace(0.15, 0.001, 4_000)
_STRIPS_A_SHIP = 16
_ROUNDING = 1e-10
"""The share of the bound that is given up, so that no error of floating point lifts it above the optimum."""


class QuayBound(Bound):
    """The best of several relaxations, the quickest first. `multipliers` are the prices of whole lanes."""

    def __init__(self, problem: Problem, known: Schedule, earlier: Multipliers) -> None:
        super().__init__(problem, known, earlier)
        self._whole, self._value = problem, 0.0
        if self.placed.any():
            self._problem = _after_links(problem.among(np.flatnonzero(self.placed)).without_buffers())
            self._data = data_with_floors(self._problem, bare_scoring(self._problem))
            alone = self._data.ships["best_alone"]
            self._value = float(alone[np.isfinite(alone)].sum())
            self._known_end = int(known.end[self.placed].max()) if len(problem.cranes.lane) else 0
            self.converged = not self._data.ships["rate"].any()
            self._rounds = QuayBound._raise(weakly(self))

    @property
    def value(self) -> float:
        return self._value

    def tighten(self, best: Schedule, steps: int) -> Generator[int, None, None]:
        upper = float(stay_values(self._whole, best).sum())
        while steps > 0 and not self.converged:
            left = SLICE_STEPS
            while left > 0 and not self.converged:
                done = next(self._rounds, None)
                self.converged = done is None or self.below(upper) >= upper
                left -= done or 0
            steps -= SLICE_STEPS
            yield SLICE_STEPS

    def _raise(self) -> Iterator[int]:
        by_lane = QuayPrices(self._problem, self._data, self.multipliers, self._known_end)
        yield from self._adjust(by_lane, _WARM if by_lane.is_warm else _COLD)
        self.multipliers = by_lane.multipliers()
        by_ship = Decomposition(by_lane)
        yield from self._adjust(by_ship, _ROUGH)
        by_strip = QuayPrices(self._problem, self._data, self.multipliers, self._known_end)
        has_strips = self._position_matters(by_lane) and by_strip.cut(_STRIPS_A_SHIP)
        if has_strips:
            yield from self._adjust(by_strip, _BY_STRIP)
        self.is_rough = False
        if by_ship.bound >= by_strip.bound:
            yield from self._adjust(by_ship, _FINE)
        if has_strips:
            yield from self._adjust(Decomposition(by_strip), _FINE[::4])

    def _adjust(self, relaxation: QuayPrices | Decomposition, step_sizes: Floats) -> Iterator[int]:
        for steps in relaxation.adjust(step_sizes):
            self._value = max(self._value, relaxation.bound * (1 - _ROUNDING))
            yield steps

    def _position_matters(self, prices: QuayPrices) -> bool:
        """Whether any ship is better off on some part of a quay, or a block cuts one."""
        options = self._data.options
        lanes = prices.lanes[options["lowest"] >> LANE_BITS]
        is_partial = (options["lowest"] > lanes["low"]) | (options["highest"] + options["width"] < lanes["high"])
        return bool(is_partial.any() or options["distance_weight"].any() or len(prices.blocks))


def _after_links(problem: Problem) -> Problem:
    """No ship is ready before those that it waits for could have been worked. Calls of one hull may go either way."""
    links, ready = rows_of(problem.links, problem.links.from_end == 0), problem.ships.ready.copy()
    worked = np.minimum.reduceat(problem.modes.handling - problem.modes.setup_after, problem.first_mode[:-1])
    while ((allowed := ready[links.before] + worked[links.before] + links.lag) > ready[links.after]).any():
        np.maximum.at(ready, links.after, allowed)
    return problem._replace(ships=problem.ships._replace(ready=ready))
