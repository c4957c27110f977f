"""The search for a better plan than the published one, between one piece of news and the next."""

import threading
import time

from planner.domain.plan import Plan
from planner.domain.situation import Situation
from planner.planning.replan import Memory, Replan

_SLICE_SECONDS = 0.02
_FIRST_ROUND_SECONDS = 0.2
_MAX_SECONDS = 30


class Improvement:
    """It counts changes from the published plan, so the freeze window and the penalty hold for what consumers saw."""

    def __init__(
        self, situation: Situation, plan: Plan, memory: Memory | None, finished: bool, searched_seconds: float = 0.0
    ) -> None:
        self.situation = situation
        self.finished = finished
        self.searched_seconds = searched_seconds
        self._plan = plan
        self._memory = memory
        self._search: Replan | None = None
        self._round_ends = 2 * searched_seconds + _FIRST_ROUND_SECONDS
        self._ended = threading.Event()
        self._in_use = threading.Lock()

    def search_a_slice(self) -> Replan | None:
        """Return the search when a round ends. Rounds double in length, so a long search gives few plans."""
        with self._in_use:
            if self._ended.is_set():
                return None
            began = time.perf_counter()
            if self._search is None:
                self._search = Replan(self.situation, self._plan, memory=self._memory, seed=self._plan.version)
            self._search.run(seconds=_SLICE_SECONDS, interrupted=self._ended.is_set)
            self.searched_seconds += time.perf_counter() - began
            self.finished = self._search.finished or self.searched_seconds >= _MAX_SECONDS
            if not self.finished and self.searched_seconds < self._round_ends:
                return None
            self._round_ends = 2 * self.searched_seconds + _FIRST_ROUND_SECONDS
            return self._search

    def end(self) -> Memory | None:
        """Stop the slice that may be running, let go of the search's arrays, and keep what it has learnt."""
        self._ended.set()
        with self._in_use:
            if self._search is not None:
                self._memory, self._search = self._search.memory(), None
            self.finished = True
            return self._memory
