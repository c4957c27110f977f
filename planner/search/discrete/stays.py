"""The columns of the Lagrangian subproblem: every stay that a ship might have, laid out for one pass.

Time is cut into cells, and the berths' cells are put end to end on one line. A stay takes the cells from the one it
starts in up to the one in which its berth is free again. Where both ends round down, stays that fit together in
minutes also fit together on the line, at no higher cost: the grid only relaxes. Rounding to the nearest cell proves
nothing, but it does not flatter a busy port, so it is better for dives.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.search.core.kernel import kernel, plain
from planner.search.core.stay import least_score
from planner.search.discrete.problem_data import ProblemData, earliest_stay
from planner.search.problem import NEVER, Floats, Ints, Mask

Indices = NDArray[np.uint32]  # Unsigned, so that a kernel need not test for an index from the end.

STAYS_PER_STEP = 700
"""How many stays a pass gets through in a step, which is about a microsecond."""


class Grid(NamedTuple):
    cell_minutes: int
    cells_per_berth: int
    rounding_minutes: int  # Added to a time before it is rounded down.

    def cell_of(self, berth: Ints, minute: Ints) -> Ints:
        cell = (minute + self.rounding_minutes) // self.cell_minutes
        return berth * self.cells_per_berth + np.minimum(cell, self.cells_per_berth)


class Stays(NamedTuple):
    """In order of their first cell."""

    ship: Indices
    cost: Floats  # Above the ship's best stay alone.
    first_cell: Indices
    free_cell: Indices
    after: Indices  # The first stay that can follow this one.

    @classmethod
    def blank(cls, count: int) -> "Stays":
        ship, first_cell, free_cell, after = (np.empty(count, np.uint32) for _ in range(4))
        return cls(ship, np.empty(count), first_cell, free_cell, after)


class Alone(NamedTuple):
    """Each ship's first stay at each berth of an empty terminal."""

    start: Ints
    cost: Floats  # Infinite where there is none.


@kernel
def _time_alone(data: ProblemData, alone: Alone) -> None:
    for ship in range(len(data.ships)):
        for berth in range(len(data.berths)):
            if data.options[ship, berth].handling > 0:
                start, end = earliest_stay(data, ship, berth, plain(0))
                if end < NEVER:
                    alone.start[ship, berth] = start
                    alone.cost[ship, berth] = least_score(data, data.ships[ship], data.options[ship, berth], start, end)


def alone_in(data: ProblemData) -> Alone:
    alone = Alone(np.zeros(data.options.shape, np.int64), np.full(data.options.shape, np.inf))
    _time_alone(data, alone)
    return alone


@kernel
def _list(
    data: ProblemData, grid: Grid, berth: int, ships: Ints, first: Ints, last: Ints, floor: Floats, out: Stays
) -> int:
    """Sweep one berth's cells. `ships` come by their first cell; the front of the array holds those under way."""
    joined = under_way = cell = count = 0
    offset = berth * grid.cells_per_berth
    while under_way or joined < len(ships):
        cell = cell + 1 if under_way else first[ships[joined]]
        while joined < len(ships) and first[ships[joined]] <= cell:
            ships[under_way] = ships[joined]
            joined, under_way = joined + 1, under_way + 1
        staying = 0
        for entry in range(under_way):
            ship = ships[entry]
            call = data.ships[ship]
            start, end = earliest_stay(data, ship, berth, cell * grid.cell_minutes)
            if start + grid.rounding_minutes < (cell + 1) * grid.cell_minutes:
                free_cell = max(cell + 1, (end + call.gap + grid.rounding_minutes) // grid.cell_minutes)
                out.ship[count] = ship
                out.cost[count] = least_score(data, call, data.options[ship, berth], start, end) - floor[ship]
                out.first_cell[count] = offset + cell
                out.free_cell[count] = offset + min(free_cell, grid.cells_per_berth)
                count += 1
            if cell < last[ship]:
                ships[staying] = ship
                staying += 1
        under_way = staying
    return count


@kernel
def _link(stays: Stays, first_stay: Indices) -> None:
    """Number the cells in which stays start. Where none is skipped, a stay's follower is found by adding its length."""
    cells = 0
    for stay in range(len(stays.ship)):
        first_stay[cells] = stay
        cells += stay == 0 or stays.first_cell[stay] != stays.first_cell[stay - 1]
    first_stay[cells] = len(stays.ship)
    for cell in range(cells):
        for stay in range(first_stay[cell], first_stay[cell + 1]):
            free_cell = stays.free_cell[stay]
            low, high = cell, min(cells, cell + plain(free_cell) - plain(stays.first_cell[stay]))
            middle = high - 1
            while low + 1 < high:
                if stays.first_cell[first_stay[middle]] < free_cell:
                    low = middle
                else:
                    high = middle
                middle = (low + high) >> 1
            stays.after[stay] = first_stay[high]


def stays_at(data: ProblemData, grid: Grid, berth: int, earliest: Ints, latest: Ints, floor: Floats) -> Stays:
    """The berth's stays that start from each ship's `earliest` to its `latest`. Each takes at least one cell."""
    first, last = ((minute + grid.rounding_minutes) // grid.cell_minutes for minute in (earliest, latest))
    ships = np.flatnonzero(latest >= earliest)
    stays = Stays.blank(int((last - first + 1)[ships].sum()))
    count = _list(data, grid, berth, ships[np.argsort(first[ships], kind="stable")], first, last, floor, stays)
    stays = Stays._make(column[:count] for column in stays)
    _link(stays, np.empty(count + 1, np.uint32))
    return stays


def end_to_end(berths: Sequence[Stays]) -> Stays:
    counts = np.array([len(stays.ship) for stays in berths], np.uint32)
    line = Stays._make(map(np.concatenate, zip(*berths, strict=True)))
    line.after[:] += np.repeat(np.cumsum(counts, dtype=np.uint32) - counts, counts)
    return line


@kernel
def copy_kept(stays: Stays, kept: Mask, new_index: Indices, out: Stays) -> int:
    """Returns how many are kept. `out` may be the stays themselves."""
    count = 0
    for stay in range(len(kept)):
        new_index[stay] = count
        count += kept[stay]
    new_index[len(kept)] = count
    for stay in range(len(kept)):
        if kept[stay]:
            new = new_index[stay]
            out.ship[new], out.cost[new] = stays.ship[stay], stays.cost[stay]
            out.first_cell[new], out.free_cell[new] = stays.first_cell[stay], stays.free_cell[stay]
            out.after[new] = new_index[stays.after[stay]]
    return count


def only(stays: Stays, kept: Mask) -> Stays:
    out = Stays.blank(int(np.count_nonzero(kept)))
    copy_kept(stays, kept, np.empty(len(kept) + 1, np.uint32), out)
    return out
