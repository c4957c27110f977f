"""Local search: change one ship's turn or wish, and place the ships behind it again until the ripple dies."""

import math
from typing import NamedTuple

import numpy as np

from planner.search.berths.port import Records
from planner.search.kernel import inlined, kernel, random_below, random_share
from planner.search.problem import NOWHERE, Ints
from planner.search.quay.holes import Site, forget_before, occupy, place, rewind
from planner.search.quay.port import Port, record

_HIGHEST = 1 << 60
_ABOVE_BEST = record("unplaced touched", "score")
_SHIP = record("turn touched")


class Walk(NamedTuple):
    """What an annealing keeps between calls."""

    stays: Records  # In order of start.
    trial: Records  # The same places in that order, as a move would leave them.
    ships: Records  # Each ship's index in the stays, and whether it may differ from the best.
    touched: Ints  # The ships that may.
    best: Records  # By ship.
    above_best: Records  # One record: how many more ships are unplaced, and how much higher the score is.
    random: Ints
    reach: int  # How many turns a ship moves at most.
    hopeless: float  # A ripple that has lost this much will hardly win it back.


def walk_from(stays: Records, stay_score: float) -> Walk:
    """Start from these stays, which are in order of ship. `stay_score` is what a typical handling time costs."""
    best, stays = stays, stays[np.argsort(stays["start"], kind="stable")]
    stays["reach"], stays["wish"], stays["firm"] = np.maximum.accumulate(stays["free"]), stays["low"], 0
    ships = np.zeros(len(stays), _SHIP)
    ships["turn"][stays["ship"]] = turns = np.arange(len(stays))
    abreast = (np.searchsorted(stays["start"], stays["free"]) - turns).mean()
    return Walk(
        stays, stays.copy(), ships, np.zeros_like(turns), best, np.zeros(1, _ABOVE_BEST), np.zeros(1, np.int64),
        max(6, round(1.5 * abreast)), 2 * stay_score,
    )  # fmt: skip


@inlined
def _could_gain(port: Port, walk: Walk, turn: int) -> bool:
    """Whether any ship around this turn is worse off than alone."""
    for entry in range(max(0, turn - walk.reach), min(len(walk.stays), turn + walk.reach + 1)):
        stay = walk.stays[entry]
        if (np.finfo(np.float64).max if stay.low == NOWHERE else stay.score) > port.ships[stay.ship].best_alone:
            return True
    return False


@inlined
def _draw_wish(port: Port, walk: Walk, stay: Records, turn: int) -> None:
    """Mostly one end of the quay; at times the side of another ship, or the border of a berth."""
    kind = random_below(walk.random, 8)
    stay.firm, upper = kind < 2, random_below(walk.random, 2)
    if kind > 3:
        stay.wish = _HIGHEST * upper
        return
    call = port.ships[stay.ship]
    option = port.options[call.first + random_below(walk.random, call.past_last - call.first)]
    stay.wish = option.highest if upper else option.lowest
    if kind & 1:
        first, past_last = max(0, turn - walk.reach), min(len(walk.stays), turn + walk.reach + 1)
        beside = walk.stays[first + random_below(walk.random, past_last - first)]
        stay.wish = max(option.lowest, min(option.highest, beside.high if upper else beside.low - option.width))


@inlined
def _propose(port: Port, walk: Walk, turn: int) -> tuple[int, int]:
    """Move the ship to another turn, or swap it. Returns the first and the last turn that the trial holds."""
    first, past_last = max(0, turn - walk.reach), min(len(walk.stays), turn + walk.reach + 1)
    if walk.stays[turn].start > port.ships[walk.stays[turn].ship].ready and random_below(walk.random, 16) == 0:
        first = max(0, turn - 4 * walk.reach)
    other = first + random_below(walk.random, past_last - first)
    first, last, swap = min(turn, other), max(turn, other), random_below(walk.random, 2)
    step = 0 if swap else 1 if other > turn else -1
    for entry in range(first, last + 1):
        walk.trial[entry] = walk.stays[turn if entry == other else other if swap and entry == turn else entry + step]
    for change in range(1 + random_below(walk.random, 2)):
        _draw_wish(port, walk, walk.trial[turn if change else other], other)
    return first, last


@inlined
def _ripple(port: Port, site: Site, walk: Walk, first: int, last: int, allowance: float) -> int:
    """Place the trial's ships, and those whose time they touch. Returns the turn after them, or 0 to refuse."""
    look_back = 2 * walk.reach
    floor = walk.stays[first - look_back].start if first >= look_back else 0
    rewind(site, floor)
    turn = first - 1
    while turn >= 0 and walk.stays[turn].reach > floor:
        stay = walk.stays[turn]
        if stay.free > floor and stay.low != NOWHERE:
            occupy(site, stay.low, stay.high, stay.start, stay.free)
        turn -= 1
    site.tally[0].work += 4 * (first - turn)
    turn, disturbed_until, change, unplaced = first, 0, 0.0, 0
    while turn < len(walk.stays) and (turn <= last or walk.stays[turn].start <= disturbed_until):
        if turn > last:
            if unplaced >= 0 and change > allowance + walk.hopeless and turn > last + walk.reach // 2:
                return 0
            walk.trial[turn] = walk.stays[turn]
            walk.trial[turn].firm &= random_below(walk.random, 4) > 0
        if turn >= look_back:
            floor = walk.stays[turn - look_back].start
            forget_before(site, floor)
        stay = walk.trial[turn]
        old = walk.stays[walk.ships[stay.ship].turn]
        place(port, site, stay, floor)
        if stay.low != old.low or stay.start != old.start:
            disturbed_until = max(disturbed_until, stay.free, old.free)
            change += stay.score - old.score
            unplaced += int(stay.low == NOWHERE) - int(old.low == NOWHERE)
        if stay.low != NOWHERE:
            occupy(site, stay.low, stay.high, stay.start, stay.free)
        site.tally[0].work += 30
        turn += 1
    if unplaced > 0 or (unplaced == 0 and change >= allowance):
        return 0
    walk.above_best[0].unplaced += unplaced
    walk.above_best[0].score += change
    return turn


@inlined
def _accept(walk: Walk, first: int, past_last: int) -> None:
    """Sort the trial's stays into the walk's."""
    turn, above_best = first, walk.above_best[0]
    while turn < len(walk.stays) and (turn < past_last or walk.stays[turn].start < walk.stays[turn - 1].start):
        if turn >= past_last:
            walk.trial[turn] = walk.stays[turn]
        stay, slot = walk.trial[turn], turn
        while slot and walk.stays[slot - 1].start > stay.start:
            walk.stays[slot] = walk.stays[slot - 1]
            slot -= 1
        walk.stays[slot] = stay
        if not walk.ships[stay.ship].touched:
            walk.ships[stay.ship].touched, walk.touched[above_best.touched] = 1, stay.ship
            above_best.touched += 1
        first, turn = min(first, slot), turn + 1
    for entry in range(first, len(walk.stays)):
        stay = walk.stays[entry]
        reach = max(stay.free, walk.stays[entry - 1].reach if entry else 0)
        if entry >= turn and reach == stay.reach:
            break
        stay.reach, walk.ships[stay.ship].turn = reach, entry


@kernel
def anneal(port: Port, site: Site, walk: Walk, focus: Ints, work: int, hot: float, cold: float) -> bool:
    """Move ships drawn from `focus` until the work is done, while the temperature falls. True for a new best."""
    tally, above_best, gained = site.tally[0], walk.above_best[0], False
    tally.work = 0
    while tally.work < work:
        turn = walk.ships[focus[random_below(walk.random, len(focus))]].turn
        tally.work += 40
        if not _could_gain(port, walk, turn):
            continue
        allowance = 1e-9 - (hot + (cold - hot) * min(1.0, tally.work / work)) * math.log(random_share(walk.random))
        first, last = _propose(port, walk, turn)
        past_last = _ripple(port, site, walk, first, last, allowance)
        if past_last:
            _accept(walk, first, past_last)
        if above_best.unplaced < 0 or above_best.score < -1e-7:
            for entry in range(above_best.touched):
                ship = walk.ships[walk.touched[entry]]
                walk.best[walk.touched[entry]], ship.touched = walk.stays[ship.turn], 0
            above_best.unplaced, above_best.touched, above_best.score, gained = 0, 0, 0.0, True
    return gained
