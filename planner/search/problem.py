"""The berth allocation problem and its solutions, as arrays grouped by what indexes them.

Times are minutes from an origin at or before every ready time; positions are centimetres along a lane. A lane is a
continuous quay or a one-ship berth, on which every ship has position 0 and length 1. Arrays are C-contiguous.
"""

from typing import Annotated, Any, NamedTuple, TypeVar, get_args, get_type_hints

import numpy as np
from numpy.typing import ArrayLike, NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

NEVER = 1 << 40
"""Later than any time, yet safe to add to."""
NOWHERE = -1
"""The mode of an unplaced ship, and the published berth or crane of a ship that has none."""
FREE_SHIFT_CM = 5_000
"""How far a ship may shift along a quay without a change penalty."""
LANE_BITS = 32
"""Kernels lay all lanes end to end on one axis, where a place is its lane, shifted so far, plus its position."""


class _Column(NamedTuple):
    default: int | float
    adds_to_starts: bool = False


_Minutes = Annotated[Ints, _Column(0, adds_to_starts=True)]
"""A time or a duration. `common_minutes` reads every such column, so a new one cannot be forgotten there."""
_Limit = Annotated[Ints, _Column(NEVER)]
"""A minute that a stay is only compared with."""
_Whole = Annotated[Ints, _Column(0)]
_Index = Annotated[Ints, _Column(NOWHERE)]
_Real = Annotated[Floats, _Column(0.0)]


class Ships(NamedTuple):
    """The ships that are still free to be placed, in order of ETA."""

    eta: _Whole  # Time in port and waiting count from here; it may be negative.
    ready: _Minutes  # The earliest start, never before the ETA.
    deadline: _Limit  # Minutes of the end past it, and
    promised: _Limit  # minutes of the start past it, rank before all but the number of unplaced ships.
    wait_limit: _Limit  # Minutes of the start past it rank next.
    due: _Limit
    weight: _Real  # What a minute from ETA to end adds to the objective.
    wait_weight: _Real  # What a minute from ETA to start adds.
    due_weight: _Real  # What a minute of the end past `due` adds.
    preferred_position: _Whole
    distance_weight: _Real  # What a centimetre from that position adds, on a quay.
    buffer: _Minutes  # How long the place is kept free after the turnaround. It is no rule, so the bound ignores it.
    tide_class: _Index  # Which windows the ship starts and ends in, or none if the channel is always deep enough.
    change_minutes: _Real  # Leaving the published place costs as much as so many minutes of waiting.
    published_berth: _Index
    published_position: _Whole
    published_crane: _Index  # The lowest of them.
    published_crane_count: _Whole
    preferred_berth: _Index
    preference_minutes: _Real  # Any other berth costs as much as so many minutes of waiting, but only in the search.


class Modes(NamedTuple):
    """The ways to serve each ship, by ship and then by berth. Every ship has one, and a one-ship berth at most one."""

    ship: _Whole
    berth: _Whole
    length: _Whole
    lowest: _Whole  # The range of positions, both included, at which the ship fits and counts as at this berth.
    highest: _Whole
    handling: _Minutes  # The stay but for the tide, at least 1: set-up and work at the preferred position.
    setup_before: _Minutes
    setup_after: _Minutes
    work: _Real  # Those minutes of work before they are rounded up. Only a slowdown reads them.
    slowdown: _Real  # The share by which work is longer for each centimetre from the preferred position.
    charge: _Real  # What the mode adds to the objective.
    period_charge: _Real  # What each started tariff period alongside adds.
    crane_count: _Whole  # Adjoining cranes, held during the work; 0 on a lane without cranes.
    lowest_crane: _Index  # The range of `Cranes`, both included, that the lowest of them may be.
    highest_crane: _Index


class Blocks(NamedTuple):
    """Closures, unavailability and fixed stays, by lane and then by start, widened by turnaround and clearance.

    A ship's own [start, end) x [position, position + length) may not overlap one. Blocks may overlap and end at NEVER.
    """

    lane: _Whole
    start: _Whole
    end: _Minutes
    low: _Whole
    high: _Whole


class TideWindows(NamedTuple):
    """By tide class and then by time: the first and the last minute at which a ship may move."""

    tide_class: _Whole
    opens: _Minutes
    closes: _Limit


class Cranes(NamedTuple):
    """By lane, and then in their order on the rail. A crane reaches a hull [low, high) that overlaps its own range."""

    lane: _Whole
    reach_low: _Whole
    reach_high: _Whole


class CraneBlocks(NamedTuple):
    """Adjoining cranes that are taken from start to end, which may be NEVER, by a closure or by a fixed stay."""

    crane: _Whole  # The lowest.
    crane_count: _Whole
    start: _Whole
    end: _Minutes
    position: _Limit  # The fixed ship's low end. A closure has NEVER: it takes no gang, and cranes may pass it.


class Links(NamedTuple):
    """Precedence, without cycles: where both are placed, a ship starts `lag` or more after another's work ends."""

    before: _Whole
    after: _Whole
    lag: _Minutes
    from_end: _Whole  # 1 if the lag counts from the end of the stay instead, as for two calls of one hull.


_Table = TypeVar("_Table", Ships, Modes, Blocks, TideWindows, Cranes, CraneBlocks, Links)


_COLUMNS: dict[type, dict[str, _Column]] = {
    kind: {name: get_args(hint)[1] for name, hint in get_type_hints(kind, include_extras=True).items()}
    for kind in (Ships, Modes, Blocks, TideWindows, Cranes, CraneBlocks, Links)
}


def table(kind: type[_Table], rows: int = 0, **columns: ArrayLike) -> _Table:
    """A table from the columns, or single values, that are given. The others have their defaults."""
    defaults = {name: np.full(rows, column.default) for name, column in _COLUMNS[kind].items()}
    for name, values in columns.items():
        defaults[name][:] = values
    return kind(**defaults)


def rows_of(whole: _Table, rows: Ints | Mask) -> _Table:
    columns: tuple[NDArray[Any], ...] = whole
    kept: list[Any] = [column[rows] for column in columns]
    return type(whole)(*kept)


class Problem(NamedTuple):
    ships: Ships
    modes: Modes
    berth_lane: Ints
    lane_is_quay: Ints
    blocks: Blocks = table(Blocks)
    tides: TideWindows = table(TideWindows)
    cranes: Cranes = table(Cranes)
    crane_blocks: CraneBlocks = table(CraneBlocks)
    links: Links = table(Links)
    turnaround: int = 0
    clearance: int = 0
    period: int = 360
    gangs: int = NEVER  # The most cranes at work at once, on all lanes.

    @property
    def size(self) -> int:
        return len(self.ships.eta)

    @property
    def first_mode(self) -> Ints:
        """A ship's modes are first_mode[ship] up to first_mode[ship + 1]."""
        return np.searchsorted(self.modes.ship, np.arange(self.size + 1))

    @property
    def first_block(self) -> Ints:
        """A lane's blocks are first_block[lane] up to first_block[lane + 1]."""
        return np.searchsorted(self.blocks.lane, np.arange(len(self.lane_is_quay) + 1))

    @property
    def shortest_handling(self) -> Ints:
        return np.minimum.reduceat(self.modes.handling, self.first_mode[:-1])

    def berths_of(self, schedule: "Schedule") -> Ints:
        """By ship; NOWHERE for an unplaced one."""
        return np.where(schedule.placed, self.modes.berth[schedule.mode], NOWHERE)

    def modes_at(self, berth: Ints, crane: Ints | None = None, crane_count: Ints | None = None) -> Ints:
        """Each ship's mode at this berth, with these cranes or else as near as it has. NOWHERE if it has none there."""
        modes, chosen = self.modes, np.full(self.size, NOWHERE)
        there = np.flatnonzero(modes.berth == berth[modes.ship])
        if crane is not None and crane_count is not None:
            ship = modes.ship[there]
            off_rail = abs(np.clip(crane[ship], modes.lowest_crane[there], modes.highest_crane[there]) - crane[ship])
            there = there[np.lexsort((off_rail, abs(modes.crane_count[there] - crane_count[ship])))]
        ships, first = np.unique(modes.ship[there], return_index=True)
        chosen[ships] = there[first]
        return chosen

    def without_buffers(self) -> "Problem":
        return self._replace(ships=self.ships._replace(buffer=np.zeros_like(self.ships.buffer)))

    def by_time_alone(self) -> "Problem":
        """The problem as first come first served sees it: nothing costs but the time until a ship leaves."""
        free, no_charge = np.zeros(self.size), np.zeros(len(self.modes.ship))
        ships = self.ships._replace(weight=free + 1, wait_weight=free, due_weight=free, distance_weight=free)
        return self._replace(ships=ships, modes=self.modes._replace(charge=no_charge, period_charge=no_charge))

    def among(self, ships: Ints) -> "Problem":
        """The problem of these ships alone, which come in rising order."""
        number = np.full(self.size, NOWHERE)
        number[ships] = np.arange(len(ships))
        modes = self.modes._replace(ship=number[self.modes.ship])
        links = self.links._replace(before=number[self.links.before], after=number[self.links.after])
        return self._replace(
            ships=rows_of(self.ships, ships),
            modes=rows_of(modes, modes.ship != NOWHERE),
            links=rows_of(links, (links.before != NOWHERE) & (links.after != NOWHERE)),
        )


class Schedule(NamedTuple):
    """Each ship's mode, position, start, end and lowest crane. An unplaced ship's mode is NOWHERE and the rest void."""

    mode: Ints
    position: Ints
    start: Ints
    end: Ints
    crane: Ints

    @classmethod
    def empty(cls, ships: int) -> "Schedule":
        position, start, end = np.zeros((3, ships), np.int64)
        return cls(np.full(ships, NOWHERE), position, start, end, np.full(ships, NOWHERE))

    @property
    def placed(self) -> Mask:
        placed: Mask = self.mode != NOWHERE
        return placed

    def copy(self) -> "Schedule":
        return Schedule(*(column.copy() for column in self))

    def differs_from(self, other: "Schedule") -> Mask:
        """By ship."""
        shifted = (self.start != other.start) | (self.position != other.position) | (self.crane != other.crane)
        differs: Mask = (self.mode != other.mode) | (shifted & self.placed)
        return differs

    def order(self) -> Ints:
        """The ships by their starts."""
        return np.argsort(self.start, kind="stable")


class Placement(NamedTuple):
    """A schedule by berth and cranes instead of by mode, which another problem of the same terminal can take up."""

    berth: Ints  # NOWHERE for a ship that has no place.
    position: Ints
    start: Ints
    end: Ints
    crane: Ints
    crane_count: Ints

    @classmethod
    def of(cls, problem: Problem, schedule: Schedule) -> "Placement":
        return cls(problem.berths_of(schedule), *schedule[1:], problem.modes.crane_count[schedule.mode])

    def draft_for(self, problem: Problem) -> Schedule:
        mode = problem.modes_at(self.berth, self.crane, self.crane_count)
        return Schedule(mode, self.position, self.start, self.end, self.crane)


def common_minutes(problem: Problem) -> int:
    """What every earliest start and its end are multiples of."""
    if problem.modes.slowdown.any():
        return 1
    minutes = np.concatenate(
        [
            getattr(part, name)
            for part in problem
            if isinstance(part, tuple)
            for name, column in _COLUMNS[type(part)].items()
            if column.adds_to_starts
        ]
    )
    return int(np.gcd.reduce(minutes[minutes < NEVER], initial=problem.turnaround))
