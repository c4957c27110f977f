"""berth-planner demo"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from planner.cli.output import person_console
from planner.cli.stopping import until_stopped
from planner.cli.table_options import print_notes
from planner.demo.sample_terminal import write_terminal
from planner.domain.errors import InputError
from planner.domain.events import Event
from planner.feeds.calls_file import events_of_table, read_calls
from planner.feeds.terminal_file import TerminalFile, load_terminal_file
from planner.feeds.text_file import name_of
from planner.feeds.wording import counted, printable


def demo(
    terminal: Annotated[Path | None, typer.Option(metavar="FILE", help="Your terminal file. Needs --events.")] = None,
    events: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Your events as JSON Lines, or a table of calls.")
    ] = None,
    seconds: Annotated[float, typer.Option(metavar="S", help="The pace: how long all the events take to go in.")] = 30,
    keep_running: Annotated[
        bool, typer.Option("--keep-running", help="At a terminal, keep the board up afterwards, until Ctrl-C.")
    ] = False,
) -> None:
    """Stream a made-up week, or your own events, through Kafka and the service, and watch the plan change."""
    if (terminal is None) != (events is None):
        raise InputError("--terminal and --events go together. Give both, or neither for the made-up port.")
    if (terminal is not None and terminal.exists() and not terminal.is_file()) or str(terminal) == "-":
        raise InputError("--terminal: expected an ordinary file, since the service reads it too.")
    if not 0.1 <= seconds <= 1_000_000:
        raise InputError(f"--seconds: expected from 0.1 to 1000000, found {seconds:g}.")
    console = person_console()
    with until_stopped(), TemporaryDirectory(prefix="berth-planner-demo-") as folder:
        path = terminal.absolute() if terminal else write_terminal(Path(folder))
        file = load_terminal_file(terminal or path)
        recorded = _recorded(events, file) if events else None
        subject = f"{counted(len(recorded), 'event')} of {file.terminal.id}" if recorded else "A week at a made-up port"
        console.print(printable(f"{subject}, in {seconds:g} s. Starting Kafka and the service..."), soft_wrap=True)

        from planner.demo.runner import run_demo

        run_demo(
            path, file.terminal, recorded, console, seconds=seconds, keep_running=keep_running and sys.stdout.isatty()
        )


def _recorded(path: Path, file: TerminalFile) -> list[Event]:
    calls = read_calls(path, file)
    print_notes([*file.notes, *calls.notes])
    if calls.records:
        return events_of_table(calls.records, file.terminal.id, min(record.call.eta for record in calls.records))
    if not calls.events:
        raise InputError(f"{name_of(path)}: expected events or calls, found none.")
    return calls.events
