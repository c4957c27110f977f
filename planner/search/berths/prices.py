"""Prices on ships, in place of the rule that each is served once.

Let every berth serve whichever ships pay it best, as often as it likes. What that costs, plus the prices, is below
the cost of any real plan. A ship that nobody takes gets dearer, and one that is taken twice gets cheaper.
"""

from typing import NamedTuple

import numpy as np

from planner.search.berths.stays import Stays
from planner.search.kernel import inlined, kernel
from planner.search.problem import NOWHERE, Floats, Problem, Schedule, stay_values

_TREND_TURNS = 20


class Market(NamedTuple):
    """By ship. Prices count from the ship's best stay alone."""

    price: Floats
    lowest: Floats
    highest: Floats
    scale: Floats  # How far a step of 1 moves the price.
    trend: Floats  # How much the ship has lately been left out, or taken twice.
    momentum: float  # How much the trend adds to a step. It speeds the slow drift of all prices together.


class Tally(NamedTuple):
    """What a run of steps leaves, in which later turns count for more, and its working room."""

    mean_price: Floats
    share: Floats  # How often each stay was chosen.
    best_from: Floats
    wanted: Floats

    @classmethod
    def blank(cls, stays: int, ships: int) -> "Tally":
        return cls(np.empty(ships), np.empty(stays), np.empty(stays + 1), np.empty(ships))


@inlined
def _best_from_each(stays: Stays, price: Floats, best_from: Floats) -> float:
    """Weighted interval scheduling, backwards and without a branch."""
    count, best = len(stays.ship), 0.0
    best_from[count] = 0.0
    for done in range(count):
        stay = np.uint64(count - 1 - done)
        best = min(best, stays.cost[stay] - price[stays.ship[stay]] + best_from[stays.after[stay]])
        best_from[stay] = best
    return best


@kernel
def take_steps(stays: Stays, market: Market, steps: Floats, tally: Tally) -> None:
    """Move the prices by one subgradient step each."""
    mean, share, best_from, wanted = tally
    for ship in range(len(mean)):
        mean[ship] = 0.0
    for each in range(len(stays.ship)):
        share[each] = 0.0
    for turn in range(len(steps)):
        weight = 2 * (turn + 1) / (len(steps) * (len(steps) + 1))
        _best_from_each(stays, market.price, best_from)
        for ship in range(len(wanted)):
            mean[ship] += weight * market.price[ship]
            wanted[ship] = 1.0
        stay = np.uint64(0)
        while best_from[stay] < 0.0:
            if best_from[stay] < best_from[stay + np.uint64(1)]:
                wanted[stays.ship[stay]] -= 1.0
                share[stay] += weight
                stay = np.uint64(stays.after[stay])
            else:
                stay += np.uint64(1)
        for ship in range(len(wanted)):
            market.trend[ship] += (wanted[ship] - market.trend[ship]) / _TREND_TURNS
            push = steps[turn] * market.scale[ship] * (wanted[ship] + market.momentum * market.trend[ship])
            market.price[ship] = max(market.lowest[ship], min(market.price[ship] + push, market.highest[ship]))


@kernel
def _regrets(stays: Stays, price: Floats, best_from: Floats, regret: Floats) -> float:
    """Ahead of the sweep, `regret` holds the best way to reach each stay."""
    best, before = _best_from_each(stays, price, best_from), 0.0
    for stay in range(len(stays.ship)):
        before = min(before, regret[stay])
        through, after = before + stays.cost[stay] - price[stays.ship[stay]], stays.after[stay]
        regret[after] = min(regret[after], through)
        regret[stay] = through + best_from[after] - best
    return best


def regrets(stays: Stays, price: Floats) -> tuple[float, Floats]:
    """What the best choice of stays costs at these prices, and how much more it would cost with each stay in it."""
    regret = np.zeros(len(stays.ship) + 1)
    return _regrets(stays, price, np.empty_like(regret), regret), regret[:-1]


def guessed_prices(problem: Problem, schedule: Schedule) -> Floats:
    """Read whole prices off a schedule: a minute at a berth is worth the weight of the ships that queue behind it."""
    placed = np.flatnonzero(schedule.berth != NOWHERE)
    ships = placed[np.lexsort((schedule.start[placed], schedule.berth[placed]))]
    start, weight = schedule.start[ships], problem.weight[ships]
    idle = start - np.roll(schedule.end[ships], 1) - problem.turnaround
    heads_queue = (idle > 0) | (np.diff(schedule.berth[ships], prepend=NOWHERE) != 0)
    queue_start = start[np.maximum.accumulate(np.where(heads_queue, np.arange(len(ships)), 0))]
    minutes = np.concatenate([queue_start, start, [0]])
    by_time = np.argsort(minutes, kind="stable")
    minutes = minutes[by_time]
    worth = np.cumsum(np.concatenate([weight, -weight, [0]])[by_time]) / problem.handling.shape[1]
    toll = np.concatenate([[0], np.cumsum(worth[:-1] * np.diff(minutes))])
    tolls = np.interp(schedule.end + problem.turnaround, minutes, toll) - np.interp(schedule.start, minutes, toll)
    return np.where(schedule.berth == NOWHERE, 0.0, stay_values(problem, schedule) + tolls)
