"""Prices for quay length and cranes over time: a Lagrangian relaxation of the rule that stays do not overlap.

Each ship takes the start and place that is cheapest with the price of its rectangle and its cranes added, as if it were
alone. Prices rise where ships then ask for more of a lane, of a strip of it or of its cranes than there is. They tell
what a plan must cost at least, and what idle quay is worth.
"""

from collections.abc import Generator, Iterator

import numpy as np

from planner.search.core.bound import Multipliers
from planner.search.problem import NOWHERE, Floats, Problem
from planner.search.quay.grid import cells_of, crane_room, cut_into_strips, lanes_of, room_of
from planner.search.quay.problem_data import ProblemData, blocks_of
from planner.search.quay.subproblem import Demand, OwnPrices, PriceTable, choose_stays

HIGHEST_PRICE = 1e4
"""In units of the price at which a typical ship pays as much for a minute alongside as for one of waiting."""
_MEMORY = 0.8
"""How much of the last direction each round keeps."""


class QuayPrices:
    """`prices` has a row for each strip of each lane, then one for each rail of cranes and for the gangs."""

    def __init__(self, problem: Problem, data: ProblemData, earlier: Multipliers, known_end: int = 0) -> None:
        self.data, self.blocks = data, blocks_of(problem)
        self.lanes = lanes_of(data.options, len(problem.lane_is_quay))
        self.cell_minutes, cells = cells_of(data, self.lanes, known_end)
        self.edges = self.cell_minutes * np.arange(cells + 1, dtype=np.int64)
        self._crane_room, self._railed = crane_room(problem, self.edges), np.unique(problem.cranes.lane)
        self._none, self._cranes = OwnPrices.none(len(data.options)), max(1, len(problem.cranes.lane))
        self.prices = np.zeros((len(self.lanes) + len(self._crane_room), cells))
        self.is_warm = earlier.by_time is not None and len(earlier.by_time) == len(self.prices)
        if earlier.by_time is not None and self.is_warm:
            then = earlier.first_minute + earlier.cell_minutes * np.arange(earlier.by_time.shape[1] + 1)
            for row, before in enumerate(earlier.by_time):
                accrued = np.interp(self.edges, then, np.r_[0, before.cumsum()] * earlier.cell_minutes)
                self.prices[row] = np.diff(accrued).clip(0) / self.cell_minutes
        self.strips = len(self.lanes)
        self.cut(0)
        self.bound, self.scores = -np.inf, np.zeros(len(data.ships))

    def cut(self, strips_a_ship: int) -> bool:
        """Go on from the prices of whole lanes with prices by position too. Returns whether any lane is cut."""
        strips, options = cut_into_strips(self.lanes, strips_a_ship, self.prices.shape[1]), self.data.options
        self.room = np.vstack([room_of(strips, self.blocks, self.edges), self._crane_room])
        self.prices = np.vstack([self.prices[strips["lane"]], self.prices[self.strips :]])
        self.strips, self._direction, crane_rows = len(strips), np.zeros_like(self.room), len(self._crane_room)
        self.lanes["crane_row"][self._railed] = self.strips + np.arange(len(self._railed))
        self._gang_row = len(self.room) - 1 if crane_rows > len(self._railed) else NOWHERE
        mean_use = np.r_[self.lanes["mean_width"][strips["lane"]], [max(1, options["crane_count"].mean())] * crane_rows]
        self.unit = (self.data.ships["rate"].mean() / mean_use)[:, None]
        self.full_room = np.r_[strips["high"] - strips["low"], [self._cranes] * crane_rows][:, None] * self.cell_minutes
        self.prices = self.prices.clip(0, HIGHEST_PRICE * self.unit)
        return len(strips) > len(self.lanes)

    def multipliers(self) -> Multipliers:
        """Of lanes that are not cut."""
        return Multipliers(by_time=self.prices.copy(), cell_minutes=self.cell_minutes)

    def table(self) -> PriceTable:
        accrued = np.zeros((len(self.room), self.room.shape[1] + 2))
        np.cumsum(self.prices * self.cell_minutes, axis=1, out=accrued[:, 1:-1])
        accrued[:, -1] = accrued[:, -2]
        return PriceTable(accrued, self.cell_minutes, self._gang_row)

    def worth(self) -> PriceTable:
        """What all the terminal's room costs, as the prices of one lane."""
        return PriceTable(np.r_[0, (self.prices * self.room).sum(axis=0), 0].cumsum()[None], self.cell_minutes)

    def evaluate(self, own: OwnPrices) -> Generator[int, None, tuple[float, Floats]]:
        """The ships' priced scores less the price of all room, and what they ask for by row and cell. Yields steps."""
        table, edges = self.table(), np.zeros((len(self.room), self.room.shape[1] + 1))
        demand, ship = Demand(edges, self.scores, *np.zeros((2, self.strips + 1))), 0
        while ship < len(self.scores):
            ship, work = choose_stays(self.data, self.lanes, table, own, demand, ship)
            yield work // 200 + (0 if ship < len(self.scores) else 30 + self.room.size // 50)
        return float(self.scores.sum() - np.vdot(self.prices, self.room)), edges.cumsum(axis=1)[:, :-1]

    def adjust(self, step_sizes: Floats, usable: float = 1.0) -> Iterator[int]:
        """One subgradient step of each size, for this share of the room. Yields the steps of work that it has done.

        A price moves in proportion to itself and to its own cell's excess, so a long horizon needs no more rounds.
        """
        room = self.room * usable
        for step_size in step_sizes:
            value, asked = yield from self.evaluate(self._none)
            self.bound = max(self.bound, value)
            self._direction += (1 - _MEMORY) * ((asked - room) / self.full_room - self._direction)
            self.prices += step_size * (self.prices + self.unit) * np.minimum(self._direction, 2)
            np.clip(self.prices, 0, HIGHEST_PRICE * self.unit, out=self.prices)
