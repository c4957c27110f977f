"""The lower bound of whichever ships a schedule places."""

import weakref
from abc import ABC, abstractmethod
from collections.abc import Generator
from typing import NamedTuple, TypeVar, cast

import numpy as np

from planner.search.problem import Floats, Problem, Schedule, common_minutes

_FLOAT_NOISE = 1e-9
_Bound = TypeVar("_Bound", bound="Bound")


class Multipliers(NamedTuple):
    """The Lagrange multipliers that one search hands on to the next."""

    by_ship: Floats | None = None  # NaN for a ship that has none.
    by_time: Floats | None = None  # By resource and time cell: what a unit of it is worth for a minute.
    first_minute: int = 0  # When the first cell begins.
    cell_minutes: int = 1


class Bound(ABC):
    """No schedule that places the same ships as the known one has a bare objective below `value`."""

    def __init__(self, problem: Problem, known: Schedule, earlier: Multipliers) -> None:
        self.placed, self.multipliers = known.placed, earlier
        self.converged = not self.placed.any()
        self.is_rough = True
        """Whether the work that is left may still raise it by much."""
        self._grain = _grain(problem)

    @property
    @abstractmethod
    def value(self) -> float: ...

    @property
    def is_awaited(self) -> bool:
        """Whether an operator waits for its multipliers."""
        return False

    @abstractmethod
    def tighten(self, best: Schedule, steps: int) -> Generator[int, None, None]:
        """Work for about so many steps, and yield those of each slice."""

    def holds_for(self, schedule: Schedule) -> bool:
        return np.array_equal(self.placed, schedule.placed)

    def below(self, value: float) -> float:
        """The bound, given the value of a plan: it rises to the next value that a best plan can have."""
        gap = value - self.value
        if gap <= _FLOAT_NOISE * value:
            return value
        return value - (self._grain * ((gap + _FLOAT_NOISE * value) // self._grain) if self._grain else gap)


def weakly(bound: _Bound) -> _Bound:
    """For the generator that a bound keeps. A cycle would hold its arrays until a garbage collection, which is rare."""
    return cast(_Bound, weakref.proxy(bound))


def _grain(problem: Problem) -> float:
    """A step by which the values of any two plans without needless waiting differ, or 0 if none is known."""
    ships, modes = problem.ships, problem.modes
    weights = np.r_[ships.weight, ships.wait_weight]
    weights = weights[weights > 0]
    others = (modes.charge, modes.period_charge, ships.due_weight, ships.distance_weight)
    if not len(weights) or any(column.any() for column in others):
        return 0.0
    multiples = weights / weights.min()
    is_whole = np.allclose(multiples, multiples.round(), 1e-14, 0)
    return float(weights.min()) * common_minutes(problem) if is_whole else 0.0
