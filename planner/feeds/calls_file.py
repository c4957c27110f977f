"""Reading calls: a table, or events as JSON Lines."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from hashlib import sha256
from pathlib import Path

from planner.domain.errors import InputError
from planner.domain.events import EtaReported, Event
from planner.feeds.call_columns import CALL_FIELDS
from planner.feeds.call_record import CallRecord, LineUp
from planner.feeds.call_table import line_up_of
from planner.feeds.event_lines import read_events
from planner.feeds.tables.options import TableOptions
from planner.feeds.tables.reader import read_table
from planner.feeds.terminal_file import TerminalFile
from planner.feeds.text_file import MAX_FILE_BYTES, MIB, holds_json, name_of, read_bytes

__all__ = ["CallRecord", "CallsFile", "TableOptions", "events_of_table", "holds_events", "read_calls", "read_line_up"]

_NO_OPTIONS = TableOptions()
_START = 64 * 1024
_EVENT_KEY = re.compile(rb'"(?:event_id|occurred_at)"\s*:|"type"\s*:\s*"(?:eta|berthed|released|closed|pinned)"')


@dataclass(frozen=True)
class CallsFile:
    """A table's records or a stream's events, and notes for the user on how they were read."""

    records: list[CallRecord] | None = None
    events: list[Event] | None = None
    notes: list[str] = field(default_factory=list)


def read_calls(path: Path, terminal_file: TerminalFile | None, options: TableOptions = _NO_OPTIONS) -> CallsFile:
    """Read a file, or standard input for "-". With a terminal file, other terminals' events are left out."""
    data, source = read_bytes(path), name_of(path)
    terminal = terminal_file.terminal if terminal_file else None
    if holds_events(data, path):
        events, notes = read_events(data, source, terminal, options.encoding)
        return CallsFile(events=events, notes=notes)
    if terminal_file is None:
        raise InputError(f"{source}: a table does not say which terminal it is for. Pass --terminal FILE.")
    line_up = read_line_up(data, source, terminal_file, options)
    return CallsFile(records=line_up.records, notes=line_up.notes)


def read_line_up(data: bytes, source: str, terminal_file: TerminalFile, options: TableOptions = _NO_OPTIONS) -> LineUp:
    """Read a table's bytes, as the options say and else as the terminal file does."""
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{source}: the file is larger than the limit of {MAX_FILE_BYTES // MIB} MiB.")
    if holds_json(data) and _EVENT_KEY.search(data[:_START].replace(b"\x00", b"")):
        raise InputError(f"{source}: expected a table of calls, found events.")
    table = read_table(data, source, CALL_FIELDS, "eta", options.over(terminal_file.reading), all_faults=True)
    return line_up_of(table, terminal_file.terminal)


def holds_events(data: bytes, path: Path) -> bool:
    """JSON is events if it has a key that only events have, or no key at all."""
    if not holds_json(data):
        return path.suffix.lower() in (".jsonl", ".ndjson")
    start = data[:_START].replace(b"\x00", b"")
    return bool(_EVENT_KEY.search(start)) or b'"' not in start


def events_of_table(records: Iterable[CallRecord], terminal_id: str, occurred_at: datetime) -> list[Event]:
    """One `eta` event a call. The same table at the same time gives the same events, so sending twice is harmless."""
    events: list[Event] = []
    for record in records:
        digest = sha256(f"{occurred_at.isoformat()} {record.call.model_dump_json()}".encode()).hexdigest()
        report = {"event_id": f"table-{digest[:20]}", "terminal_id": terminal_id, "occurred_at": occurred_at}
        events.append(EtaReported.model_validate({**dict(record.call), **report, "source": "table"}))
    return events
