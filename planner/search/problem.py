"""The planning problem and its solutions, as arrays.

Times are minutes from an origin at or before every ready time; places are centimetres along a lane. A lane is a
continuous quay or a one-ship berth, on which every ship has position 0 and length 1.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

NEVER = 1 << 40
"""Later than any time, yet safe to add to."""
NOWHERE = -1
"""The berth of an unplaced ship, and the home of a ship that has not been published."""
FREE_SHIFT_CM = 5_000
"""How far a ship may shift along a quay without a change penalty."""


class Problem(NamedTuple):
    """Ships that are still free to be placed, around blocks that are not. Arrays are C-contiguous."""

    # By ship, in order of ETA.
    eta: Ints  # Time in port counts from here; it may be negative.
    ready: Ints  # The earliest start.
    deadline: Ints  # The latest departure, or NEVER.
    weight: Floats  # What a minute in port adds to the objective.
    tide_class: Ints  # Which windows the ship starts and ends in, or -1 if the channel is always deep enough.
    home_berth: Ints  # The published berth, or NOWHERE.
    home_position: Ints
    # By ship and berth.
    handling: Ints  # At least 1, or -1 where the ship may not go. Every ship may go somewhere.
    charge: Floats  # What using the berth adds to the objective.
    period_charge: Floats  # What each started tariff period alongside adds.
    length: Ints
    lowest: Ints  # The range of positions, both included, at which the ship fits and counts as at this berth.
    highest: Ints
    # By berth.
    lane: Ints
    # By lane.
    lane_is_quay: Ints
    first_block: Ints  # A lane's blocks are first_block[lane] up to first_block[lane + 1], in order of start.
    # By block: closures, unavailability and fixed stays, already widened by turnaround and clearance. A ship's own
    # [start, end) x [position, position + length) may not overlap one. Blocks may overlap, and may end at NEVER.
    block_start: Ints
    block_end: Ints
    block_low: Ints
    block_high: Ints
    # By tide class, then by window, in time order: the first and the last minute at which a ship may move.
    first_window: Ints
    window_open: Ints
    window_close: Ints
    turnaround: int
    clearance: int
    period: int
    change_minutes: float  # Leaving home costs this much of the ship's own weighted time.


_BY_SHIP = Problem._fields[: Problem._fields.index("lane")]


class Schedule(NamedTuple):
    """A berth, position, start and end for each ship. An unplaced ship's berth is NOWHERE and the rest is void."""

    berth: Ints
    position: Ints
    start: Ints
    end: Ints

    @classmethod
    def empty(cls, ships: int) -> "Schedule":
        return cls(np.full(ships, NOWHERE, np.int64), *(np.zeros(ships, np.int64) for _ in range(3)))

    def copy(self) -> "Schedule":
        return Schedule(*(column.copy() for column in self))

    def differs_from(self, other: "Schedule") -> NDArray[np.bool_]:
        """By ship."""
        shifted = (self.start != other.start) | (self.position != other.position)
        differs: NDArray[np.bool_] = (self.berth != other.berth) | (shifted & (self.berth != NOWHERE))
        return differs

    def order(self) -> Ints:
        """The ships by their starts."""
        return np.argsort(self.start, kind="stable")


class Scoring(NamedTuple):
    """Folds the ranking of plans, the change penalty and the wish to start early into one number to minimise."""

    weight: Floats  # The problem's weights, but never zero, so that no ship waits for nothing.
    change_penalty: Floats  # Never zero either, so that a tie leaves a ship at home.
    late_minute: float
    unplaced_ship: float


def scoring_of(problem: Problem) -> Scoring:
    charges = (problem.charge + problem.period_charge * -(-problem.handling // problem.period)) * (problem.handling > 0)
    positive = problem.weight[problem.weight > 0]
    weight = np.maximum(problem.weight, 1e-6 * (positive.min() if positive.size else 1.0))
    change_penalty = weight * (problem.change_minutes + 1e-3) * (problem.home_berth != NOWHERE)
    finite_ends = problem.block_end[problem.block_end < NEVER]
    longest_delay = float(
        (problem.handling.max(axis=1, initial=0) + problem.turnaround + 24 * 60 * (problem.tide_class >= 0)).sum()
        + max(problem.ready.max(initial=0), finite_ends.max(initial=0))
    )
    # No ship's delay can cost as much as a late minute, nor any ship's lateness as much as leaving a ship out.
    late_minute = 1 + 4 * float(weight.max(initial=0) * longest_delay + charges.max(initial=0))
    late_minute += float(change_penalty.sum())
    can_be_late = bool((problem.deadline < NEVER).any())
    longest_lateness = longest_delay - min(0, int(problem.deadline.min(initial=0))) if can_be_late else 1
    return Scoring(weight, change_penalty, late_minute, 4 * late_minute * longest_lateness)


class Rank(NamedTuple):
    """Compares schedules: the smaller is the better."""

    unplaced: int
    late_minutes: int
    steered_value: float  # The objective with the change penalty and the tie-breaks.


def stay_values(problem: Problem, schedule: Schedule) -> Floats:
    """Each ship's share of the objective; 0 for an unplaced ship."""
    ships = np.arange(len(problem.eta))
    periods = -((schedule.start - schedule.end) // problem.period)
    charges = problem.charge[ships, schedule.berth] + problem.period_charge[ships, schedule.berth] * periods
    return np.where(schedule.berth == NOWHERE, 0.0, problem.weight * (schedule.end - problem.eta) + charges)


def rank_shares(problem: Problem, scoring: Scoring, schedule: Schedule) -> Floats:
    """Each ship's share of the rank, one row for each of its three parts."""
    placed = schedule.berth != NOWHERE
    moved = (schedule.berth != problem.home_berth) | (abs(schedule.position - problem.home_position) > FREE_SHIFT_CM)
    steering = (scoring.weight - problem.weight) * (schedule.end - problem.eta) + scoring.change_penalty * moved
    late_minutes = np.maximum(schedule.end - problem.deadline, 0)
    return np.array([~placed, late_minutes * placed, stay_values(problem, schedule) + steering * placed])


def rank_of(problem: Problem, scoring: Scoring, schedule: Schedule) -> Rank:
    unplaced, late_minutes, steered_value = rank_shares(problem, scoring, schedule).sum(axis=1).tolist()
    return Rank(int(unplaced), int(late_minutes), steered_value)


def among(problem: Problem, ships: Ints) -> Problem:
    """The problem of these ships alone."""
    return problem._replace(**{name: getattr(problem, name)[ships] for name in _BY_SHIP})


def common_minutes(problem: Problem) -> int:
    """What every earliest start and its end are multiples of."""
    handling, reopenings = problem.handling[problem.handling > 0], problem.block_end[problem.block_end < NEVER]
    minutes = np.concatenate([problem.ready, handling, reopenings, problem.window_open, [problem.turnaround]])
    return int(np.gcd.reduce(minutes))
