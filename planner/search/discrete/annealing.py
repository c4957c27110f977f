"""Simulated annealing by ruin and recreate: remove a few ships that compete for the same hours, and reinsert each.

Where there are more berths than such a move reaches, cyclic exchanges take a part of the work.
"""

import math
from typing import NamedTuple

import numpy as np

from planner.search.core.kernel import inlined, kernel, plain, random_below, random_share
from planner.search.core.records import Record, Records
from planner.search.discrete.cyclic_exchange import CyclicExchange, exchange_cyclically
from planner.search.discrete.insertion import cheapest_place
from planner.search.discrete.problem_data import ProblemData, earliest_stay
from planner.search.discrete.queues import Queues, copy_touched, first_free_after, set_place, splice, work_done
from planner.search.problem import NEVER, NOWHERE, Ints

_MOST_BERTHS, _LONGEST_RUN, _MOST_UNPLACED = 4, 3, 2
_RADIUS = 8
_BLINK_PERCENT = 10


class Berthings(NamedTuple):
    """A schedule by berth instead of by mode."""

    berth: Ints
    start: Ints
    end: Ints

    @classmethod
    def blank(cls, ships: int) -> "Berthings":
        return cls(*np.zeros((3, ships), np.int64))


class Edit(Record):
    berth: int
    index: int
    ship: int


class Excess(Record):
    unplaced: int
    score: float


class Annealing(NamedTuple):
    """What an annealing keeps between calls."""

    best: Berthings
    above_best: Records[Excess]  # One record: how much worse the queues are than the best.
    removed: Ints  # The ships that one move takes out.
    edits: Records[Edit]  # How to undo the move.


def new_annealing(ships: int) -> Annealing:
    most = _MOST_BERTHS * _LONGEST_RUN + _MOST_UNPLACED + 1
    return Annealing(Berthings.blank(ships), Excess.zeros(1), np.zeros(most, np.int64), Edit.zeros(2 * most))


@inlined
def _fill_in_ends(data: ProblemData, best: Berthings) -> None:
    for ship in range(len(best.berth)):
        if best.berth[ship] != NOWHERE:
            best.end[ship] = earliest_stay(data, ship, best.berth[ship], best.start[ship])[1]


@kernel
def load_draft(data: ProblemData, queues: Queues, state: Annealing, draft_berth: Ints, by_start: Ints) -> None:
    """Queue the ships at their drafted berths in this order, then insert those that have none or do not fit."""
    berths = len(queues.lengths)
    for berth in range(berths):
        queues.lengths[berth] = 0
    for ship in by_start:
        berth = draft_berth[ship]
        set_place(queues, ship, plain(NOWHERE), data.ships[ship].ready)
        if berth != NOWHERE and data.options[ship, berth].handling > 0:
            length = queues.lengths[berth]
            if earliest_stay(data, ship, berth, queues.slots[berth, length - 1].free if length else 0)[1] < NEVER:
                splice(data, queues, berth, length, ship)
    for ship in range(len(by_start)):
        if queues.places[ship].berth == NOWHERE:
            berth, index = cheapest_place(data, queues, ship, np.inf, len(by_start), plain(0))
            if berth != NOWHERE:
                splice(data, queues, berth, index, ship)
    copy_touched(queues, state.best.berth, state.best.start)
    _fill_in_ends(data, state.best)
    state.above_best[0].unplaced, state.above_best[0].score = 0, 0.0


@inlined
def _ruin(data: ProblemData, queues: Queues, state: Annealing, focus: int) -> tuple[int, float]:
    """Take out short runs of ships, at a few berths, around one moment of the focus ship's time in port."""
    place, count, change = queues.places[focus], 0, 0.0
    berth, minute = place.berth, place.start
    for _ in range(1 + random_below(queues.random, _MOST_BERTHS)):
        if berth != NOWHERE and queues.lengths[berth]:
            run = min(
                1 + random_below(queues.random, 1 + random_below(queues.random, _LONGEST_RUN)), queues.lengths[berth]
            )
            index = first_free_after(queues, berth, minute) - random_below(queues.random, run)
            index = max(0, min(index, queues.lengths[berth] - run))
            for _ in range(run):
                edit = state.edits[count]
                edit.berth, edit.index, edit.ship = berth, index, queues.slots[berth, index].ship
                state.removed[count] = edit.ship
                count += 1
                change += splice(data, queues, berth, index, plain(NOWHERE))
        # Of two random berths, the one that serves the focus ship faster is the likelier rival.
        berth, other = (
            random_below(queues.random, len(queues.lengths)),
            random_below(queues.random, len(queues.lengths)),
        )
        handling, other_handling = data.options[focus, berth].handling, data.options[focus, other].handling
        if handling < 0 or 0 < other_handling < handling:
            berth = other
        minute = place.start + random_below(queues.random, max(1, data.options[focus, berth].handling))
        if random_below(queues.random, 4) == 0:
            minute -= random_below(queues.random, minute - data.ships[focus].ready + 1)
    return count, change


@inlined
def _move(data: ProblemData, queues: Queues, state: Annealing, focus: int, allowance: float) -> None:
    """Try one move, and keep it if it places more ships, or as many with a rise of score below the allowance."""
    waiting = int(queues.places[focus].berth == NOWHERE)
    count, change = _ruin(data, queues, state, focus)
    edits = count
    if waiting:
        state.removed[count] = focus
        count += 1
    still_to_add = 0.0
    for entry in range(count):
        other = random_below(queues.random, entry + 1)
        still_to_add += data.ships[state.removed[entry]].best_alone
        state.removed[entry], state.removed[other] = state.removed[other], state.removed[entry]
    left_out = 0
    for entry in range(count):
        ship = state.removed[entry]
        still_to_add -= data.ships[ship].best_alone
        limit = np.inf if waiting else allowance - change - still_to_add
        berth, index = cheapest_place(data, queues, ship, limit, plain(_RADIUS), plain(_BLINK_PERCENT))
        if berth == NOWHERE:
            left_out += 1
            if left_out > waiting:
                break
        else:
            edit = state.edits[edits]
            edit.berth, edit.index, edit.ship = berth, index, NOWHERE
            edits += 1
            change += splice(data, queues, berth, index, ship)
    if left_out < waiting or (left_out == waiting and change < allowance):
        state.above_best[0].unplaced += left_out - waiting
        state.above_best[0].score += change
    else:
        for entry in range(edits - 1, -1, -1):
            edit = state.edits[entry]
            splice(data, queues, edit.berth, edit.index, edit.ship)


@kernel
def anneal(
    data: ProblemData,
    queues: Queues,
    state: Annealing,
    exchange: CyclicExchange,
    focus: Ints,
    work: int,
    hot: float,
    cold: float,
) -> None:
    """Move around ships drawn from `focus` until the work is done, while the temperature falls from hot to cold."""
    done = exchanged = 0
    exchange_share = exchange.most_share * (1 - _MOST_BERTHS / len(queues.lengths))
    while done < work:
        before = work_done(queues)
        temperature = hot + (cold - hot) * done / work
        ship = focus[random_below(queues.random, len(focus))]
        if exchanged < exchange_share * done:
            state.above_best[0].score += exchange_cyclically(
                data, queues, exchange, queues.places[ship].start, temperature
            )
            exchanged += work_done(queues) - before
        else:
            _move(data, queues, state, ship, 1e-7 - temperature * math.log(random_share(queues.random)))
        done += 20 + work_done(queues) - before
        if state.above_best[0].unplaced < 0 or state.above_best[0].score < -1e-7:
            state.above_best[0].unplaced, state.above_best[0].score = 0, 0.0
            copy_touched(queues, state.best.berth, state.best.start)
    _fill_in_ends(data, state.best)
