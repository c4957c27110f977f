"""berth-planner plan"""

import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Literal

import typer

from planner.cli import table_options as tables
from planner.cli.dcsa_answers import unknown_lines
from planner.cli.dcsa_options import LinesOption
from planner.cli.inputs import (
    CallsArgument,
    NowOption,
    TerminalArgument,
    read_now,
    read_published,
    read_situation,
)
from planner.cli.output import check_chart_path, person_console, print_data, write_chart
from planner.cli.progress import progress_bar
from planner.domain.errors import InputError
from planner.domain.kpis import Kpis
from planner.domain.plan import Plan
from planner.feeds.terminal_file import TerminalFile, load_terminal_file
from planner.feeds.text_file import check_one_standard_input

Format = Literal["table", "json", "csv", "dcsa"]


def plan(
    terminal: TerminalArgument,
    calls: CallsArgument,
    seconds: Annotated[
        float | None,
        typer.Option(metavar="S", help="The longest time to plan for.", show_default="1 to 30, by the number of calls"),
    ] = None,
    generations: Annotated[
        int | None, typer.Option(metavar="N", min=0, max=10**9, help="Stop by count instead, for a repeatable plan.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", min=0, max=2**32 - 1, help="Seeds the search.")] = 0,
    workers: Annotated[int, typer.Option(metavar="N", min=1, max=64, help="Threads that search.")] = 1,
    method: Annotated[
        Literal["memetic", "classic", "fcfs"],
        typer.Option(help="classic is the paper's algorithm, and fcfs is first come first served."),
    ] = "memetic",
    published: Annotated[
        Path | None, typer.Option("--from", metavar="PLAN", help="The published plan, JSON or CSV, to start from.")
    ] = None,
    now: NowOption = None,
    output_format: Annotated[Format, typer.Option("--format", help="What goes to standard output.")] = "table",
    chart: Annotated[Path | None, typer.Option(metavar="FILE", help="Also draw a berth chart, as SVG.")] = None,
    line: LinesOption = None,
    column: tables.ColumnOption = None,
    timezone: tables.TimezoneOption = None,
    day_first: tables.DayFirstOption = None,
    encoding: tables.EncodingOption = None,
    decimal: tables.DecimalOption = None,
    sheet: tables.SheetOption = None,
    repeated_hour: tables.RepeatedHourOption = None,
    skip_bad_rows: tables.SkipBadRowsOption = False,
) -> None:
    """Plan a table of calls, or what is open after a file of events."""
    _check_limits(seconds, generations)
    if line and output_format != "dcsa":
        raise InputError("--line needs --format dcsa.")
    options = tables.table_options(column, timezone, day_first, encoding, decimal, sheet, repeated_hour, skip_bad_rows)
    check_one_standard_input(terminal, calls, published)
    check_chart_path(chart, (terminal, calls, published))
    terminal_file = load_terminal_file(terminal)
    situation = read_situation(terminal_file, calls, options, read_now(now, terminal_file.terminal, options))
    previous = read_published(published, situation, options)

    from planner.planning.replan import plan_situation
    from planner.reports.chart import plan_chart

    with progress_bar("Planning") as progress:
        result, kpis = plan_situation(
            situation,
            previous,
            seconds=seconds,
            generations=generations,
            method=method,
            seed=seed,
            workers=workers,
            progress=progress,
        )
    try:
        if output_format == "dcsa":
            _print_answer(result, previous, terminal_file, line or ())
        else:
            _print(result, terminal_file, kpis, output_format)
        if output_format in ("csv", "dcsa"):
            tables.print_notes(f"Warning: {warning}" for warning in result.warnings)
    finally:
        # A reader that closes the pipe early, as head does, still gets its chart.
        if chart:
            write_chart(chart, plan_chart(result, situation.terminal, situation.closures, kpis))


def _check_limits(seconds: float | None, generations: int | None) -> None:
    if seconds is not None and generations is not None:
        raise InputError("--seconds and --generations each say when to stop. Give one of them.")
    if seconds is not None and not 0 <= seconds < math.inf:
        raise InputError(f"--seconds: expected a number from 0 up, found {seconds:g}.")


def _print(result: Plan, terminal_file: TerminalFile, kpis: Kpis, output_format: Format) -> None:
    from planner.reports.csv import plan_csv
    from planner.reports.table import print_plan

    if output_format == "table":
        print_plan(result, terminal_file.terminal, kpis, person_console())
    elif output_format == "json":
        print_data(result.model_dump_json(indent=2) + "\n")
    else:
        print_data(plan_csv(result, terminal_file.terminal.zone))


def _print_answer(result: Plan, previous: Plan | None, file: TerminalFile, lines: Sequence[str]) -> None:
    from planner.feeds.dcsa.answer import dcsa_answer

    answer = dcsa_answer(result, previous, unlocode=file.unlocode, facility_code=file.facility_code, lines=lines)
    print_data(json.dumps(answer, indent=2, ensure_ascii=False) + "\n")
    tables.print_notes(unknown_lines(result, lines))
    tables.print_notes(f"Unplaced: {call.call_id}. {call.detail}" for call in result.unplaced)
