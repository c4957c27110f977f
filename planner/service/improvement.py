"""The background search for a better plan than the published one, which runs until the next event."""

import threading
import time

from planner.domain.situation import Situation
from planner.planning.replan import Replan
from planner.planning.warm_start import SearchState

_SLICE_SECONDS = 0.02
_FIRST_ROUND_SECONDS = 0.2
_MAX_SECONDS = 30


class Improvement:
    def __init__(self, situation: Situation, search: Replan) -> None:
        self.situation = situation
        self._search: Replan | None = search
        self._search_state: SearchState | None = None
        self._searched_seconds = 0.0
        self._round_ends = _FIRST_ROUND_SECONDS
        self._interrupted = threading.Event()
        self._in_use = threading.Lock()

    @property
    def has_ended(self) -> bool:
        return self._search is None

    @property
    def is_finished(self) -> bool:
        return self._search is None or self._search.finished or self._searched_seconds >= _MAX_SECONDS

    def search_a_slice(self) -> Replan | None:
        """Return the search when a round is over. Rounds double in length, so a long search gives few plans."""
        with self._in_use:
            if self._search is None:
                return None
            began = time.perf_counter()
            self._search.run(seconds=_SLICE_SECONDS, interrupted=self._interrupted.is_set)
            self._searched_seconds += time.perf_counter() - began
            if not self._search.finished and self._searched_seconds < self._round_ends:
                return None
            self._round_ends = min(2 * self._searched_seconds + _FIRST_ROUND_SECONDS, _MAX_SECONDS)
            return self._search

    def end_if_finished(self) -> None:
        if self.is_finished:
            self.end()

    def end(self) -> SearchState | None:
        """Stop the slice that may be running, let go of the search's arrays, and keep its warm start."""
        self._interrupted.set()
        with self._in_use:
            if self._search is not None:
                self._search_state, self._search = self._search.memory(), None
            return self._search_state
