"""The population, with its diversity managed as in hybrid genetic search."""

from typing import NamedTuple

import numpy as np

from planner.search.core.objective import Rank, Scoring, rank_of
from planner.search.problem import Floats, Problem, Schedule

_ELITE, _NEIGHBOURS = 2, 2


class Member(NamedTuple):
    rank: Rank
    schedule: Schedule


class Population:
    """Best first. Survival and selection go by biased fitness: the place by rank, and by distance to the rest."""

    def __init__(self, problem: Problem, scoring: Scoring, size: int, *, diverse: bool = True) -> None:
        self._problem, self._scoring, self._size, self._diverse = problem, scoring, size, diverse
        self.members: list[Member] = []

    @property
    def best(self) -> Schedule:
        return self.members[0].schedule

    def admit(self, schedule: Schedule) -> bool:
        """Whether the schedule is better than all before it. One of a rank that is there already is turned away."""
        rank = rank_of(self._problem, self._scoring, schedule)
        if any(_same(rank, member.rank) for member in self.members):
            return False
        self.members = sorted([*self.members, Member(rank, schedule)], key=lambda member: member.rank)
        if len(self.members) > self._size:
            del self.members[1 + int(self._biased_fitness()[1:].argmax())]
        return self.best is schedule

    def select(self, random: np.random.Generator) -> Schedule:
        """By binary tournament."""
        drawn = random.integers(len(self.members), size=2)
        return self.members[int(drawn[self._biased_fitness()[drawn].argmin()])].schedule

    def _biased_fitness(self) -> Floats:
        """The lower the fitter. The distance between two schedules is the number of ships whose starts differ."""
        count = len(self.members)
        if not self._diverse or count <= _ELITE:
            return np.arange(count, dtype=float)
        starts = np.array([member.schedule.start for member in self.members])
        distances = np.sort((starts[:, None] != starts).sum(axis=2), axis=1)[:, 1 : 1 + _NEIGHBOURS].sum(axis=1)
        by_diversity = np.argsort(np.argsort(-distances, kind="stable"))
        return np.arange(count) + (1 - _ELITE / count) * by_diversity


def _same(rank: Rank, other: Rank) -> bool:
    """Sums in another order differ in their last digits."""
    is_as_dear = abs(rank.penalised_value - other.penalised_value) <= 1e-13 * abs(rank.penalised_value)
    return is_as_dear and rank[:-1] == other[:-1]
