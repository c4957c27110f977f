"""The options of every command that reads a table."""

import sys
from collections.abc import Iterable
from typing import Annotated

import typer

from planner.feeds.table_flags import table_options as table_options
from planner.feeds.tables.options import DecimalMark, RepeatedHour
from planner.feeds.wording import printable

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


def print_notes(notes: Iterable[str]) -> None:
    """Tell the user how their files were read."""
    for note in notes:
        print(printable(note), file=sys.stderr)
