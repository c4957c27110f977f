"""Beam search: builds many plans side by side, a ship at a time in order of start, and keeps the most promising.

State 0 follows a known plan. Whenever another has placed the same ships for less, and leaves room for the rest of that
plan, state 0 takes over its past. So the result is never worse, and gains in different weeks add up.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from planner.search.berths.port import Records
from planner.search.kernel import inlined, kernel
from planner.search.problem import NEVER, NOWHERE, Ints
from planner.search.quay.holes import Site, first_hole, occupy, rewind
from planner.search.quay.outlook import Outlook, foresee, least_score, seam_loss, waiting_loss
from planner.search.quay.port import LANE_BITS, Port, record, stay_score, tide_charge
from planner.search.quay.prices import accrued_at
from planner.search.quay.shortlist import OFFER, Shortlist, claim, cutoff

REACH = 31
"""A ship moves at most this many turns in one sweep, so the ships that a state has yet to place fit in one word."""
_STATE = record("waiting minute moored", "score")  # Bit b of `waiting` is the turn level - REACH + b.
_MOORED = record("low high free", "accrued")
_STEP = np.dtype([("parent", "i4"), ("turn", "i4"), ("low", "i8"), ("start", "i8")])
_CURSOR = record("level parent states foreseen gains")


class Beam(NamedTuple):
    known: Records  # The known plan's stays in order of start. Their `reach` is the first ready time from there on.
    first_step: Ints  # By level: where its states' steps begin, and so how many it may have.
    steps: Records  # How each state came about.
    states: Records  # By parity of the level, and state.
    moored: Records  # Likewise: the ships that are alongside at the state's minute, from the lowest up.
    turns: Ints  # The ships that one state could place next.
    followed: Records  # One offer: state 0's.
    cursor: Records  # One record.
    grain: int  # Positions that differ in fewer low bits than this count as the same.


def beam_of(known: Records, widths: Ints, abreast: int, grain: int) -> Beam:
    first_step, most = np.r_[0, (widths + 1).cumsum()], int(widths.max()) + 1
    beam = Beam(
        known, first_step, np.empty(first_step[-1], _STEP), np.zeros((2, most), _STATE),
        np.empty((2, most, abreast), _MOORED), np.zeros(2 * REACH, np.int64), np.zeros(1, OFFER), np.zeros(1, _CURSOR),
        grain,
    )  # fmt: skip
    beam.states["waiting"][0, 0], beam.cursor["states"] = ((1 << REACH) - 1) << REACH, 1
    return beam


@inlined
def _mixed(key: int, value: int) -> int:
    key = (key ^ value) * 6364136223846793005
    return key ^ (key >> 29)


@inlined
def _offer(outlook: Outlook, beam: Beam, shortlist: Shortlist, offer: Records, now: float) -> None:
    """Add what the outline of the ships alongside is likely to lose, and shortlist the offer if it is still good."""
    side, lane = beam.cursor[0].level & 1, offer.low >> LANE_BITS
    count, promise, key = beam.states[side, offer.parent].moored, offer.promise, offer.key
    index, pending, below, below_rent, abreast = 0, True, 0, -1.0, 0
    while pending or index < count:
        if pending and (index == count or beam.moored[side, offer.parent, index].low > offer.low):
            low, high, free, pending = offer.low, offer.high, offer.free, False
            rent = accrued_at(outlook.tariff, lane, free) - now
        else:
            ship = beam.moored[side, offer.parent, index]
            low, high, free, index = ship.low, ship.high, ship.free, index + 1
            if free <= offer.start:
                continue
            rent = ship.accrued - (
                now if low >> LANE_BITS == lane else accrued_at(outlook.tariff, low >> LANE_BITS, offer.start)
            )
        promise += seam_loss(outlook, below, below_rent, low, rent)
        key = _mixed(key, (free << 40) + ((high - low) << 20) + (low >> beam.grain))
        below, below_rent, abreast = high, rent, abreast + 1
    promise += seam_loss(outlook, below, below_rent, 0, -1.0)
    if promise < cutoff(shortlist) and abreast <= beam.moored.shape[2]:
        slot = claim(shortlist, key, promise)
        if slot != NOWHERE:
            shortlist.offers[slot] = offer
            shortlist.offers[slot].key, shortlist.offers[slot].promise = key, promise


@inlined
def _spent_by(port: Port, outlook: Outlook, beam: Beam, parent: int, candidates: int, minute: int) -> float:
    """The price of the quay that is past or taken, and the loss of the waiting ships, if nothing starts till then."""
    side, spent = beam.cursor[0].level & 1, accrued_at(outlook.worth, 0, minute)
    lane, now = NOWHERE, 0.0
    for index in range(beam.states[side, parent].moored):
        ship = beam.moored[side, parent, index]
        if ship.low >> LANE_BITS != lane:
            lane = ship.low >> LANE_BITS
            now = accrued_at(outlook.tariff, lane, minute)
        spent += (ship.high - ship.low) * max(0.0, ship.accrued - now)
    for index in range(candidates):
        stay = beam.known[beam.turns[index]]
        if stay.reach >= minute:
            break
        spent += waiting_loss(outlook, beam.turns[index], port.ships[stay.ship].weight, minute)
    return spent


@inlined
def _branch(port: Port, site: Site, outlook: Outlook, beam: Beam, shortlist: Shortlist, parent: int) -> None:
    """Offer each waiting ship at both ends of each gap that it first fits, unless another could be done by then."""
    level, offer = beam.cursor[0].level, beam.followed[0]
    state = beam.states[level & 1, parent]
    rewind(site, state.minute)
    for index in range(state.moored):
        moored = beam.moored[level & 1, parent, index]
        occupy(site, moored.low, moored.high, 0, moored.free)
    candidates, waiting = 0, state.waiting
    while waiting:
        turn = level - REACH + trailing_zeros(waiting)
        if turn >= len(beam.known):
            break
        beam.turns[candidates], candidates, waiting = turn, candidates + 1, waiting & (waiting - 1)
    first_done, priced_minute, spent = NEVER, -1, 0.0
    for candidate in range(1 if state.waiting & 1 else candidates):
        turn = beam.turns[candidate]
        if beam.known[turn].reach >= first_done:
            break
        ship, best, done = beam.known[turn].ship, np.inf, NEVER
        call = port.ships[ship]
        for index in range(call.first, call.past_last):
            option = port.options[index]
            if option.ready >= first_done:
                continue
            start, end = first_hole(port, site, ship, option, (option.lowest, option.highest), state.minute, np.inf)
            if start >= first_done:
                continue
            score = stay_score(port, ship, option, end) + tide_charge(port, option, end - start)
            if score < best:
                best, done = score, end + port.turnaround
            if start != priced_minute:
                priced_minute, spent = start, _spent_by(port, outlook, beam, parent, candidates, start)
            lane, free = option.lowest >> LANE_BITS, end + port.turnaround
            now = accrued_at(outlook.tariff, lane, start)
            offer.score = state.score + score - least_score(outlook, turn)
            offer.promise = offer.score + spent - waiting_loss(outlook, turn, call.weight, start)
            offer.promise += option.width * (accrued_at(outlook.tariff, lane, free) - now)
            site.tally[0].work += 30
            if offer.promise >= cutoff(shortlist):
                continue
            offer.parent, offer.turn, offer.start, offer.free = parent, turn, start, free
            offer.key = _mixed(_mixed(level, state.waiting ^ (1 << (turn - level + REACH))), start)
            for side in range(2 * site.tally[0].gaps):
                gap = site.gaps[side >> 1]
                if not side & 1 or gap.highest > gap.lowest:
                    offer.low = gap.highest if side & 1 else gap.lowest
                    offer.high = offer.low + option.width
                    site.tally[0].work += 10 * state.moored
                    _offer(outlook, beam, shortlist, offer, now)
        first_done = min(first_done, done)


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
    cursor, offer, count = beam.cursor[0], beam.followed[0], shortlist.tally[0].count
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
            _branch(port, site, outlook, beam, shortlist, cursor.parent)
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
