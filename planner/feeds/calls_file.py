"""Reading calls: a table, or events as JSON Lines."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from hashlib import sha256
from pathlib import Path

from planner.domain.errors import InputError
from planner.domain.events import EtaReported, Event
from planner.feeds.call_columns import CALL_FIELDS
from planner.feeds.call_table import CallRecord, records_of
from planner.feeds.event_lines import read_events
from planner.feeds.tables.options import TableOptions
from planner.feeds.tables.reader import read_table
from planner.feeds.terminal_file import TerminalFile
from planner.feeds.text_file import holds_json, name_of, read_bytes

__all__ = ["CallRecord", "CallsFile", "TableOptions", "events_of_table", "read_calls"]

_NO_OPTIONS = TableOptions()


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
    if holds_json(data) or path.suffix.lower() in (".jsonl", ".ndjson"):
        events, notes = read_events(data, source, terminal, options.encoding)
        return CallsFile(events=events, notes=notes)
    if terminal_file is None:
        raise InputError(f"{source}: a table does not say which terminal it is for. Pass --terminal FILE.")
    table = read_table(data, source, CALL_FIELDS, "eta", options.over(terminal_file.reading))
    return CallsFile(records=records_of(table, terminal_file.terminal), notes=table.notes)


def events_of_table(records: Iterable[CallRecord], terminal_id: str, occurred_at: datetime) -> list[Event]:
    """One `eta` event a call. The same table at the same time gives the same events, so sending twice is harmless."""
    events: list[Event] = []
    for record in records:
        digest = sha256(f"{occurred_at.isoformat()} {record.call.model_dump_json()}".encode()).hexdigest()
        report = {"event_id": f"table-{digest[:20]}", "terminal_id": terminal_id, "occurred_at": occurred_at}
        events.append(EtaReported.model_validate({**dict(record.call), **report, "source": "table"}))
    return events
