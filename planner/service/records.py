"""What passes between the service and its bus."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple, Protocol

from planner.domain.events import Event
from planner.messages.rejected import Rejected


class Origin(NamedTuple):
    """Where and when a producer put a record."""

    topic: str
    partition: int
    offset: int
    timestamp_ms: int

    def rejected(self, reason: str, value: bytes | None) -> Rejected:
        return Rejected.of(reason, self.topic, self.partition, self.offset, value)


class Entry(NamedTuple):
    """One record of the journal."""

    terminal_id: str
    offset: int
    value: bytes
    origin: Origin
    event: Event | None = None
    """The decoded value, where this process has it already."""
    by: str | None = None
    """The user who sent it through HTTP. Only the service sets it."""


class Publication(NamedTuple):
    """Records of one terminal that go out together. No consumer may see the plan before the snapshot is stored."""

    terminal_id: str
    snapshot: bytes | None = None
    plan: bytes | None = None
    kpis: bytes | None = None
    rejections: Sequence[Rejected] = ()
    version: int = 0
    planned_at: datetime | None = None
    journal_offset: int = 0
    """The plan and the snapshot hold every entry before it."""


class BusFailure(Exception):
    """The outcome of a write is unknown, or another instance has taken over. Only a fresh restore is safe."""


class TooLarge(Exception):
    """A record is larger than its topic allows. The message says what to do."""


class Publisher(Protocol):
    """The way out for the terminals of one journal partition."""

    async def publish(self, publication: Publication) -> int | None:
        """Once all is acknowledged, return the snapshot's offset, if there is one. Raises BusFailure or TooLarge."""
