"""The earliest that a ship can arrive: its distance from the port over its speed."""

from datetime import datetime, timedelta

from planner.feeds.ais.geography import KNOT_M_PER_SECOND, Point, direction, distance_m, offset_m
from planner.feeds.ais.position import Fix

_SEA_KNOTS = 8.0
"""A slower ship is stopped or manoeuvring, and its speed says nothing of the passage."""
_ASSUMED_KNOTS = 20.0
_FASTEST_OF = timedelta(hours=1)
_JUMP_KNOTS = 60
_NOISE_M = 2_000
_JUST_LEFT_M = 100_000
_LONGEST_LEAD = timedelta(days=7)
_LEAST_CHANGE = timedelta(minutes=15)
_RENEWED_AFTER = timedelta(hours=6)


class Approach:
    """One ship's way to the port. The figure moves only by steps that matter, so that plans do not follow noise."""

    def __init__(self, port: Point, anchorage_m: float, pilotage: timedelta) -> None:
        self._port, self._anchorage_m, self._pilotage = port, anchorage_m, pilotage
        self.earliest_arrival: datetime | None = None
        self._worked_out_at: datetime | None = None
        self._last: Fix | None = None
        self._fastest: Fix | None = None
        self._turned_at_m: float | None = None
        self._is_closing: bool | None = None

    def take(self, fix: Fix, eta: datetime | None) -> bool:
        """Say whether the earliest arrival is to be sent. `eta` is the crew's, if it is usable."""
        last, self._last = self._last, fix
        if last and _is_a_jump(last, fix):
            return False
        metres = distance_m(self._port, fix.point)
        self._note_trend(metres)
        knots = self._passage_knots(fix)
        if not self._is_coming(fix, metres, eta):
            return False
        speed = knots * KNOT_M_PER_SECOND
        seconds = max(metres / speed, (metres - self._anchorage_m) / speed + self._pilotage.total_seconds())
        lead = min(timedelta(seconds=seconds), _LONGEST_LEAD)
        earliest = (fix.at + lead).replace(second=0, microsecond=0)
        if not self._is_news(earliest, fix.at, eta, is_in_port=metres <= self._anchorage_m):
            return False
        self.earliest_arrival, self._worked_out_at = earliest, fix.at
        return True

    def _note_trend(self, metres: float) -> None:
        if self._turned_at_m is None:
            self._turned_at_m = metres
        elif abs(metres - self._turned_at_m) > _NOISE_M:
            self._is_closing, self._turned_at_m = metres < self._turned_at_m, metres

    def _passage_knots(self, fix: Fix) -> float:
        fastest = self._fastest
        if fastest is None or (fix.knots or 0) >= (fastest.knots or 0) or abs(fix.at - fastest.at) > _FASTEST_OF:
            fastest = self._fastest = fix
        return fastest.knots if fastest.knots and fastest.knots >= _SEA_KNOTS else _ASSUMED_KNOTS

    def _is_coming(self, fix: Fix, metres: float, eta: datetime | None) -> bool:
        """Crews often sail without changing the destination, so without an ETA ahead the track must bear it out."""
        if eta is None:
            return bool(self._is_closing)
        if eta > fix.at:
            return True
        if self._is_closing is not None:
            return self._is_closing
        if fix.course is None or not fix.is_under_way or metres > _JUST_LEFT_M:
            return True
        return (offset_m(fix.point, self._port) / direction(fix.course)).real > 0

    def _is_news(self, earliest: datetime, at: datetime, eta: datetime | None, *, is_in_port: bool) -> bool:
        if self.earliest_arrival is None or self._worked_out_at is None:
            return not is_in_port
        slack = eta - max(earliest, self.earliest_arrival) if eta else timedelta(0)
        step = max(_LEAST_CHANGE, (earliest - at) / 20, slack / 4)
        if is_in_port:
            return self.earliest_arrival - earliest > step
        return abs(earliest - self.earliest_arrival) > step or abs(at - self._worked_out_at) > _RENEWED_AFTER


def _is_a_jump(last: Fix, fix: Fix) -> bool:
    seconds = abs((fix.at - last.at).total_seconds())
    return distance_m(last.point, fix.point) > _NOISE_M + seconds * _JUMP_KNOTS * KNOT_M_PER_SECOND
