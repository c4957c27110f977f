"""The files that `plan` and `check` both take."""

from pathlib import Path
from typing import Annotated

import typer

from planner.cli.table_options import print_notes
from planner.domain.errors import InputError
from planner.domain.projection import situation_of_events
from planner.domain.situation import Situation, situation_of_table
from planner.feeds.calls_file import read_calls
from planner.feeds.tables.options import TableOptions
from planner.feeds.terminal_file import TerminalFile

TerminalArgument = Annotated[Path, typer.Argument(metavar="TERMINAL", help="The terminal file, TOML or JSON.")]
CallsArgument = Annotated[
    Path, typer.Argument(metavar="CALLS", help="A table (CSV or xlsx), or events as JSON Lines; - for standard input.")
]


def check_one_standard_input(*paths: Path | None) -> None:
    if [str(path) for path in paths].count("-") > 1:
        raise InputError("Only one of the files can be standard input (-).")


def read_situation(terminal_file: TerminalFile, calls_path: Path, options: TableOptions) -> Situation:
    """Read the calls, and tell the user how they and the tide table were read."""
    calls = read_calls(calls_path, terminal_file, options)
    print_notes([*terminal_file.notes, *calls.notes])
    if calls.events is not None:
        return situation_of_events(terminal_file.terminal, calls.events)
    return situation_of_table(terminal_file.terminal, (record.call for record in calls.records or ()))
