"""Where in the queues a ship would add least to the score."""

import numpy as np

from planner.search.berths.port import Port, earliest_stay, stay_score
from planner.search.berths.queues import Queues, add_work, first_free_after
from planner.search.kernel import inlined, random_below, subroutine
from planner.search.problem import NOWHERE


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
        add_work(queues, 1)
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
    add_work(queues, looked)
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
        add_work(queues, 2 + (count >> 1))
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


@inlined
def likeliest_place(port: Port, queues: Queues, ship: int, berth: int, reach: int) -> tuple[float, int]:
    """What the ship adds at one berth, and where: of the places near its last start, the one with the lowest floor."""
    call, handling, length = port.ships[ship], port.options[ship, berth].handling, queues.lengths[berth]
    if handling < 0:
        return np.inf, 0
    middle = first_free_after(queues, berth, max(call.ready, queues.places[ship].start))
    first, last = max(0, middle - reach), min(length, middle + reach)
    start = max(call.ready, queues.slots[berth, first - 1].free) if first else call.ready
    lowest, likeliest = np.inf, first
    for index in range(first, last + 1):
        floor = call.weight * start
        if index < length:
            slot = queues.slots[berth, index]
            floor += slot.pressure * max(0, start + handling + port.turnaround - slot.start)
            start = max(start, slot.free)
        if floor <= lowest:
            lowest, likeliest = floor, index
    add_work(queues, 5 + last - first)
    return _insertion_score(port, queues, ship, berth, likeliest, np.inf), likeliest
