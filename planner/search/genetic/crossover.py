"""Crossovers: the paper's, of orders of ships, and the partition crossover, of schedules."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from planner.search.core.kernel import inlined, kernel
from planner.search.core.objective import Scoring, rank_shares
from planner.search.problem import LANE_BITS, NOWHERE, Ints, Problem, Schedule

Crossover = Callable[[Ints, Ints, np.random.Generator], Ints]
"""Takes mothers and fathers, one order a row, and returns one child for each pair."""


@kernel
def _sort_by_mean_position(mothers: Ints, fathers: Ints, shuffled: Ints, sums: Ints, ahead: Ints, out: Ints) -> None:
    """A counting sort, so linear in ships. Ships that tie keep the order of their row in `shuffled`."""
    for row in range(mothers.shape[0]):
        for total in range(len(ahead)):
            ahead[total] = 0
        for place in range(mothers.shape[1]):
            sums[mothers[row, place]] = place
        for place in range(mothers.shape[1]):
            sums[fathers[row, place]] += place
            ahead[sums[fathers[row, place]] + 1] += 1
        for total in range(1, len(ahead)):
            ahead[total] += ahead[total - 1]
        for ship in shuffled[row]:
            out[row, ahead[sums[ship]]] = ship
            ahead[sums[ship]] += 1


def mean_position(mothers: Ints, fathers: Ints, random: np.random.Generator) -> Ints:
    """The paper's crossover: sort by the average of each ship's two places; chance breaks a tie."""
    children, ships = np.empty_like(mothers), mothers.shape[1]
    sums, ahead = np.empty(ships, np.int64), np.empty(2 * ships, np.int64)
    _sort_by_mean_position(mothers, fathers, random.permuted(mothers, axis=1), sums, ahead, children)
    return children


class _Footprints(NamedTuple):
    """The stays of both parents, by group and start, widened by turnaround and clearance."""

    ship: Ints
    group: Ints  # The lane, or one for all where they share gangs.
    start: Ints
    free: Ints
    low: Ints
    high: Ints
    crane: Ints
    crane_count: Ints


@inlined
def _root(part: Ints, ship: int) -> int:
    while part[ship] != ship:
        part[ship] = part[part[ship]]
        ship = part[ship]
    return ship


@kernel
def _join_conflicting(stays: _Footprints, share_gangs: bool, before: Ints, after: Ints, part: Ints) -> None:
    """Union and find, over linked ships and over stays that may not both be in one schedule."""
    for link in range(len(before)):
        part[_root(part, before[link])] = _root(part, after[link])
    for stay in range(len(stays.ship)):
        for later in range(stay + 1, len(stays.ship)):
            if stays.group[later] != stays.group[stay] or stays.start[later] >= stays.free[stay]:
                break
            lower, upper = (stay, later) if stays.low[stay] < stays.low[later] else (later, stay)
            cross = share_gangs or stays.crane[lower] + stays.crane_count[lower] > stays.crane[upper]
            if stays.low[upper] < stays.high[lower] or (cross and stays.crane_count[stay] and stays.crane_count[later]):
                part[_root(part, stays.ship[later])] = _root(part, stays.ship[stay])
    for ship in range(len(part)):
        part[ship] = _root(part, ship)


def partition(problem: Problem, scoring: Scoring, mother: Schedule, father: Schedule) -> Schedule:
    """Where two schedules differ in parts that do not touch, take the better of each part; a tie goes to the mother.

    The child is valid, and at least as good as either parent.
    """
    differs, links = mother.differs_from(father), problem.links
    differing, linked = np.flatnonzero(differs), differs[links.before] & differs[links.after]
    ship = np.tile(differing, 2)
    both = Schedule._make(np.append(hers[differing], his[differing]) for hers, his in zip(mother, father, strict=True))
    lane, share_gangs = problem.berth_lane[problem.modes.berth[both.mode]], problem.gangs < len(problem.cranes.lane)
    group, low = lane * (not share_gangs), (lane << LANE_BITS) + both.position
    high = low + problem.modes.length[both.mode] + problem.clearance
    free = both.end + problem.turnaround + problem.ships.buffer[ship]
    by_start = np.lexsort((both.start, group))
    by_start = by_start[both.mode[by_start] != NOWHERE]
    columns = (ship, group, both.start, free, low, high, both.crane, problem.modes.crane_count[both.mode])
    stays, part = _Footprints._make(column[by_start] for column in columns), np.arange(problem.size)
    _join_conflicting(stays, bool(share_gangs), links.before[linked], links.after[linked], part)
    gain = np.zeros(problem.size)
    for gains in rank_shares(problem, scoring, mother) - rank_shares(problem, scoring, father):
        gain = np.where(gain != 0, gain, np.bincount(part, gains, problem.size))
    takes_father = (gain > 1e-9)[part]
    return Schedule._make(np.where(takes_father, his, hers) for hers, his in zip(mother, father, strict=True))
