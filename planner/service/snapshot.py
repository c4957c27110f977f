"""All that a new owner needs to carry on with a terminal. It is stored as gzipped JSON, whose checksum shows damage."""

import gzip
import hashlib
import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import Annotated, Any

from pydantic import BaseModel, Field
from pydantic_core import from_json, to_json

from planner.domain.events import Event
from planner.domain.kpis import Kpis
from planner.domain.plan import Plan
from planner.domain.state import TerminalState, call_named_by
from planner.domain.terminal import Terminal
from planner.domain.undo import replaced_by
from planner.feeds.synced_sheet import SHEET_SOURCE, Sheet, sheet_after
from planner.service.batches import batch_id_of, index_in_batch
from planner.service.clock import Clock
from planner.service.net_changes import NetChanges
from planner.service.undo_log import Undoable, UndoLog, changed_cells, undone_by

FORMAT = 1


class UnreadableSnapshot(Exception):
    """The message completes the words "its snapshot"."""


class SnapshotHead(BaseModel):
    """What can be shown of a snapshot without its state."""

    plan: Plan | None = None
    kpis: Kpis | None = None
    latest_occurred_at: datetime | None = None
    net_changes: NetChanges | None = None


@dataclass
class Snapshot:
    state: TerminalState
    epoch: str
    offset: int = 0
    """The state holds every event that lies before this offset of the journal."""
    plan: Plan | None = None
    kpis: Kpis | None = None
    planned_with: str | None = None
    """The fingerprint of the settings that the plan was made with; None if the state has changed since."""
    net_changes: NetChanges | None = None
    """None while they are the plan's own changes."""
    sheet: Sheet = field(default_factory=dict)
    """The line-up as it was last synced."""
    undo_log: UndoLog = field(default_factory=UndoLog)

    def apply(self, event: Event) -> bool:
        """Take in an admitted event, and say whether it was news. Past a limit: InputError, and nothing changes."""
        if event.event_id in self.undo_log:
            return self.state.apply(event)
        replaced = replaced_by(self.state, event)
        is_news = self.state.apply(event)
        call_id = call_named_by(event)
        cells = self._sync_row(call_id, event) if call_id and event.source == SHEET_SOURCE else {}
        if (target_id := undone_by(event)) and index_in_batch(event.event_id) == 0:
            self._unsync_rows(target_id)
        self.undo_log.add(Undoable(replaced, event.occurred_at, cells))
        return is_news or bool(cells)

    def _sync_row(self, call_id: str, event: Event) -> dict[str, list[Any]]:
        before = self.sheet.get(call_id, {})
        # Dropping the rows that are long past takes a pass over the whole sheet, so it is done once a sync.
        if index_in_batch(event.event_id) == 0:
            self.sheet = sheet_after(self.sheet, [event])
        else:
            self.sheet.pop(call_id, None)
            self.sheet |= sheet_after({call_id: before}, [event])
        return changed_cells(before, self.sheet.get(call_id, {}))

    def _unsync_rows(self, target_id: str) -> None:
        """After a sync is undone, the next sheet is compared with the one before it."""
        for undone in reversed(self.undo_log.find(target_id)):
            if undone.cells and (row := self.sheet.pop(undone.replaced.name, None)):
                row = row | {name: old for name, (old, new) in undone.cells.items() if row.get(name) == new}
                row = {name: value for name, value in row.items() if value is not None}
                if event_ids := row.pop("event_ids", None):
                    row["event_ids"] = {kind: ids for kind, ids in event_ids.items() if kind in row}
                if row.keys() - {"synced_at", "event_ids"}:
                    self.sheet[undone.replaced.name] = {"synced_at": undone.occurred_at.isoformat()} | row

    @property
    def head(self) -> SnapshotHead:
        return SnapshotHead(
            plan=self.plan,
            kpis=self.kpis,
            latest_occurred_at=self.state.latest_occurred_at,
            net_changes=self.net_changes,
        )

    def copy(self) -> "Snapshot":
        return replace(self, state=self.state.copy(), sheet=dict(self.sheet), undo_log=self.undo_log.copy())

    def to_bytes(self) -> bytes:
        fields = {
            "format": FORMAT,
            "terminal_id": self.state.terminal.id,
            "epoch": self.epoch,
            "offset": self.offset,
            "planned_with": self.planned_with,
            "last_event_id": self.state.last_event_id,
            **dict(self.head),
        }
        # The state has a line of its own, so that the plan can be read without unpacking it.
        parts = to_json(fields)[:-1], to_json(self.state.to_document()), to_json(self.sheet), self.undo_log.to_json()
        text = b'%s,\n"state":%s,"sheet":%s,"undo_log":%s}' % parts
        return gzip.compress(text, compresslevel=1, mtime=0)


def is_edit(event: Event) -> bool:
    """Whether a person made it, on the board or with a sheet."""
    return batch_id_of(event.event_id) is not None or event.source == SHEET_SOURCE


class _Document(SnapshotHead):
    terminal_id: str
    epoch: str
    offset: Annotated[int, Field(ge=0)]
    planned_with: str | None
    last_event_id: str | None
    state: Any
    sheet: Sheet = {}
    undo_log: list[Any] = []


def read_snapshot(value: bytes, terminal: Terminal) -> Snapshot:
    with _any_error_is_damage():
        document = _Document.model_validate(_of_our_format(from_json(gzip.decompress(value))))
        state = TerminalState.from_document(terminal, document.state, last_event_id=document.last_event_id)
        undo_log = UndoLog.from_document(document.undo_log)
    if document.terminal_id != terminal.id:
        raise UnreadableSnapshot(f'belongs to the terminal "{document.terminal_id}"')
    return Snapshot(
        state,
        document.epoch,
        document.offset,
        document.plan,
        document.kpis,
        document.planned_with,
        document.net_changes,
        document.sheet,
        undo_log,
    )


def read_state_document(value: bytes) -> Any:
    """The state as plain JSON, which needs no terminal."""
    with _any_error_is_damage():
        return _of_our_format(from_json(gzip.decompress(value)))["state"]


def read_head(value: bytes) -> SnapshotHead:
    with _any_error_is_damage(), gzip.open(io.BytesIO(value)) as lines:
        return SnapshotHead.model_validate(_of_our_format(from_json(lines.readline(), allow_partial=True)))


def _of_our_format(fields: Any) -> Any:
    written_as = fields.get("format") if isinstance(fields, dict) else None
    if isinstance(written_as, int) and written_as > FORMAT:
        raise UnreadableSnapshot(f"has format {written_as}, from a newer release; this one reads up to {FORMAT}")
    if written_as != FORMAT:
        raise UnreadableSnapshot("is damaged: it names no format")
    return fields


@contextmanager
def _any_error_is_damage() -> Iterator[None]:
    try:
        yield
    except UnreadableSnapshot:
        raise
    except Exception as error:
        raise UnreadableSnapshot(f"is damaged: {str(error)[:500].rstrip('.')}") from error


def fingerprint(terminal: Terminal, clock: Clock) -> str:
    """Differs when a plan made under other settings must be made again."""
    return hashlib.sha256(f"{clock.kind} {terminal.model_dump_json()}".encode()).hexdigest()[:16]
