"""Prices for quay length over time: a Lagrangian relaxation of the rule that stays do not overlap.

Each ship takes the start that is cheapest with the price of its rectangle added, as if it were alone. Prices rise where
ships then ask for more of a lane than it has. They tell what a plan must cost at least, and what idle quay is worth.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from planner.search.berths.port import Records
from planner.search.kernel import inlined, kernel, next_tide
from planner.search.problem import NEVER, Floats, Ints
from planner.search.quay.port import LANE_BITS, ZERO, Port, record, stay_score

_LANE = record("low high narrowest", "mean_width")
_CELLS_A_STAY, _CELLS_A_BACKLOG, _MOST_CELLS = 16, 100, 200_000
_WORK_A_SLICE = 100_000
_HIGHEST_PRICE = 1e4
"""In units of the price at which a typical ship pays as much for a minute alongside as for one of waiting."""
_MEMORY = 0.8
"""How much of the last direction each round keeps."""


class Tariff(NamedTuple):
    """A price is constant within a cell of time, and zero after the last."""

    accrued: Floats  # By lane and edge of a cell: what a centimetre costs from minute 0 until then.
    cell_minutes: int


@inlined
def accrued_at(tariff: Tariff, lane: int, minute: int) -> float:
    cells = min(minute * (1.0 / tariff.cell_minutes), tariff.accrued.shape[1] - 2.0)
    before = tariff.accrued[lane, int(cells)]
    accrued: float = before + (cells - int(cells)) * (tariff.accrued[lane, int(cells) + 1] - before)
    return accrued


@inlined
def _mark(edges: Floats, tariff: Tariff, lane: int, minute: int, width: int) -> None:
    """Note a change of demand, such that a running sum of the edges gives centimetre-minutes by cell."""
    cell, into = divmod(minute, tariff.cell_minutes)
    if cell < edges.shape[1] - 1:
        edges[lane, cell] += width * (tariff.cell_minutes - into)
        edges[lane, cell + 1] += width * into


@kernel
def _choose_stays(port: Port, tariff: Tariff, edges: Floats, first: int) -> tuple[int, float]:
    """Let ships choose, from the first on, for one slice. Returns the next ship and the sum of their priced scores.

    That score is linear between the starts at which either end of the stay meets the edge of a cell, so trying those
    is exact. A ship that needs the tide does not pay for the cell it starts in, which only relaxes.
    """
    total, work, step = 0.0, 0, tariff.cell_minutes
    for ship in range(first, len(port.ships)):
        if work > _WORK_A_SLICE:
            return ship, total
        best, best_lane = np.inf, ZERO
        best_since = best_until = best_width = ZERO
        for index in range(port.ships[ship].first, port.ships[ship].past_last):
            option = port.options[index]
            lane, start = option.lowest >> LANE_BITS, option.ready
            while start < NEVER:
                work += 1
                start = next_tide(port, ship, start)
                end = next_tide(port, ship, start + option.handling)
                score = stay_score(port, ship, option, end)
                if end >= NEVER or score >= best:
                    break
                since, until = start, end + port.turnaround
                start += step - start % step
                if port.tide_class[ship] < 0:
                    start = min(start, since + step - until % step)
                else:
                    since = min(start, until)
                score += option.width * (accrued_at(tariff, lane, until) - accrued_at(tariff, lane, since))
                if score < best:
                    best, best_lane, best_since, best_until, best_width = score, lane, since, until, option.width
        if best_width:
            total += best
            _mark(edges, tariff, best_lane, best_since, best_width)
            _mark(edges, tariff, best_lane, best_until, -best_width)
    return len(port.ships), total


class Prices:
    def __init__(self, port: Port, blocks: Records) -> None:
        self._port = port
        self.lanes = _lanes_of(port.options)
        self._cell_minutes, cells = _grid_of(port, self.lanes)
        self.room = _room_of(self.lanes, blocks, self._cell_minutes * np.arange(cells + 1, dtype=np.int64))
        self._prices, self._direction = np.zeros_like(self.room), np.zeros_like(self.room)
        self._unit = port.ships["weight"].mean() / self.lanes["mean_width"][:, None]
        self._full_room = (self.lanes["high"] - self.lanes["low"])[:, None] * self._cell_minutes
        self.bound = -np.inf

    def tariff(self) -> Tariff:
        accrued = np.zeros((len(self.lanes), self.room.shape[1] + 2))
        np.cumsum(self._prices * self._cell_minutes, axis=1, out=accrued[:, 1:-1])
        accrued[:, -1] = accrued[:, -2]
        return Tariff(accrued, self._cell_minutes)

    def worth(self) -> Tariff:
        """What all the terminal's room costs, as a tariff of one lane."""
        return Tariff(np.r_[0, (self._prices * self.room).sum(axis=0), 0].cumsum()[None], self._cell_minutes)

    def adjust(self, paces: Floats, usable: float = 1.0) -> Iterator[int]:
        """One round of prices for each pace, for this share of the room. Yields the steps of work that it has done.

        A price moves in proportion to itself and to its own cell's excess, so a long horizon needs no more rounds.
        """
        room = self.room * usable
        for pace in paces:
            tariff, edges = self.tariff(), np.zeros((len(room), room.shape[1] + 1))
            ship, value = 0, -float((self._prices * self.room).sum())
            while ship < len(self._port.ships):
                before = ship
                ship, chosen = _choose_stays(self._port, tariff, edges, ship)
                value += chosen
                yield _WORK_A_SLICE // 100 if ship < len(self._port.ships) else 30 + ship - before + room.size // 50
            self.bound = max(self.bound, value)
            excess = (edges.cumsum(axis=1)[:, :-1] - room) / self._full_room
            self._direction += (1 - _MEMORY) * (excess - self._direction)
            self._prices += pace * (self._prices + self._unit) * np.minimum(self._direction, 2)
            np.clip(self._prices, 0, _HIGHEST_PRICE * self._unit, out=self._prices)


def _lanes_of(options: Records) -> Records:
    """The stretch of each lane that any ship can use."""
    lane = options["lowest"] >> LANE_BITS
    lanes = np.ones(lane.max() + 1, _LANE)
    lanes["high"] = 2
    for index in np.unique(lane):
        here = options[lane == index]
        widths = here["width"]
        lanes[index] = here["lowest"].min(), (here["highest"] + widths).max(), widths.min(), widths.mean()
    return lanes


def _grid_of(port: Port, lanes: Records) -> tuple[int, int]:
    """The length and number of cells that cover the time in which a queue may last, estimated as for a fluid."""
    options, first = port.options, port.ships["first"]
    minutes = options["handling"] + port.turnaround
    used = np.unique(options["lowest"] >> LANE_BITS)
    abreast = max(1.0, 0.7 * float(((lanes["high"] - lanes["low"]) / lanes["mean_width"])[used].sum()))
    ready = np.minimum.reduceat(options["ready"], first)
    ready = np.where(ready < NEVER, ready, 0)
    order = np.argsort(ready, kind="stable")
    ready, load = ready[order], np.minimum.reduceat(minutes, first)[order] / abreast
    cleared = load.cumsum() + np.maximum.accumulate(ready - load.cumsum() + load)
    backlog, stay = float((cleared - ready).max()), float(np.median(minutes))
    horizon = cleared[-1] + backlog + 4 * stay
    cell = max(stay / _CELLS_A_STAY, backlog / _CELLS_A_BACKLOG, horizon * len(lanes) / _MOST_CELLS)
    common = int(np.gcd.reduce(np.r_[minutes, ready]))
    cell_minutes = max(1, round(cell / common)) * common if common < 4 * cell else int(np.ceil(cell))
    return cell_minutes, int(horizon / cell_minutes) + 1


def _room_of(lanes: Records, blocks: Records, edges: Ints) -> Floats:
    """The centimetre-minutes in each cell of each lane that no block covers."""
    room: Floats = (lanes["high"] - lanes["low"])[:, None] * np.diff(edges).astype(float)
    blocks = blocks[blocks["start"] < blocks["free"]]
    for index, (low, high) in enumerate(lanes[["low", "high"]].tolist()):
        here = blocks[(blocks["low"] < high) & (blocks["high"] > low)]
        for lower, upper in pairwise(np.unique(np.r_[here["low"], here["high"]].clip(low, high))):
            strip = here[(here["low"] <= lower) & (here["high"] >= upper)]
            if len(strip):
                free = np.maximum.accumulate(strip["free"])
                start = np.maximum(strip["start"], np.r_[strip["start"][0], free[:-1]])
                covered = (free - start).cumsum()
                corners = np.column_stack([start, free]).ravel()
                sums = np.column_stack([covered - (free - start), covered]).ravel()
                room[index] -= (upper - lower) * np.diff(np.interp(edges, corners, sums))
    return room
