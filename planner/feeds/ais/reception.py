"""When a sentence was received, from whatever the receiver wrote around it."""

import re
from datetime import UTC, datetime
from functools import lru_cache

from planner.domain.fields import LAST_YEAR

TIME_LINE = "$PGHP"

_WHOLE_TIME_LINE = re.compile(r"\$PGHP,1,((?:\d{1,4},){6}\d{1,3}),[\w,]{0,200}\*[0-9A-Fa-f]{2}", re.ASCII)
_UNIX = r"(\d{13}|\d{9,10}(?:\.\d+)?)(?![\d.])"
_TAG_TIME = re.compile(rf"(?:^|[\\,])c:{_UNIX}")
_FIELD_TIME = re.compile(rf"(?:^|[,;\s])(?=1|2){_UNIX}")
_WRITTEN_TIME = re.compile(r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d+)?) ?(Z|[+-]\d\d:?\d\d)?")
_FIRST_AIS_YEAR = 1998


def time_around(before: str, after: str) -> datetime | None:
    """A tag block's time, whatever its checksum, a $PGHP line's, or one that a logger wrote before or after."""
    if TIME_LINE in before:
        return _line_time(before)
    if tagged := _TAG_TIME.search(before):
        return _unix_time(tagged[1])
    for text in (before, after):
        if text and (moment := written_time(text) or _field_time(text)):
            return moment
    return None


def written_time(text: str) -> datetime | None:
    """A date and time in ISO order. It is UTC unless it has an offset."""
    if (found := _WRITTEN_TIME.search(text)) is None:
        return None
    try:
        return _plausible(datetime.fromisoformat(found[1] + (found[2] or "Z")).astimezone(UTC))
    except (ValueError, OverflowError):
        return None


def _plausible(moment: datetime) -> datetime | None:
    """A receiver without a clock reports 1970 or 1980."""
    return moment if _FIRST_AIS_YEAR <= moment.year < LAST_YEAR else None


def _line_time(text: str) -> datetime | None:
    if (line := _WHOLE_TIME_LINE.search(text)) is None:
        return None
    year, month, day, hour, minute, second, milliseconds = map(int, line[1].split(","))
    try:
        return _plausible(datetime(year, month, day, hour, minute, second, milliseconds * 1000, UTC))
    except ValueError:
        return None


def _field_time(text: str) -> datetime | None:
    fields = _FIELD_TIME.findall(text)
    return _unix_time(fields[-1]) if fields else None


@lru_cache(maxsize=64)
def _unix_time(digits: str) -> datetime | None:
    number = float(digits)
    return _plausible(datetime.fromtimestamp(number / 1000 if number >= 1e10 else number, UTC))
