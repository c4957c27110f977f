"""Operators, which are the kinds of work that share a search's time, and the worker that they are applied with."""

import math
from abc import ABC, abstractmethod
from collections.abc import Generator
from typing import Protocol

import numpy as np

from planner.search.core.local_search import LocalSearch
from planner.search.problem import Ints, Schedule

Work = Generator[int, None, Schedule | None]
"""Yields the steps of each short slice of work, and returns the child if it makes one."""

SLICE_STEPS = 1_000
_FEWEST_STEPS = 600


class Parents(Protocol):
    @property
    def best(self) -> Schedule: ...

    def select(self, random: np.random.Generator) -> Schedule: ...


class Worker:
    """One thread's local search and random numbers."""

    def __init__(self, local_search: LocalSearch, random: np.random.Generator) -> None:
        self.local_search, self.random = local_search, random
        self.best_in_progress: Schedule | None = None
        """The best that the work under way has met, for when time runs out before it ends."""

    def anneal(
        self, schedule: Schedule, steps: int, heat: float, focus: Ints | None = None
    ) -> Generator[int, None, Schedule]:
        """Simulated annealing in slices, cooling from this heat to none."""
        steps = max(steps, _FEWEST_STEPS)
        # Handing back a schedule costs what the horizon holds, so a long one takes longer slices.
        slices = math.ceil(steps / max(SLICE_STEPS, len(schedule.mode)))
        schedule = schedule.copy()
        for left in range(slices, 0, -1):
            heats = (heat * left / slices, heat * (left - 1) / slices)
            schedule = self.local_search.anneal(
                schedule, steps=steps // slices, heat=heats, seed=self.seed(), focus=focus
            )
            self.best_in_progress = schedule
            yield steps // slices + 30
        return schedule

    def time_window(self, parent: Schedule, size: int) -> Ints:
        """Up to so many ships that start one after another. The window may run over either end of the horizon."""
        ships = len(parent.mode)
        overhang = min(size, ships) // 4
        first = int(self.random.integers(-overhang, ships - overhang))
        return parent.order()[max(first, 0) : max(first, 0) + size]

    def log_uniform(self, low: float, high: float) -> float:
        return math.exp(self.random.uniform(math.log(low), math.log(high)))

    def seed(self) -> int:
        return int(self.random.integers(1 << 62))


class Operator(ABC):
    name: str
    share: float
    """Its weight when the work is shared out."""
    makes_children = True
    is_exclusive = False
    """Whether only one worker may apply it at a time."""

    @property
    def is_ready(self) -> bool:
        return True

    @property
    def is_awaited(self) -> bool:
        """Whether other work waits for it, so that it gets many times its share."""
        return False

    @property
    def is_unfinished(self) -> bool:
        """Whether it has work left that the search must not end without."""
        return False

    @abstractmethod
    def apply(self, worker: Worker, parents: Parents, effort: float) -> Work:
        """Effort starts at 1, and rises with the work that this operator has had."""
