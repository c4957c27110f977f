"""What the latest events replaced. It travels in the snapshot, so any instance can undo them, also after a restart."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any, NamedTuple, Self

from pydantic_core import from_json, to_json

from planner.domain.events import Event
from planner.domain.undo import Replaced
from planner.feeds.synced_sheet import Cells
from planner.service.batches import batch_id_of

MAX_EDIT_BYTES = 256 * 1024
MAX_REPORT_BYTES = 64 * 1024
_MAX_BATCH_BYTES = 4 * 1024 * 1024
_UNDO_SOURCE = "undo:"
_SOURCE_CHARACTERS = 128


class Undoable(NamedTuple):
    replaced: Replaced
    occurred_at: datetime
    cells: dict[str, list[Any]]
    """For an event of a sync, the old and the new value of each cell that it changed in the synced sheet."""


def changed_cells(before: Cells, after: Cells) -> dict[str, list[Any]]:
    pairs = {name: [before.get(name), after.get(name)] for name in sorted({*before, *after})}
    return {name: pair for name, pair in pairs.items() if pair[0] != pair[1]}


def undo_source(target_id: str) -> str:
    """The source of the events that undo an event or a batch."""
    return f"{_UNDO_SOURCE}{target_id}"[:_SOURCE_CHARACTERS]


def undone_by(event: Event) -> str | None:
    source = event.source or ""
    return source.removeprefix(_UNDO_SOURCE) if source.startswith(_UNDO_SOURCE) else None


class _Batches:
    """Encoded records by batch, oldest first. A batch is forgotten whole, and the newest only if it is huge."""

    def __init__(self, limit_bytes: int) -> None:
        self.records: dict[str, dict[str, bytes]] = {}
        self._limit_bytes = limit_bytes
        self._bytes = 0

    def add(self, batch_id: str, event_id: str, record: bytes) -> None:
        self.records.setdefault(batch_id, {})[event_id] = record
        self._bytes += len(record)
        while self._bytes > (self._limit_bytes if len(self.records) > 1 else _MAX_BATCH_BYTES):
            oldest = self.records.pop(next(iter(self.records)))
            self._bytes -= sum(map(len, oldest.values()))

    def copy(self) -> "_Batches":
        twin = _Batches(self._limit_bytes)
        twin.records = {batch_id: dict(batch) for batch_id, batch in self.records.items()}
        twin._bytes = self._bytes
        return twin


class UndoLog:
    """Edits, which come in batches, have room of their own, so that a busy feed does not push them out."""

    def __init__(self) -> None:
        self._edits, self._reports = _Batches(MAX_EDIT_BYTES), _Batches(MAX_REPORT_BYTES)

    def _place_of(self, event_id: str) -> tuple[_Batches, str]:
        batch_id = batch_id_of(event_id)
        return (self._edits, batch_id) if batch_id else (self._reports, event_id)

    def __contains__(self, event_id: str) -> bool:
        batches, batch_id = self._place_of(event_id)
        return event_id in batches.records.get(batch_id, ())

    def add(self, undoable: Undoable) -> None:
        self._add(undoable.replaced.event_id, to_json(tuple(undoable)))

    def _add(self, event_id: str, record: bytes) -> None:
        batches, batch_id = self._place_of(event_id)
        batches.add(batch_id, event_id, record)

    def find(self, target_id: str) -> list[Undoable]:
        """The event of this id, or the events of this batch in their order."""
        if target_id in self:
            batches, batch_id = self._place_of(target_id)
            records = [batches.records[batch_id][target_id]]
        else:
            records = [record for _, record in sorted(self._edits.records.get(target_id, {}).items())]
        return [
            Undoable(Replaced.from_document(replaced), datetime.fromisoformat(occurred_at), cells)
            for replaced, occurred_at, cells in map(from_json, records)
        ]

    def copy(self) -> "UndoLog":
        twin = UndoLog()
        twin._edits, twin._reports = self._edits.copy(), self._reports.copy()
        return twin

    def to_json(self) -> bytes:
        batches = (*self._edits.records.values(), *self._reports.records.values())
        return b"[%s]" % b",".join([record for batch in batches for record in batch.values()])

    @classmethod
    def from_document(cls, records: Iterable[Any]) -> Self:
        log = cls()
        for record in records:
            log._add(record[0]["event_id"], to_json(record))
        return log
