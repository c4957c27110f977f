"""Subgradient ascent on the Lagrangian dual of discrete berth allocation.

The rule that each ship is served once is relaxed, with a multiplier for each ship. Every berth then serves whichever
ships pay it best, as often as it likes. What that costs, plus the multipliers, is below the cost of any real plan. The
multiplier of a ship that nobody takes rises, and that of one taken twice falls.
"""

from typing import NamedTuple

import numpy as np

from planner.search.core.kernel import inlined, kernel
from planner.search.core.objective import stay_values
from planner.search.discrete.stays import Stays
from planner.search.problem import NOWHERE, Floats, Problem, Schedule

_TREND_TURNS = 20


class Ascent(NamedTuple):
    """By ship. Multipliers count from the ship's best stay alone."""

    multiplier: Floats
    lowest: Floats
    highest: Floats
    scale: Floats  # How far a step of 1 moves the multiplier.
    trend: Floats  # How much the ship has lately been left out, or taken twice.
    momentum: float  # How much the trend adds to a step. It speeds the slow drift of all multipliers together.


class Averages(NamedTuple):
    """What a run of steps leaves, in which later turns count for more, and its working room."""

    mean_multiplier: Floats
    share: Floats  # How often each stay was chosen.
    best_from: Floats
    subgradient: Floats

    @classmethod
    def blank(cls, stays: int, ships: int) -> "Averages":
        return cls(np.empty(ships), np.empty(stays), np.empty(stays + 1), np.empty(ships))


@inlined
def _best_from_each(stays: Stays, multiplier: Floats, best_from: Floats) -> float:
    """Weighted interval scheduling, backwards and without a branch."""
    count, best = len(stays.ship), 0.0
    best_from[count] = 0.0
    for done in range(count):
        stay = np.uint64(count - 1 - done)
        best = min(best, stays.cost[stay] - multiplier[stays.ship[stay]] + best_from[stays.after[stay]])
        best_from[stay] = best
    return best


@kernel
def take_steps(stays: Stays, ascent: Ascent, steps: Floats, averages: Averages) -> None:
    """Move the multipliers by one subgradient step each."""
    mean, share, best_from, subgradient = averages
    for ship in range(len(mean)):
        mean[ship] = 0.0
    for each in range(len(stays.ship)):
        share[each] = 0.0
    for turn in range(len(steps)):
        weight = 2 * (turn + 1) / (len(steps) * (len(steps) + 1))
        _best_from_each(stays, ascent.multiplier, best_from)
        for ship in range(len(subgradient)):
            mean[ship] += weight * ascent.multiplier[ship]
            subgradient[ship] = 1.0
        stay = np.uint64(0)
        while best_from[stay] < 0.0:
            if best_from[stay] < best_from[stay + np.uint64(1)]:
                subgradient[stays.ship[stay]] -= 1.0
                share[stay] += weight
                stay = np.uint64(stays.after[stay])
            else:
                stay += np.uint64(1)
        for ship in range(len(subgradient)):
            ascent.trend[ship] += (subgradient[ship] - ascent.trend[ship]) / _TREND_TURNS
            push = steps[turn] * ascent.scale[ship] * (subgradient[ship] + ascent.momentum * ascent.trend[ship])
            ascent.multiplier[ship] = max(
                ascent.lowest[ship], min(ascent.multiplier[ship] + push, ascent.highest[ship])
            )


@kernel
def _reduced_costs(stays: Stays, multiplier: Floats, best_from: Floats, reduced_cost: Floats) -> float:
    """Ahead of the sweep, `reduced_cost` holds the best way to reach each stay."""
    best, before = _best_from_each(stays, multiplier, best_from), 0.0
    for stay in range(len(stays.ship)):
        before = min(before, reduced_cost[stay])
        through, after = before + stays.cost[stay] - multiplier[stays.ship[stay]], stays.after[stay]
        reduced_cost[after] = min(reduced_cost[after], through)
        reduced_cost[stay] = through + best_from[after] - best
    return best


def reduced_costs(stays: Stays, multiplier: Floats) -> tuple[float, Floats]:
    """What the best choice of stays costs, and how much more it would cost with each stay in it."""
    reduced_cost = np.zeros(len(stays.ship) + 1)
    return _reduced_costs(stays, multiplier, np.empty_like(reduced_cost), reduced_cost), reduced_cost[:-1]


def guessed_multipliers(problem: Problem, schedule: Schedule) -> Floats:
    """Read multipliers off a schedule: a minute at a berth is worth the weight of the ships that queue behind it."""
    placed, berth = np.flatnonzero(schedule.placed), problem.berths_of(schedule)
    ships = placed[np.lexsort((schedule.start[placed], berth[placed]))]
    start, weight = schedule.start[ships], (problem.ships.weight + problem.ships.wait_weight)[ships]
    idle = start - np.roll(schedule.end[ships], 1) - problem.turnaround
    heads_queue = (idle > 0) | (np.diff(berth[ships], prepend=NOWHERE) != 0)
    queue_start = start[np.maximum.accumulate(np.where(heads_queue, np.arange(len(ships)), 0))]
    minutes = np.concatenate([queue_start, start, [0]])
    by_time = np.argsort(minutes, kind="stable")
    minutes = minutes[by_time]
    worth = np.cumsum(np.concatenate([weight, -weight, [0]])[by_time]) / len(problem.berth_lane)
    accrued = np.concatenate([[0], np.cumsum(worth[:-1] * np.diff(minutes))])
    charges = np.interp(schedule.end + problem.turnaround, minutes, accrued) - np.interp(
        schedule.start, minutes, accrued
    )
    return np.where(berth == NOWHERE, 0.0, stay_values(problem, schedule) + charges)
