"""Prices for quay length over time: a Lagrangian relaxation of the rule that stays do not overlap.

Each ship takes the start and place that is cheapest with the price of its rectangle added, as if it were alone. Prices
rise where ships then ask for more of a lane, or of a strip of it, than there is. They tell what a plan must cost at
least, and what idle quay is worth.
"""

from collections.abc import Iterator

import numpy as np

from planner.search.core.records import Records
from planner.search.problem import Floats
from planner.search.quay.grid import cells_of, cut_into_strips, lanes_of, room_of
from planner.search.quay.problem_data import Box, ProblemData
from planner.search.quay.subproblem import Demand, PriceTable, choose_stays

_HIGHEST_PRICE = 1e4
"""In units of the price at which a typical ship pays as much for a minute alongside as for one of waiting."""
_MEMORY = 0.8
"""How much of the last direction each round keeps."""


class QuayPrices:
    def __init__(self, data: ProblemData, blocks: Records[Box]) -> None:
        self._data, self._blocks = data, blocks
        self.lanes = lanes_of(data.options)
        self._cell_minutes, cells = cells_of(data, self.lanes)
        self._prices = np.zeros((len(self.lanes), cells))
        self.cut(0)
        self.bound = -np.inf

    def cut(self, strips_a_ship: int) -> bool:
        """Go on from the prices of whole lanes with prices by position too. Returns whether any lane is cut."""
        cells = self._prices.shape[1]
        strips = cut_into_strips(self.lanes, strips_a_ship, cells)
        self.room = room_of(strips, self._blocks, self._cell_minutes * np.arange(cells + 1, dtype=np.int64))
        self._prices, self._direction = self._prices[strips["lane"]], np.zeros_like(self.room)
        self._unit = self._data.ships["rate"].mean() / self.lanes["mean_width"][strips["lane"], None]
        self._full_room = (strips["high"] - strips["low"])[:, None] * self._cell_minutes
        return len(strips) > len(self.lanes)

    def table(self) -> PriceTable:
        accrued = np.zeros((len(self.room), self.room.shape[1] + 2))
        np.cumsum(self._prices * self._cell_minutes, axis=1, out=accrued[:, 1:-1])
        accrued[:, -1] = accrued[:, -2]
        return PriceTable(accrued, self._cell_minutes)

    def worth(self) -> PriceTable:
        """What all the terminal's room costs, as the prices of one lane."""
        return PriceTable(np.r_[0, (self._prices * self.room).sum(axis=0), 0].cumsum()[None], self._cell_minutes)

    def adjust(self, step_sizes: Floats, usable: float = 1.0) -> Iterator[int]:
        """One subgradient step of each size, for this share of the room. Yields the steps of work that it has done.

        A price moves in proportion to itself and to its own cell's excess, so a long horizon needs no more rounds.
        """
        room = self.room * usable
        for step_size in step_sizes:
            prices, edges = self.table(), np.zeros((len(room), room.shape[1] + 1))
            demand = Demand(edges, *np.zeros((2, len(room) + 1)))
            ship, value = 0, -float((self._prices * self.room).sum())
            while ship < len(self._data.ships):
                ship, chosen, work = choose_stays(self._data, self.lanes, prices, demand, ship)
                value += chosen
                yield work // 100 + (0 if ship < len(self._data.ships) else 30 + room.size // 50)
            self.bound = max(self.bound, value)
            excess = (edges.cumsum(axis=1)[:, :-1] - room) / self._full_room
            self._direction += (1 - _MEMORY) * (excess - self._direction)
            self._prices += step_size * (self._prices + self._unit) * np.minimum(self._direction, 2)
            np.clip(self._prices, 0, _HIGHEST_PRICE * self._unit, out=self._prices)
