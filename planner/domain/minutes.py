"""Plans are in whole minutes, counted from the Unix epoch."""

import math
from datetime import UTC, datetime, timedelta

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MINUTE = timedelta(minutes=1)


def minute_down(moment: datetime) -> int:
    return (moment - _EPOCH) // _MINUTE


def minute_up(moment: datetime) -> int:
    return -((_EPOCH - moment) // _MINUTE)


def moment_of(minute: int) -> datetime:
    return _EPOCH + timedelta(minutes=minute)


def whole_minutes(hours: float) -> int:
    """Round a duration up, without letting float noise turn 8.3 h into 499 minutes."""
    return max(1, math.ceil(hours * 60 - 1e-6))
