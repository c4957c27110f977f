"""Beam search: builds many plans side by side, a ship at a time in order of start, and keeps the most promising.

State 0 follows a known plan. Whenever another has placed the same ships for less, and leaves room for the rest of that
plan, state 0 takes over its past. So the result is never worse, and gains in different weeks add up.
"""

from planner.search.berths.port import Records
from planner.search.kernel import inlined, kernel
from planner.search.problem import Ints
from planner.search.quay.branching import REACH, Beam, branch
from planner.search.quay.holes import Site
from planner.search.quay.outlook import Outlook, foresee, least_score
from planner.search.quay.port import LANE_BITS, Port
from planner.search.quay.shortlist import Shortlist
from planner.search.quay.tariff import accrued_at


@inlined
def _realise(outlook: Outlook, beam: Beam, offer: Records, child: int) -> None:
    """Make the offer a state of the next level."""
    level = beam.cursor[0].level
    side = level & 1
    parent, state, count = beam.states[side, offer.parent], beam.states[1 - side, child], 0
    for index in range(parent.moored):
        if beam.moored[side, offer.parent, index].free > offer.start:
            beam.moored[1 - side, child, count] = beam.moored[side, offer.parent, index]
            count += 1
    state.moored, state.minute, state.score = count + 1, offer.start, offer.score
    state.waiting = (parent.waiting ^ (1 << (offer.turn - level + REACH))) >> 1 | 1 << (2 * REACH - 1)
    while count and beam.moored[1 - side, child, count - 1].low > offer.low:
        beam.moored[1 - side, child, count] = beam.moored[1 - side, child, count - 1]
        count -= 1
    ship = beam.moored[1 - side, child, count]
    ship.low, ship.high, ship.free = offer.low, offer.high, offer.free
    ship.accrued = accrued_at(outlook.tariff, offer.low >> LANE_BITS, offer.free)
    step = beam.steps[beam.first_step[level] + child]
    step.parent, step.turn, step.low, step.start = offer.parent, offer.turn, offer.low, offer.start


@inlined
def _leaves_room(beam: Beam, child: int) -> bool:
    """Whether the known plan can go on from this state of the next level."""
    following = beam.cursor[0].level + 1
    state = beam.states[following & 1, child]
    if following < len(beam.known) and state.minute > beam.known[following].start:
        return False
    for index in range(state.moored):
        ship, turn = beam.moored[following & 1, child, index], following
        while turn < len(beam.known) and beam.known[turn].start < ship.free:
            if beam.known[turn].low < ship.high and ship.low < beam.known[turn].high:
                return False
            turn += 1
    return True


@inlined
def _next_level(outlook: Outlook, beam: Beam, shortlist: Shortlist) -> None:
    cursor, offer, count = beam.cursor[0], beam.draft[0], shortlist.tally[0].count
    stay, side = beam.known[cursor.level], cursor.level & 1
    offer.parent, offer.turn, offer.low, offer.high = 0, cursor.level, stay.low, stay.high
    offer.start, offer.free = stay.start, stay.free
    offer.score = beam.states[side, 0].score + stay.score - least_score(outlook, cursor.level)
    known = beam.states[1 - side, 0]
    for child in range(count + 1):
        # The heap's leaves come first: they are the better offers, and so set a tight cutoff early.
        _realise(outlook, beam, shortlist.offers[shortlist.heap[count - child].slot] if child else offer, child)
        state = beam.states[1 - side, child]
        gain = known.score - state.score
        if state.waiting == known.waiting and gain > 1e-7 + 1e-12 * abs(known.score) and _leaves_room(beam, child):
            beam.states[1 - side, 0] = state
            for index in range(state.moored):
                beam.moored[1 - side, 0, index] = beam.moored[1 - side, child, index]
            beam.steps[beam.first_step[cursor.level]] = beam.steps[beam.first_step[cursor.level] + child]
            cursor.gains += 1
    cursor.level, cursor.parent, cursor.states = cursor.level + 1, 0, count + 1


@kernel
def advance(port: Port, site: Site, outlook: Outlook, beam: Beam, shortlist: Shortlist, work: int) -> bool:
    """Go on until the work is done. True when the last ship has been placed."""
    cursor, tally = beam.cursor[0], site.tally[0]
    tally.work = 0
    while cursor.level < len(beam.known) and tally.work < work:
        if cursor.foreseen < min(len(beam.known), cursor.level + REACH):
            floor = beam.known[cursor.level - REACH].start if cursor.level >= REACH else 0
            ship = beam.known[cursor.foreseen].ship
            foresee(port, outlook, cursor.foreseen, ship, floor)
            cursor.foreseen += 1
            tally.work += 2_000 * (port.ships[ship].past_last - port.ships[ship].first)
        elif cursor.parent < cursor.states:
            if cursor.parent == 0:
                width = beam.first_step[cursor.level + 1] - beam.first_step[cursor.level] - 1
                shortlist.tally[0].count, shortlist.tally[0].width = 0, width
            branch(port, site, outlook, beam, shortlist)
            cursor.parent += 1
            tally.work += 100
        else:
            _next_level(outlook, beam, shortlist)
    return bool(cursor.level == len(beam.known))


@kernel
def trace(steps: Records, first_step: Ints, level: int, stays: Records) -> None:
    """Write the places and starts of state 0's past into a copy of the known stays."""
    state = 0
    for earlier in range(level - 1, -1, -1):
        step = steps[first_step[earlier] + state]
        stays[step.turn].low, stays[step.turn].start, state = step.low, step.start, step.parent
