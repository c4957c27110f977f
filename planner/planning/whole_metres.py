"""Moves ships on quays to whole metres, where that changes no time and leaves room for all."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from planner.planning.slot import nearest_whole_metre
from planner.planning.stay_times import work_minutes
from planner.search.problem import NOWHERE, Ints, Problem, Schedule

_MOST_SHIFT_CM = 500
"""How far a ship may be pushed, so that those below it can lie at whole metres."""


@dataclass(slots=True)
class _Hull:
    """A ship or a block on a quay. A block has no ship, and includes the clearance."""

    ship: int
    position: int
    length: int
    start: int
    end: int
    lowest: int
    highest: int
    above: list[tuple["_Hull", int]] = field(default_factory=list)
    """The ships that lie higher at the same time, each with the least difference between the two positions."""


def in_whole_metres(problem: Problem, schedule: Schedule) -> Schedule:
    """The search packs ships to the centimetre, which its bound needs. A ship at its published position stays there.

    One pass down each quay finds how high each ship could go. One pass up then places it, nearest to where it was.
    """
    lane = problem.berth_lane[problem.modes.berth[schedule.mode]]
    on_quay = schedule.placed & (problem.lane_is_quay[lane] == 1)
    ships = problem.ships
    stays_put = (schedule.position == ships.published_position) & (ships.published_berth != NOWHERE)
    if not (is_odd := on_quay & ~stays_put & (schedule.position % 100 != 0)).any():
        return schedule
    lowest, highest = _ranges(problem, schedule)
    lowest, highest = (np.where(stays_put, schedule.position, limit) for limit in (lowest, highest))
    position, length = schedule.position.copy(), problem.modes.length[schedule.mode]
    columns = np.array([position, length, schedule.start, schedule.end, lowest, highest])
    for each in np.unique(lane[is_odd]).tolist():
        hulls = [_Hull(ship, *columns[:, ship].tolist()) for ship in np.flatnonzero(on_quay & (lane == each)).tolist()]
        _relate([*hulls, *_blocks(problem, each)], problem)
        hulls.sort(key=lambda hull: hull.position)
        for hull in reversed(hulls):
            hull.highest = min([hull.highest, *(other.highest - distance for other, distance in hull.above)])
        for hull in hulls:
            position[hull.ship] = placed = nearest_whole_metre(hull.position, hull.lowest, hull.highest)
            for other, distance in hull.above:
                other.lowest = max(other.lowest, placed + distance)
    return schedule._replace(position=position)


def _ranges(problem: Problem, schedule: Schedule) -> tuple[Ints, Ints]:
    """By ship: the positions that keep its berth, its cranes and its times, and that cost under a metre's distance."""
    modes, mode, position = problem.modes, schedule.mode, schedule.position
    minds_distance = (problem.ships.distance_weight > 0) | (modes.slowdown[mode] > 0)
    lowest = np.maximum(modes.lowest[mode], position - np.where(minds_distance, position % 100, _MOST_SHIFT_CM))
    highest = np.minimum(modes.highest[mode], position + np.where(minds_distance, -position % 100, _MOST_SHIFT_CM))
    if (has_cranes := schedule.placed & (modes.crane_count[mode] > 0)).any():
        first = schedule.crane * has_cranes
        last = (first + modes.crane_count[mode] - 1) * has_cranes
        lowest = np.maximum(lowest, (problem.cranes.reach_low[last] - modes.length[mode] + 1) * has_cranes)
        highest = np.where(has_cranes, np.minimum(highest, problem.cranes.reach_high[first] - 1), highest)
    minutes = work_minutes(problem, mode, position)
    return (
        np.where(work_minutes(problem, mode, lowest) == minutes, lowest, position),
        np.where(work_minutes(problem, mode, highest) == minutes, highest, position),
    )


def _blocks(problem: Problem, lane: int) -> Iterator[_Hull]:
    rows = slice(*problem.first_block[lane : lane + 2].tolist())
    for _, start, end, low, high in zip(*(column[rows].tolist() for column in problem.blocks), strict=True):
        yield _Hull(NOWHERE, low, high - low, start, end, low, low)


def _relate(hulls: list[_Hull], problem: Problem) -> None:
    """Sweep through time, and keep apart each two that are there together."""
    present: list[_Hull] = []
    for hull in sorted(hulls, key=lambda hull: hull.start):
        present = [other for other in present if other.end + problem.turnaround > hull.start]
        for other in present:
            lower, upper = (hull, other) if hull.position < other.position else (other, hull)
            if NOWHERE not in (hull.ship, other.ship):
                lower.above.append((upper, lower.length + problem.clearance))
            elif other.end > hull.start and hull.end > other.start:
                if lower.ship != NOWHERE:
                    lower.highest = min(lower.highest, upper.position - lower.length)
                elif upper.ship != NOWHERE:
                    upper.lowest = max(upper.lowest, lower.position + lower.length)
        present.append(hull)
