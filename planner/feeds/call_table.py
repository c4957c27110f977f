"""The calls in a table."""

import json
import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from pydantic import ValidationError

from planner.domain.call import Call
from planner.domain.errors import InputError
from planner.domain.fields import MAX_ID_CHARACTERS
from planner.domain.terminal import Terminal
from planner.feeds.tables.grid import Cell, Row, text_of
from planner.feeds.tables.headers import words_of
from planner.feeds.tables.table import NumberReader, Table, is_unknown
from planner.feeds.wording import counted, listed, quoted
from planner.messages.problems import explain

_SHIP_FIELDS = {"ship_name": "name", "imo": "imo", "mmsi": "mmsi", "length_m": "length_m", "draught_m": "draught_m"}
_TERMS = ("eta", "moves", "handling_hours", "idle_cost_per_hour", "priority", "equipment", "latest_departure")
_SHIP_NUMBER = re.compile(r"(?:imo|mmsi)?[ :]*(\d{1,3}(?:[.,' ]\d{3}){2}|\d{1,12})(?:[.,]0+)?", re.IGNORECASE)
_LONE_ETA = timedelta(days=300)
_Values = dict[str, Any]


@dataclass(frozen=True)
class CallRecord:
    """A call and, in a history, what became of it."""

    call: Call
    actual_berth: str | None = None
    actual_start: datetime | None = None
    actual_end: datetime | None = None


def records_of(table: Table, terminal: Terminal) -> list[CallRecord]:
    columns = _columns(table, terminal)
    rows = [(row, {name: column[at] for name, column in columns.items()}) for at, row in enumerate(table.rows)]
    if "call_id" in table.columns:
        _check_ids(table, rows)
    else:
        rows = _with_made_ids(table, rows)
    records = [_record(table, row, values) for row, values in rows]
    if from_etd := sum(values["etd"] is not None and values["handling_hours"] is None for _, values in rows):
        table.note(f"handling time is etd - eta in {counted(from_etd, 'row')}.")
    for name in ("length_m", "draught_m", "moves", "handling_hours", "etd", "idle_cost_per_hour", "priority"):
        if name in table.columns and (unknown := [row.number for row, values in rows if values[name] is None]):
            others = f" and {counted(len(unknown) - 1, 'other')}" * (len(unknown) > 1)
            table.note(f"{name} is unknown in row {unknown[0]}{others}.")
    _note_lone_eta(table, rows)
    return records


def _note_lone_eta(table: Table, rows: Sequence[tuple[Row, _Values]]) -> None:
    """A mistyped year is still a valid time."""
    etas = sorted((values["eta"], row.number) for row, values in rows)
    for (eta, number), (nearest, _) in (etas[:2], etas[:-3:-1]) if len(etas) > 2 else ():
        if (apart := abs(eta - nearest)) > _LONE_ETA:
            table.note(f"the eta in row {number} is {apart.days:,} days from any other. Is its year right?")


def _columns(table: Table, terminal: Terminal) -> dict[str, Sequence[object]]:
    zone = terminal.zone
    return {
        **{name: table.texts(name) for name in ("call_id", "ship_name")},
        **{name: [_known(text) for text in table.texts(name)] for name in ("voyage", "actual_berth")},
        **{name: table.read(name, _ship_number) for name in ("imo", "mmsi")},
        **{name: table.numbers(name) for name in ("length_m", "moves", "idle_cost_per_hour", "priority")},
        "draught_m": table.numbers("draught_m", _deepest),
        "eta": table.times("eta", zone, required=True),
        **{name: table.times(name, zone) for name in ("etd", "latest_departure", "actual_start", "actual_end")},
        "handling_hours": _handling_hours(table, terminal),
        "equipment": table.read("equipment", _equipment),
    }


def _known(text: str | None) -> str | None:
    return None if is_unknown(text or "") else text


def _ship_number(cell: Cell) -> int | None:
    match = _SHIP_NUMBER.fullmatch(text_of(cell))
    if match is None:
        raise ValueError(f"expected a whole number such as 9074729, found {quoted(cell)}")
    return int(re.sub(r"\D", "", match[1])) or None


def _deepest(cell: Cell, number: NumberReader) -> float:
    """Of a draught fore and aft, the greater. A unit after the second holds for both."""
    fore, _, aft = str(cell).partition("/")
    if not (any(map(str.isdigit, fore)) and any(map(str.isdigit, aft))):
        return number(cell)
    unit = re.split(r"\d", aft)[-1]
    return max(number(fore.strip() + unit), number(aft.strip()))


def _equipment(cell: Cell) -> list[str]:
    return [name for part in re.split("[;,|]", text_of(cell).strip("[]")) if (name := part.strip(" '\""))]


def _handling_hours(table: Table, terminal: Terminal) -> Sequence[object]:
    """Hours, or hours by berth as in `1=10; 2=12.5`."""
    if not any("=" in text or text.startswith("{") for text in map(text_of, table.cells("handling_hours"))):
        return table.numbers("handling_hours")
    number = table.number_reader("handling_hours", table.columns["handling_hours"][0])

    def hours(cell: Cell) -> float | dict[str, float]:
        if not isinstance(cell, str) or not ("=" in cell or cell.startswith("{")):
            return number(cell)
        by_berth = {berth_id: number(value) for berth_id, value in _by_berth(cell).items()}
        if unknown := sorted(by_berth.keys() - terminal.berth_by_id.keys()):
            raise ValueError(f"there is no berth {quoted(unknown[0])}, only {listed(terminal.berth_by_id)}")
        return by_berth

    return table.read("handling_hours", hours)


def _by_berth(text: str) -> Mapping[str, Cell]:
    try:
        if text.startswith("{"):
            return {key: value if type(value) is float else str(value) for key, value in json.loads(text).items()}
        pairs = [part.split("=") for part in re.split("[;|]", text) if part.strip()]
        by_berth = {berth_id.strip(): hours.strip() for berth_id, hours in pairs}
    except (ValueError, RecursionError):
        raise ValueError(f"expected hours by berth such as 1=10; 2=12.5, found {quoted(text)}") from None
    if len(by_berth) < len(pairs):
        raise ValueError(f"{quoted(text)} names a berth twice")
    return by_berth


def _check_ids(table: Table, rows: Sequence[tuple[Row, _Values]]) -> None:
    first_rows: dict[str, Row] = {}
    for row, values in rows:
        if values["call_id"] is None:
            raise table.error(row, "call_id", "expected an id, found an empty cell")
        if (first := first_rows.setdefault(values["call_id"], row)) is not row:
            raise table.error(row, "call_id", f"{quoted(values['call_id'])} is already the id of row {first.number}")


def _with_made_ids(table: Table, rows: Sequence[tuple[Row, _Values]]) -> list[tuple[Row, _Values]]:
    """Ids from ship and voyage, with no date in them, so that a revised ETA keeps its id. Later visits are numbered."""
    visits: dict[tuple[str, datetime], tuple[Row, _Values]] = {}
    for row, values in rows:
        first, same = visits.setdefault((_ship_id(table, row, values), values["eta"]), (row, values))
        if same != values:
            advice = table.options.advice("columns", "call_id")
            raise table.error(row, "eta", f"row {first.number} has the same ship and ETA, but other details. {advice}")
    if repeats := len(rows) - len(visits):
        table.note(f"left out {counted(repeats, 'row')} that only repeated an earlier one.")
    count: Counter[str] = Counter()
    for (ship_id, _), (_, values) in sorted(visits.items(), key=lambda visit: visit[0]):
        count[ship_id] += 1
        values["call_id"] = ship_id if count[ship_id] == 1 else f"{ship_id}#{count[ship_id]}"
    for _, values in rows[:1]:
        table.note(f"there is no call_id, so ids such as {quoted(values['call_id'])} are made from the ships.")
    return list(visits.values())


def _ship_id(table: Table, row: Row, values: _Values) -> str:
    """The name comes first, since a line-up often learns a ship's numbers only later."""
    name = "" if is_unknown(values["ship_name"] or "") and (values["imo"] or values["mmsi"]) else values["ship_name"]
    ship = "-".join(words_of(name or "")) or name or values["imo"] or values["mmsi"]
    if not ship:
        advice = table.options.advice("columns", "ship_name")
        raise InputError(f"{table.source}, row {row.number}: expected a call_id, ship_name, imo or mmsi. {advice}")
    made = "-".join([str(ship), *words_of(values["voyage"] or "")]).upper()
    return unicodedata.normalize("NFC", made)[: MAX_ID_CHARACTERS - 8]


def _record(table: Table, row: Row, values: _Values) -> CallRecord:
    fields = {name: values[name] for name in ("call_id", *_TERMS)}
    from_etd = values["etd"] is not None and values["handling_hours"] is None
    if from_etd:
        if values["etd"] <= values["eta"]:
            raise table.error(row, "etd", "expected a time after the eta")
        fields["handling_hours"] = (values["etd"] - values["eta"]).total_seconds() / 3600
    if values["actual_start"] and values["actual_end"] and values["actual_end"] < values["actual_start"]:
        raise table.error(row, "actual_end", "expected a time after actual_start")
    try:
        call = Call.model_validate({**fields, "ship": {key: values[name] for name, key in _SHIP_FIELDS.items()}})
    except ValidationError as error:
        path, problem = explain(error)
        name = path.replace("ship.name", "ship_name").removeprefix("ship.").partition(".")[0]
        raise table.error(row, "etd" if from_etd and name == "handling_hours" else name, problem) from None
    return CallRecord(call, values["actual_berth"], values["actual_start"], values["actual_end"])
