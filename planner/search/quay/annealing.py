"""Simulated annealing: change one ship's turn or target, and place the ships that this affects again."""

import math
from typing import NamedTuple

import numpy as np

from planner.search.core.kernel import inlined, kernel, random_below, random_share
from planner.search.core.records import Record, Records
from planner.search.problem import NOWHERE, Ints
from planner.search.quay.placement import Stay, Window, clear_from, forget_before, occupy, place
from planner.search.quay.problem_data import ProblemData

_HIGHEST = 1 << 60


class Excess(Record):
    unplaced: int
    touched: int
    score: float


class Turn(Record):
    turn: int
    touched: int


class Annealing(NamedTuple):
    """What an annealing keeps between calls."""

    stays: Records[Stay]  # In order of start.
    trial: Records[Stay]  # The same places in that order, as a move would leave them.
    ships: Records[Turn]  # Each ship's index in the stays, and whether it may differ from the best.
    touched: Ints  # The ships that may.
    best: Records[Stay]  # By ship.
    above_best: Records[Excess]  # One record: how many more ships are unplaced, and how much higher the score is.
    random: Ints
    radius: int  # How many turns a ship moves at most.
    hopeless: float  # A move that has lost this much will hardly win it back.


def annealing_from(stays: Records[Stay], stay_score: float) -> Annealing:
    """Start from these stays, which are in order of ship. `stay_score` is what a typical handling time costs."""
    best, stays = stays, stays[np.argsort(stays["start"], kind="stable")]
    stays["latest_free"], stays["target"], stays["is_fixed"] = np.maximum.accumulate(stays["free"]), stays["low"], 0
    ships = Turn.zeros(len(stays))
    ships["turn"][stays["ship"]] = turns = np.arange(len(stays))
    abreast = (np.searchsorted(stays["start"], stays["free"]) - turns).mean()
    return Annealing(
        stays, stays.copy(), ships, np.zeros_like(turns), best, Excess.zeros(1), np.zeros(1, np.int64),
        max(6, round(1.5 * abreast)), 2 * stay_score,
    )  # fmt: skip


@inlined
def _could_gain(data: ProblemData, state: Annealing, turn: int) -> bool:
    """Whether any ship around this turn is worse off than alone."""
    for entry in range(max(0, turn - state.radius), min(len(state.stays), turn + state.radius + 1)):
        stay = state.stays[entry]
        if (np.finfo(np.float64).max if stay.low == NOWHERE else stay.score) > data.ships[stay.ship].best_alone:
            return True
    return False


@inlined
def _draw_target(data: ProblemData, state: Annealing, stay: Stay, turn: int) -> None:
    """Mostly one end of the quay; at times the side of another ship, or the border of a berth."""
    kind = random_below(state.random, 8)
    stay.is_fixed, upper = kind < 2, random_below(state.random, 2)
    if kind > 3:
        stay.target = _HIGHEST * upper
        return
    call = data.ships[stay.ship]
    option = data.options[call.first_option + random_below(state.random, call.past_last_option - call.first_option)]
    stay.target = option.highest if upper else option.lowest
    if kind & 1:
        first, past_last = max(0, turn - state.radius), min(len(state.stays), turn + state.radius + 1)
        beside = state.stays[first + random_below(state.random, past_last - first)]
        stay.target = max(option.lowest, min(option.highest, beside.high if upper else beside.low - option.width))


@inlined
def _propose(data: ProblemData, state: Annealing, turn: int) -> tuple[int, int]:
    """Move the ship to another turn, or swap it. Returns the first and the last turn that the trial holds."""
    first, past_last = max(0, turn - state.radius), min(len(state.stays), turn + state.radius + 1)
    if state.stays[turn].start > data.ships[state.stays[turn].ship].ready and random_below(state.random, 16) == 0:
        first = max(0, turn - 4 * state.radius)
    other = first + random_below(state.random, past_last - first)
    first, last, swap = min(turn, other), max(turn, other), random_below(state.random, 2)
    step = 0 if swap else 1 if other > turn else -1
    for entry in range(first, last + 1):
        state.trial[entry] = state.stays[turn if entry == other else other if swap and entry == turn else entry + step]
    for change in range(1 + random_below(state.random, 2)):
        _draw_target(data, state, state.trial[turn if change else other], other)
    return first, last


@inlined
def _replace_from(data: ProblemData, window: Window, state: Annealing, first: int, last: int, allowance: float) -> int:
    """Place the trial's ships, and those whose time they touch. Returns the turn after them, or 0 to refuse."""
    look_back = 2 * state.radius
    floor = state.stays[first - look_back].start if first >= look_back else 0
    clear_from(window, floor)
    turn = first - 1
    while turn >= 0 and state.stays[turn].latest_free > floor:
        stay = state.stays[turn]
        if stay.free > floor and stay.low != NOWHERE:
            occupy(window, stay.low, stay.high, stay.start, stay.free)
        turn -= 1
    window.counts[0].work += 4 * (first - turn)
    turn, disturbed_until, change, unplaced = first, 0, 0.0, 0
    while turn < len(state.stays) and (turn <= last or state.stays[turn].start <= disturbed_until):
        if turn > last:
            if unplaced >= 0 and change > allowance + state.hopeless and turn > last + state.radius // 2:
                return 0
            state.trial[turn] = state.stays[turn]
            state.trial[turn].is_fixed &= random_below(state.random, 4) > 0
        if turn >= look_back:
            floor = state.stays[turn - look_back].start
            forget_before(window, floor)
        stay = state.trial[turn]
        old = state.stays[state.ships[stay.ship].turn]
        place(data, window, stay, floor)
        if stay.low != old.low or stay.start != old.start:
            disturbed_until = max(disturbed_until, stay.free, old.free)
            change += stay.score - old.score
            unplaced += int(stay.low == NOWHERE) - int(old.low == NOWHERE)
        if stay.low != NOWHERE:
            occupy(window, stay.low, stay.high, stay.start, stay.free)
        window.counts[0].work += 30
        turn += 1
    if unplaced > 0 or (unplaced == 0 and change >= allowance):
        return 0
    state.above_best[0].unplaced += unplaced
    state.above_best[0].score += change
    return turn


@inlined
def _accept(state: Annealing, first: int, past_last: int) -> None:
    """Sort the trial's stays into the annealing's."""
    turn, above_best = first, state.above_best[0]
    while turn < len(state.stays) and (turn < past_last or state.stays[turn].start < state.stays[turn - 1].start):
        if turn >= past_last:
            state.trial[turn] = state.stays[turn]
        stay, slot = state.trial[turn], turn
        while slot and state.stays[slot - 1].start > stay.start:
            state.stays[slot] = state.stays[slot - 1]
            slot -= 1
        state.stays[slot] = stay
        if not state.ships[stay.ship].touched:
            state.ships[stay.ship].touched, state.touched[above_best.touched] = 1, stay.ship
            above_best.touched += 1
        first, turn = min(first, slot), turn + 1
    for entry in range(first, len(state.stays)):
        stay = state.stays[entry]
        latest_free = max(stay.free, state.stays[entry - 1].latest_free if entry else 0)
        if entry >= turn and latest_free == stay.latest_free:
            break
        stay.latest_free, state.ships[stay.ship].turn = latest_free, entry


@kernel
def anneal(
    data: ProblemData, window: Window, state: Annealing, focus: Ints, work: int, hot: float, cold: float
) -> bool:
    """Move ships drawn from `focus` until the work is done, while the temperature falls. True for a new best."""
    counts, above_best, gained = window.counts[0], state.above_best[0], False
    counts.work = 0
    while counts.work < work:
        turn = state.ships[focus[random_below(state.random, len(focus))]].turn
        counts.work += 40
        if not _could_gain(data, state, turn):
            continue
        allowance = 1e-9 - (hot + (cold - hot) * min(1.0, counts.work / work)) * math.log(random_share(state.random))
        first, last = _propose(data, state, turn)
        past_last = _replace_from(data, window, state, first, last, allowance)
        if past_last:
            _accept(state, first, past_last)
        if above_best.unplaced < 0 or above_best.score < -1e-7:
            for entry in range(above_best.touched):
                ship = state.ships[state.touched[entry]]
                state.best[state.touched[entry]], ship.touched = state.stays[ship.turn], 0
            above_best.unplaced, above_best.touched, above_best.score, gained = 0, 0, 0.0, True
    return gained
