"""A table's options as people type them, after a flag or in a query."""

from collections.abc import Sequence

from planner.domain.errors import InputError
from planner.feeds.call_columns import CALL_FIELD_NAMES
from planner.feeds.tables.options import DecimalMark, RepeatedHour, TableOptions, known_encoding, zone_named
from planner.feeds.wording import nearest, quoted


def table_options(
    column: Sequence[str] | None = None,
    timezone: str | None = None,
    day_first: bool | None = None,
    encoding: str | None = None,
    decimal: DecimalMark | None = None,
    sheet: str | None = None,
    repeated_hour: RepeatedHour | None = None,
    skip_bad_rows: bool = False,
) -> TableOptions:
    for flag, value, verify in (("--timezone", timezone, zone_named), ("--encoding", encoding, known_encoding)):
        try:
            if value is not None:
                verify(value)
        except InputError as error:
            raise InputError(f"{flag}: {error}.") from None
    columns, skip = _columns(column or ()), skip_bad_rows or None
    return TableOptions(columns, timezone, day_first, encoding, decimal, sheet, repeated_hour, skip_bad_rows=skip)


def _columns(mappings: Sequence[str]) -> dict[str, str]:
    columns: dict[str, str] = {}
    for mapping in mappings:
        name, equals, header = (part.strip() for part in mapping.partition("="))
        if not equals:
            raise InputError(f"--column: expected FIELD=HEADER, such as eta=Chegada, found {quoted(mapping)}.")
        if name not in CALL_FIELD_NAMES:
            guess = nearest(name, CALL_FIELD_NAMES, 0.5)
            hint = f"Did you mean {guess}?" if guess else f"The fields are {', '.join(CALL_FIELD_NAMES)}."
            raise InputError(f"--column: {quoted(name)} is not a field of a call. {hint}")
        if columns.setdefault(name, header) != header:
            raise InputError(f"--column: {name} is given twice.")
    return columns
