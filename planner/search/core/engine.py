"""What the genetic algorithms need from an engine, which is the search for one kind of problem."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from planner.search.core.bound import Bound
from planner.search.core.local_search import LocalSearch
from planner.search.core.objective import Scoring
from planner.search.core.operator import Operator
from planner.search.problem import Floats, Problem, Schedule


class SearchParams(NamedTuple):
    """The parts of the memetic algorithm, so that a benchmark can leave each out."""

    without: frozenset[str] = frozenset()  # Names of operators, or "cyclic exchange".
    population: int = 4
    crossover: bool = True


class Multipliers(NamedTuple):
    """The Lagrange multipliers that one search hands on to the next."""

    by_ship: Floats | None = None  # NaN for a ship that has none.
    by_time: Floats | None = None  # By resource and time cell: what a unit of it is worth for a minute.
    first_minute: int = 0  # When the first cell begins.
    cell_minutes: int = 1


class Engine(Protocol):
    """One problem's data and bound, which all workers share."""

    def __init__(self, problem: Problem, scoring: Scoring, params: SearchParams, earlier: Multipliers) -> None: ...

    @staticmethod
    def supports(problem: Problem) -> bool: ...

    def local_search(self) -> LocalSearch:
        """A new one, for one worker."""

    def operators(self) -> Sequence[Operator]:
        """This engine's own ways to make a child, beside those that serve every engine."""

    def bound_for(self, known: Schedule) -> Bound:
        """The bound of the ships that this schedule places. It is kept, and guides the operators, while they stay."""

    def bound_for_others(self, known: Schedule) -> Bound:
        """A bound that is not kept."""

    def multipliers(self) -> Multipliers: ...

    def seconds_to_first_child(self) -> float:
        """About how long its own operators need before they pay."""
