"""A Lagrangian decomposition for quays, which knows that only whole ships fit.

A price for quay length lets 3.6 ships lie where 3 fit. Here each ship has a multiplier of its own for each cell. The
ships choose their stays and pay the multipliers that those cover; each cell chooses the ships of greatest total
multiplier that fit together, which is a knapsack problem. The ships' sum less the cells' sum is a bound.
"""

from collections.abc import Generator, Iterator

import numpy as np

from planner.search.core.records import Records
from planner.search.problem import LANE_BITS, NEVER, Floats, Ints
from planner.search.quay.knapsack import fill_knapsacks, knapsacks_of
from planner.search.quay.problem_data import option_counts
from planner.search.quay.subgradient import HIGHEST_PRICE, QuayPrices
from planner.search.quay.subproblem import Band, OwnPrices

_MOST_ENTRIES = 500_000
_MEMORY = 0.95
"""How much of the last direction each round keeps. The direction is an average, as in the volume algorithm."""
_BY_OWN_SIZE = 0.3
"""A multiplier's step is a unit and this share of itself."""


class Decomposition:
    """Takes over the part of the prices that is the same all along a lane, and goes on adjusting the rest."""

    def __init__(self, prices: QuayPrices) -> None:
        self._prices, self.bound = prices, -np.inf
        bands, lane, cell, width = _entries_of(prices)
        self.is_possible = len(cell) > 0
        if not self.is_possible:
            return
        lanes, step = prices.lanes, prices.cell_minutes
        self._own = OwnPrices(bands, np.zeros(len(cell) + 2), np.zeros(len(cell)))
        self._knapsacks = knapsacks_of(lanes, prices.blocks, prices.edges, lane, cell, width)
        is_taken = np.isin(np.arange(len(lanes)), lane)
        level = np.minimum.reduceat(prices.prices[: prices.strips], lanes["first_strip"]) * is_taken[:, None]
        prices.prices[: prices.strips] -= level.repeat(lanes["strips"], axis=0)
        self._is_adjusted = np.ones((len(prices.room), 1))
        self._is_adjusted[lanes["first_strip"][is_taken & (lanes["strips"] == 1)]] = 0
        self._multipliers = level[lane, cell] * width * step
        self._unit = prices.unit[lanes["first_strip"][lane], 0] * width * step

    def adjust(self, step_sizes: Floats) -> Iterator[int]:
        """One step of each size. Yields the steps of work that it has done."""
        if not self.is_possible:
            return
        prices, multipliers = self._prices, self._multipliers
        own_direction, direction = np.zeros_like(multipliers), np.zeros_like(prices.room)
        for step_size in step_sizes:
            own_excess, excess = yield from self._evaluate()
            own_direction += (1 - _MEMORY) * (own_excess - own_direction)
            direction += (1 - _MEMORY) * (excess - direction)
            multipliers += step_size * (_BY_OWN_SIZE * multipliers + self._unit) * own_direction
            prices.prices += step_size * (_BY_OWN_SIZE * prices.prices + prices.unit) * np.minimum(direction, 2)
            np.clip(multipliers, 0, HIGHEST_PRICE * self._unit, out=multipliers)
            np.clip(prices.prices, 0, HIGHEST_PRICE * prices.unit, out=prices.prices)

    def _evaluate(self) -> Generator[int, None, tuple[Floats, Floats]]:
        """Note the bound, and return the subgradients of the ships' own multipliers and of the prices."""
        own, prices, chosen = self._own, self._prices, np.zeros(len(self._multipliers))
        np.cumsum(self._multipliers, out=own.accrued[1:-1])
        own.accrued[-1], own.covered[:] = own.accrued[-2], 0
        value, asked = yield from prices.evaluate(own)
        knapsack = 0
        while knapsack < len(self._knapsacks.knapsacks):
            knapsack, worth, work = fill_knapsacks(self._knapsacks, self._multipliers, chosen, knapsack)
            value -= worth
            yield work // 2_000
        yield 20 + len(chosen) // 100
        self.bound = max(self.bound, value)
        return own.covered - chosen, (asked - prices.room) / prices.full_room * self._is_adjusted


def _entries_of(prices: QuayPrices) -> tuple[Records[Band], Ints, Ints, Ints]:
    """Each option's band, and each multiplier's lane, cell and width. There are none if there would be too many."""
    data, lanes, step, cells = prices.data, prices.lanes, prices.cell_minutes, prices.room.shape[1]
    ship = np.arange(len(data.ships)).repeat(option_counts(data))
    lane, bands = data.options["lowest"] >> LANE_BITS, Band.zeros(len(ship))
    is_shared = (lanes["high"] - lanes["low"] > lanes["narrowest"])[lane] & (data.options["ready"] < NEVER)
    options, ship, lane = data.options[is_shared], ship[is_shared], lane[is_shared]
    keys, band = np.unique(ship * len(lanes) + lane, return_inverse=True)
    # A ship will not wait for much longer than would cost as much as the prices cost it now.
    paid, rate = (prices.scores - data.ships["best_alone"])[ship].clip(0), data.ships["rate"][ship]
    longest_wait = np.divide(2 * paid, rate, np.zeros_like(paid), where=rate > 0)
    until = options["ready"] + longest_wait + 2 * (options["handling"] + data.ships["gap"][ship])
    first, past_last, width = np.full(len(keys), cells), np.zeros(len(keys), np.int64), np.full(len(keys), NEVER)
    np.minimum.at(first, band, options["ready"] // step)
    np.maximum.at(past_last, band, np.minimum(until // step + 1, cells).astype(np.int64))
    np.minimum.at(width, band, options["width"])
    counts = (past_last - first).clip(0)
    counts *= counts.sum() <= _MOST_ENTRIES
    first_entry = counts.cumsum() - counts
    bands[is_shared] = Band.columns(len(keys), first_cell=first, cells=counts, first_entry=first_entry)[band]
    cell = np.arange(counts.sum()) + (first - first_entry).repeat(counts)
    return bands, (keys % len(lanes)).repeat(counts), cell, width.repeat(counts)
