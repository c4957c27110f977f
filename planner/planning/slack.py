"""Among equally good one-ship berths, takes the one where a revised ETA is least likely to force a change."""

import numpy as np

from planner.planning.call_arrays import Flags
from planner.search.problem import NOWHERE, Problem, Schedule

_MOST_SHIPS = 64
"""Bounds the work when a whole line-up is new. The ships that are due first are served."""
_TYPICAL_SLIP_MINUTES = 12 * 60


def with_slack(problem: Problem, schedule: Schedule) -> Schedule:
    """Only ships that are new or are moving anyway change berth, and no time or cost changes."""
    on_quay, placed = problem.lane_is_quay[problem.lane] == 1, schedule.berth != NOWHERE
    waits = schedule.start > problem.ready
    ships = np.flatnonzero(placed & ~waits & (schedule.berth != problem.home_berth) & ~on_quay[schedule.berth])
    if not ships.size:
        return schedule
    berth, lane_count = schedule.berth.copy(), len(problem.lane_is_quay)
    block_lanes = np.repeat(np.arange(lane_count), np.diff(problem.first_block))
    lanes = np.concatenate([np.where(placed, problem.lane[berth], lane_count), block_lanes])
    starts = np.concatenate([schedule.start - problem.turnaround, problem.block_start])
    ends = np.concatenate([schedule.end + problem.turnaround, problem.block_end])
    for ship in ships[:_MOST_SHIPS].tolist():
        behind = np.flatnonzero((berth == berth[ship]) & (schedule.start > schedule.start[ship]))
        if behind.size and waits[behind[schedule.start[behind].argmin()]]:
            continue  # The next ship could be left waiting for nothing.
        gaps = np.maximum(starts - schedule.end[ship], schedule.start[ship] - ends)
        nearness = np.where(gaps < 0, np.inf, np.exp(-abs(gaps) / _TYPICAL_SLIP_MINUTES))
        nearness[ship] = 0
        crowding = np.bincount(lanes, nearness, lane_count)[problem.lane]
        crowding = np.where(_as_good(problem, ship, berth[ship]) & ~on_quay, crowding, np.inf)
        if crowding.min() < crowding[berth[ship]]:
            berth[ship] = crowding.argmin()
            lanes[ship] = problem.lane[berth[ship]]
    return schedule._replace(berth=berth)


def _as_good(problem: Problem, ship: int, berth: int) -> Flags:
    handling, charge, period_charge = problem.handling[ship], problem.charge[ship], problem.period_charge[ship]
    same: Flags = (handling == handling[berth]) & (charge == charge[berth]) & (period_charge == period_charge[berth])
    return same
