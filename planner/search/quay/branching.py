"""The beam's states, and the ways to place one more ship from each."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from planner.search.berths.port import Records
from planner.search.kernel import inlined
from planner.search.problem import NEVER, NOWHERE, Ints
from planner.search.quay.holes import Site, first_hole, occupy, rewind
from planner.search.quay.outlook import Outlook, least_score, seam_loss, waiting_loss
from planner.search.quay.port import LANE_BITS, ZERO, Port, record, stay_score, tide_charge
from planner.search.quay.shortlist import OFFER, Shortlist, claim, cutoff
from planner.search.quay.tariff import accrued_at

REACH = 31
"""A ship moves at most this many turns in one sweep, so the ships that a state has yet to place fit in one word."""
_STATE = record("waiting minute moored", "score")
"""Bit b of `waiting` is the turn level - REACH + b. The score leaves out the placed ships' least priced scores."""
_MOORED = record("low high free", "accrued")
_STEP = np.dtype([("parent", "i4"), ("turn", "i4"), ("low", "i8"), ("start", "i8")])
_CANDIDATE = record("turn", "weight certain_loss")
_CURSOR = record("level parent states foreseen gains candidates priced_minute", "certain_loss spent")


class Beam(NamedTuple):
    known: Records  # The known plan's stays in order of start. Their `reach` is the first ready time from there on.
    first_step: Ints  # By level: where its states' steps begin, and so how many it may have.
    steps: Records  # How each state came about.
    states: Records  # By parity of the level, and state.
    moored: Records  # Likewise: the ships that are alongside at the state's minute, from the lowest up.
    candidates: Records  # The ships that the cursor's state has yet to place.
    draft: Records  # One offer, while it is being worked out.
    cursor: Records  # One record.


def beam_of(known: Records, widths: Ints, abreast: int) -> Beam:
    """No offer has more ships abreast than this. State 0 gets twice the room: it adds known ships to an offer's."""
    first_step, most = np.r_[0, (widths + 1).cumsum()], int(widths.max()) + 1
    beam = Beam(
        known, first_step, np.empty(first_step[-1], _STEP), np.zeros((2, most), _STATE),
        np.empty((2, most, 2 * abreast), _MOORED), np.zeros(2 * REACH, _CANDIDATE), np.zeros(1, OFFER),
        np.zeros(1, _CURSOR),
    )  # fmt: skip
    beam.states["waiting"][0, 0], beam.cursor["states"] = ((1 << REACH) - 1) << REACH, 1
    return beam


@inlined
def _mixed(key: int, value: int) -> int:
    key = (key ^ value) * 6364136223846793005
    return key ^ (key >> 29)


@inlined
def _shortlist_draft(outlook: Outlook, beam: Beam, shortlist: Shortlist) -> None:
    """Add what the outline of the ships alongside is likely to lose, and shortlist the offer if it is still good."""
    offer, side, taste = beam.draft[0], beam.cursor[0].level & 1, outlook.taste
    count, promise, key = beam.states[side, offer.parent].moored, offer.promise, offer.key
    index, pending, below, below_rent, abreast, lane, now = 0, True, ZERO, -1.0, 0, NOWHERE, 0.0
    while pending or index < count:
        if pending and (index == count or beam.moored[side, offer.parent, index].low > offer.low):
            low, high, free, pending = offer.low, offer.high, offer.free, False
            accrued = accrued_at(outlook.tariff, low >> LANE_BITS, free)
        else:
            ship = beam.moored[side, offer.parent, index]
            low, high, free, accrued, index = ship.low, ship.high, ship.free, ship.accrued, index + 1
        if free > offer.start:
            if low >> LANE_BITS != lane:
                lane, now = low >> LANE_BITS, accrued_at(outlook.tariff, low >> LANE_BITS, offer.start)
            rent = max(0.0, accrued - now)
            promise += seam_loss(outlook, below, below_rent, low, rent)
            key = _mixed(key, (free >> taste.time_bits << 40) + ((high - low) << 20) + (low >> taste.place_bits))
            below, below_rent, abreast = high, rent, abreast + 1
    promise += seam_loss(outlook, below, below_rent, below, -1.0)
    if promise < cutoff(shortlist) and 2 * abreast <= beam.moored.shape[2]:
        slot = claim(shortlist, key, promise)
        if slot != NOWHERE:
            shortlist.offers[slot] = offer
            shortlist.offers[slot].key, shortlist.offers[slot].promise = key, promise


@inlined
def _further_loss(outlook: Outlook, candidate: Records, minute: int) -> float:
    """What the ship loses by waiting until this minute, beyond what has been counted as certain."""
    loss = waiting_loss(outlook, candidate.turn, candidate.weight, minute)
    return float(loss - outlook.taste.foresight * min(loss, candidate.certain_loss))


@inlined
def _spent_by(outlook: Outlook, beam: Beam, minute: int) -> float:
    """The price of the quay that is past or taken, and the loss of the waiting ships, if nothing starts till then."""
    cursor, lane, now = beam.cursor[0], NOWHERE, 0.0
    spent: float = accrued_at(outlook.worth, ZERO, minute) + outlook.taste.foresight * cursor.certain_loss
    for index in range(beam.states[cursor.level & 1, cursor.parent].moored):
        ship = beam.moored[cursor.level & 1, cursor.parent, index]
        if ship.low >> LANE_BITS != lane:
            lane, now = ship.low >> LANE_BITS, accrued_at(outlook.tariff, ship.low >> LANE_BITS, minute)
        spent += (ship.high - ship.low) * max(0.0, ship.accrued - now)
    for index in range(cursor.candidates):
        if beam.known[beam.candidates[index].turn].reach >= minute:
            break
        spent += _further_loss(outlook, beam.candidates[index], minute)
    return spent


@inlined
def _survey(port: Port, site: Site, outlook: Outlook, beam: Beam) -> None:
    """Lay the cursor's state out in the site, and list its waiting ships with what each is certain to lose."""
    cursor = beam.cursor[0]
    state, last_free = beam.states[cursor.level & 1, cursor.parent], 0
    rewind(site, state.minute)
    for index in range(state.moored):
        moored = beam.moored[cursor.level & 1, cursor.parent, index]
        occupy(site, moored.low, moored.high, ZERO, moored.free)
        last_free = max(last_free, moored.free)
    cursor.candidates, cursor.certain_loss, cursor.priced_minute, waiting = 0, 0.0, -1, state.waiting
    while waiting and cursor.level - REACH + trailing_zeros(waiting) < len(beam.known):
        candidate = beam.candidates[cursor.candidates]
        candidate.turn, waiting = cursor.level - REACH + trailing_zeros(waiting), waiting & (waiting - 1)
        ship = beam.known[candidate.turn].ship
        call, soonest = port.ships[ship], NEVER
        candidate.weight, candidate.certain_loss = call.weight, 0.0
        cursor.candidates += 1
        if call.ready < last_free and outlook.taste.foresight > 0:
            for index in range(call.first, call.past_last):
                option = port.options[index]
                start, _ = first_hole(port, site, ship, option, (option.lowest, option.highest), state.minute, np.inf)
                soonest = min(soonest, start)
            candidate.certain_loss = waiting_loss(outlook, candidate.turn, call.weight, soonest)
            cursor.certain_loss += candidate.certain_loss


@inlined
def _weigh_draft(outlook: Outlook, beam: Beam, candidate: Records, option: Records, score: float) -> None:
    """Work out the draft's score, promise and key as far as they do not depend on its position."""
    cursor, offer, lane = beam.cursor[0], beam.draft[0], option.lowest >> LANE_BITS
    state = beam.states[cursor.level & 1, cursor.parent]
    if offer.start != cursor.priced_minute:
        cursor.priced_minute, cursor.spent = offer.start, _spent_by(outlook, beam, offer.start)
    own_loss = _further_loss(outlook, candidate, offer.start) + outlook.taste.foresight * candidate.certain_loss
    rent = accrued_at(outlook.tariff, lane, offer.free) - accrued_at(outlook.tariff, lane, offer.start)
    offer.parent, offer.turn = cursor.parent, candidate.turn
    offer.score = state.score + score - least_score(outlook, candidate.turn)
    offer.promise = offer.score + cursor.spent - own_loss + option.width * rent
    waiting = state.waiting ^ (1 << (candidate.turn - cursor.level + REACH))
    offer.key = _mixed(_mixed(cursor.level, waiting), offer.start >> outlook.taste.time_bits)


@inlined
def branch(port: Port, site: Site, outlook: Outlook, beam: Beam, shortlist: Shortlist) -> None:
    """Offer each waiting ship at both ends of each gap that it first fits, unless another could be done by then."""
    _survey(port, site, outlook, beam)
    cursor, offer, first_done = beam.cursor[0], beam.draft[0], NEVER
    state = beam.states[cursor.level & 1, cursor.parent]
    for entry in range(1 if state.waiting & 1 else cursor.candidates):
        candidate = beam.candidates[entry]
        if beam.known[candidate.turn].reach >= first_done:
            break
        ship, best, done = beam.known[candidate.turn].ship, np.inf, NEVER
        for index in range(port.ships[ship].first, port.ships[ship].past_last):
            option = port.options[index]
            start, end = first_hole(port, site, ship, option, (option.lowest, option.highest), state.minute, np.inf)
            if start >= first_done:
                continue
            score = stay_score(port, ship, option, end) + tide_charge(port, option, end - start)
            offer.start, offer.free = start, end + port.turnaround
            if score < best:
                best, done = score, offer.free
            _weigh_draft(outlook, beam, candidate, option, score)
            site.tally[0].work += 40
            for side in range(2 * site.tally[0].gaps):
                gap = site.gaps[side >> 1]
                if offer.promise < cutoff(shortlist) and (not side & 1 or gap.highest > gap.lowest):
                    offer.low = gap.highest if side & 1 else gap.lowest
                    offer.high = offer.low + option.width
                    site.tally[0].work += 10 * state.moored
                    _shortlist_draft(outlook, beam, shortlist)
        first_done = min(first_done, done)
