"""berth-planner check"""

from pathlib import Path
from typing import Annotated

import typer

from planner.cli import table_options as tables
from planner.cli.inputs import (
    CallsArgument,
    NowOption,
    TerminalArgument,
    read_now,
    read_published,
    read_situation,
)
from planner.cli.output import person_console
from planner.domain.rules import objective_value, violations
from planner.feeds.plan_file import read_plan
from planner.feeds.terminal_file import load_terminal_file
from planner.feeds.text_file import check_one_standard_input
from planner.feeds.wording import counted, printable
from planner.reports.totals import amount


def check(
    terminal: TerminalArgument,
    calls: CallsArgument,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="The plan, JSON or CSV, from here or made by hand.")],
    published: Annotated[
        Path | None,
        typer.Option("--from", metavar="PLAN", help="The plan before it, whose frozen berthings must hold."),
    ] = None,
    now: NowOption = None,
    column: tables.ColumnOption = None,
    timezone: tables.TimezoneOption = None,
    day_first: tables.DayFirstOption = None,
    encoding: tables.EncodingOption = None,
    decimal: tables.DecimalOption = None,
    sheet: tables.SheetOption = None,
    repeated_hour: tables.RepeatedHourOption = None,
    skip_bad_rows: tables.SkipBadRowsOption = False,
) -> None:
    """Check a plan against every rule. Exits with 1 if it breaks one."""
    options = tables.table_options(column, timezone, day_first, encoding, decimal, sheet, repeated_hour, skip_bad_rows)
    check_one_standard_input(terminal, calls, plan, published)
    terminal_file = load_terminal_file(terminal)
    situation = read_situation(terminal_file, calls, options, read_now(now, terminal_file.terminal, options))
    checked = read_plan(plan, situation.terminal, options)
    previous = read_published(published, situation, options)
    console = person_console()
    if broken := violations(situation, checked, previous):
        for violation in broken:
            call = f", call {violation.call_id}" if violation.call_id else ""
            console.out(printable(f"{violation.rule}{call}: {violation.detail}"))
        console.out(f"The plan is not valid: {counted(len(broken), 'violation')}.")
        if now is None and checked.planned_at not in (None, situation.now):
            made_for = f"{checked.planned_at:%Y-%m-%dT%H:%M:%SZ}"
            tables.print_notes([f"The plan was made for another time. To check it as of then, pass --now {made_for}."])
        raise typer.Exit(1)
    objective, currency = situation.terminal.objective, situation.terminal.currency
    console.out(
        f"The plan keeps every rule: {len(checked.berthings):,} placed, {len(checked.unplaced):,} unplaced. "
        f"Its objective, {objective}, is {amount(objective_value(situation, checked), objective, currency)}."
    )
