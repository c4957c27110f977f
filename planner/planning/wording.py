"""Times and lists as a plan's sentences give them. Times are the terminal's own."""

from collections.abc import Sequence
from datetime import datetime, tzinfo

_MOST_NAMES = 4


def clock(minute: int, zone: tzinfo) -> str:
    moment = datetime.fromtimestamp(minute * 60, zone)
    return f"{moment.hour:02}:{moment.minute:02}"


def duration(minutes: int) -> str:
    hours, rest = divmod(minutes, 60)
    if hours and rest:
        return f"{hours} h {rest} min"
    return f"{hours} h" if hours else f"{rest} min"


def listed(names: Sequence[str]) -> str:
    if len(names) > _MOST_NAMES:
        names = [*names[: _MOST_NAMES - 1], f"{len(names) - _MOST_NAMES + 1} more"]
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} and {names[-1]}"
