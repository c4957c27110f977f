"""Among equally good one-ship berths, takes the one where a revised ETA is least likely to force a change."""

import numpy as np

from planner.search.problem import Ints, Mask, Modes, Problem, Schedule

_MOST_SHIPS = 64
"""Bounds the work when a whole line-up is new. The ships that are due first are served."""
_TYPICAL_SLIP_MINUTES = 12 * 60


def with_slack(problem: Problem, schedule: Schedule) -> Schedule:
    """Move only ships that are new or are moving anyway, and change no time or cost, so that every link still holds."""
    berth, mode, placed, modes = problem.berths_of(schedule), schedule.mode.copy(), schedule.placed, problem.modes
    on_quay, waits = problem.lane_is_quay[problem.berth_lane] == 1, schedule.start > problem.ships.ready
    is_unattached = (berth != problem.ships.published_berth) & (berth != problem.ships.preferred_berth)
    ships = np.flatnonzero(placed & ~waits & is_unattached & ~on_quay[berth])
    if not ships.size:
        return schedule
    first_mode, lane_count = problem.first_mode, len(problem.lane_is_quay)
    lanes = np.concatenate([np.where(placed, problem.berth_lane[berth], lane_count), problem.blocks.lane])
    starts = np.concatenate([schedule.start - problem.turnaround, problem.blocks.start])
    ends = np.concatenate([schedule.end + problem.turnaround + problem.ships.buffer, problem.blocks.end])
    for ship in ships[:_MOST_SHIPS].tolist():
        behind = np.flatnonzero((berth == berth[ship]) & (schedule.start > schedule.start[ship]))
        if behind.size and waits[behind[schedule.start[behind].argmin()]]:
            continue  # The next ship could be left waiting for nothing.
        gaps = np.maximum(starts - schedule.end[ship], schedule.start[ship] - ends)
        nearness = np.where(gaps < 0, np.inf, np.exp(-abs(gaps) / _TYPICAL_SLIP_MINUTES))
        nearness[ship] = 0
        own = np.arange(first_mode[ship], first_mode[ship + 1])
        own = own[_as_good(modes, own, mode[ship]) & ~on_quay[modes.berth[own]]]
        crowding = np.bincount(lanes, nearness, lane_count)[problem.berth_lane]
        if crowding[modes.berth[own]].min() < crowding[berth[ship]]:
            mode[ship] = own[crowding[modes.berth[own]].argmin()]
            berth[ship] = modes.berth[mode[ship]]
            lanes[ship] = problem.berth_lane[berth[ship]]
    return schedule._replace(mode=mode)


def _as_good(modes: Modes, others: Ints, mode: int) -> Mask:
    terms = (modes.handling, modes.setup_after, modes.charge, modes.period_charge)
    same: Mask = np.logical_and.reduce([term[others] == term[mode] for term in terms])
    return same
