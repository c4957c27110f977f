"""All that a new owner needs to carry on with a terminal. It is stored as gzipped JSON, whose checksum shows damage."""

import gzip
import hashlib
import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any

from pydantic import BaseModel, Field
from pydantic_core import from_json, to_json

from planner.domain.kpis import Kpis
from planner.domain.plan import Plan
from planner.domain.state import TerminalState
from planner.domain.terminal import Terminal
from planner.service.clock import Clock

FORMAT = 1


class UnreadableSnapshot(Exception):
    """The message completes the words "its snapshot"."""


class SnapshotHead(BaseModel):
    """What can be shown of a snapshot without its state."""

    plan: Plan | None = None
    kpis: Kpis | None = None
    latest_occurred_at: datetime | None = None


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

    @property
    def head(self) -> SnapshotHead:
        return SnapshotHead(plan=self.plan, kpis=self.kpis, latest_occurred_at=self.state.latest_occurred_at)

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
        text = b'%s,\n"state":%s}' % (to_json(fields)[:-1], to_json(self.state.to_document()))
        return gzip.compress(text, compresslevel=1, mtime=0)


class _Document(SnapshotHead):
    terminal_id: str
    epoch: str
    offset: Annotated[int, Field(ge=0)]
    planned_with: str | None
    last_event_id: str | None
    state: Any


def read_snapshot(value: bytes, terminal: Terminal) -> Snapshot:
    with _any_error_is_damage():
        document = _Document.model_validate(_of_our_format(from_json(gzip.decompress(value))))
        state = TerminalState.from_document(terminal, document.state, last_event_id=document.last_event_id)
    if document.terminal_id != terminal.id:
        raise UnreadableSnapshot(f'belongs to the terminal "{document.terminal_id}"')
    return Snapshot(state, document.epoch, document.offset, document.plan, document.kpis, document.planned_with)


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
