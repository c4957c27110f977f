"""Times and lists as a plan's sentences give them. Times are the terminal's own."""

from collections.abc import Sequence
from datetime import datetime, tzinfo

_MOST_NAMES = 4
_WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
_MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


def clock(minute: int, zone: tzinfo) -> str:
    moment = datetime.fromtimestamp(minute * 60, zone)
    return f"{moment.hour:02}:{moment.minute:02}"


def day_and_clock(minute: int, zone: tzinfo) -> str:
    """Such as "Tue 5 Jan 22:00", whatever the machine's locale."""
    moment = datetime.fromtimestamp(minute * 60, zone)
    return f"{_WEEKDAYS[moment.weekday()]} {moment.day} {_MONTHS[moment.month - 1]} {moment.hour:02}:{moment.minute:02}"


def is_one_day(minute: int, other: int, zone: tzinfo) -> bool:
    return datetime.fromtimestamp(minute * 60, zone).date() == datetime.fromtimestamp(other * 60, zone).date()


def listed(names: Sequence[str], most: int = _MOST_NAMES) -> str:
    """Such as "A, B and C", or "A, B, C and 5 more" where there are too many."""
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} more"]
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"
