"""A schedule as one queue a berth, in which a ship can be taken out and put back."""

from typing import NamedTuple

import numpy as np

from planner.search.core.kernel import inlined, subroutine
from planner.search.core.records import Record, Records
from planner.search.discrete.problem_data import ProblemData, earliest_stay, score_at
from planner.search.problem import NEVER, NOWHERE, Ints


class Slot(Record):
    ship: int
    start: int
    free: int
    score: float
    delay_cost: float  # What a minute's delay to this start costs at least, with the ships that follow without a gap.


class Place(Record):
    berth: int
    start: int
    touched: int


class Candidate(Record):
    """A place at which a ship might be inserted."""

    berth: int
    index: int
    at_least: float


class Counters(Record):
    touched: int
    work: int  # Slots looked at so far: the clock of a repeatable search.


class Queues(NamedTuple):
    slots: Records[Slot]  # By berth and place in the queue.
    lengths: Ints
    places: Records[Place]  # By ship.
    touched: Ints  # The ships whose place has changed since `copy_touched`.
    candidates: Records[Candidate]
    counters: Records[Counters]  # One record.
    random: Ints


def empty_queues(ships: int, berths: int) -> Queues:
    return Queues(
        Slot.zeros(berths, ships + 1),
        np.zeros(berths, np.int64),
        Place.zeros(ships),
        np.zeros(ships, np.int64),
        Candidate.zeros(ships + berths),
        Counters.zeros(1),
        np.zeros(1, np.int64),
    )


@inlined
def work_done(queues: Queues) -> int:
    return queues.counters[0].work


@inlined
def add_work(queues: Queues, work: int) -> None:
    queues.counters[0].work += work


@inlined
def set_place(queues: Queues, ship: int, berth: int, start: int) -> None:
    place = queues.places[ship]
    place.berth, place.start = berth, start
    if not place.touched:
        place.touched = 1
        queues.touched[queues.counters[0].touched] = ship
        queues.counters[0].touched += 1


@inlined
def copy_touched(queues: Queues, berths: Ints, starts: Ints) -> None:
    """Bring a copy of the schedule up to date, at the cost of what changed."""
    for entry in range(queues.counters[0].touched):
        ship = queues.touched[entry]
        place = queues.places[ship]
        berths[ship], starts[ship], place.touched = place.berth, place.start, 0
    queues.counters[0].touched = 0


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
def splice(data: ProblemData, queues: Queues, berth: int, index: int, ship: int) -> float:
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
        start, end = earliest_stay(data, slot.ship, berth, free_from)
        if start == slot.start:
            break
        score = score_at(data, slot.ship, berth, start, end)
        change += score - slot.score
        free_from = end + data.ships[slot.ship].gap
        slot.start, slot.free, slot.score = start, free_from, score
        set_place(queues, slot.ship, berth, start)
        settled += 1
    next_start, delay_cost = NEVER, 0.0
    if settled < length:
        next_start, delay_cost = queues.slots[berth, settled].start, queues.slots[berth, settled].delay_cost
    earlier = settled - 1
    while earlier >= 0:
        slot = queues.slots[berth, earlier]
        delay_cost = data.ships[slot.ship].rate + (delay_cost if slot.free == next_start else 0.0)
        if data.ships[slot.ship].first_window >= 0:
            delay_cost = 0.0  # Waiting for the tide can swallow a delay.
        if earlier < index and delay_cost == slot.delay_cost:
            break
        slot.delay_cost, next_start = delay_cost, slot.start
        earlier -= 1
    add_work(queues, 8 + 2 * (settled - earlier) + ((length - index) >> 1))
    return change
