"""What the genetic algorithms need from an engine, which is the search for one kind of problem."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import NamedTuple

from planner.search.core.bound import Bound, Multipliers
from planner.search.core.local_search import LocalSearch
from planner.search.core.objective import Scoring
from planner.search.core.operator import Operator
from planner.search.problem import Problem, Schedule


class SearchParams(NamedTuple):
    """The parts of the memetic algorithm, so that a benchmark can leave each out."""

    without: frozenset[str] = frozenset()  # Names of operators, or "cyclic exchange".
    population: int = 6
    crossover: bool = True
    diversity: bool = True


class Engine(ABC):
    """One problem's data and bound, which all workers share."""

    bound_share = 2.0

    def __init__(self, problem: Problem, scoring: Scoring, params: SearchParams, earlier: Multipliers) -> None:
        self.problem, self.scoring, self.params, self.earlier = problem, scoring, params, earlier
        self.bound: Bound | None = None

    @staticmethod
    @abstractmethod
    def supports(problem: Problem) -> bool: ...

    @abstractmethod
    def local_search(self) -> LocalSearch:
        """A new one, for one worker."""

    def operators(self) -> Sequence[Operator]:
        """This engine's own ways to make a child, beside those that serve every engine."""
        return ()

    @abstractmethod
    def new_bound(self, known: Schedule) -> Bound:
        """The bound of the ships that this schedule places."""

    def bound_for(self, known: Schedule) -> Bound:
        """The same, but kept for as long as those ships stay, and then it guides the operators."""
        if self.bound is None or not self.bound.holds_for(known):
            self.bound = self.new_bound(known)
        return self.bound

    def multipliers(self) -> Multipliers:
        return self.earlier if self.bound is None else self.bound.multipliers

    def seconds_to_first_child(self) -> float:
        """About how long its own operators need before they pay."""
        return -math.inf
