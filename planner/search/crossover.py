"""Crossovers of orders of ships."""

from collections.abc import Callable

import numpy as np

from planner.search.kernel import kernel
from planner.search.problem import Ints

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
