"""A schedule as one queue a berth, in which a ship can be taken out and put back."""

from typing import NamedTuple

import numpy as np

from planner.search.berths.port import Port, Records, earliest_stay, stay_score
from planner.search.kernel import inlined, subroutine
from planner.search.problem import NEVER, NOWHERE, Ints

# `pressure` is what a minute's delay to this start costs at least: the weights of the ships that follow without a gap.
_SLOT = np.dtype([("ship", "i8"), ("start", "i8"), ("free", "i8"), ("score", "f8"), ("pressure", "f8")])
_PLACE = np.dtype([("berth", "i8"), ("start", "i8"), ("touched", "i8")])
_OFFER = np.dtype([("berth", "i8"), ("index", "i8"), ("at_least", "f8")])
_TOUCHED, _WORK = 0, 1


class Queues(NamedTuple):
    slots: Records  # By berth and place in the queue.
    lengths: Ints
    places: Records  # By ship.
    touched: Ints  # The ships whose place has changed since `forget_touched`.
    offers: Records
    counters: Ints
    random: Ints


def empty_queues(ships: int, berths: int) -> Queues:
    return Queues(
        np.zeros((berths, ships + 1), _SLOT),
        np.zeros(berths, np.int64),
        np.zeros(ships, _PLACE),
        np.zeros(ships, np.int64),
        np.zeros(ships + berths, _OFFER),
        np.zeros(2, np.int64),
        np.zeros(1, np.int64),
    )


@inlined
def work_done(queues: Queues) -> int:
    """Slots looked at so far: the clock of a repeatable search."""
    return int(queues.counters[_WORK])


@inlined
def add_work(queues: Queues, work: int) -> None:
    queues.counters[_WORK] += work


@inlined
def set_place(queues: Queues, ship: int, berth: int, start: int) -> None:
    place = queues.places[ship]
    place.berth, place.start = berth, start
    if not place.touched:
        place.touched = 1
        queues.touched[queues.counters[_TOUCHED]] = ship
        queues.counters[_TOUCHED] += 1


@inlined
def copy_touched(queues: Queues, berths: Ints, starts: Ints) -> None:
    """Bring a copy of the schedule up to date, at the cost of what changed."""
    for entry in range(queues.counters[_TOUCHED]):
        ship = queues.touched[entry]
        place = queues.places[ship]
        berths[ship], starts[ship], place.touched = place.berth, place.start, 0
    queues.counters[_TOUCHED] = 0


@inlined
def first_free_after(queues: Queues, berth: int, minute: int) -> int:
    """The place in the queue of the first ship that holds the berth past this minute."""
    low, high = 0, int(queues.lengths[berth])
    while low < high:
        middle = (low + high) >> 1
        if queues.slots[berth, middle].free <= minute:
            low = middle + 1
        else:
            high = middle
    return low


@subroutine
def splice(port: Port, queues: Queues, berth: int, index: int, ship: int) -> float:
    """Put the ship into the queue or, if it is NOWHERE, take one out. Returns the change of score.

    Only the busy period around the change is timed again.
    """
    length, change = queues.lengths[berth], 0.0
    if ship == NOWHERE:
        gone = queues.slots[berth, index]
        change -= gone.score
        set_place(queues, gone.ship, NOWHERE, gone.start)
        length -= 1
        for later in range(index, length):
            queues.slots[berth, later] = queues.slots[berth, later + 1]
    else:
        for later in range(length, index, -1):
            queues.slots[berth, later] = queues.slots[berth, later - 1]
        length += 1
        new = queues.slots[berth, index]
        new.ship, new.start, new.score = ship, -1, 0.0
    queues.lengths[berth] = length
    free_from = queues.slots[berth, index - 1].free if index else 0
    settled = index
    while settled < length:
        slot = queues.slots[berth, settled]
        start, end = earliest_stay(port, slot.ship, berth, free_from)
        if start == slot.start:
            break
        score = stay_score(port, slot.ship, berth, start, end)
        change += score - slot.score
        free_from = end + port.turnaround
        slot.start, slot.free, slot.score = start, free_from, score
        set_place(queues, slot.ship, berth, start)
        settled += 1
    next_start, pressure = NEVER, 0.0
    if settled < length:
        next_start, pressure = queues.slots[berth, settled].start, queues.slots[berth, settled].pressure
    earlier = settled - 1
    while earlier >= 0:
        slot = queues.slots[berth, earlier]
        pressure = port.ships[slot.ship].weight + (pressure if slot.free == next_start else 0.0)
        if port.tide_class[slot.ship] >= 0:
            pressure = 0.0  # Waiting for the tide can swallow a delay.
        if earlier < index and pressure == slot.pressure:
            break
        slot.pressure, next_start = pressure, slot.start
        earlier -= 1
    add_work(queues, 8 + 2 * (settled - earlier) + ((length - index) >> 1))
    return change
