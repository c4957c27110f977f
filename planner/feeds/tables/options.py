"""What a user can say about a table that the table does not say itself."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import UTC, date, timedelta, timezone, tzinfo
from typing import Literal
from zoneinfo import ZoneInfo, available_timezones

from planner.domain.errors import InputError
from planner.feeds.wording import nearest, quoted

DecimalMark = Literal["point", "comma"]
RepeatedHour = Literal["first", "second"]
HeightUnit = Literal["m", "cm", "ft", "mm"]

_OFFSET = re.compile(r"(?:utc|gmt)? ?([+-])([01]?\d):?([0-5]\d)?", re.IGNORECASE)
_FLAGS = {
    "columns": "--column {0}=HEADER",
    "timezone": "--timezone",
    "day_first": "--day-first or --month-first",
    "encoding": "--encoding",
    "decimal": "--decimal point or --decimal comma",
    "sheet": "--sheet",
    "repeated_hour": "--repeated-hour first or --repeated-hour second",
    "skip_bad_rows": "--skip-bad-rows",
}
_SETTINGS = {
    "day_first": "day_first to true or false",
    "decimal": 'decimal to "point" or "comma"',
    "repeated_hour": 'repeated_hour to "first" or "second"',
    "skip_bad_rows": "skip_bad_rows to true",
    "unit": 'unit to "m", "cm" or "ft"',
}
_REMEDIES = {
    "columns": "Give the right column, and no other, the header {0}.",
    "timezone": "Write the time with its offset.",
    "encoding": "Save the file as UTF-8.",
    "sheet": "Hide or delete the other sheets.",
}


class Unsettled(ValueError):
    """A cell that can be read in two ways, and the option that would settle it."""

    def __init__(self, problem: str, option: str, *, of_one_row: bool = False) -> None:
        super().__init__(problem)
        self.option = option
        self.of_one_row = of_one_row
        """Whether the cell may simply be wrong, so that the rest of the table can be read without the option."""


@dataclass(frozen=True)
class TableOptions:
    """None leaves a question to the table. An empty header in `columns` leaves that field unread."""

    columns: Mapping[str, str] = field(default_factory=dict)
    timezone: str | None = None
    day_first: bool | None = None
    encoding: str | None = None
    decimal: DecimalMark | None = None
    sheet: str | None = None
    repeated_hour: RepeatedHour | None = None
    section: str | None = None
    """The section of the terminal file that holds these options, for a table that no flag reaches."""
    unsettable: tuple[str, ...] = ()
    """The options that cannot be given for this table, so that the file itself must be mended."""
    skip_bad_rows: bool | None = None
    unit: HeightUnit | None = None
    """Of a tide table's heights."""
    today: date | None = None
    """Dates without a year are put nearest to this day if the table states no year. None is the real day."""

    def over(self, others: "TableOptions") -> "TableOptions":
        """These options, and the others where these are silent."""
        given = {item.name: value for item in fields(self) if (value := getattr(self, item.name)) is not None}
        return replace(others, **{**given, "columns": {**others.columns, **self.columns}})

    def advice(self, option: str, field_name: str = "") -> str:
        """The sentence that tells how to give an option."""
        if option in self.unsettable:
            return _REMEDIES[option].format(field_name)
        if self.section is None:
            return f"Pass {_FLAGS[option].format(field_name)}."
        if option == "columns":
            section = self.section.replace("reading", "columns")
            return f'Under [{section}] in the terminal file, set {field_name} = "HEADER".'
        name, _, values = _SETTINGS.get(option, option).partition(" ")
        return f"Set {name} under [{self.section}] in the terminal file{f', {values}' if values else ''}."


def fixed_zone(text: str) -> tzinfo | None:
    """The zone that Z, UTC, -03:00 or GMT+9 means."""
    if text.casefold() in ("z", "utc", "gmt"):
        return UTC
    if match := _OFFSET.fullmatch(text):
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(-offset if match[1] == "-" else offset)
    return None


def zone_named(name: str) -> tzinfo:
    try:
        return fixed_zone(name) or ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        guess = nearest(name, sorted(available_timezones()), 0.5) or "America/Sao_Paulo"
        raise InputError(f"{quoted(name)} is not a time zone such as {guess}") from None


def known_encoding(name: str) -> str:
    try:
        b"text".decode(name, "replace")
    except (LookupError, ValueError):
        raise InputError(f"{quoted(name)} is not an encoding such as utf-8, cp1252 or cp949") from None
    return name
