"""berth-planner replay"""

from datetime import tzinfo
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from planner.cli import table_options as tables
from planner.cli.inputs import TerminalArgument
from planner.cli.output import check_chart_path, person_console, print_data, write_chart
from planner.cli.progress import progress_bar
from planner.domain.errors import InputError
from planner.feeds.calls_file import read_calls
from planner.feeds.event_lines import read_events
from planner.feeds.terminal_file import load_terminal_file
from planner.feeds.text_file import check_one_standard_input, holds_json, name_of, read_bytes

if TYPE_CHECKING:
    from planner.replay.report import HistoryReport, RecordingReport
    from planner.replay.voyages import SlipSource

DEFAULT_DAYS_AHEAD, MOST_DAYS_AHEAD = 7.0, 366
DEFAULT_GENERATIONS = 1
DEFAULT_SEEDS = 5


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
    seeds: Annotated[
        int, typer.Option(metavar="N", min=0, max=1000, help="Runs of the closed loop; 0 leaves it out.")
    ] = DEFAULT_SEEDS,
    etas: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Events of any port, whose ETA slips the closed loop copies.")
    ] = None,
    scatter_hours: Annotated[
        float | None,
        typer.Option(metavar="HOURS", help="Moves the closed loop's arrivals at random; 4 if no ship waited, else 0."),
    ] = None,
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
    skip_bad_rows: tables.SkipBadRowsOption = False,
) -> None:
    """Show what the planner would have done with a port's own history."""
    _check_range("--days-ahead", days_ahead, 0, MOST_DAYS_AHEAD)
    _check_range("--traffic", traffic, 0.1, 3)
    _check_range("--scatter-hours", scatter_hours, 0, 168)
    options = tables.table_options(column, timezone, day_first, encoding, decimal, sheet, repeated_hour, skip_bad_rows)
    check_one_standard_input(terminal, history, etas)
    check_chart_path(chart, (terminal, history, etas))
    terminal_file = load_terminal_file(terminal)
    calls = read_calls(history, terminal_file, options)
    tables.print_notes([*terminal_file.notes, *calls.notes])
    if not (calls.records or calls.events):
        raise InputError(f"{name_of(history)}: expected calls or events to replay, found none.")
    if calls.events and (days_ahead is not None or traffic is not None):
        raise InputError("--days-ahead and --traffic are for a table. Recorded events say what was known, and when.")

    from planner.forecast.past_calls import past_calls_of_events
    from planner.replay.chart import replay_chart
    from planner.replay.comparison import LoopSettings, compare_in_closed_loop
    from planner.replay.history import replay_history
    from planner.replay.recording import replay_recording
    from planner.replay.rolling import Effort
    from planner.replay.voyages import OwnSlips, records_of_past_calls

    port, effort, records = terminal_file.terminal, Effort(generations, seed), calls.records
    notice, slips = DEFAULT_DAYS_AHEAD if days_ahead is None else days_ahead, _recorded_slips(etas)
    report: HistoryReport | RecordingReport
    with progress_bar("Replaying") as progress:
        if records:
            report = replay_history(
                port, records, days_ahead=notice, traffic=traffic or 1, effort=effort, progress=progress
            )
        else:
            report = replay_recording(port, calls.events or (), effort=effort, progress=progress)
            past_calls = past_calls_of_events(calls.events or ())
            records, slips, notice = records_of_past_calls(past_calls), slips or OwnSlips(past_calls), MOST_DAYS_AHEAD
    with progress_bar("Running the closed loop") as progress:
        settings = LoopSettings(seeds, notice, traffic or 1, slips, scatter_hours)
        closed_loop = compare_in_closed_loop(port, records, settings, effort, progress)
    report = report.model_copy(update={"closed_loop": closed_loop})
    try:
        _print(report, port.zone, output_format)
    finally:
        if chart:
            write_chart(chart, replay_chart(report, port.zone))


def _recorded_slips(path: Path | None) -> "SlipSource | None":
    from planner.forecast.past_calls import past_calls_of_events
    from planner.replay.voyages import RecordedSlips

    if path is None:
        return None
    data = read_bytes(path)
    events, notes = read_events(data, name_of(path), None, None) if holds_json(data) else ([], [])
    tables.print_notes(notes)
    if not (slips := RecordedSlips(past_calls_of_events(events))).histories:
        raise InputError(
            f"--etas {name_of(path)}: expected events as JSON Lines, with a call that has an eta and then arrived or "
            "berthed, and found none."
        )
    return slips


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
