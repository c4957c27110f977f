"""Reading a plan back: its JSON, or its CSV."""

import re
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from planner.domain.errors import InputError
from planner.domain.plan import Berthing, Plan, Unplaced
from planner.domain.terminal import Terminal
from planner.feeds.call_columns import METRES
from planner.feeds.documents import parse_json
from planner.feeds.tables.headers import Field
from planner.feeds.tables.options import TableOptions
from planner.feeds.tables.reader import read_table
from planner.feeds.tables.table import Table
from planner.feeds.tables.times import in_zone
from planner.feeds.text_file import decode, holds_json, name_of, read_bytes
from planner.feeds.wording import printable, quoted
from planner.messages.problems import explain

UNPLACED = "unplaced"
"""The status, in a table, of a call that has no berthing."""

_FORMULA = re.compile(r"'*(?:\s*[=+@＝＋－＠-]|[\t\r\n])")
_TEXTS = (
    Field("call_id"),
    Field("ship_name"),
    Field("berth_id", "berth"),
    Field("status"),
    Field("reason"),
    Field("why"),
    Field("cranes"),
)
_TIMES = ("start", "end", "work_start", "work_end", "promised_start")
_FIELDS = (*_TEXTS, Field("position_m", "position", METRES, likely=(0, 999)), *map(Field, _TIMES))
_CRANE_SEPARATORS = r"\s,;+"


def as_text(cell: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{cell}" if _FORMULA.match(cell) else cell


def read_plan(path: Path, terminal: Terminal, options: TableOptions) -> Plan:
    """Of the options only those on dates and numbers apply, since the others describe the table of calls."""
    data, source = read_bytes(path), name_of(path)
    if not holds_json(data) and path.suffix.lower() != ".json":
        own = TableOptions(
            day_first=options.day_first,
            decimal=options.decimal,
            repeated_hour=options.repeated_hour,
            unsettable=("columns", "timezone", "encoding", "sheet"),
        )
        return _plan_of_table(read_table(data, source, _FIELDS, "call_id", own), terminal)
    try:
        plan = Plan.model_validate(_with_offsets(parse_json(decode(data, source).text, source), terminal))
    except ValidationError as error:
        key, problem = explain(error)
        raise InputError(printable(f"{source}{', ' if key else ''}{key}: {problem.rstrip('.')}.")) from None
    if plan.terminal_id != terminal.id:
        raise InputError(f"{source}, terminal_id: expected {quoted(terminal.id)}, found {quoted(plan.terminal_id)}.")
    return plan


def _with_offsets(document: Any, terminal: Terminal) -> Any:
    """A time without an offset is in the terminal's zone. What cannot be read is left for the model to name."""
    berthings = document.get("berthings") if isinstance(document, dict) else None
    for berthing in berthings if isinstance(berthings, list) else ():
        for name in _TIMES:
            with suppress(ValueError, TypeError, KeyError, OverflowError):
                berthing[name] = in_zone(datetime.fromisoformat(berthing[name]), terminal.zone)
    return document


def _plan_of_table(table: Table, terminal: Terminal) -> Plan:
    for name in ("berth_id", "start", "end"):
        if name not in table.columns:
            raise InputError(f"{table.source}: expected a plan, with a column {name}.")
    columns: dict[str, list[Any]] = {
        **{text.name: [_unescaped(cell) for cell in table.texts(text.name)] for text in _TEXTS},
        **{name: table.times(name, terminal.zone) for name in _TIMES},
        "status": [status and status.casefold() for status in table.texts("status")],
        "position_m": table.numbers("position_m"),
    }
    columns["cranes"] = [cell and _crane_ids(cell, terminal) for cell in columns["cranes"]]
    berthings, unplaced = [], []
    for at, row in enumerate(table.rows):
        fields = {name: column[at] for name, column in columns.items() if column[at] is not None}
        try:
            if fields.get("status") == UNPLACED:
                unplaced.append(Unplaced.model_validate({"reason": "", **fields, "detail": fields.get("why", "")}))
            else:
                berthings.append(Berthing.model_validate(fields))
        except ValidationError as error:
            raise table.error(row, *explain(error)) from None
    return Plan(
        terminal_id=terminal.id, objective=terminal.objective, berthings=tuple(berthings), unplaced=tuple(unplaced)
    )


def _crane_ids(cell: str, terminal: Terminal) -> list[str]:
    """An id of the terminal's may itself hold a separator, as in "QC 1". An unknown one is left for the check."""
    known = [re.escape(crane_id) for crane_id in sorted(terminal.crane_by_id, key=len, reverse=True)]
    any_id = "|".join([*known, f"[^{_CRANE_SEPARATORS}]+"])
    return re.findall(f"(?:{any_id})(?![^{_CRANE_SEPARATORS}])", cell)


def _unescaped(cell: str | None) -> str | None:
    return cell[1:] if cell and cell.startswith("'") and _FORMULA.match(cell) else cell
