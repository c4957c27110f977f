"""berth-planner learn"""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

import typer

from planner.cli import table_options as tables
from planner.cli.inputs import TerminalArgument
from planner.cli.output import check_chart_path, person_console, write_chart
from planner.domain.errors import InputError
from planner.feeds.calls_file import read_calls
from planner.feeds.forecast_file import forecast_text
from planner.feeds.terminal_file import load_terminal_file
from planner.feeds.text_file import check_one_standard_input
from planner.feeds.wording import printable


def learn(
    terminal: TerminalArgument,
    history: Annotated[
        list[Path],
        typer.Argument(
            metavar="HISTORY...", help="Tables with actual_start and actual_end, or events as JSON Lines, or both."
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The forecast file to write.")],
    chart: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also draw forecast against real stays, as SVG.")
    ] = None,
    column: tables.ColumnOption = None,
    timezone: tables.TimezoneOption = None,
    day_first: tables.DayFirstOption = None,
    encoding: tables.EncodingOption = None,
    decimal: tables.DecimalOption = None,
    sheet: tables.SheetOption = None,
    repeated_hour: tables.RepeatedHourOption = None,
    skip_bad_rows: Annotated[
        bool,
        typer.Option(
            "--skip-bad-rows/--stop-at-bad-rows",
            help="Whether to leave out the rows that cannot be read.",
            rich_help_panel="Reading tables",
        ),
    ] = True,
) -> None:
    """Learn from a port's own history how long stays last and how far ETAs are off."""
    from planner.forecast.chart import learning_chart
    from planner.forecast.learning import learn_forecast
    from planner.forecast.past_calls import past_calls_of_events, past_calls_of_table
    from planner.forecast.text import file_remarks, report_lines

    options = tables.table_options(column, timezone, day_first, encoding, decimal, sheet, repeated_hour, skip_bad_rows)
    check_one_standard_input(terminal, *history)
    _check_out_path(out, (terminal, *history), chart)
    check_chart_path(chart, (terminal, *history))
    terminal_file = load_terminal_file(terminal, with_forecast=False)
    files = [read_calls(path, terminal_file, options) for path in history]
    tables.print_notes([*terminal_file.notes, *(note for file in files for note in file.notes)])
    # A call's events may lie in several files, as when a log is cut by month.
    past_calls = past_calls_of_events(event for file in files for event in file.events or ())
    past_calls += past_calls_of_table(record for file in files for record in file.records or ())
    learned = learn_forecast(terminal_file.terminal, past_calls)
    _write_whole(out, forecast_text(learned.forecast, file_remarks(learned, terminal_file.terminal.id)))
    if chart:
        write_chart(chart, learning_chart(learned, terminal_file.terminal.id))
    console = person_console()
    for line, style in report_lines(learned):
        console.out(line, style=style or None, highlight=False)
    setting = Path(os.path.relpath(out, terminal.parent)).as_posix()
    console.out(printable(f'Wrote {out}. To use it, put forecast = "{setting}" at the top of {terminal}.'))


def _check_out_path(out: Path, inputs: Iterable[Path], chart: Path | None) -> None:
    if str(out) == "-" or os.path.isdir(out):
        problem = "expected the name of a file, such as forecast.toml"
    elif not os.path.isdir(out.parent):
        problem = f"there is no folder {out.parent}"
    elif os.path.realpath(out) in map(os.path.realpath, inputs):
        problem = "this is one of the input files, and would be overwritten"
    elif chart and os.path.realpath(out) == os.path.realpath(chart):
        problem = "--chart names the same file"
    else:
        return
    raise InputError(printable(f"--out {out}: {problem}."))


def _write_whole(out: Path, text: str) -> None:
    """A service that starts meanwhile reads the old forecast or the new one, and never half of one."""
    target = Path(os.path.realpath(out))
    is_device = os.path.exists(out) and not os.path.isfile(out)
    draft = out if is_device else target.with_name(f".forecast-{os.getpid()}.part")
    try:
        draft.write_text(text, encoding="utf-8")
        if not is_device:
            draft.replace(target)
    except OSError as error:
        if not is_device and os.path.exists(draft):
            draft.unlink()
        raise InputError(printable(f"--out {out}: cannot be written: {error.strerror}.")) from None
