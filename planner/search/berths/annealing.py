"""Local search: take out a few ships that compete for the same hours, put each back where it is cheapest.

Where there are more berths than such a move reaches, rotations take a part of the work.
"""

import math
from typing import NamedTuple

import numpy as np

from planner.search.berths.insertion import cheapest_place
from planner.search.berths.port import Port, Records, earliest_stay
from planner.search.berths.queues import Queues, copy_touched, first_free_after, set_place, splice, work_done
from planner.search.berths.rotation import Rotation, rotate
from planner.search.kernel import inlined, kernel, plain, random_below, random_share
from planner.search.problem import NEVER, NOWHERE, Floats, Ints, Schedule

_MOST_BERTHS, _LONGEST_RUN, _MOST_UNPLACED = 4, 3, 2
_REACH = 8
_BLINK_PERCENT = 10
_EDIT = np.dtype([("berth", "i8"), ("index", "i8"), ("ship", "i8")])
_UNPLACED, _SCORE = 0, 1


class Walk(NamedTuple):
    """What an annealing keeps between calls."""

    best: Schedule
    above_best: Floats  # How many more ships are unplaced, and how much higher the score is, than in the best.
    loose: Ints  # The ships that one move takes out.
    edits: Records  # How to undo the move.


def new_walk(ships: int) -> Walk:
    most = _MOST_BERTHS * _LONGEST_RUN + _MOST_UNPLACED + 1
    return Walk(Schedule.empty(ships), np.zeros(2), np.zeros(most, np.int64), np.zeros(2 * most, _EDIT))


@inlined
def _fill_in_ends(port: Port, best: Schedule) -> None:
    for ship in range(len(best.berth)):
        if best.berth[ship] != NOWHERE:
            best.end[ship] = earliest_stay(port, ship, best.berth[ship], best.start[ship])[1]


@kernel
def load_draft(port: Port, queues: Queues, walk: Walk, draft_berth: Ints, by_start: Ints) -> None:
    """Queue the ships at their drafted berths in this order, then insert those that have none or do not fit."""
    berths = len(queues.lengths)
    for berth in range(berths):
        queues.lengths[berth] = 0
    for ship in by_start:
        berth = draft_berth[ship]
        set_place(queues, ship, plain(NOWHERE), port.ships[ship].ready)
        if berth != NOWHERE and port.options[ship, berth].handling > 0:
            length = queues.lengths[berth]
            if earliest_stay(port, ship, berth, queues.slots[berth, length - 1].free if length else 0)[1] < NEVER:
                splice(port, queues, berth, length, ship)
    for ship in range(len(by_start)):
        if queues.places[ship].berth == NOWHERE:
            berth, index = cheapest_place(port, queues, ship, np.inf, len(by_start), plain(0))
            if berth != NOWHERE:
                splice(port, queues, berth, index, ship)
    copy_touched(queues, walk.best.berth, walk.best.start)
    _fill_in_ends(port, walk.best)
    walk.above_best[_UNPLACED] = walk.above_best[_SCORE] = 0.0


@inlined
def _take_out(port: Port, queues: Queues, walk: Walk, focus: int) -> tuple[int, float]:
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
                edit = walk.edits[count]
                edit.berth, edit.index, edit.ship = berth, index, queues.slots[berth, index].ship
                walk.loose[count] = edit.ship
                count += 1
                change += splice(port, queues, berth, index, plain(NOWHERE))
        # Of two random berths, the one that serves the focus ship faster is the likelier rival.
        berth, other = (
            random_below(queues.random, len(queues.lengths)),
            random_below(queues.random, len(queues.lengths)),
        )
        handling, other_handling = port.options[focus, berth].handling, port.options[focus, other].handling
        if handling < 0 or 0 < other_handling < handling:
            berth = other
        minute = place.start + random_below(queues.random, max(1, port.options[focus, berth].handling))
        if random_below(queues.random, 4) == 0:
            minute -= random_below(queues.random, minute - port.ships[focus].ready + 1)
    return count, change


@inlined
def _move(port: Port, queues: Queues, walk: Walk, focus: int, allowance: float) -> None:
    """Try one move, and keep it if it places more ships, or as many with a rise of score below the allowance."""
    waiting = int(queues.places[focus].berth == NOWHERE)
    count, change = _take_out(port, queues, walk, focus)
    edits = count
    if waiting:
        walk.loose[count] = focus
        count += 1
    still_to_add = 0.0
    for entry in range(count):
        other = random_below(queues.random, entry + 1)
        still_to_add += port.ships[walk.loose[entry]].best_alone
        walk.loose[entry], walk.loose[other] = walk.loose[other], walk.loose[entry]
    left_out = 0
    for entry in range(count):
        ship = walk.loose[entry]
        still_to_add -= port.ships[ship].best_alone
        limit = np.inf if waiting else allowance - change - still_to_add
        berth, index = cheapest_place(port, queues, ship, limit, plain(_REACH), plain(_BLINK_PERCENT))
        if berth == NOWHERE:
            left_out += 1
            if left_out > waiting:
                break
        else:
            edit = walk.edits[edits]
            edit.berth, edit.index, edit.ship = berth, index, NOWHERE
            edits += 1
            change += splice(port, queues, berth, index, ship)
    if left_out < waiting or (left_out == waiting and change < allowance):
        walk.above_best[_UNPLACED] += left_out - waiting
        walk.above_best[_SCORE] += change
    else:
        for entry in range(edits - 1, -1, -1):
            edit = walk.edits[entry]
            splice(port, queues, edit.berth, edit.index, edit.ship)


@kernel
def anneal(
    port: Port, queues: Queues, walk: Walk, rotation: Rotation, focus: Ints, work: int, hot: float, cold: float
) -> None:
    """Move around ships drawn from `focus` until the work is done, while the temperature falls from hot to cold."""
    done = rotated = 0
    rotation_share = rotation.most_share * (1 - _MOST_BERTHS / len(queues.lengths))
    while done < work:
        before = work_done(queues)
        temperature = hot + (cold - hot) * done / work
        ship = focus[random_below(queues.random, len(focus))]
        if rotated < rotation_share * done:
            walk.above_best[_SCORE] += rotate(port, queues, rotation, queues.places[ship].start, temperature)
            rotated += work_done(queues) - before
        else:
            _move(port, queues, walk, ship, 1e-7 - temperature * math.log(random_share(queues.random)))
        done += 20 + work_done(queues) - before
        if walk.above_best[_UNPLACED] < 0 or walk.above_best[_SCORE] < -1e-7:
            walk.above_best[_UNPLACED] = walk.above_best[_SCORE] = 0.0
            copy_touched(queues, walk.best.berth, walk.best.start)
    _fill_in_ends(port, walk.best)
