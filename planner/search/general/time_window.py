"""The stays of one span of time, copied out of the schedule so that a move costs the same on any horizon.

Stays that lie wholly inside may move. Those that cross its ends are fixed, and keep their cranes.
"""

from typing import NamedTuple

import numpy as np

from planner.search.core.kernel import ZERO, inlined, subroutine
from planner.search.core.records import Record, Records
from planner.search.general.problem_data import Closure, ProblemData, Stay
from planner.search.problem import NEVER, NOWHERE, Ints

_GROUP_BITS = 4


class Extent(Record):
    """The time that a group of stays covers, or more, so that the whole group can be passed over."""

    start: int
    free: int


class Timetable(NamedTuple):
    """A whole schedule: the stays by ship, and after them the fixed ones."""

    stays: Records[Stay]
    extents: Records[Extent]


def timetable_of(stays: Records[Stay]) -> Timetable:
    groups, placed = np.arange(0, len(stays), 1 << _GROUP_BITS), stays["low"] != NOWHERE
    start = np.minimum.reduceat(np.where(placed, stays["start"], NEVER), groups)
    free = np.maximum.reduceat(np.where(placed, stays["free"], 0), groups)
    return Timetable(stays, Extent.columns(len(groups), start=start, free=free))


class Counts(Record):
    since: int
    until: int
    stays: int
    placed: int
    closures: int
    work: int  # A repeatable clock.


class Neighbour(Record):
    """A stay that is there at the same time as a candidate, with what it and all above it leave free."""

    rank: int
    low: int
    highest_crane: int


class Push(Record):
    slot: int
    low: int
    edge: int  # The side that pushes on, negated for a push downwards.
    start: int
    free: int


class Window(NamedTuple):
    stays: Records[Stay]  # By slot.
    order: Ints  # By rank: the slots of the placed stays, by their midpoints from the lowest up.
    slot_of: Ints  # By ship; NOWHERE outside the window.
    closures: Records[Closure]
    counts: Records[Counts]  # One record.
    neighbours: Records[Neighbour]  # This and the rest is working room.
    pushes: Records[Push]
    random: Ints


def window_of(data: ProblemData, stays: int) -> Window:
    return Window(
        Stay.zeros(stays),
        np.zeros(stays, np.int64),
        np.full(len(data.ships), NOWHERE),
        data.closures.copy(),
        Counts.zeros(1),
        Neighbour.zeros(stays + 1),
        Push.zeros(stays + 1),
        np.zeros(1, np.int64),
    )


@inlined
def sort_in(window: Window, slot: int, rank: int) -> None:
    """Put the slot into the order, at this rank or as far below it as its midpoint belongs."""
    middle = window.stays[slot].low + window.stays[slot].high
    while rank and window.stays[window.order[rank - 1]].low + window.stays[window.order[rank - 1]].high > middle:
        window.order[rank] = window.order[rank - 1]
        rank -= 1
    window.order[rank] = slot


@subroutine
def sort_again(window: Window) -> None:
    """After stays have shifted along the quay, or have been unplaced."""
    placed = ZERO
    for rank in range(window.counts[0].placed):
        if window.stays[window.order[rank]].low != NOWHERE:
            sort_in(window, window.order[rank], placed)
            placed += 1
    window.counts[0].placed = placed
    window.counts[0].work += 2 * placed


@inlined
def take_in(window: Window, stay: Stay) -> int:
    """Copy the stay into the next slot, which is returned."""
    slot = window.counts[0].stays
    window.counts[0].stays += 1
    window.stays[slot] = stay
    window.stays[slot].is_movable = stay.ship != NOWHERE
    if stay.ship != NOWHERE:
        window.slot_of[stay.ship] = slot
    return slot


@subroutine
def open_window(data: ProblemData, timetable: Timetable, window: Window, since: int, until: int) -> None:
    """Fill the window with all that touches this time, and widen it as far as nothing else does."""
    counts = window.counts[0]
    for slot in range(counts.stays):
        if window.stays[slot].ship != NOWHERE:
            window.slot_of[window.stays[slot].ship] = NOWHERE
    counts.since, counts.until = 0, NEVER
    counts.stays = counts.placed = counts.closures = 0
    for group in range(len(timetable.extents)):
        extent = timetable.extents[group]
        if extent.free <= since:
            counts.since = max(counts.since, extent.free)
        elif extent.start >= until:
            counts.until = min(counts.until, extent.start)
        else:
            counts.work += 1 << _GROUP_BITS
            for index in range(group << _GROUP_BITS, min(len(timetable.stays), (group + 1) << _GROUP_BITS)):
                stay = timetable.stays[index]
                if stay.low == NOWHERE:
                    continue
                if stay.free <= since:
                    counts.since = max(counts.since, stay.free)
                elif stay.start >= until:
                    counts.until = min(counts.until, stay.start)
                else:
                    sort_in(window, take_in(window, stay), counts.placed)
                    counts.placed += 1
    for slot in range(counts.stays):
        stay = window.stays[slot]
        if stay.ship == NOWHERE or stay.start < counts.since or stay.free > counts.until:
            stay.is_movable, stay.keeps_cranes = 0, 1
            stay.slide_lowest = stay.slide_highest = stay.low
            stay.lowest_crane = stay.highest_crane = stay.crane
    for index in range(len(data.closures)):
        if data.closures[index].end > counts.since and data.closures[index].start < counts.until:
            window.closures[counts.closures] = data.closures[index]
            counts.closures += 1
    counts.work += len(timetable.extents) + counts.stays * (10 + counts.stays // 4)


@inlined
def write_back(timetable: Timetable, stay: Stay) -> None:
    timetable.stays[stay.ship] = stay
    if stay.low != NOWHERE:
        extent = timetable.extents[stay.ship >> _GROUP_BITS]
        extent.start, extent.free = min(extent.start, stay.start), max(extent.free, stay.free)
