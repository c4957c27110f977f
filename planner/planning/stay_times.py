"""The minutes of set-up and work in a stay, for many stays at once."""

from typing import NamedTuple

import numpy as np

from planner.domain.fields import MAX_HANDLING_HOURS
from planner.search.problem import Floats, Ints, Problem, Schedule


class StayTimes(NamedTuple):
    """The columns of `Modes` that time a stay at the preferred position."""

    handling: Ints
    setup: Ints
    work: Floats
    """Minutes before rounding; 0 where the whole stay is stated, so that no distance lengthens it."""


def stay_times(stay_hours: Floats, work_hours: Floats, setup_minutes: int) -> StayTimes:
    """From the whole stay where it is not NaN, and else from the work. An infinite stay gives nothing of use."""
    is_stated = ~np.isnan(stay_hours)
    minutes = 60 * np.fmin(np.where(is_stated, stay_hours, work_hours), MAX_HANDLING_HOURS)
    whole = rounded_up(minutes)
    setup = np.where(is_stated, np.minimum(setup_minutes, whole - 1), setup_minutes)
    return StayTimes(whole + setup * ~is_stated, setup, minutes * ~is_stated)


def rounded_up(minutes: Floats) -> Ints:
    """At least a minute, and float noise adds none."""
    whole: Ints = np.maximum(1, np.ceil(minutes - 1e-6)).astype(np.int64)
    return whole


def work_minutes(problem: Problem, mode: Ints, position: Ints) -> Ints:
    """By ship: how long the work takes in this mode at this position."""
    modes = problem.modes
    minutes = modes.handling[mode] - modes.setup_before[mode] - modes.setup_after[mode]
    if not (slowdown := modes.slowdown[mode]).any():
        return minutes
    slowed = rounded_up(modes.work[mode] * (1 + slowdown * abs(position - problem.ships.preferred_position)))
    return np.where(slowdown > 0, slowed, minutes)


def work_periods(problem: Problem, schedule: Schedule) -> tuple[Ints, Ints]:
    """By ship: when the work starts and when it ends."""
    work_start = schedule.start + problem.modes.setup_before[schedule.mode]
    return work_start, work_start + work_minutes(problem, schedule.mode, schedule.position)
