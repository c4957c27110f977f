"""The events that an undo or an uploaded table comes to. Nothing here sends them or changes the snapshot."""

import json
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from planner.domain.events import Event
from planner.domain.undo import UndoConflict, undo_events
from planner.feeds.calls_file import read_line_up
from planner.feeds.line_up_sync import LineUpSync, sync_line_up
from planner.feeds.table_events import table_events
from planner.feeds.tables.options import TableOptions
from planner.feeds.terminal_file import TerminalFile
from planner.feeds.wording import quoted
from planner.messages.events import decode_event
from planner.service.batches import as_one_batch, event_id_in, index_in_batch, new_batch_id
from planner.service.errors import NotFound
from planner.service.snapshot import Snapshot, read_snapshot
from planner.service.undo_log import Undoable, undo_source

_LARGE_BYTES = 128 * 1024
_TOO_OLD = "Only the latest events can be undone. Send the right values instead."


@dataclass(frozen=True)
class Upload:
    """A table, and what to do with it."""

    data: bytes
    name: str
    options: TableOptions
    sync: bool = True
    """Otherwise every row is sent in full."""
    cancel_missing: bool = False

    @property
    def is_large(self) -> bool:
        return len(self.data) > _LARGE_BYTES


def events_of_upload(snapshot: Snapshot, upload: Upload, file: TerminalFile, now: datetime) -> LineUpSync:
    """Raises InputError for a table that cannot be read."""
    state, plan, options = snapshot.state, snapshot.plan, replace(upload.options, today=now.date())
    if upload.sync:
        found = sync_line_up(
            upload.data,
            upload.name,
            file,
            sheet=snapshot.sheet,
            state=state,
            now=now,
            plan=plan,
            cancel_missing=upload.cancel_missing,
            options=options,
        )
    else:
        line_up = read_line_up(upload.data, upload.name, file, options)
        # Without a stored state, a berth that is assumed might be one where another ship lies.
        events, notes = table_events(
            line_up.records, file.terminal, now, state=state, plan=plan, assume_berths=bool(snapshot.epoch)
        )
        found = LineUpSync(events, [*line_up.notes, *notes], [], [], snapshot.sheet)
    return replace(found, events=as_one_batch(found.events))


def events_of_stored(snapshot: bytes, upload: Upload, file: TerminalFile, now: datetime) -> LineUpSync:
    """The same for a worker process."""
    return events_of_upload(read_snapshot(snapshot, file.terminal), upload, file, now)


def events_of_undo(snapshot: Snapshot, target_id: str, now: datetime) -> list[Event]:
    """The events that put back what an event or a batch changed. Raises NotFound or UndoConflict."""
    undone = _whole(snapshot, target_id)
    documents = undo_events(snapshot.state, [each.replaced for each in undone])
    batch_id = new_batch_id()
    latest, latest_id = max((each.occurred_at, each.replaced.event_id) for each in undone)
    if now <= latest:
        now = latest if batch_id > latest_id else latest + timedelta(microseconds=1)
    envelope = {
        "terminal_id": snapshot.state.terminal.id,
        "occurred_at": now.isoformat(),
        "source": undo_source(target_id),
    }
    return [
        decode_event(json.dumps(document | envelope | {"event_id": event_id_in(batch_id, index, len(documents))}))
        for index, document in enumerate(documents)
    ]


def why_not_undoable(snapshot: Snapshot, target_id: str) -> str | None:
    try:
        undo_events(snapshot.state, [each.replaced for each in _whole(snapshot, target_id)])
    except NotFound:
        return _TOO_OLD
    except UndoConflict as conflict:
        return str(conflict)
    return None


def _whole(snapshot: Snapshot, target_id: str) -> list[Undoable]:
    found = snapshot.undo_log.find(target_id)
    if not found:
        raise NotFound(f"No recent event or batch has the id {quoted(target_id)}. {_TOO_OLD}")
    last_id = found[-1].replaced.event_id
    if last_id != target_id and index_in_batch(last_id) >= len(found):
        raise UndoConflict("Only a part of that batch is remembered. Undo its events one by one.")
    return found
