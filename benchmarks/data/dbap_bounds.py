"""Reference values for a DBAP instance's total of hours in port. They share no code with the planner."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]

ROUNDS = 2000
_FORBIDDEN = 99_999
_ROUNDS_BEFORE_A_SHORTER_STEP = 20


class Instance(NamedTuple):
    arrival: Ints
    opening: Ints
    hours: Ints  # By ship and berth.
    closing: Ints
    deadline: Ints


def parse_instance(text: bytes) -> Instance:
    ships, berths, *numbers = map(int, text.split())
    sizes = [ships, berths, ships * berths, berths, ships]
    arrival, opening, hours, closing, deadline, weights = np.split(np.array(numbers, np.int64), np.cumsum(sizes))
    if len(deadline) != ships or (weights != 1).any():
        raise ValueError(f"expected {sum(sizes)} numbers after the first two, and then only weights of 1")
    return Instance(arrival, opening, hours.reshape(ships, berths), closing, deadline)


def first_come_first_served(instance: Instance) -> int:
    """Ships in order of arrival, each to the berth where it ends first."""
    free, total = instance.opening.copy(), 0
    for ship in np.argsort(instance.arrival, kind="stable"):
        ends = np.maximum(free, instance.arrival[ship]) + instance.hours[ship]
        berth = np.where(instance.hours[ship] == _FORBIDDEN, np.inf, ends).argmin()
        free[berth] = ends[berth]
        total += int(ends[berth] - instance.arrival[ship])
    return total


def lower_bound(instance: Instance, plan_hours: int) -> int:
    """A Lagrangian bound, by the volume algorithm. `plan_hours`, the value of any plan, only scales the steps.

    The rule that each ship is served once is relaxed. Any multipliers give a valid bound, so the
    constants below decide how tight it is and not whether it holds.
    """
    multipliers = instance.hours.min(axis=1).astype(np.float64)
    best, served = _relaxed_optimum(instance, multipliers)
    mean_served, step, failures = served, 0.1, 0
    for _ in range(ROUNDS):
        direction = 1 - mean_served
        if (squared_norm := direction @ direction) < 1e-12:
            break
        target = min(plan_hours + 1, 1.05 * best)
        trial = multipliers + step * (target - best) / squared_norm * direction
        value, served = _relaxed_optimum(instance, trial)
        mean_served = mean_served + _share_of_latest(direction, 1 - served) * (served - mean_served)
        if value > best:
            best, multipliers, failures = value, trial, 0
            if direction @ (1 - served) >= 0:
                step = min(2, 1.1 * step)
        elif (failures := failures + 1) % _ROUNDS_BEFORE_A_SHORTER_STEP == 0:
            step *= 0.66
    return math.ceil(float(best) - 1e-6)


def _share_of_latest(direction: Floats, subgradient: Floats) -> float:
    """The mix of the two that is shortest, within limits."""
    difference = direction - subgradient
    share = float(direction @ difference) / max(float(difference @ difference), 1e-12)
    return min(max(share, 0.01), 0.1)


@njit  # type: ignore[untyped-decorator]
def _relaxed_optimum(instance: Instance, multipliers: Floats) -> tuple[float, Floats]:
    """Its value, and how often it serves each ship. Each berth is a shortest path over whole hours."""
    ships, berths = instance.hours.shape
    value, served = multipliers.sum(), np.zeros(ships)
    # A stay that ends later costs more than its multiplier gives back, so no shortest path has it.
    last_end = np.minimum(instance.deadline, instance.arrival + multipliers.astype(np.int64))
    for berth in range(berths):
        horizon = max(0, min(instance.closing[berth], last_end.max()))
        cost_from, ship_at = np.zeros(horizon + 1), np.full(horizon + 1, -1, np.int64)
        hours = instance.hours[:, berth].copy()
        for start in range(horizon - 1, instance.opening[berth] - 1, -1):
            least = cost_from[start + 1]
            for ship in range(ships):
                end = start + hours[ship]
                if instance.arrival[ship] <= start and end <= min(horizon, last_end[ship]):
                    cost = end - instance.arrival[ship] - multipliers[ship] + cost_from[end]
                    if cost < least:
                        least, ship_at[start] = cost, ship
            cost_from[start] = least
        value += cost_from.min()
        hour = instance.opening[berth]
        while hour < horizon:
            chosen = ship_at[hour]
            if chosen < 0:
                hour += 1
            else:
                served[chosen] += 1
                hour += hours[chosen]
    return value, served
