"""The few best schedules met so far."""

from typing import NamedTuple

import numpy as np

from planner.search.core.objective import Rank, Scoring, rank_of
from planner.search.genetic.classic import by_rank
from planner.search.problem import Problem, Schedule


class Member(NamedTuple):
    rank: Rank
    schedule: Schedule


class Population:
    """Best first, and no two of one rank, so that mirror images of one plan cannot crowd out the rest."""

    def __init__(self, problem: Problem, scoring: Scoring, size: int) -> None:
        self._problem, self._scoring, self._size = problem, scoring, size
        self.members: list[Member] = []

    @property
    def best(self) -> Schedule:
        return self.members[0].schedule

    def admit(self, schedule: Schedule) -> bool:
        """Whether the schedule is better than all before it."""
        rank = rank_of(self._problem, self._scoring, schedule)
        if any(_same(rank, member.rank) for member in self.members):
            return False
        self.members = sorted([*self.members, Member(rank, schedule)], key=lambda member: member.rank)[: self._size]
        return self.best is schedule

    def select(self, random: np.random.Generator) -> Schedule:
        return self.members[int(by_rank(len(self.members), 1, random)[0])].schedule


def _same(rank: Rank, other: Rank) -> bool:
    """Sums in another order differ in their last digits."""
    return rank[:-1] == other[:-1] and abs(rank.penalised_value - other.penalised_value) <= 1e-13 * abs(
        rank.penalised_value
    )
