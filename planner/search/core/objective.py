"""How whole schedules are valued and ranked. `stay.py` gives kernels the same for one stay."""

from typing import NamedTuple

import numpy as np

from planner.search.problem import FREE_SHIFT_CM, NEVER, NOWHERE, Floats, Problem, Schedule

SHIFT_MINUTES = 1e-4
"""What a free shift along a quay costs, in minutes of waiting, so that it is made only for a gain."""
CRANE_CHANGE_MINUTES = 5e-4
"""What leaving the published cranes costs, in minutes of waiting: it only breaks a tie."""
_MOST_WAITING_FOR_A_LATE_MINUTE = 10_000
"""Caps one of the scores' steps, lest rounding hide the objective. Ranks are exact all the same."""


class Scoring(NamedTuple):
    """Folds the ranking of plans, the change penalty and the wish to start early into one number to minimise."""

    weight: Floats  # The problem's weights, but so that no ship waits for nothing.
    change_penalty: Floats  # Never zero for a published ship, so that a tie leaves it in its place.
    late_minute: float = 0.0
    long_wait_minute: float = 0.0
    unplaced_ship: float = 0.0
    mode_penalty: Floats | None = None  # By mode: for a berth that is not the preferred one.


def bare_scoring(problem: Problem) -> Scoring:
    """The objective alone."""
    return Scoring(problem.ships.weight, np.zeros(problem.size))


def scoring_of(problem: Problem) -> Scoring:
    ships, modes = problem.ships, problem.modes
    rate = ships.weight + ships.wait_weight
    positive = np.r_[rate[rate > 0], ships.due_weight[ships.due_weight > 0]]
    weight = np.where(ships.wait_weight > 0, ships.weight, np.maximum(rate, 1e-6 * positive.min(initial=np.inf)))
    weight = np.where(np.isfinite(weight), weight, 1e-6)
    rate = weight + ships.wait_weight
    change_penalty = rate * (ships.change_minutes + 1e-3) * (ships.published_berth != NOWHERE)
    preferred = ships.preferred_position[modes.ship]
    farthest = np.maximum(modes.highest - preferred, preferred - modes.lowest)
    longest = modes.handling + np.ceil(modes.work * modes.slowdown * farthest).astype(np.int64)
    charges = modes.charge + modes.period_charge * -(-longest // problem.period)
    is_elsewhere = (ships.preferred_berth != NOWHERE)[modes.ship] & (modes.berth != ships.preferred_berth[modes.ship])
    mode_penalty = (rate * ships.preference_minutes)[modes.ship] * is_elsewhere
    charges += ships.distance_weight[modes.ship] * farthest + mode_penalty
    longest = np.maximum.reduceat(longest, problem.first_mode[:-1])
    ends = np.r_[ships.ready, problem.blocks.end, problem.crane_blocks.end]
    longest_delay = float(
        (longest + ships.buffer + problem.turnaround + 24 * 60 * (ships.tide_class >= 0)).sum()
        + problem.links.lag.sum()
        + ends[ends < NEVER].max(initial=0)
    )
    # No ship's delay can cost as much as a minute past a limit, nor any lateness as much as leaving a ship out.
    long_wait_minute = 1 + 4 * float((rate + ships.due_weight).max(initial=0) * longest_delay + charges.max(initial=0))
    late_minute = long_wait_minute = long_wait_minute + float(change_penalty.sum())
    first_limit = int(np.minimum(ships.deadline, ships.promised).min(initial=NEVER))
    first_wait_limit = int(ships.wait_limit.min(initial=NEVER))
    if max(first_limit, first_wait_limit) < NEVER:
        late_minute *= min(2 * longest_delay, _MOST_WAITING_FOR_A_LATE_MINUTE)
    first_limit = min(first_limit, first_wait_limit)
    longest_lateness = longest_delay - min(0, first_limit) if first_limit < NEVER else 1
    unplaced_ship, penalties = 4 * late_minute * longest_lateness, mode_penalty if mode_penalty.any() else None
    return Scoring(weight, change_penalty, late_minute, long_wait_minute, unplaced_ship, penalties)


class Rank(NamedTuple):
    """Compares schedules: the smaller is the better."""

    unplaced: int
    late_minutes: int  # Past deadlines and promised starts.
    long_wait_minutes: int
    penalised_value: float  # The objective with the change penalty and the tie-breaks.


def stay_values(problem: Problem, schedule: Schedule) -> Floats:
    """Each ship's share of the objective; 0 for an unplaced ship."""
    ships, modes, mode = problem.ships, problem.modes, schedule.mode
    periods = -((schedule.start - schedule.end) // problem.period)
    values = ships.weight * (schedule.end - ships.eta) + (modes.charge[mode] + modes.period_charge[mode] * periods)
    values += ships.wait_weight * (schedule.start - ships.eta)
    values += ships.due_weight * np.maximum(schedule.end - ships.due, 0)
    on_quay = problem.lane_is_quay[problem.berth_lane[modes.berth[mode]]]
    values += ships.distance_weight * on_quay * abs(schedule.position - ships.preferred_position)
    return np.where(schedule.placed, values, 0.0)


def rank_shares(problem: Problem, scoring: Scoring, schedule: Schedule) -> Floats:
    """Each ship's share of the rank, one row for each of its parts."""
    ships, modes, placed = problem.ships, problem.modes, schedule.placed
    moved = modes.berth[schedule.mode] != ships.published_berth
    moved |= abs(schedule.position - ships.published_position) > FREE_SHIFT_CM
    penalties = (scoring.weight - ships.weight) * (schedule.end - ships.eta) + scoring.change_penalty * moved
    if scoring.mode_penalty is not None:
        penalties += scoring.mode_penalty[schedule.mode]
    if len(problem.cranes.lane):
        changed = (schedule.crane != ships.published_crane) | (
            modes.crane_count[schedule.mode] != ships.published_crane_count
        )
        changed &= ships.published_crane != NOWHERE
        penalties += (scoring.weight + ships.wait_weight) * CRANE_CHANGE_MINUTES * changed
    late_minutes = np.maximum(schedule.end - ships.deadline, 0) + np.maximum(schedule.start - ships.promised, 0)
    long_wait_minutes = np.maximum(schedule.start - ships.wait_limit, 0)
    value = stay_values(problem, schedule) + penalties * placed
    return np.array([~placed, late_minutes * placed, long_wait_minutes * placed, value])


def rank_of(problem: Problem, scoring: Scoring, schedule: Schedule) -> Rank:
    unplaced, late_minutes, long_wait_minutes, value = rank_shares(problem, scoring, schedule).sum(axis=1).tolist()
    return Rank(int(unplaced), int(late_minutes), int(long_wait_minutes), value)


def typical_stay_score(problem: Problem, scoring: Scoring) -> float:
    """What it costs to keep a typical ship waiting for as long as its own stay: the scale of temperatures."""
    ships = problem.ships
    return float(((scoring.weight + ships.wait_weight + ships.due_weight / 2) * problem.shortest_handling).mean())
