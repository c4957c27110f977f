"""The genetic algorithm of Silva et al. (2008), with nothing added."""

from collections.abc import Iterator, Sequence

import numpy as np

from planner.search.core.local_search import LocalSearch
from planner.search.genetic.crossover import Crossover, mean_position
from planner.search.problem import Ints, Schedule

# The paper gives no sizes or rates, only that selection favours the best and that mutation is rare.
_POPULATION = 100
_SURVIVORS = 2
_MUTATION_RATE = 0.1
_SHIPS_PER_SLICE = 5_000


def by_rank(size: int, count: int, random: np.random.Generator) -> Ints:
    """Draw ranks with a chance that falls linearly from the best to the worst."""
    return np.minimum(random.integers(size, size=count), random.integers(size, size=count))


class Classic:
    """A population of orders, best first once it has been scored."""

    def __init__(
        self,
        decoder: LocalSearch,
        ships: int,
        inherited: Sequence[Ints],
        random: np.random.Generator,
        crossover: Crossover = mean_position,
    ) -> None:
        self._decoder, self._random, self._crossover = decoder, random, crossover
        self.orders = random.permuted(np.tile(np.arange(ships), (_POPULATION, 1)), axis=1)
        for row, order in enumerate([np.arange(ships), *inherited][:_POPULATION]):
            self.orders[row] = order
        self.generations = 0

    def evolve(self) -> Iterator[Schedule | None]:
        """Work in short slices, yielding a schedule whenever one beats all before it."""
        scores, record = np.empty(_POPULATION), np.inf
        rows = max(1, _SHIPS_PER_SLICE // self.orders.shape[1])
        while True:
            for first in range(0, _POPULATION, rows):
                yield None
                self._decoder.score_orders(self.orders[first : first + rows], scores[first : first + rows])
            self.orders = self.orders[np.argsort(scores, kind="stable")]
            if scores.min() < record:
                record = scores.min()
                yield self._decoder.decode(self.orders[0])
            self.orders[_SURVIVORS:] = self._children(_POPULATION - _SURVIVORS)
            self.generations += 1

    def _children(self, count: int) -> Ints:
        mothers, fathers = (self.orders[by_rank(_POPULATION, count, self._random)] for _ in range(2))
        children = self._crossover(mothers, fathers, self._random)
        mutants = np.flatnonzero(self._random.random(count) < _MUTATION_RATE)
        here, there = self._random.integers(children.shape[1], size=(2, len(mutants)))
        children[mutants, here], children[mutants, there] = children[mutants, there], children[mutants, here]
        return children
