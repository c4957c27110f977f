"""Builds a schedule ship by ship: the paper's decoder, first come first served, and the repair of a draft."""

import numpy as np

from planner.search.core.kernel import ZERO, kernel, plain, subroutine
from planner.search.core.records import Record, Records
from planner.search.general.cranes import assign_cranes, update_ranges
from planner.search.general.insertion import Insertion, fill_in, insert
from planner.search.general.problem_data import ProblemData
from planner.search.general.time_window import Timetable, Window, open_window, sort_again, take_in, write_back
from planner.search.problem import NEVER, NOWHERE, Ints

_LOOK_BACK = 64
"""A ship starts no earlier than all of so many ships before it, so that a long queue costs no more for each ship."""


class Wish(Record):
    """Where a ship should go. With an option of NOWHERE, or if that fails, it goes where it is cheapest."""

    ship: int
    option: int
    low: int
    not_before: int
    crane: int


@subroutine
def _place(data: ProblemData, timetable: Timetable, window: Window, ask: Insertion, wish: Wish, since: int) -> bool:
    """Place the ship, or move a placed one only for a gain. The window grows until the ship fits or nothing is left."""
    call, old = data.ships[wish.ship], timetable.stays[wish.ship]
    since = max(since, call.ready)
    minutes = 2 * (data.options[call.past_last_option - 1].handling + call.gap)
    while True:
        open_window(data, timetable, window, since, since + minutes if old.low == NOWHERE else old.free)
        ask.slot = take_in(window, old) if old.low == NOWHERE else window.slot_of[wish.ship]
        ask.not_before, ask.score = since, np.inf if old.low == NOWHERE else old.time_score + old.position_score
        window.stays[ask.slot].low = NOWHERE
        sort_again(window)
        update_ranges(window, ZERO, plain(NEVER))
        if insert(data, timetable, window, ask):
            break
        if old.low != NOWHERE or window.counts[0].until == NEVER:
            return False
        minutes = 2 * (window.counts[0].until - since)
    if wish.crane != NOWHERE:
        window.stays[ask.slot].wanted_crane = wish.crane
    assign_cranes(window, ZERO)
    for slot in range(window.counts[0].stays):
        if window.stays[slot].is_movable:
            write_back(timetable, window.stays[slot])
    return True


@kernel
def place_in_turn(
    data: ProblemData, timetable: Timetable, window: Window, asks: Records[Insertion], wishes: Records[Wish]
) -> None:
    ask = asks[0]
    ask.may_push = ask.packs = ask.option_blinks = ask.place_blinks = 0
    for turn in range(len(wishes)):
        wish, stay, since = wishes[turn], timetable.stays[wishes[turn].ship], ZERO
        if turn >= _LOOK_BACK:
            since = plain(NEVER)
            for earlier in range(turn - _LOOK_BACK, turn):
                other = timetable.stays[wishes[earlier].ship]
                since = min(since, NEVER if other.low == NOWHERE else other.start)
            since *= since < NEVER
        ask.only_option, ask.target = wish.option, wish.low
        if stay.low != NOWHERE:
            if stay.start > max(since, data.ships[wish.ship].ready):
                _place(data, timetable, window, ask, wish, since)
        elif not _place(data, timetable, window, ask, wish, wish.not_before if wish.option != NOWHERE else since):
            ask.only_option = NOWHERE
            _place(data, timetable, window, ask, wish, ZERO)


@kernel
def load(data: ProblemData, timetable: Timetable, options: Ints, lows: Ints, starts: Ints) -> None:
    """Take over the stays of a valid schedule, by ship."""
    for ship in range(len(options)):
        if options[ship] != NOWHERE:
            fill_in(data, timetable.stays[ship], options[ship], lows[ship], starts[ship])
            write_back(timetable, timetable.stays[ship])
