"""A schedule as one queue a berth, in which a ship can be taken out, priced elsewhere and put back."""

from typing import NamedTuple

import numpy as np

from planner.search.berths.port import Port, Records, earliest_stay, stay_score
from planner.search.kernel import inlined, random_below, subroutine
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
    queues.counters[_WORK] += 8 + 2 * (settled - earlier) + ((length - index) >> 1)
    return change


@inlined
def _insertion_score(port: Port, queues: Queues, ship: int, berth: int, index: int, limit: float) -> float:
    """What the ship adds at this place, the delay to those behind it included; or anything from the limit up."""
    start, end = earliest_stay(port, ship, berth, queues.slots[berth, index - 1].free if index else 0)
    added = stay_score(port, ship, berth, start, end)
    while index < queues.lengths[berth] and added < limit:
        slot = queues.slots[berth, index]
        if end + port.turnaround <= slot.start:
            break
        start, end = earliest_stay(port, slot.ship, berth, end + port.turnaround)
        added += stay_score(port, slot.ship, berth, start, end) - slot.score
        index += 1
        queues.counters[_WORK] += 1
    return added


@inlined
def _collect_offers(port: Port, queues: Queues, ship: int, limit: float, reach: int) -> int:
    """List the places that may cost less than the limit, each with a floor that takes constant time."""
    call, count, looked = port.ships[ship], 0, 0
    near = max(call.ready, queues.places[ship].start)
    for berth in range(len(queues.lengths)):
        option, length = port.options[ship, berth], queues.lengths[berth]
        base = option.charge + call.weight * (option.handling - call.eta)
        if option.handling < 0 or base + call.weight * call.ready >= limit:
            continue
        first, last = 0, length
        if length > reach:
            middle = first_free_after(queues, berth, near)
            first, last = max(0, middle - reach), min(length, middle + reach)
        start = max(call.ready, queues.slots[berth, first - 1].free) if first else call.ready
        looked += 4
        for index in range(first, last + 1):
            at_least = base + call.weight * start
            if at_least >= limit:
                break
            looked += 1
            if index < length:
                slot = queues.slots[berth, index]
                at_least += slot.pressure * max(0, start + option.handling + port.turnaround - slot.start)
                start = max(start, slot.free)
                if slot.free <= call.ready and index < last:
                    continue
            if at_least < limit:
                offer = queues.offers[count]
                offer.berth, offer.index, offer.at_least = berth, index, at_least
                count += 1
    queues.counters[_WORK] += looked
    return count


@subroutine
def cheapest_place(
    port: Port, queues: Queues, ship: int, limit: float, reach: int, blink_percent: int
) -> tuple[int, int]:
    """The berth and index at which the ship adds least, or NOWHERE if that is not below the limit.

    Looks `reach` places either side of the ship's last start, and overlooks each place now and then. Places are
    priced exactly in order of their floors, so most are never walked.
    """
    count = _collect_offers(port, queues, ship, limit, reach)
    berth, index = NOWHERE, 0
    while count:
        lowest, floor = 0, np.inf
        for entry in range(count):
            if queues.offers[entry].at_least < floor:
                lowest, floor = entry, queues.offers[entry].at_least
        queues.counters[_WORK] += 2 + (count >> 1)
        if floor >= limit - 1e-9:
            break
        offer = queues.offers[lowest]
        if random_below(queues.random, 100) >= blink_percent:
            added = _insertion_score(port, queues, ship, offer.berth, offer.index, limit)
            if added < limit:
                limit, berth, index = added, offer.berth, offer.index
        count -= 1
        queues.offers[lowest] = queues.offers[count]
    return berth, index
