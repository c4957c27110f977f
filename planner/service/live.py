"""All that HTTP needs of a running service. Every method is called on the service's event loop."""

from collections.abc import AsyncGenerator, Mapping, Sequence
from datetime import datetime
from typing import Protocol

from prometheus_client import CollectorRegistry

from planner.domain.events import Event
from planner.domain.kpis import Kpis
from planner.domain.plan import Plan
from planner.domain.situation import Situation
from planner.domain.terminal import Terminal
from planner.service.clock import ClockKind


class Busy(Exception):
    """As many questions as are allowed at once are being answered. The caller may try again shortly."""


class Unavailable(Exception):
    """The broker is away, or the terminal's state cannot be read. The message says which."""


class Live(Protocol):
    """Every terminal as last published, whichever instance owns it. A terminal id must be one of `terminals`."""

    @property
    def terminals(self) -> Mapping[str, Terminal]: ...

    @property
    def registry(self) -> CollectorRegistry: ...

    @property
    def clock(self) -> ClockKind: ...

    def now(self, terminal_id: str) -> datetime:
        """The present. On the event clock it is the terminal's latest `occurred_at`, once there is one."""

    def plan(self, terminal_id: str) -> Plan | None:
        """The latest plan, or None before the first."""

    def kpis(self, terminal_id: str) -> Kpis | None:
        """The figures of that plan, or None while there are none."""

    async def situation(self, terminal_id: str) -> Situation | None:
        """What that plan was made for: now, closures and pins. None before the first plan."""

    async def what_if(self, terminal_id: str, events: Sequence[Event]) -> Plan:
        """The plan if these events happened. Raises Busy, Unavailable, or InputError for an unusable event."""

    async def publish(self, events: Sequence[Event]) -> None:
        """Put events on their topics. Raises Unavailable, or InputError, before sending any, for an unusable one."""

    def changes(self) -> AsyncGenerator[str, None]:
        """The id of each terminal that has a plan, and then of each whose plan or KPIs change.

        A slow reader gets an id once for several changes. The generator ends when the service stops.
        """

    def why_not_ready(self) -> str | None:
        """None when the service is connected, restored and consuming."""

    def why_unhealthy(self) -> str | None:
        """None unless restarting the process would help."""
