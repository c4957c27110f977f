"""Finding where a ship lies still, and when it has left, from fixes that are noisy and sparse."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from planner.feeds.ais.geography import KNOT_M_PER_SECOND, Point, offset_m, towards
from planner.feeds.ais.position import Fix

STILL_FOR = timedelta(minutes=30)
_STOPPED_KNOTS = 0.8
_STRAYS_FOR = timedelta(minutes=10)
"""Fixes off a stop that last no longer than this are noise."""
_LONGEST_GAP = timedelta(hours=12)
"""Two fixes at one place that are further apart may be of two visits."""
_UNDER_WAY_FOR = timedelta(minutes=3)


@dataclass(slots=True, eq=False)
class Stop:
    """A run of fixes around one point, which is their mean."""

    since: datetime
    last_at: datetime
    centre: Point
    heading: int | None
    fixes: int = 1

    @property
    def has_lasted(self) -> bool:
        return self.last_at - self.since >= STILL_FOR

    def add(self, fix: Fix) -> None:
        self.fixes += 1
        self.centre = towards(self.centre, fix.point, 1 / self.fixes)
        self.since, self.last_at = min(self.since, fix.at), fix.at
        self.heading = self.heading if fix.heading is None else fix.heading


class StopFinder:
    """Stay-point detection. Fixes off the stop gather in a second one, which takes over if they persist."""

    def __init__(self, radius_m: float) -> None:
        self._radius_m = radius_m
        self._stop: Stop | None = None
        self._next: Stop | None = None
        self._strays_since: datetime | None = None

    def take(self, fix: Fix) -> Stop | None:
        """The stop that this fix is part of."""
        if self._stop is None and fix.is_under_way:
            return None
        if self._stop and self._holds(self._stop, fix):
            self._stop.add(fix)
            self._next = self._strays_since = None
            return self._stop
        if self._next and self._holds(self._next, fix):
            self._next.add(fix)
        elif (fix.knots or 0) <= _STOPPED_KNOTS:
            self._next = Stop(fix.at, fix.at, fix.point, fix.heading)
        else:
            self._next = None
        stop = self._next
        self._strays_since = min(self._strays_since or fix.at, fix.at)
        if self._stop is None or fix.at - self._strays_since > _STRAYS_FOR:
            self._stop, self._next, self._strays_since = stop, None, None
        return stop

    def _holds(self, stop: Stop, fix: Fix) -> bool:
        if fix.is_under_way or (fix.at - stop.last_at > _LONGEST_GAP and not stop.has_lasted):
            return False
        return abs(offset_m(stop.centre, fix.point)) <= self._radius_m


@dataclass(slots=True)
class Absence:
    """The fixes in a row that put a ship away from where it lay."""

    last_there: datetime
    first: Fix
    first_distance_m: float
    last: Fix
    fixes_under_way: int = 0

    def add(self, fix: Fix) -> None:
        self.last = fix
        self.fixes_under_way += fix.is_under_way

    @property
    def is_certain(self) -> bool:
        """A GPS jump is brief, and leaves the speed at nothing. After a gap, one fix under way is all there may be."""
        if self.last.at - self.first.at >= STILL_FOR:
            return True
        if self.fixes_under_way and self.first.at - self.last_there >= STILL_FOR:
            return self.last.is_under_way
        return self.fixes_under_way >= 2 and self.last.at - self.first.at >= _UNDER_WAY_FOR

    @property
    def left_at(self) -> datetime:
        """The first fix away, less the time that it took to get there."""
        knots = self.first.knots if self.first.is_under_way else None
        sailed = timedelta(seconds=round(self.first_distance_m / (knots * KNOT_M_PER_SECOND)) if knots else 0)
        return max(self.last_there, self.first.at - sailed)
