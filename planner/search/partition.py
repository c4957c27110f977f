"""The partition crossover: where two schedules differ in parts that do not touch, take the better of each part."""

from typing import NamedTuple

import numpy as np

from planner.search.kernel import inlined, kernel
from planner.search.problem import NOWHERE, Ints, Problem, Schedule, Scoring, rank_shares


class _Footprints(NamedTuple):
    """The stays of both parents, by lane and start, widened by turnaround and clearance."""

    ship: Ints
    lane: Ints
    start: Ints
    free: Ints
    low: Ints
    high: Ints


@inlined
def _root(part: Ints, ship: int) -> int:
    while part[ship] != ship:
        part[ship] = part[part[ship]]
        ship = part[ship]
    return ship


@kernel
def _join_overlapping(stays: _Footprints, part: Ints) -> None:
    """Union and find. Only stays of different parents can overlap, since each parent is valid."""
    for stay in range(len(stays.ship)):
        for later in range(stay + 1, len(stays.ship)):
            if stays.lane[later] != stays.lane[stay] or stays.start[later] >= stays.free[stay]:
                break
            if stays.low[later] < stays.high[stay] and stays.low[stay] < stays.high[later]:
                part[_root(part, stays.ship[later])] = _root(part, stays.ship[stay])
    for ship in range(len(part)):
        part[ship] = _root(part, ship)


def partition(problem: Problem, scoring: Scoring, mother: Schedule, father: Schedule) -> Schedule:
    """A valid schedule that is at least as good as either parent. A tie goes to the mother."""
    differing = np.flatnonzero(mother.differs_from(father))
    ship = np.tile(differing, 2)
    berth, position, start, end = (
        np.append(hers[differing], his[differing]) for hers, his in zip(mother, father, strict=True)
    )
    lane, high = problem.lane[berth], position + problem.length[ship, berth] + problem.clearance
    by_place = np.lexsort((start, lane))
    by_place = by_place[berth[by_place] != NOWHERE]
    columns = (ship, lane, start, end + problem.turnaround, position, high)
    part = np.arange(len(mother.berth))
    _join_overlapping(_Footprints._make(column[by_place] for column in columns), part)
    gains = rank_shares(problem, scoring, mother) - rank_shares(problem, scoring, father)
    placed, punctual, cheaper = (np.bincount(part, gain, len(part)) for gain in gains)
    takes_father = (np.where(placed != 0, placed, np.where(punctual != 0, punctual, cheaper)) > 1e-9)[part]
    return Schedule._make(np.where(takes_father, his, hers) for hers, his in zip(mother, father, strict=True))
