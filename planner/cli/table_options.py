"""The options of every command that reads a table."""

import sys
from collections.abc import Iterable, Sequence
from typing import Annotated

import typer

from planner.domain.errors import InputError
from planner.feeds.call_columns import CALL_FIELD_NAMES
from planner.feeds.tables.options import DecimalMark, RepeatedHour, TableOptions, known_encoding, zone_named
from planner.feeds.wording import nearest, printable, quoted

_PANEL = "Reading tables"

ColumnOption = Annotated[
    list[str] | None,
    typer.Option("--column", metavar="FIELD=HEADER", help="Take a field from this column.", rich_help_panel=_PANEL),
]
TimezoneOption = Annotated[
    str | None,
    typer.Option(
        "--timezone",
        metavar="ZONE",
        help="The zone of times without an offset, if not the terminal's.",
        rich_help_panel=_PANEL,
    ),
]
DayFirstOption = Annotated[
    bool | None,
    typer.Option("--day-first/--month-first", help="Whether 03/04 is in April or March.", rich_help_panel=_PANEL),
]
EncodingOption = Annotated[
    str | None,
    typer.Option("--encoding", metavar="NAME", help="The file's code page, such as cp1251.", rich_help_panel=_PANEL),
]
DecimalOption = Annotated[
    DecimalMark | None,
    typer.Option("--decimal", help="The decimal mark, which settles 1.234.", rich_help_panel=_PANEL),
]
SheetOption = Annotated[
    str | None, typer.Option("--sheet", metavar="NAME", help="The workbook's sheet.", rich_help_panel=_PANEL)
]
RepeatedHourOption = Annotated[
    RepeatedHour | None,
    typer.Option("--repeated-hour", help="Which is meant when the clocks go back.", rich_help_panel=_PANEL),
]
SkipBadRowsOption = Annotated[
    bool,
    typer.Option("--skip-bad-rows", help="Leave out the rows that cannot be read.", rich_help_panel=_PANEL),
]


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


def print_notes(notes: Iterable[str]) -> None:
    """Tell the user how their files were read."""
    for note in notes:
        print(printable(note), file=sys.stderr)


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
