"""All that a new owner needs to carry on with a terminal. It is stored as gzipped JSON, whose checksum shows damage."""

import gzip
import hashlib
import zlib
from dataclasses import dataclass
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

    def to_bytes(self) -> bytes:
        document = {
            "format": FORMAT,
            "terminal_id": self.state.terminal.id,
            "epoch": self.epoch,
            "offset": self.offset,
            "planned_with": self.planned_with,
            "last_event_id": self.state.last_event_id,
            "plan": self.plan,
            "kpis": self.kpis,
            "state": self.state.to_document(),
        }
        return gzip.compress(to_json(document), compresslevel=1, mtime=0)


class _Document(BaseModel):
    terminal_id: str
    epoch: str
    offset: Annotated[int, Field(ge=0)]
    planned_with: str | None
    last_event_id: str | None
    plan: Plan | None
    kpis: Kpis | None
    state: Any


def read_snapshot(value: bytes, terminal: Terminal) -> Snapshot:
    try:
        fields = from_json(gzip.decompress(value))
    except (OSError, EOFError, ValueError, zlib.error) as error:
        raise UnreadableSnapshot(f"is damaged: {error}") from error
    written_as = fields.get("format") if isinstance(fields, dict) else None
    if isinstance(written_as, int) and written_as > FORMAT:
        raise UnreadableSnapshot(f"has format {written_as}, from a newer release; this one reads up to {FORMAT}")
    if written_as != FORMAT:
        raise UnreadableSnapshot("is damaged: it names no format")
    try:
        document = _Document.model_validate(fields)
        state = TerminalState.from_document(terminal, document.state, last_event_id=document.last_event_id)
    except Exception as error:
        raise UnreadableSnapshot(f"is damaged: {str(error)[:500]}") from error
    if document.terminal_id != terminal.id:
        raise UnreadableSnapshot(f'belongs to the terminal "{document.terminal_id}"')
    return Snapshot(state, document.epoch, document.offset, document.plan, document.kpis, document.planned_with)


def fingerprint(terminal: Terminal, clock: Clock) -> str:
    """Differs when a plan made under other settings must be made again."""
    return hashlib.sha256(f"{clock.kind} {terminal.model_dump_json()}".encode()).hexdigest()[:16]
