"""What the service needs of the system that stores its journal: Kafka, or a data folder."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple, Protocol

from planner.domain.events import Event
from planner.domain.plan import Plan
from planner.service.records import Entry


class PastPlan(NamedTuple):
    """A published plan. The state that it was made for is `snapshot`, or an empty one, with `entries` applied."""

    plan: Plan
    snapshot: bytes | None = None
    entries: Sequence[Entry] = ()
    kpis: bytes | None = None


class Archive(Protocol):
    """Reads a terminal's past, as far back as it is retained. Every method raises Unavailable if it cannot."""

    async def entries_before(self, terminal_id: str, offset: int | None, limit: int) -> list[Entry]:
        """The last `limit` journal entries before an offset, or before the end, newest first."""

    async def entries_from(self, terminal_id: str, offset: int) -> list[Entry]:
        """Every journal entry from an offset to the end, oldest first."""

    async def plan_of_version(self, terminal_id: str, version: int) -> PastPlan | None:
        """The plan that was last published with this version."""

    async def plan_at(self, terminal_id: str, at: datetime) -> PastPlan | None:
        """The last plan published by this time. On the event clock, the last whose `planned_at` is not after it."""


class Adapter(Protocol):
    """The service's connection to its journal."""

    @property
    def archive(self) -> Archive: ...

    async def run(self) -> None:
        """Feed the terminals' workers and publish for them, until cancelled."""

    async def send(self, events: Sequence[Event], *, by: str | None = None) -> None:
        """Return once the events are durable in the journal. Raises Unavailable."""

    def why_not_ready(self) -> str | None: ...

    def why_unhealthy(self) -> str | None: ...
