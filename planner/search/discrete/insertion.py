"""Where in the queues a ship would add least to the score."""

import numpy as np

from planner.search.core.kernel import inlined, random_below, subroutine
from planner.search.discrete.problem_data import ProblemData, earliest_stay, score_at
from planner.search.discrete.queues import Queues, add_work, first_free_after
from planner.search.problem import NOWHERE


@inlined
def _insertion_score(data: ProblemData, queues: Queues, ship: int, berth: int, index: int, limit: float) -> float:
    """What the ship adds at this place, the delay to those behind it included; or anything from the limit up."""
    start, end = earliest_stay(data, ship, berth, queues.slots[berth, index - 1].free if index else 0)
    added, free = score_at(data, ship, berth, start, end), end + data.ships[ship].gap
    while index < queues.lengths[berth] and added < limit:
        slot = queues.slots[berth, index]
        if free <= slot.start:
            break
        start, end = earliest_stay(data, slot.ship, berth, free)
        free = end + data.ships[slot.ship].gap
        added += score_at(data, slot.ship, berth, start, end) - slot.score
        index += 1
        add_work(queues, 1)
    return added


@inlined
def _list_candidates(data: ProblemData, queues: Queues, ship: int, limit: float, radius: int) -> int:
    """List the places that may cost less than the limit, each with a floor that takes constant time."""
    call, count, looked = data.ships[ship], 0, 0
    near = max(call.ready, queues.places[ship].start)
    for berth in range(len(queues.lengths)):
        option, length = data.options[ship, berth], queues.lengths[berth]
        base = option.charge + call.weight * (option.handling - call.eta) - call.wait_weight * call.eta
        if option.handling < 0 or base + call.rate * call.ready >= limit:
            continue
        first, last = 0, length
        if length > radius:
            middle = first_free_after(queues, berth, near)
            first, last = max(0, middle - radius), min(length, middle + radius)
        start = max(call.ready, queues.slots[berth, first - 1].free) if first else call.ready
        looked += 4
        for index in range(first, last + 1):
            at_least = base + call.rate * start
            if at_least >= limit:
                break
            looked += 1
            if index < length:
                slot = queues.slots[berth, index]
                at_least += slot.delay_cost * max(0, start + option.handling + call.gap - slot.start)
                start = max(start, slot.free)
                if slot.free <= call.ready and index < last:
                    continue
            if at_least < limit:
                candidate = queues.candidates[count]
                candidate.berth, candidate.index, candidate.at_least = berth, index, at_least
                count += 1
    add_work(queues, looked)
    return count


@subroutine
def cheapest_place(
    data: ProblemData, queues: Queues, ship: int, limit: float, radius: int, blink_percent: int
) -> tuple[int, int]:
    """The berth and index at which the ship adds least, or NOWHERE if that is not below the limit.

    Looks `reach` places either side of the ship's last start, and overlooks each place now and then. Places are
    scored exactly in order of their floors, so most are never walked.
    """
    count = _list_candidates(data, queues, ship, limit, radius)
    berth, index = NOWHERE, 0
    while count:
        lowest, floor = 0, np.inf
        for entry in range(count):
            if queues.candidates[entry].at_least < floor:
                lowest, floor = entry, queues.candidates[entry].at_least
        add_work(queues, 2 + (count >> 1))
        if floor >= limit - 1e-9:
            break
        candidate = queues.candidates[lowest]
        if random_below(queues.random, 100) >= blink_percent:
            added = _insertion_score(data, queues, ship, candidate.berth, candidate.index, limit)
            if added < limit:
                limit, berth, index = added, candidate.berth, candidate.index
        count -= 1
        queues.candidates[lowest] = queues.candidates[count]
    return berth, index


@inlined
def likeliest_place(data: ProblemData, queues: Queues, ship: int, berth: int, radius: int) -> tuple[float, int]:
    """What the ship adds at one berth, and where: of the places near its last start, the one with the lowest floor."""
    call, handling, length = data.ships[ship], data.options[ship, berth].handling, queues.lengths[berth]
    if handling < 0:
        return np.inf, 0
    middle = first_free_after(queues, berth, max(call.ready, queues.places[ship].start))
    first, last = max(0, middle - radius), min(length, middle + radius)
    start = max(call.ready, queues.slots[berth, first - 1].free) if first else call.ready
    lowest, likeliest = np.inf, first
    for index in range(first, last + 1):
        floor = call.rate * start
        if index < length:
            slot = queues.slots[berth, index]
            floor += slot.delay_cost * max(0, start + handling + call.gap - slot.start)
            start = max(start, slot.free)
        if floor <= lowest:
            lowest, likeliest = floor, index
    add_work(queues, 5 + last - first)
    return _insertion_score(data, queues, ship, berth, likeliest, np.inf), likeliest
