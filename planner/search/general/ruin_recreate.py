"""Ruin and recreate with simulated annealing: take a few related ships out, and insert them again one by one."""

import math
from typing import NamedTuple

import numpy as np

from planner.search.core.kernel import ZERO, inlined, kernel, plain, random_below, random_share, subroutine
from planner.search.core.records import Record, Records
from planner.search.core.stay import least_score
from planner.search.general.cranes import assign_cranes, crane_score, update_ranges
from planner.search.general.insertion import BLINK_SCALE, Insertion, insert
from planner.search.general.problem_data import ProblemData, Stay
from planner.search.general.shifting import close_up
from planner.search.general.time_window import Timetable, Window, open_window, sort_again, take_in, write_back
from planner.search.problem import NEVER, NOWHERE, Ints

_MOST_REMOVED = 9
_WINDOW_STAYS = (1.5, 7.0)
"""How long a time window is, in typical stays."""
_MOVES_A_STAY = 4
_OPTION_BLINKS, _PLACE_BLINKS = 0.7, 0.2
"""The most that insertions overlook. Each ship on its own would take all the cranes that it can get."""
_PACKS = 0.08
_NOISE = 1e-7


class Removal(Record):
    slot: int
    key: float
    least_score: float


class Excess(Record):
    """How many more ships are unplaced than in the best schedule, and how much higher the score is."""

    unplaced: int
    score: float


class Annealing(NamedTuple):
    """What an annealing keeps between calls."""

    best: Records[Stay]  # By ship.
    above_best: Records[Excess]  # One record.
    stay_minutes: int  # How long a typical ship holds its place,
    stay_width: int  # and how much of the quay.
    accepted: Records[
        Stay
    ]  # The window's slots as last accepted, and at their best. This and the rest is working room.
    lowest: Records[Stay]
    accepted_order: Ints
    removals: Records[Removal]
    asks: Records[Insertion]


def annealing_from(stays: Records[Stay], slots: int, stay_minutes: int, stay_width: int) -> Annealing:
    room = Stay.zeros(slots), Stay.zeros(slots), np.zeros(slots, np.int64), Removal.zeros(slots), Insertion.zeros(1)
    return Annealing(stays.copy(), Excess.zeros(1), stay_minutes, stay_width, *room)


@inlined
def _copy(source: Records[Stay], target: Records[Stay], count: int) -> None:
    for slot in range(count):
        target[slot] = source[slot]


@inlined
def _open_around(data: ProblemData, timetable: Timetable, window: Window, state: Annealing, ship: int) -> None:
    """A window of a few stays' length around the ship, which at times reaches back to when the ship was ready."""
    stay, ready = timetable.stays[ship], data.ships[ship].ready
    shortest, longest = _WINDOW_STAYS
    minutes = int(state.stay_minutes * shortest * (longest / shortest) ** random_share(window.random))
    if stay.low == NOWHERE:
        since, until = ready - minutes // 2, ready + minutes * (1 + random_below(window.random, 4)) ** 2
    else:
        before = random_below(window.random, minutes)
        since, until = stay.start - before, stay.free + minutes - before
        if random_below(window.random, 4) == 0:
            since = min(since, max(ready - state.stay_minutes, since - 2 * minutes))
    open_window(data, timetable, window, since, until)
    if stay.low == NOWHERE:
        take_in(window, stay)
    update_ranges(window, ZERO, plain(NEVER))


@inlined
def _choose_removals(data: ProblemData, window: Window, state: Annealing, first: int) -> int:
    """This slot, and those nearest to where its ship is or would like to be. Returns their number."""
    random, stay = window.random, window.stays[first]
    call = data.ships[stay.ship]
    option = data.options[call.first_option + random_below(random, call.past_last_option - call.first_option)]
    earliest, minute, place = max(call.ready, window.counts[0].since), stay.start, (stay.low + stay.high) // 2
    if stay.low == NOWHERE:
        minute = earliest + int(state.stay_minutes * -math.log(random_share(random)))
    elif random_below(random, 2):
        minute = earliest + random_below(random, min(stay.start - earliest, 1 << 30) + 1)
    if stay.low == NOWHERE or random_below(random, 3) == 0:
        place = option.lowest + random_below(random, option.highest - option.lowest + 1)
        place = (option.preferred if option.pull > 0 and random_below(random, 2) else place) + option.width // 2
    minute += random_below(random, option.handling + 1)
    by_place, candidates = random_share(random) / state.stay_width, 1
    state.removals[0].slot = first
    for slot in range(window.counts[0].stays):
        other = window.stays[slot]
        if other.is_movable and slot != first:
            apart = max(other.start - minute, minute - other.free, 0) / state.stay_minutes
            aside = min(max(other.low - place, place - other.high, 0), 8 * state.stay_width) * by_place
            removal = state.removals[candidates]
            removal.slot, removal.key = slot, apart + aside + 0.7 * random_share(random)
            candidates += 1
    for index in range(data.first_link[stay.ship], data.first_link[stay.ship + 1]):
        for entry in range(1, candidates):
            if state.removals[entry].slot == window.slot_of[data.links[index].other] and random_below(random, 2):
                state.removals[entry].key = -1.0
    count = min(candidates, 1 + random_below(random, _MOST_REMOVED))
    _sort_removals(state.removals, plain(1), count, candidates)
    window.counts[0].work += candidates * (4 + count)
    return count


@subroutine
def _sort_removals(removals: Records[Removal], first: int, count: int, candidates: int) -> None:
    """Bring the least keys to the entries from `first` up to `count`, by selection."""
    for entry in range(first, count):
        least = entry
        for other in range(entry + 1, candidates):
            least = other if removals[other].key < removals[least].key else least
        here, there = removals[entry], removals[least]
        here.slot, there.slot = there.slot, here.slot
        here.key, there.key = there.key, here.key


@inlined
def _order_removals(data: ProblemData, window: Window, state: Annealing, count: int) -> None:
    """At random, or roughly as they started, and often with the first one still first."""
    random = window.random
    spread = state.stay_minutes * (3 * random_share(random) if random_below(random, 2) else 1000.0)
    for entry in range(count):
        removal = state.removals[entry]
        removal.key = window.stays[removal.slot].start + spread * random_share(random)
    _sort_removals(state.removals, random_below(random, 2), count, count)


@inlined
def _ruin_and_recreate(
    data: ProblemData, timetable: Timetable, window: Window, state: Annealing, first: int, allowance: float
) -> tuple[bool, int, float]:
    """Whether the move is accepted, and its change in unplaced ships and in score."""
    count, random, ask = _choose_removals(data, window, state, first), window.random, state.asks[0]
    _order_removals(data, window, state, count)
    since, until, unplaced, change = plain(NEVER), ZERO, 0, 0.0
    for entry in range(count):
        stay = window.stays[state.removals[entry].slot]
        if stay.low == NOWHERE:
            since, unplaced = min(since, data.ships[stay.ship].ready), unplaced - 1
        else:
            since, until = min(since, stay.start), max(until, stay.free)
            stay.low, change = NOWHERE, change - stay.time_score - stay.position_score
    change -= _close_up_after_removal(data, window, since, until)
    ask.not_before = since - state.stay_minutes if random_below(random, 4) else 0
    yet_to_pay = 0.0
    for entry in range(count):
        call = data.ships[window.stays[state.removals[entry].slot].ship]
        start, least = max(call.ready, window.counts[0].since, ask.not_before), np.inf
        for index in range(call.first_option, call.past_last_option):
            option = data.options[index]
            least = min(least, least_score(data, call, option, start, start + option.handling))
        state.removals[entry].least_score = least
        yet_to_pay += least
    ask.only_option, ask.may_push = NOWHERE, 1
    ask.option_blinks = int(BLINK_SCALE * _OPTION_BLINKS * random_share(random))
    ask.place_blinks = int(BLINK_SCALE * _PLACE_BLINKS * random_share(random))
    may_lose_a_ship = unplaced < 0
    for entry in range(count):
        update_ranges(window, since, until)
        yet_to_pay -= state.removals[entry].least_score
        ask.slot, ask.target = state.removals[entry].slot, random_below(random, 2) << 60
        ask.packs = entry < count - 1 and random_share(random) < _PACKS
        ask.score = np.inf if may_lose_a_ship else allowance - change - yet_to_pay
        if insert(data, timetable, window, ask):
            change, since, until = change + ask.score, window.stays[ask.slot].start, window.stays[ask.slot].free
        elif (unplaced := unplaced + 1) > 0:
            return False, 0, 0.0
    if unplaced == 0 and change >= allowance:
        return False, 0, 0.0
    update_ranges(window, since, until)
    return True, unplaced, change


@inlined
def _close_up_after_removal(data: ProblemData, window: Window, since: int, until: int) -> float:
    sort_again(window)
    fall = close_up(data, window, since, until)
    if fall:
        sort_again(window)
    return fall


@inlined
def _could_gain(data: ProblemData, window: Window) -> bool:
    """Whether any ship that may move is worse off than alone."""
    for slot in range(window.counts[0].stays):
        stay = window.stays[slot]
        if stay.is_movable and (
            stay.low == NOWHERE or stay.time_score + stay.position_score > data.ships[stay.ship].best_alone + _NOISE
        ):
            return True
    return False


@subroutine
def _commit(data: ProblemData, timetable: Timetable, window: Window, state: Annealing, stays: Records[Stay]) -> bool:
    """Give these stays of the window their cranes, and write them into the schedule. True for a new best."""
    counts, above_best = window.counts[0], state.above_best[0]
    _copy(stays, window.stays, counts.stays)
    for slot in range(counts.stays):
        window.order[slot] = slot
    counts.placed = counts.stays
    sort_again(window)
    assign_cranes(window, random_below(window.random, 2))
    for slot in range(counts.stays):
        if window.stays[slot].is_movable:
            new, old = window.stays[slot], timetable.stays[window.stays[slot].ship]
            above_best.unplaced += int(new.low == NOWHERE) - int(old.low == NOWHERE)
            above_best.score += _score(data, new) - _score(data, old)
            write_back(timetable, new)
    counts.work += counts.stays * (20 + counts.stays // 4)
    if above_best.unplaced == 0 and above_best.score > -_NOISE:
        return False
    _copy(timetable.stays, state.best, len(state.best))
    counts.work += 2 * len(state.best)
    above_best.unplaced, above_best.score = 0, 0.0
    return True


@inlined
def _score(data: ProblemData, stay: Stay) -> float:
    return 0.0 if stay.low == NOWHERE else stay.time_score + stay.position_score + crane_score(data, stay)


@kernel
def anneal(
    data: ProblemData,
    timetable: Timetable,
    window: Window,
    state: Annealing,
    focus: Ints,
    work: int,
    hot: float,
    cold: float,
) -> bool:
    """Work in windows around ships drawn from `focus` while the temperature falls. True for a new best."""
    counts, random, gained = window.counts[0], window.random, False
    counts.work = 0
    while counts.work < work:
        ship = focus[random_below(random, len(focus))]
        _open_around(data, timetable, window, state, ship)
        _copy(window.stays, state.accepted, counts.stays)
        placed, first = counts.placed, window.slot_of[ship]
        for rank in range(placed):
            state.accepted_order[rank] = window.order[rank]
        temperature = hot + (cold - hot) * min(1.0, counts.work / work)
        excess, least, has_new_best = state.above_best[0].score, -_NOISE, False
        for move in range(_MOVES_A_STAY * counts.stays if _could_gain(data, window) else 0):
            first = random_below(random, counts.stays) if move % 8 else window.slot_of[ship]
            if not window.stays[first].is_movable:
                continue
            allowance = _NOISE - temperature * math.log(random_share(random))
            is_accepted, unplaced, change = _ruin_and_recreate(data, timetable, window, state, first, allowance)
            counts.work += 100 + 4 * counts.stays
            if is_accepted:
                _copy(window.stays, state.accepted, counts.stays)
                placed, excess = counts.placed, excess + change
                for rank in range(placed):
                    state.accepted_order[rank] = window.order[rank]
                if unplaced < 0 or excess < least:
                    _copy(window.stays, state.lowest, counts.stays)
                    least, has_new_best = excess - _NOISE, True
            else:
                _copy(state.accepted, window.stays, counts.stays)
                counts.placed = placed
                for rank in range(placed):
                    window.order[rank] = state.accepted_order[rank]
        if has_new_best:
            gained |= _commit(data, timetable, window, state, state.lowest)
        gained |= _commit(data, timetable, window, state, state.accepted)
    return gained
