"""The files and the time that `plan` and `check` both take."""

from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer
from pydantic import TypeAdapter, ValidationError

from planner.cli.table_options import print_notes
from planner.domain.as_of import situation_as_of
from planner.domain.errors import InputError
from planner.domain.fields import Instant
from planner.domain.plan import Plan
from planner.domain.situation import Situation
from planner.domain.terminal import Terminal
from planner.feeds.calls_file import read_calls
from planner.feeds.plan_file import read_plan
from planner.feeds.table_events import situation_of_records
from planner.feeds.tables.options import TableOptions, Unsettled
from planner.feeds.tables.times import in_zone, read_time
from planner.feeds.terminal_file import TerminalFile
from planner.feeds.wording import counted, printable
from planner.messages.problems import explain

TerminalArgument = Annotated[Path, typer.Argument(metavar="TERMINAL", help="The terminal file, TOML or JSON.")]
CallsArgument = Annotated[
    Path, typer.Argument(metavar="CALLS", help="A table (CSV or xlsx), or events as JSON Lines; - for standard input.")
]
NowOption = Annotated[
    str | None,
    typer.Option(
        metavar="TIME",
        help="The present: a time, local unless it has an offset, or the word now. No ship starts before it.",
        show_default="the last thing that CALLS reports",
    ),
]


def read_now(text: str | None, terminal: Terminal, options: TableOptions) -> datetime | None:
    """The time that --now gives. It is written as in a table."""
    if text is None:
        return None
    if text.strip().casefold() == "now":
        return datetime.now(UTC).replace(microsecond=0)
    try:
        written = read_time(text, options.day_first, local=terminal.zone)
        moment: datetime = TypeAdapter(Instant).validate_python(in_zone(written, terminal.zone, options.repeated_hour))
    except ValidationError as error:
        raise InputError(f"--now: {explain(error)[1]}.") from None
    except Unsettled as error:
        raise InputError(f"--now: {error}. Write it with its offset, as in 2026-03-04T08:30-03:00.") from None
    except ValueError as error:
        raise InputError(printable(f"--now: {error}.")) from None
    return moment


def read_situation(
    terminal_file: TerminalFile, calls_path: Path, options: TableOptions, now: datetime | None = None
) -> Situation:
    """Read the calls, and tell the user how they and the tide table were read."""
    terminal, calls = terminal_file.terminal, read_calls(calls_path, terminal_file, options)
    print_notes([*terminal_file.notes, *calls.notes])
    if calls.events is None:
        situation, notes = situation_of_records(terminal, calls.records or (), now)
        print_notes(notes)
        return situation
    if now is not None and (later := sum(event.occurred_at > now for event in calls.events)):
        print_notes([f"Left out {counted(later, 'event')} that occurred after --now."])
    return situation_as_of(terminal, calls.events, now)


def read_published(path: Path | None, situation: Situation, options: TableOptions) -> Plan | None:
    """The plan that --from names."""
    if path is None:
        return None
    plan = read_plan(path, situation.terminal, options)
    if situation.now is None and situation.terminal.freeze_hours:
        print_notes(["The freeze does not apply, because a table has no now. Pass --now to apply it."])
    return plan
