"""The calls in a table."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

from pydantic import ValidationError

from planner.domain.call import Call, CallTerms
from planner.domain.fields import MAX_ID_CHARACTERS
from planner.domain.ship_names import proper_name
from planner.domain.terminal import Terminal
from planner.feeds.call_cells import call_columns, status_of_title
from planner.feeds.call_record import CallRecord, LineUp, RowIdentity, Status
from planner.feeds.tables.columns import column_notes
from planner.feeds.tables.grid import Row, is_unknown, words_of
from planner.feeds.tables.reader import caption_of
from planner.feeds.tables.table import Table
from planner.feeds.tables.times import is_date, is_no_date
from planner.feeds.wording import counted, quoted, rows_named
from planner.messages.problems import explain

_SHIP_FIELDS = {"ship_name": "name", "imo": "imo", "mmsi": "mmsi", "length_m": "length_m", "draught_m": "draught_m"}
_DESCRIPTIVE = ("voyage", "service", "line", "remarks", "status", "actual_berth", "etb", "due")
_NAMED_IF_UNKNOWN = ("length_m", "draught_m", "moves", "handling_hours", "etd", "idle_cost_per_hour", "priority")
_LARGEST_SHIP_M = {"length_m": 490, "draught_m": 25}
_EPOCH_DAY_ENDS = datetime(1970, 1, 2, tzinfo=UTC)
_LONE_ETA = timedelta(days=300)
_SHORTEST_VISIT = timedelta(hours=6)
_WORKS_WORDS = frozenset([
    "maintenance", "dredging", "repair", "repairs", "closed", "closure", "blocked", "shutdown", "manutencao",
    "dragagem", "interditado", "mantenimiento", "dragado", "cerrado", "dragage", "travaux", "wartung", "gesperrt",
])  # fmt: skip
_PLACE_WORDS = frozenset(["berth", "quay", "crane", "fender", "for", "work", "works", "berco", "cais", "muelle", "de"])


class _Entry(NamedTuple):
    """A row, and its value for each field."""

    row: Row
    values: dict[str, Any]


def line_up_of(table: Table, terminal: Terminal) -> LineUp:
    """The table must have been read with `all_faults`."""
    assert table.faults is not None
    first_note = len(table.notes)
    by_title = _statuses_by_title(table)
    _leave_out_titles(table)
    columns = call_columns(table, terminal)
    table.notes[first_note:first_note] = column_notes(table)
    entries = [_Entry(row, {name: column[at] for name, column in columns.items()}) for at, row in enumerate(table.rows)]
    _clear_zero_times(table, entries)
    for row, values in entries:
        values["status"] = values["status"] or by_title.get(row.number)
        values["eta"] = values["eta"] or values["actual_arrival"] or values["etb"] or values["actual_start"]
        if _ends_next_day(table, values):
            values["etd"] = (values["etd"].astimezone(terminal.zone) + timedelta(days=1)).astimezone(UTC)
        values["stem"] = values["call_id"] if "call_id" in table.columns else _made_id(table, values)
    # Whatever else is wrong with a row that has no ETA yet does not matter.
    undated = [
        entry
        for entry, cell in zip(entries, table.cells("eta"), strict=True)
        if entry.values["eta"] is None and (is_unknown(cell) or is_no_date(cell))
    ]
    for row, _ in undated:
        if row.number in table.faults and table.faults[row.number].name:
            del table.faults[row.number]
    dated = [entry for entry in entries if entry.values["eta"] is not None]
    dated = _with_checked_ids(table, dated) if "call_id" in table.columns else _with_made_ids(table, dated)
    _link_by_names(dated)
    records = {entry.row.number: _record(table, entry) for entry in dated if entry.row.number not in table.faults}
    good = [entry for entry in dated if entry.row.number not in table.faults]
    table.settle_faults(len(good), needed=("eta", "draught_m"))
    if undated:
        names = [quoted(values["ship_name"] or values["stem"] or "") for _, values in undated[:5]]
        which = f"{rows_named([row.number for row, _ in undated])} ({', '.join(names)}{', ...' * (len(undated) > 5)})"
        table.note(f"left out, with no ETA yet or as a section title: {which}.")
    _warn_of_ships_in_port(table, undated)
    _note_stays(table, good)
    _note_unknown_values(table, good, terminal)
    _warn_of_feet(table, good)
    _warn_of_works(table, good)
    _note_lone_eta(table, good)
    _note_ships_listed_twice(table, good)
    return LineUp(
        [record for record in records.values() if record],
        [_identity(table, entry) for entry in undated if entry.values["stem"]],
        [_identity(table, entry) for entry in entries if entry.row.number in table.faults and entry.values["stem"]],
        frozenset(table.columns),
        [*table.notes, *(f"Warning: {warning}" for warning in table.warnings)],
    )


def _clear_zero_times(table: Table, entries: Sequence[_Entry]) -> None:
    """A program writes an empty time as the Unix epoch, in any zone. Made-up tables may really begin there."""
    names = [name for name in table.columns if table.fields[name].is_time]
    numbers = []
    for row, values in entries:
        zeros = [name for name in names if name != "eta" and values.get(name) and values[name] < _EPOCH_DAY_ENDS]
        if zeros and values["eta"] and values["eta"] - _EPOCH_DAY_ENDS > _LONE_ETA:
            values.update(dict.fromkeys(zeros))
            numbers.append(row.number)
    if numbers:
        table.note(f"1 January 1970 is taken for an empty time in {rows_named(numbers)}.")


def _statuses_by_title(table: Table) -> dict[int, Status]:
    """By row, down to the next title, header or empty row. The table's own title counts only if others follow."""
    if "status" in table.options.columns or len(table.header.headings) < 2:
        return {}
    titles = {row.number: row for row in table.rows if _is_title(table, row)}
    named = {number: status_of_title(caption_of(row)) for number, row in titles.items()}
    if not any(named.values()):
        return {}
    statuses: dict[int, Status] = {}
    status = status_of_title(table.title)
    for above, row in zip([None, *table.rows], table.rows, strict=False):
        if row.number in titles:
            status = named[row.number]
        elif above and above.number not in titles and row.number > above.number + 1:
            status = None
        elif status is not None and status != "expected":
            statuses[row.number] = status
    if statuses:
        table.note(f"a section's title gives the status of {rows_named(list(statuses))}.")
    return statuses


def _is_title(table: Table, row: Row) -> bool:
    texts = set(row.cells) - {""}
    times = (row.cells[each[0].index] for name, each in table.columns.items() if table.fields[name].is_time)
    return len(texts) == 1 or (len(texts) == 2 and not any(map(is_date, times)))


def _leave_out_titles(table: Table) -> None:
    """A title in the ETA's column, or across the whole row. One in another column is a row without an ETA."""
    index, titles = table.columns["eta"][0].index, []
    for row in table.rows if len(table.header.headings) > 1 else ():
        texts = set(row.cells) - {""}
        if (
            texts == {row.cells[index]}
            and not is_unknown(row.cells[index])
            and not is_date(row.cells[index], with_time=True)
        ):
            titles.append(row.number)
    if titles:
        left_out = set(titles)
        table.rows = [row for row in table.rows if row.number not in left_out]
        table.note(f"left out as a section title: {rows_named(titles)}.")


def _identity(table: Table, entry: _Entry) -> RowIdentity:
    values = entry.values
    named = (values[name] for name in ("ship_name", "imo", "voyage", "eta", "actual_start"))
    return RowIdentity(values["stem"], "call_id" not in table.columns, *named)


def _with_checked_ids(table: Table, entries: list[_Entry]) -> list[_Entry]:
    first_rows: dict[str, Row] = {}
    unread = table.options.advice("columns", "call_id").replace("HEADER", "").removesuffix(".")
    for row, values in entries:
        if values["call_id"] is None:
            table.fault(row, "call_id", "expected an id, found an empty cell")
        elif (first := first_rows.setdefault(values["call_id"], row)) is not row:
            problem = f"{quoted(values['call_id'])} is already the id of row {first.number}"
            has_ships = any(name in table.columns for name in ("ship_name", "imo", "mmsi"))
            table.fault(row, "call_id", f"{problem}. {unread} to make ids from the ships" if has_ships else problem)
    return entries


def _with_made_ids(table: Table, entries: list[_Entry]) -> list[_Entry]:
    """Ids from ship and voyage, with no date in them, so that a revised ETA keeps its id. Later visits are numbered."""
    visits: dict[tuple[str, datetime, int], _Entry] = {}
    repeats, unnamed = 0, _rows_of_unnamed_ships(entries)
    for entry in entries:
        row, values = entry
        own = row.number if row.number in unnamed else 0
        if values["stem"] is None:
            has_ships = any(name in table.columns for name in ("ship_name", "imo", "mmsi"))
            problem = "expected a call_id, ship_name, imo or mmsi"
            if not has_ships:
                raise table.error(row, "", f"{problem}. {table.options.advice('columns', 'ship_name')}")
            table.fault(row, "", problem)
        elif (first := visits.setdefault((values["stem"], values["eta"], own), entry)) is not entry:
            if any(first.values[name] != value for name, value in values.items() if name not in _DESCRIPTIVE):
                table.fault(row, "eta", f"row {first.row.number} has the same ship and ETA, but other details")
            else:
                repeats += 1
    if repeats:
        table.note(f"left out {counted(repeats, 'row')} that only repeated an earlier one.")
    count: Counter[str] = Counter()
    for (stem, *_), (_, values) in sorted(visits.items(), key=lambda visit: visit[0]):
        count[stem] += 1
        values["call_id"] = stem if count[stem] == 1 else f"{stem}#{count[stem]}"
    for _, values in list(visits.values())[:1]:
        table.note(f"there is no call_id, so ids such as {quoted(values['call_id'])} are made from the ships.")
    return list(visits.values())


def _rows_of_unnamed_ships(entries: Sequence[_Entry]) -> set[int]:
    """Two rows of TBN or Barge are two ships, however alike, unless the table repeats its named ships too."""
    unnamed, named = set(), Counter[tuple[str, datetime]]()
    for row, values in entries:
        if values["imo"] or values["mmsi"] or values["voyage"] or proper_name(values["ship_name"]):
            named[values["stem"], values["eta"]] += 1
        else:
            unnamed.add(row.number)
    return set() if named and min(named.values()) > 1 else unnamed


def _link_by_names(entries: Sequence[_Entry]) -> None:
    """People write a ship's name under `after`. It stands for that ship's visit whose ETA is nearest."""
    ids = {values["call_id"] for _, values in entries}
    visits: dict[tuple[str, ...], list[dict[str, Any]]] = defaultdict(list)
    for _, values in entries:
        if values["call_id"] and (name := words_of(values["ship_name"] or "")):
            for key in {name, name + words_of(values["voyage"] or "")}:
                visits[key].append(values)

    def linked(name: str, eta: datetime) -> str:
        if name in ids or not (found := visits.get(words_of(name))):
            return name
        return str(min(found, key=lambda other: abs(other["eta"] - eta))["call_id"])

    for _, values in entries:
        values["after"] = values["after"] and [linked(name, values["eta"]) for name in values["after"]]


def _made_id(table: Table, values: dict[str, Any]) -> str | None:
    """The name comes first, since a line-up often learns a ship's numbers only later.

    A column that is only likely to be the voyage or the name stays out of it: a service may hold the id already.
    """
    numbered = values["imo"] or values["mmsi"]
    is_nameless = numbered and (is_unknown(values["ship_name"] or "") or _is_only_likely(table, "ship_name"))
    name = "" if is_nameless else values["ship_name"]
    if not (ship := "-".join(words_of(name or "")) or name or numbered):
        return None
    voyage = "" if _is_only_likely(table, "voyage") else values["voyage"]
    made = "-".join([str(ship), *words_of(voyage or "")]).upper()
    return unicodedata.normalize("NFC", made)[: MAX_ID_CHARACTERS - 8]


def _is_only_likely(table: Table, name: str) -> bool:
    return any(heading in table.unsure for heading in table.columns.get(name, ()))


def _ends_next_day(table: Table, values: dict[str, Any]) -> bool:
    """A row with one date, on which the ship arrives at 19:00 and leaves at 02:00."""
    has_one_date = len(table.columns.get("etd", ())) == 2 and table.columns["etd"][0] == table.columns["eta"][0]
    return bool(has_one_date and values["eta"] and values["etd"] and values["etd"] < values["eta"])


def _stay_begins(values: dict[str, Any]) -> datetime:
    """Time at anchor is no part of the stay."""
    begins: datetime = values["etb"] or values["actual_start"] or values["eta"]
    return begins


def _record(table: Table, entry: _Entry) -> CallRecord | None:
    row, values = entry
    fields = {name: values[name] for name in ("call_id", "eta", *CallTerms.model_fields)}
    from_etd = values["etd"] is not None and values["handling_hours"] is None and values["etd"] > _stay_begins(values)
    if from_etd:
        fields["handling_hours"] = (values["etd"] - _stay_begins(values)).total_seconds() / 3600
    if values["actual_start"] and values["actual_end"] and values["actual_end"] < values["actual_start"]:
        table.fault(row, "actual_end", "expected a time after actual_start")
        return None
    try:
        call = Call.model_validate({**fields, "ship": {key: values[name] for name, key in _SHIP_FIELDS.items()}})
    except ValidationError as error:
        path, problem = explain(error)
        name = path.replace("ship.name", "ship_name").removeprefix("ship.").partition(".")[0]
        table.fault(row, "etd" if from_etd and name == "handling_hours" else name, problem)
        return None
    facts = ("actual_berth", "actual_start", "actual_end", "actual_arrival", "status", "etb", "etd", "confirmed_start")
    stem = None if "call_id" in table.columns else values["stem"]
    return CallRecord(call, **{name: values[name] for name in facts}, made_id_stem=stem)


def _note_stays(table: Table, entries: Sequence[_Entry]) -> None:
    begins: Counter[str] = Counter()
    unknown = []
    for row, values in entries:
        if values["etd"] is not None and values["handling_hours"] is None:
            if values["etd"] > _stay_begins(values):
                begins[next(name for name in ("etb", "actual_start", "eta") if values[name])] += 1
            else:
                unknown.append(row.number)
    for name, count in begins.items():
        table.note(f"handling time is etd - {name} in {counted(count, 'row')}.")
    if unknown:
        table.note(f"the stay is unknown in {rows_named(unknown)}, where the etd is not after the eta or etb.")


def _note_unknown_values(table: Table, entries: Sequence[_Entry], terminal: Terminal) -> None:
    for name in _NAMED_IF_UNKNOWN:
        if name in table.columns and (unknown := [row.number for row, values in entries if values[name] is None]):
            table.note(f"{name} is unknown in {rows_named(unknown)}.")
    has_depths = terminal.channel_depth_m is not None or any(berth.depth_m for berth in terminal.berths)
    has_lengths = any(berth.length_m for berth in terminal.berths)
    for name, limits, is_limited in (("draught_m", "depths", has_depths), ("length_m", "lengths", has_lengths)):
        is_silent = name not in table.columns and name not in table.options.columns
        if entries and is_limited and is_silent and getattr(terminal.defaults.ship, name) is None:
            advice = table.options.advice("columns", name)
            table.warn(f"the terminal has {limits}, but no column gives {name}, so it is not checked. {advice}")


def _warn_of_ships_in_port(table: Table, undated: Sequence[_Entry]) -> None:
    numbers = [
        row.number
        for row, values in undated
        if values["status"] in ("arrived", "alongside")
        or (values["status"] is None and values["actual_berth"] and values["etd"])
    ]
    if numbers:
        found = f"a ship may be in port in {rows_named(numbers)}, but has no time of arrival and holds no berth"
        table.warn(f"{found}. Give it an ATA, or an ATB if it is alongside.")


def _warn_of_feet(table: Table, entries: Sequence[_Entry]) -> None:
    for name, most_m in _LARGEST_SHIP_M.items():
        if numbers := [row.number for row, values in entries if (values[name] or 0) > most_m]:
            advice = "If the column is in feet, write (ft) after its header."
            table.warn(f"{name} is over {most_m} m in {rows_named(numbers)}, which no ship is. {advice}")


def _warn_of_works(table: Table, entries: Sequence[_Entry]) -> None:
    """Line-ups show a berth's closure as a row among the ships."""
    if numbers := [row.number for row, values in entries if _is_works(words_of(values["ship_name"] or ""))]:
        found = f"the name in {rows_named(numbers)} reads as a closure, but is planned as a ship, at any berth"
        table.warn(f"{found}. Delete the row, and close the berth with a `closed` event or on the board.")


def _is_works(words: Sequence[str]) -> bool:
    telling = {word for word in words if len(word) > 1 and word.isalpha()} - _PLACE_WORDS
    return bool(telling) and telling <= _WORKS_WORDS


def _note_lone_eta(table: Table, entries: Sequence[_Entry]) -> None:
    """A mistyped year is still a valid time."""
    etas = sorted((values["eta"], row.number) for row, values in entries)
    for (eta, number), (nearest, _) in [etas[:2], etas[:-3:-1]][: len(etas) - 1] if etas else ():
        if (apart := abs(eta - nearest)) > _LONE_ETA:
            table.note(f"the eta in row {number} is {apart.days:,} days from any other. Is its year right?")


def _note_ships_listed_twice(table: Table, entries: Sequence[_Entry]) -> None:
    """Two rows in which one ship would be here at the same time."""
    visits: dict[object, list[_Entry]] = defaultdict(list)
    for entry in sorted(entries, key=lambda entry: entry.values["eta"]):
        if ship := entry.values["imo"] or proper_name(entry.values["ship_name"]):
            visits[ship].append(entry)
    pairs = []
    for first, second in (pair for each in visits.values() for pair in pairwise(each)):
        values, hours = first.values, first.values["handling_hours"]
        stay = timedelta(hours=hours) if isinstance(hours, float) else _SHORTEST_VISIT
        is_off = "cancelled" in (values["status"], second.values["status"])
        if not is_off and second.values["eta"] < (values["actual_end"] or values["etd"] or values["eta"] + stay):
            pairs.append(f"rows {first.row.number} and {second.row.number}")
    if pairs:
        more = f" and {len(pairs) - 5:,} more pairs" if len(pairs) > 5 else ""
        table.note(f"one ship is listed twice for the same time, in {'; '.join(pairs[:5])}{more}. Is a row too many?")
