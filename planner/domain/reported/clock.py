"""Reported times are whole microseconds since the Unix epoch: exact, quick to compare, and plain in JSON."""

from datetime import UTC, datetime, timedelta

MINUTE = 60_000_000
HOUR = 60 * MINUTE
DAY = 24 * HOUR
NEVER = 2**62

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


def micros(moment: datetime) -> int:
    return (moment - _EPOCH) // _MICROSECOND


def moment(at: int) -> datetime:
    return _EPOCH + timedelta(microseconds=at)


def rounded_up(at: int) -> int:
    """The first whole minute that is not before `at`."""
    return -(-at // MINUTE) * MINUTE
