"""Local search: change one ship's turn or wish, and place the ships behind it again until the ripple dies."""

import math
from typing import NamedTuple

import numpy as np

from planner.search.berths.port import Records
from planner.search.kernel import inlined, kernel, random_below, random_share
from planner.search.problem import NOWHERE, Floats, Ints
from planner.search.quay.holes import COUNT, FAR, NEXT_BLOCK, WORK, Site, forget_before, occupy, place
from planner.search.quay.port import Port

_REACH, _LOOK_BACK = 8, 24
_UNPLACED, _SCORE = 0, 1


class Walk(NamedTuple):
    """What an annealing keeps between calls."""

    stays: Records  # In order of start.
    trial: Records
    best: Records
    turn: Ints  # By ship: its index in `stays`.
    above_best: Floats
    random: Ints


@inlined
def _propose(port: Port, walk: Walk, index: int) -> tuple[int, int]:
    other = max(0, min(len(walk.stays) - 1, index + random_below(walk.random, 2 * _REACH + 1) - _REACH))
    first, last = min(index, other), max(index, other)
    for entry in range(first, last + 1):
        walk.trial[entry] = walk.stays[entry]
    if random_below(walk.random, 2):
        walk.trial[index] = walk.stays[other]
    else:
        for entry in range(first, last):
            walk.trial[entry + (other < index)] = walk.stays[entry + (other > index)]
    walk.trial[other] = walk.stays[index]
    stay = walk.trial[other]
    call = port.ships[stay.ship]
    option = port.options[call.first + random_below(walk.random, call.past_last - call.first)]
    kind = random_below(walk.random, 8)
    stay.firm = kind < 2
    if kind == 0:
        stay.wish = option.highest if random_below(walk.random, 2) else option.lowest
    elif kind < 3:
        beside = walk.stays[first + random_below(walk.random, last - first + 1)]
        stay.wish = beside.high if random_below(walk.random, 2) else beside.low - option.width
        stay.wish = max(option.lowest, min(option.highest, stay.wish))
    else:
        stay.wish = FAR * random_below(walk.random, 2)
    return first, last


@inlined
def _move(port: Port, site: Site, walk: Walk, index: int, allowance: float) -> None:
    first, last = _propose(port, walk, index)
    floor = walk.stays[first - _LOOK_BACK].start if first >= _LOOK_BACK else 0
    site.counters[COUNT] = site.counters[NEXT_BLOCK] = 0
    earlier = first - 1
    while earlier >= 0 and walk.stays[earlier].reach > floor:
        if walk.stays[earlier].free > floor and walk.stays[earlier].low != NOWHERE:
            occupy(site, walk.stays, earlier)
        earlier -= 1
    index, disturbed, change, unplaced = first, 0, 0.0, 0
    while index < len(walk.stays) and (index <= last or walk.stays[index].start <= disturbed):
        if index > last:
            walk.trial[index] = walk.stays[index]
        if index >= _LOOK_BACK:
            floor = walk.stays[index - _LOOK_BACK].start
            forget_before(site, floor)
        stay = walk.trial[index]
        old = walk.stays[walk.turn[stay.ship]]
        place(port, site, stay, floor, np.bool_(False))
        if stay.low != old.low or stay.start != old.start:
            disturbed = max(disturbed, stay.free, old.free)
            change += stay.score - old.score
            unplaced += int(stay.low == NOWHERE) - int(old.low == NOWHERE)
        if stay.low != NOWHERE:
            occupy(site, walk.trial, index)
        index += 1
    if unplaced > 0 or (unplaced == 0 and change >= allowance):
        return
    walk.above_best[_UNPLACED] += unplaced
    walk.above_best[_SCORE] += change
    lowest = first
    for entry in range(first, len(walk.stays)):
        if entry >= index:
            if walk.stays[entry].start >= walk.stays[entry - 1].start:
                break
            walk.trial[entry] = walk.stays[entry]
            index += 1
        slot = entry
        while slot and walk.stays[slot - 1].start > walk.trial[entry].start:
            walk.stays[slot] = walk.stays[slot - 1]
            slot -= 1
        walk.stays[slot] = walk.trial[entry]
        lowest = min(lowest, slot)
    for entry in range(lowest, len(walk.stays)):
        stay = walk.stays[entry]
        reach = max(stay.free, walk.stays[entry - 1].reach if entry else 0)
        if entry >= index and reach == stay.reach:
            break
        stay.reach, walk.turn[stay.ship] = reach, entry


@kernel
def anneal(port: Port, site: Site, walk: Walk, focus: Ints, work: int, hot: float, cold: float) -> None:
    """Move ships drawn from `focus` until the work is done, while the temperature falls from hot to cold."""
    site.counters[WORK] = 0
    while site.counters[WORK] < work:
        temperature = hot + (cold - hot) * site.counters[WORK] / work
        allowance = 1e-9 - temperature * math.log(random_share(walk.random))
        _move(port, site, walk, walk.turn[focus[random_below(walk.random, len(focus))]], allowance)
        site.counters[WORK] += 50
        if walk.above_best[_UNPLACED] < 0 or walk.above_best[_SCORE] < -1e-7:
            walk.above_best[_UNPLACED] = walk.above_best[_SCORE] = 0.0
            for entry in range(len(walk.stays)):
                walk.best[entry] = walk.stays[entry]
