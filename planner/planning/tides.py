"""A terminal's tide windows as arrays, worked out once for each depth that ships need."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from planner.domain.terminal import TidePoint
from planner.domain.tide import DEPTH_TOLERANCE_M
from planner.search.problem import NEVER, Floats, Ints

_CACHED_HEIGHTS = 256


class Windows(NamedTuple):
    """The first and last minute of each period in which a ship may use the channel."""

    opens: Ints
    closes: Ints

    def next_passage(self, minute: int) -> int:
        window = self.closes.searchsorted(minute)
        return NEVER if window == len(self.closes) else max(minute, int(self.opens[window]))

    @property
    def last_passage(self) -> int:
        return int(self.closes[-1]) if len(self.closes) else 0

    def since(self, minute: int) -> "Windows":
        """The windows that are still to close, counted from this minute."""
        first = self.closes.searchsorted(minute)
        return Windows(np.maximum(self.opens[first:] - minute, 0), self.closes[first:] - minute)


class TideTable:
    def __init__(self, rows: tuple[TidePoint, ...]) -> None:
        self._minutes = np.array([row.time.timestamp() / 60 for row in rows])
        self._heights_m = np.array([row.height_m for row in rows])
        self.windows = lru_cache(_CACHED_HEIGHTS)(self._windows)

    def _windows(self, needed_m: float) -> Windows:
        enough_m = needed_m - DEPTH_TOLERANCE_M
        is_enough = self._heights_m >= enough_m
        rising = self._crossings(np.flatnonzero(~is_enough[:-1] & is_enough[1:]), enough_m)
        falling = self._crossings(np.flatnonzero(is_enough[:-1] & ~is_enough[1:]), enough_m)
        opens = np.ceil(np.concatenate([self._minutes[:1][is_enough[:1]], rising])).astype(np.int64)
        closes = np.floor(np.concatenate([falling, self._minutes[-1:][is_enough[-1:]]])).astype(np.int64)
        return Windows(opens[opens <= closes], closes[opens <= closes])

    def _crossings(self, rows: Ints, height_m: float) -> Floats:
        """When the half cosine that follows each of these rows passes the height."""
        climbed = (height_m - self._heights_m[rows]) / (self._heights_m[rows + 1] - self._heights_m[rows])
        share: Floats = np.arccos(np.clip(1 - 2 * climbed, -1, 1)) / np.pi
        crossings: Floats = self._minutes[rows] + share * (self._minutes[rows + 1] - self._minutes[rows])
        return crossings
