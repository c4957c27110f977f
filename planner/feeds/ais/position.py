"""Where a ship says that it is, in AIS messages 1, 2 and 3."""

from datetime import datetime
from typing import NamedTuple

from planner.feeds.ais.geography import Point
from planner.feeds.streams.tally import Skip

NO_POSITION = "a position report without a position"
NO_NEWS = "a position that is no news"

UNDER_WAY_KNOTS = 2.0
"""A ship that swings at anchor is slower."""
_FASTEST_KNOTS = 50
_MOORED = 5


class Fix(NamedTuple):
    """One position of the ship's antenna. None is unknown."""

    at: datetime
    point: Point
    knots: float | None
    course: float | None
    heading: int | None
    says_moored: bool

    @property
    def is_under_way(self) -> bool:
        return self.knots is not None and self.knots > UNDER_WAY_KNOTS


class PositionReport(NamedTuple):
    """The fields as they were sent, where a value out of range means unknown."""

    received_at: datetime
    mmsi: int
    latitude: float
    longitude: float
    knots: float
    course: float
    heading: int
    status: int


def fix_of(report: PositionReport) -> Fix:
    """Raises Skip. A receiver without a fix may report 0° north and 0° east."""
    latitude, longitude = report.latitude, report.longitude
    if not (abs(latitude) <= 90 and abs(longitude) <= 180) or latitude == longitude == 0:
        raise Skip(NO_POSITION)
    return Fix(
        report.received_at,
        Point(latitude, longitude),
        report.knots if 0 <= report.knots <= _FASTEST_KNOTS else None,
        report.course if 0 <= report.course < 360 else None,
        report.heading if 0 <= report.heading < 360 else None,
        report.status == _MOORED,
    )
