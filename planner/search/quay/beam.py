"""Beam search: builds many plans side by side, a ship at a time in order of start, and keeps the most promising.

State 0 follows a known plan. Whenever another has placed the same ships for less, and leaves room for the rest of that
plan, state 0 takes over its past. So the result is never worse, and gains in different weeks add up.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from planner.search.core.kernel import ZERO, inlined, kernel
from planner.search.core.records import Record, Records, Small
from planner.search.core.stay import stay_score
from planner.search.problem import LANE_BITS, NEVER, NOWHERE, Ints
from planner.search.quay.beam_heuristic import Heuristic, least_priced_score, seam_loss, tabulate, waiting_loss
from planner.search.quay.placement import Stay, Window, clear_from, first_fit, occupy
from planner.search.quay.problem_data import ProblemData, Span
from planner.search.quay.shortlist import Child, Shortlist, claim, cutoff
from planner.search.quay.subproblem import accrued_at

MOST_SHIFT = 31
"""A ship moves at most this many turns in one search, so the ships that a state has yet to place fit in one word."""


class State(Record):
    waiting: int  # Bit b is the turn level - MOST_SHIFT + b.
    minute: int
    alongside: int
    score: float  # Less the placed ships' least priced scores.


class Alongside(Record):
    low: int
    high: int
    free: int
    accrued: float


class Move(Record):
    parent: Small
    turn: Small
    low: int
    start: int


class Candidate(Record):
    turn: int
    weight: float
    certain_loss: float


class Cursor(Record):
    level: int
    parent: int
    states: int
    tabulated: int
    gains: int
    candidates: int
    priced_minute: int
    certain_loss: float
    spent: float


class Beam(NamedTuple):
    known: Records[Stay]  # The known plan's stays in order of start.
    first_ready: Ints  # By turn in that order: the first ready time from there on.
    first_move: Ints  # By level: where its states' moves begin, and so how many it may have.
    moves: Records[Move]  # How each state came about.
    states: Records[State]  # By parity of the level, and state.
    alongside: Records[Alongside]  # Likewise: the ships that are there at the state's minute, from the lowest up.
    candidates: Records[Candidate]  # The ships that the cursor's state has yet to place.
    draft: Records[Child]  # One child, while it is being worked out.
    cursor: Records[Cursor]  # One record.


def beam_of(data: ProblemData, known: Records[Stay], widths: Ints, abreast: int) -> Beam:
    """No child has more ships abreast than this. State 0 gets twice the room: it adds known ships to a child's."""
    first_move, most = np.r_[0, (widths + 1).cumsum()], int(widths.max()) + 1
    first_ready = np.minimum.accumulate(data.ships["ready"][known["ship"]][::-1])[::-1].copy()
    beam = Beam(
        known, first_ready, first_move, Move.zeros(first_move[-1]), State.zeros(2, most),
        Alongside.zeros(2, most, 2 * abreast), Candidate.zeros(2 * MOST_SHIFT), Child.zeros(1), Cursor.zeros(1),
    )  # fmt: skip
    beam.states["waiting"][0, 0], beam.cursor["states"] = ((1 << MOST_SHIFT) - 1) << MOST_SHIFT, 1
    return beam


@inlined
def _mixed(key: int, value: int) -> int:
    key = (key ^ value) * 6364136223846793005
    return key ^ (key >> 29)


@inlined
def _shortlist_draft(heuristic: Heuristic, beam: Beam, shortlist: Shortlist) -> None:
    """Add what the outline of the ships alongside is likely to lose, and shortlist the child if it is still good."""
    child, side, params = beam.draft[0], beam.cursor[0].level & 1, heuristic.params
    count, estimate, key = beam.states[side, child.parent].alongside, child.estimate, child.key
    index, pending, below, below_rent, abreast, lane, now = 0, True, ZERO, -1.0, 0, NOWHERE, 0.0
    while pending or index < count:
        if pending and (index == count or beam.alongside[side, child.parent, index].low > child.low):
            low, high, free, pending = child.low, child.high, child.free, False
            accrued = accrued_at(heuristic.prices, low >> LANE_BITS, free)
        else:
            ship = beam.alongside[side, child.parent, index]
            low, high, free, accrued, index = ship.low, ship.high, ship.free, ship.accrued, index + 1
        if free > child.start:
            if low >> LANE_BITS != lane:
                lane, now = low >> LANE_BITS, accrued_at(heuristic.prices, low >> LANE_BITS, child.start)
            rent = max(0.0, accrued - now)
            estimate += seam_loss(heuristic, below, below_rent, low, rent)
            key = _mixed(key, (free >> params.time_bits << 40) + ((high - low) << 20) + (low >> params.place_bits))
            below, below_rent, abreast = high, rent, abreast + 1
    estimate += seam_loss(heuristic, below, below_rent, below, -1.0)
    if estimate < cutoff(shortlist) and 2 * abreast <= beam.alongside.shape[2]:
        slot = claim(shortlist, key, estimate)
        if slot != NOWHERE:
            shortlist.children[slot] = child
            shortlist.children[slot].key, shortlist.children[slot].estimate = key, estimate


@inlined
def _further_loss(heuristic: Heuristic, candidate: Candidate, minute: int) -> float:
    """What the ship loses by waiting until this minute, beyond what has been counted as certain."""
    loss = waiting_loss(heuristic, candidate.turn, candidate.weight, minute)
    return float(loss - heuristic.params.lookahead * min(loss, candidate.certain_loss))


@inlined
def _spent_by(heuristic: Heuristic, beam: Beam, minute: int) -> float:
    """The price of the quay that is past or taken, and the loss of the waiting ships, if nothing starts till then."""
    cursor, lane, now = beam.cursor[0], NOWHERE, 0.0
    spent: float = accrued_at(heuristic.worth, ZERO, minute) + heuristic.params.lookahead * cursor.certain_loss
    for index in range(beam.states[cursor.level & 1, cursor.parent].alongside):
        ship = beam.alongside[cursor.level & 1, cursor.parent, index]
        if ship.low >> LANE_BITS != lane:
            lane, now = ship.low >> LANE_BITS, accrued_at(heuristic.prices, ship.low >> LANE_BITS, minute)
        spent += (ship.high - ship.low) * max(0.0, ship.accrued - now)
    for index in range(cursor.candidates):
        if beam.first_ready[beam.candidates[index].turn] >= minute:
            break
        spent += _further_loss(heuristic, beam.candidates[index], minute)
    return spent


@inlined
def _lay_out(data: ProblemData, window: Window, heuristic: Heuristic, beam: Beam) -> None:
    """Lay the cursor's state out in the window, and list its waiting ships with what each is certain to lose."""
    cursor = beam.cursor[0]
    state, last_free = beam.states[cursor.level & 1, cursor.parent], 0
    clear_from(window, state.minute)
    for index in range(state.alongside):
        alongside = beam.alongside[cursor.level & 1, cursor.parent, index]
        occupy(window, alongside.low, alongside.high, ZERO, alongside.free)
        last_free = max(last_free, alongside.free)
    cursor.candidates, cursor.certain_loss, cursor.priced_minute, waiting = 0, 0.0, -1, state.waiting
    while waiting and cursor.level - MOST_SHIFT + trailing_zeros(waiting) < len(beam.known):
        candidate = beam.candidates[cursor.candidates]
        candidate.turn, waiting = cursor.level - MOST_SHIFT + trailing_zeros(waiting), waiting & (waiting - 1)
        ship = beam.known[candidate.turn].ship
        call, soonest = data.ships[ship], NEVER
        candidate.weight, candidate.certain_loss = call.rate, 0.0
        cursor.candidates += 1
        if call.ready < last_free and heuristic.params.lookahead > 0:
            for index in range(call.first_option, call.past_last_option):
                option = data.options[index]
                start, _ = first_fit(data, window, ship, option, (option.lowest, option.highest), state.minute, np.inf)
                soonest = min(soonest, start)
            candidate.certain_loss = waiting_loss(heuristic, candidate.turn, call.rate, soonest)
            cursor.certain_loss += candidate.certain_loss


@inlined
def _weigh_draft(heuristic: Heuristic, beam: Beam, candidate: Candidate, option: Span, score: float) -> None:
    """Work out the draft's score, estimate and key as far as they do not depend on its position."""
    cursor, child, lane = beam.cursor[0], beam.draft[0], option.lowest >> LANE_BITS
    state = beam.states[cursor.level & 1, cursor.parent]
    if child.start != cursor.priced_minute:
        cursor.priced_minute, cursor.spent = child.start, _spent_by(heuristic, beam, child.start)
    own_loss = _further_loss(heuristic, candidate, child.start) + heuristic.params.lookahead * candidate.certain_loss
    rent = accrued_at(heuristic.prices, lane, child.free) - accrued_at(heuristic.prices, lane, child.start)
    child.parent, child.turn = cursor.parent, candidate.turn
    child.score = state.score + score - least_priced_score(heuristic, candidate.turn)
    child.estimate = child.score + cursor.spent - own_loss + option.width * rent
    waiting = state.waiting ^ (1 << (candidate.turn - cursor.level + MOST_SHIFT))
    child.key = _mixed(_mixed(cursor.level, waiting), child.start >> heuristic.params.time_bits)


@inlined
def branch(data: ProblemData, window: Window, heuristic: Heuristic, beam: Beam, shortlist: Shortlist) -> None:
    """Try each waiting ship at both ends of each gap that it first fits, unless another could be done by then."""
    _lay_out(data, window, heuristic, beam)
    cursor, child, first_done = beam.cursor[0], beam.draft[0], NEVER
    state = beam.states[cursor.level & 1, cursor.parent]
    for entry in range(1 if state.waiting & 1 else cursor.candidates):
        candidate = beam.candidates[entry]
        if beam.first_ready[candidate.turn] >= first_done:
            break
        ship, best, done = beam.known[candidate.turn].ship, np.inf, NEVER
        for index in range(data.ships[ship].first_option, data.ships[ship].past_last_option):
            option = data.options[index]
            start, end = first_fit(data, window, ship, option, (option.lowest, option.highest), state.minute, np.inf)
            if start >= first_done:
                continue
            score = stay_score(data, data.ships[ship], option, start, end)
            child.start, child.free = start, end + data.ships[ship].gap
            if score < best:
                best, done = score, child.free
            _weigh_draft(heuristic, beam, candidate, option, score)
            window.counts[0].work += 40
            for side in range(2 * window.counts[0].gaps):
                gap = window.gaps[side >> 1]
                if child.estimate < cutoff(shortlist) and (not side & 1 or gap.highest > gap.lowest):
                    child.low = gap.highest if side & 1 else gap.lowest
                    child.high = child.low + option.width
                    window.counts[0].work += 10 * state.alongside
                    _shortlist_draft(heuristic, beam, shortlist)
        first_done = min(first_done, done)


@inlined
def _realise(heuristic: Heuristic, beam: Beam, child: Child, successor: int) -> None:
    """Make the child a state of the next level."""
    level = beam.cursor[0].level
    side = level & 1
    parent, state, count = beam.states[side, child.parent], beam.states[1 - side, successor], 0
    for index in range(parent.alongside):
        if beam.alongside[side, child.parent, index].free > child.start:
            beam.alongside[1 - side, successor, count] = beam.alongside[side, child.parent, index]
            count += 1
    state.alongside, state.minute, state.score = count + 1, child.start, child.score
    state.waiting = (parent.waiting ^ (1 << (child.turn - level + MOST_SHIFT))) >> 1 | 1 << (2 * MOST_SHIFT - 1)
    while count and beam.alongside[1 - side, successor, count - 1].low > child.low:
        beam.alongside[1 - side, successor, count] = beam.alongside[1 - side, successor, count - 1]
        count -= 1
    ship = beam.alongside[1 - side, successor, count]
    ship.low, ship.high, ship.free = child.low, child.high, child.free
    ship.accrued = accrued_at(heuristic.prices, child.low >> LANE_BITS, child.free)
    move = beam.moves[beam.first_move[level] + successor]
    move.parent, move.turn, move.low, move.start = child.parent, child.turn, child.low, child.start


@inlined
def _leaves_room(beam: Beam, successor: int) -> bool:
    """Whether the known plan can go on from this state of the next level."""
    following = beam.cursor[0].level + 1
    state = beam.states[following & 1, successor]
    if following < len(beam.known) and state.minute > beam.known[following].start:
        return False
    for index in range(state.alongside):
        ship, turn = beam.alongside[following & 1, successor, index], following
        while turn < len(beam.known) and beam.known[turn].start < ship.free:
            if beam.known[turn].low < ship.high and ship.low < beam.known[turn].high:
                return False
            turn += 1
    return True


@inlined
def _next_level(heuristic: Heuristic, beam: Beam, shortlist: Shortlist) -> None:
    cursor, child, count = beam.cursor[0], beam.draft[0], shortlist.counts[0].count
    stay, side = beam.known[cursor.level], cursor.level & 1
    child.parent, child.turn, child.low, child.high = 0, cursor.level, stay.low, stay.high
    child.start, child.free = stay.start, stay.free
    child.score = beam.states[side, 0].score + stay.score - least_priced_score(heuristic, cursor.level)
    known = beam.states[1 - side, 0]
    for successor in range(count + 1):
        # The heap's leaves come first: they are the better children, and so set a tight cutoff early.
        _realise(
            heuristic,
            beam,
            shortlist.children[shortlist.heap[count - successor].slot] if successor else child,
            successor,
        )
        state = beam.states[1 - side, successor]
        gain = known.score - state.score
        if state.waiting == known.waiting and gain > 1e-7 + 1e-12 * abs(known.score) and _leaves_room(beam, successor):
            beam.states[1 - side, 0] = state
            for index in range(state.alongside):
                beam.alongside[1 - side, 0, index] = beam.alongside[1 - side, successor, index]
            beam.moves[beam.first_move[cursor.level]] = beam.moves[beam.first_move[cursor.level] + successor]
            cursor.gains += 1
    cursor.level, cursor.parent, cursor.states = cursor.level + 1, 0, count + 1


@kernel
def advance(
    data: ProblemData, window: Window, heuristic: Heuristic, beam: Beam, shortlist: Shortlist, work: int
) -> bool:
    """Go on until the work is done. True when the last ship has been placed."""
    cursor, counts = beam.cursor[0], window.counts[0]
    counts.work = 0
    while cursor.level < len(beam.known) and counts.work < work:
        if cursor.tabulated < min(len(beam.known), cursor.level + MOST_SHIFT):
            floor = beam.known[cursor.level - MOST_SHIFT].start if cursor.level >= MOST_SHIFT else 0
            ship = beam.known[cursor.tabulated].ship
            tabulate(data, heuristic, cursor.tabulated, ship, floor)
            cursor.tabulated += 1
            counts.work += 2_000 * (data.ships[ship].past_last_option - data.ships[ship].first_option)
        elif cursor.parent < cursor.states:
            if cursor.parent == 0:
                width = beam.first_move[cursor.level + 1] - beam.first_move[cursor.level] - 1
                shortlist.counts[0].count, shortlist.counts[0].width = 0, width
            branch(data, window, heuristic, beam, shortlist)
            cursor.parent += 1
            counts.work += 100
        else:
            _next_level(heuristic, beam, shortlist)
    return bool(cursor.level == len(beam.known))


@kernel
def trace(moves: Records[Move], first_move: Ints, level: int, stays: Records[Stay]) -> None:
    """Write the places and starts of state 0's past into a copy of the known stays."""
    state = 0
    for earlier in range(level - 1, -1, -1):
        move = moves[first_move[earlier] + state]
        stays[move.turn].low, stays[move.turn].start, state = move.low, move.start, move.parent
