"""berth-planner replay"""

from datetime import tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from planner.cli import table_options as tables
from planner.cli.inputs import TerminalArgument, check_one_standard_input
from planner.cli.output import check_chart_path, person_console, print_data, write_chart
from planner.cli.progress import progress_bar
from planner.domain.errors import InputError
from planner.feeds.calls_file import read_calls
from planner.feeds.terminal_file import load_terminal_file
from planner.feeds.text_file import name_of

if TYPE_CHECKING:
    from planner.replay.report import HistoryReport, RecordingReport

DEFAULT_DAYS_AHEAD = 7.0
DEFAULT_GENERATIONS = 1


def replay(
    terminal: TerminalArgument,
    history: Annotated[
        Path,
        typer.Argument(metavar="HISTORY", help="A table with actual_start and actual_end, or events as JSON Lines."),
    ],
    days_ahead: Annotated[
        float | None,
        typer.Option(metavar="DAYS", help=f"When a table's ships become known; {DEFAULT_DAYS_AHEAD:g} if not given."),
    ] = None,
    traffic: Annotated[
        float | None, typer.Option(metavar="FACTOR", help="1.2 asks what 20% more calls than the table's would do.")
    ] = None,
    generations: Annotated[
        int, typer.Option(metavar="N", min=0, max=10**6, help="The search's effort for each plan.")
    ] = DEFAULT_GENERATIONS,
    seed: Annotated[int, typer.Option(metavar="N", min=0, max=2**32 - 1, help="Seeds search and traffic.")] = 0,
    output_format: Annotated[
        Literal["table", "json"], typer.Option("--format", help="What goes to standard output.")
    ] = "table",
    chart: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also draw planned against actual berthing time, as SVG.")
    ] = None,
    column: tables.ColumnOption = None,
    timezone: tables.TimezoneOption = None,
    day_first: tables.DayFirstOption = None,
    encoding: tables.EncodingOption = None,
    decimal: tables.DecimalOption = None,
    sheet: tables.SheetOption = None,
    repeated_hour: tables.RepeatedHourOption = None,
) -> None:
    """Show what the planner would have done with a port's own history."""
    _check_range("--days-ahead", days_ahead, 0, 366)
    _check_range("--traffic", traffic, 0.1, 3)
    options = tables.table_options(column, timezone, day_first, encoding, decimal, sheet, repeated_hour)
    check_one_standard_input(terminal, history)
    check_chart_path(chart, (terminal, history))
    terminal_file = load_terminal_file(terminal)
    calls = read_calls(history, terminal_file, options)
    tables.print_notes([*terminal_file.notes, *calls.notes])
    if not (calls.records or calls.events):
        raise InputError(f"{name_of(history)}: expected calls or events to replay, found none.")
    if calls.events and (days_ahead is not None or traffic is not None):
        raise InputError("--days-ahead and --traffic are for a table. Recorded events say what was known, and when.")

    from planner.replay.chart import replay_chart
    from planner.replay.history import replay_history
    from planner.replay.recording import replay_recording
    from planner.replay.rolling import Effort

    port, effort = terminal_file.terminal, Effort(generations, seed)
    report: HistoryReport | RecordingReport
    with progress_bar("Replaying") as progress:
        if calls.records:
            notice = DEFAULT_DAYS_AHEAD if days_ahead is None else days_ahead
            report = replay_history(
                port, calls.records, days_ahead=notice, traffic=traffic or 1, effort=effort, progress=progress
            )
        else:
            report = replay_recording(port, calls.events or (), effort=effort, progress=progress)
    try:
        _print(report, port.zone, output_format)
    finally:
        if chart:
            write_chart(chart, replay_chart(report, port.zone))


def _check_range(flag: str, value: float | None, least: float, most: float) -> None:
    if value is not None and not least <= value <= most:
        raise InputError(f"{flag}: expected a number from {least:g} to {most:g}, found {value:g}.")


def _print(report: "HistoryReport | RecordingReport", zone: tzinfo, output_format: str) -> None:
    from planner.replay.text import report_lines

    if output_format == "json":
        print_data(report.model_dump_json(indent=2) + "\n")
        return
    console = person_console()
    for line, style in report_lines(report, zone, console.width if console.is_terminal else None):
        console.out(line, style=style or None, highlight=False)
