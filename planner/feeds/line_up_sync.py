"""Keeping a service in step with a spreadsheet: only the cells that changed since the last sync become events."""

from collections.abc import Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Literal

from planner.domain.call import Ship
from planner.domain.errors import InputError
from planner.domain.events import (
    Arrived,
    Berthed,
    Confirmed,
    EtaReported,
    Event,
    Released,
    ReleaseEstimated,
    Retracted,
    Unconfirmed,
)
from planner.domain.plan import Plan
from planner.domain.state import TerminalState
from planner.domain.terminal import Terminal
from planner.domain.wording import local_time
from planner.feeds.call_record import CallRecord, LineUp
from planner.feeds.calls_file import read_line_up
from planner.feeds.known_calls import KnownCall, call_ids, known_calls
from planner.feeds.synced_sheet import CALL_CELLS, SHEET_SOURCE, Cells, Sheet, cells_of, sheet_after
from planner.feeds.table_events import STALE_AFTER, EventWriter, has_stale_eta, progress_of, with_ids
from planner.feeds.tables.options import TableOptions
from planner.feeds.terminal_file import TerminalFile
from planner.feeds.wording import counted, listed, printable
from planner.messages.events import Refusal, admit

__all__ = ["SHEET_SOURCE", "Change", "LineUpSync", "MissingCall", "Sheet", "sheet_after", "sync_line_up"]

ChangeKind = Literal["added", "changed", "arrived", "berthed", "released", "cancelled"]

_NO_OPTIONS = TableOptions(section="reading")
_MOVEMENT_COLUMNS = {"arrived": "actual_arrival", "berthed": "actual_start", "released": "actual_end"}
_STATUSES = ("expected", "arrived", "alongside")
"""The status that comes before each movement."""
_TAKEN_BACK = {
    "arrived": "has not arrived after all",
    "berthed": "has not berthed after all",
    "release_estimated": "has no ETD any more",
    "released": "has not sailed after all",
}
_TIME_CELLS = ("eta", "latest_departure", "due")
_COLUMNS_OF = {"name": {"ship_name"}, "handling_hours": {"handling_hours", "etd"}}


@dataclass(frozen=True)
class Change:
    """One difference between two sheets, for people."""

    call_id: str
    ship: str
    kind: ChangeKind
    text: str


@dataclass(frozen=True)
class MissingCall:
    """An open call whose row is gone."""

    call_id: str
    ship: str
    eta: datetime | None


@dataclass(frozen=True)
class LineUpSync:
    events: list[Event]
    notes: list[str]
    changes: list[Change]
    missing: list[MissingCall]
    sheet: Sheet
    """The sheet to compare the next one with, once the events are accepted."""


def sync_line_up(
    data: bytes,
    source: str,
    terminal_file: TerminalFile,
    *,
    sheet: Sheet,
    state: TerminalState,
    now: datetime,
    plan: Plan | None = None,
    cancel_missing: bool = False,
    options: TableOptions = _NO_OPTIONS,
) -> LineUpSync:
    """Compare a table with `sheet`. Nothing that is passed in changes. `plan` tells where a ship has likely berthed."""
    terminal = terminal_file.terminal
    line_up = read_line_up(data, source, terminal_file, replace(options, today=now.date()))
    current = known_calls(state, now)
    known = current | {call_id: _as_synced(call_id, cells, current.get(call_id)) for call_id, cells in sheet.items()}
    recent = [record for record in line_up.records if not _left_long_ago(record, now)]
    ids = call_ids([*(record.identity for record in recent), *line_up.undated, *line_up.skipped], known, in_sheet=sheet)
    records: list[CallRecord] = []
    mistyped: list[CallRecord] = []
    for record in with_ids(recent, ids[: len(recent)]):
        is_new_eta = sheet.get(record.call.call_id, {}).get("eta") != cells_of(record.call)["eta"]
        (mistyped if is_new_eta and has_stale_eta(record, now) else records).append(record)

    writer = EventWriter(terminal, now, SHEET_SOURCE, records, known, plan)
    for record in records:
        synced = sheet.get(record.call.call_id, {})
        _add_changed_cells(writer, record, synced, line_up, is_remembered=record.call.call_id in current)
        writer.add_progress(record, synced)
        _take_back_erased_times(writer, record, synced, line_up)
    for call_id in ids[len(recent) : len(recent) + len(line_up.undated)]:
        if "eta" in sheet.get(call_id, {}) and known[call_id].stage == "open":
            writer.add("eta", call_id, clear=["eta"])

    gone = [known[call_id] for call_id in sorted(sheet.keys() - set(ids)) if _is_current(known[call_id], current, now)]
    missing = [MissingCall(call.call_id, _label(call), _eta(call, current)) for call in gone if call.stage == "open"]
    for call in missing if cancel_missing else ():
        writer.add("cancelled", call.call_id)
    _admit(writer.events, terminal, source)

    after = sheet_after(sheet, writer.events)
    open_ids = {call_id for call_id, call in current.items() if call.stage in ("open", "alongside")}
    changes = list(dict.fromkeys(_change(event, sheet, after, open_ids, terminal) for event in writer.events))
    notes = [*line_up.notes, *writer.notes(), *_notes(records, gone, sheet, known, writer, cancel_missing)]
    if mistyped:
        ships = listed((record.call.label for record in mistyped), most=10)
        notes.append(f"Not sent, as the ETA is over {STALE_AFTER.days} days ago: {ships}. Is the date right?")
    if past := len(line_up.records) - len(recent):
        notes.append(f"Not sent: {counted(past, 'ship')} that left over {STALE_AFTER.days} days ago.")
    return LineUpSync(writer.events, notes, changes, missing, after)


def _as_synced(call_id: str, cells: Cells, call: KnownCall | None) -> KnownCall:
    """A row is recognised by what the sheet last said, whatever other sources have said since."""
    is_forgotten = call is None
    call = call or KnownCall(call_id, stage="cancelled" if "cancelled" in cells else "open")
    if call.over_at is None and "released" in cells:
        call = replace(call, stage="left", over_at=datetime.fromisoformat(cells["released"]))
    elif call.over_at is None and "berthed" in cells and is_forgotten:
        call = replace(call, stage="left", over_at=datetime.fromisoformat(cells["berthed"]))
    etas = (datetime.fromisoformat(cells["eta"]), *call.etas) if "eta" in cells else call.etas
    name, imo = cells.get("name", call.ship_name), cells.get("imo", call.imo)
    return replace(call, ship_name=name, imo=imo, voyage=cells.get("voyage"), etas=etas)


def _add_changed_cells(
    writer: EventWriter, record: CallRecord, synced: Cells, line_up: LineUp, *, is_remembered: bool
) -> None:
    """A cell is erased only if its column is still there."""
    cells = cells_of(record.call)
    changed = {name: value for name, value in cells.items() if synced.get(name) != value}
    erased = sorted(
        f"ship.{name}" if name in Ship.model_fields else name
        for name in synced.keys() & {*CALL_CELLS, *Ship.model_fields} - cells.keys()
        if _COLUMNS_OF.get(name, {name}) & line_up.fields
    )
    if "cancelled" in synced and record.status != "cancelled":
        changed["eta"] = cells["eta"]
    if not changed and not erased:
        return
    if not is_remembered:
        changed = cells
    ship = {name: changed.pop(name) for name in Ship.model_fields if name in changed}
    writer.add("eta", record.call.call_id, **changed, ship=ship or None, clear=erased or None)
    if "cancelled" in synced and record.status == "cancelled" and "eta" in changed:
        writer.add("cancelled", record.call.call_id)  # A newer ETA would revive it.


def _take_back_erased_times(writer: EventWriter, record: CallRecord, synced: Cells, line_up: LineUp) -> None:
    """An erased ATA, ATB, ATD or agreed start. A status, if there is one, must agree that it has not happened."""
    call_id, progress = record.call.call_id, progress_of(record, writer.now)
    if "confirmed" in synced and record.confirmed_start is None and "confirmed_start" in line_up.fields:
        writer.add("unconfirmed", call_id)
    erased = [
        kind
        for step, (kind, column) in enumerate(_MOVEMENT_COLUMNS.items())
        if not any(progress[step:])
        and (record.status in _STATUSES[: step + 1] if "status" in line_up.fields else column in line_up.fields)
    ]
    if "berthed" in erased or (record.etd is None and "etd" in line_up.fields and not progress.released):
        erased.append("release_estimated")
    for kind in erased:
        for event_id in synced.get("event_ids", {}).get(kind, ()):
            writer.add("retracted", call_id, retracts=event_id)


def _left_long_ago(record: CallRecord, now: datetime) -> bool:
    left = progress_of(record, now).released
    return left is not None and left < now - STALE_AFTER


def _is_current(call: KnownCall, current: Mapping[str, KnownCall], now: datetime) -> bool:
    """A call that the state lacks is long forgotten or, if it is still to come, only just sent."""
    is_there = call.call_id in current or any(eta > now for eta in call.etas)
    return is_there and call.stage in ("open", "alongside")


def _eta(call: KnownCall, current: Mapping[str, KnownCall]) -> datetime | None:
    return next(iter(current.get(call.call_id, call).etas), None)


def _label(call: KnownCall) -> str:
    return call.ship_name or call.call_id


def _admit(events: Iterable[Event], terminal: Terminal, source: str) -> None:
    """A table is sent whole or not at all, so the service must have no reason to refuse a part of it."""
    for event in events:
        try:
            admit(event, terminal)
        except Refusal as refusal:
            raise InputError(printable(f"{source}, call {getattr(event, 'call_id', '')}, {refusal}.")) from None


def _notes(
    records: Iterable[CallRecord],
    gone: Iterable[KnownCall],
    sheet: Sheet,
    known: Mapping[str, KnownCall],
    writer: EventWriter,
    cancel_missing: bool,
) -> Iterator[str]:
    revised = {event.call_id for event in writer.events if isinstance(event, EtaReported) and event.eta}
    retracted = {event.call_id for event in writer.events if isinstance(event, Retracted)}
    cancelled, taken_back = [], []
    for record in records:
        call_id, synced = record.call.call_id, sheet.get(record.call.call_id, {})
        if synced and known[call_id].stage == "cancelled" and record.status != "cancelled" and call_id not in revised:
            cancelled.append(record.call.label)
        _, berthed, released = progress_of(record, writer.now)
        is_gone = not released and ("released" in synced or ("berthed" in synced and not berthed))
        if is_gone and call_id not in retracted:
            taken_back.append(record.call.label)
    missing = [_label(call) for call in gone if call.stage == "open"]
    alongside = [_label(call) for call in gone if call.stage == "alongside"]
    fate = "Each is cancelled." if cancel_missing else "Each stays in the plan until cancelled (--cancel-missing)."
    for names, text in (
        (missing, f"The sheet no longer has a row for {{}}. {fate}"),
        (alongside, "Still alongside, though the row is gone: {}. Give the ATD, or mark the ship as sailed."),
        (cancelled, "Cancelled elsewhere, though the row is still there: {}. A new ETA revives a call."),
        (taken_back, "A berthing or departure that was sent stands, though the row no longer shows it: {}."),
    ):
        if names:
            yield text.format(listed(names))


def _change(event: Event, before: Sheet, after: Sheet, open_ids: Container[str], terminal: Terminal) -> Change:
    call_id: str = getattr(event, "call_id", "")
    old, new = before.get(call_id, {}), after.get(call_id, {})
    ship = new.get("name", call_id)

    def shown(name: str, value: Any) -> str:
        if name in _TIME_CELLS:
            return local_time(datetime.fromisoformat(value), terminal.zone)
        if isinstance(value, dict):
            return "; ".join(f"{key}={hours:g}" for key, hours in value.items())
        return ", ".join(value) if isinstance(value, list) else f"{value:g}" if isinstance(value, float) else str(value)

    def revision(name: str) -> str:
        if name not in new:
            return f"{name} is erased"
        return f"{name} is {shown(name, new[name])}" + (f" (was {shown(name, old[name])})" if name in old else "")

    kind: ChangeKind
    match event:
        case EtaReported() if event.eta and not old and call_id in open_ids:
            kind, text = "changed", f"is planned already, and takes this row's ETA, {shown('eta', new['eta'])}"
        case EtaReported() if event.eta and (not old or ("cancelled" in old and "cancelled" not in new)):
            kind, text = "added", f"is added, with ETA {local_time(event.eta, terminal.zone)}"
        case EtaReported():
            names = sorted(name for name in {*CALL_CELLS, *Ship.model_fields} if old.get(name) != new.get(name))
            kind, text = "changed", f"changes: {', '.join(map(revision, names))}"
        case Arrived():
            kind, text = "arrived", f"arrived at {local_time(event.at, terminal.zone)}"
        case Berthed():
            kind, text = "berthed", f"berthed at {event.berth_id} at {local_time(event.at, terminal.zone)}"
        case ReleaseEstimated():
            kind, text = "changed", f"is to leave at {local_time(event.at, terminal.zone)}"
        case Released():
            kind, text = "released", f"sailed at {local_time(event.at, terminal.zone)}"
        case Confirmed():
            kind, text = "changed", f"is confirmed for {local_time(event.start, terminal.zone)}"
        case Unconfirmed():
            kind, text = "changed", "has no confirmed start any more"
        case Retracted():
            taken_back = next(kind for kind, ids in old["event_ids"].items() if event.retracts in ids)
            kind, text = "changed", _TAKEN_BACK[taken_back]
        case _:
            kind, text = "cancelled", "is cancelled"
    return Change(call_id, ship, kind, printable(f"{ship} {text}."))
