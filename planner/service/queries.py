"""The queries and commands that HTTP puts to a running service."""

import asyncio
from collections.abc import AsyncGenerator, Sequence
from datetime import datetime

from planner.domain.errors import InputError
from planner.domain.events import Event
from planner.domain.kpis import Kpis
from planner.domain.plan import Plan
from planner.domain.situation import Situation
from planner.domain.state import TerminalState
from planner.messages.events import Refusal
from planner.planning.what_if import what_if
from planner.service.adapter import Adapter
from planner.service.live import Unavailable
from planner.service.service import Service
from planner.service.validation import check

_WHAT_IF_SECONDS = 0.3


class Queries:
    """Implements `Live` from published snapshots alone, so a query can never touch live planning."""

    def __init__(self, service: Service, adapter: Adapter) -> None:
        self.terminals = service.terminals
        self.registry = service.metrics.registry
        self.clock = service.clock.kind
        self._service, self._adapter = service, adapter
        self._published = service.read_model.published
        service.metrics.ready.set_function(lambda: adapter.why_not_ready() is None)

    def now(self, terminal_id: str) -> datetime:
        if self.clock == "wall":
            return self._service.clock.wall()
        return self._service.clock.now(self._published[terminal_id].head.latest_occurred_at)

    def plan(self, terminal_id: str) -> Plan | None:
        return self._published[terminal_id].head.plan

    def kpis(self, terminal_id: str) -> Kpis | None:
        return self._service.read_model.kpis(terminal_id)

    async def situation(self, terminal_id: str) -> Situation | None:
        published = self._published[terminal_id]
        return await asyncio.to_thread(lambda: published.situation)

    async def what_if(self, terminal_id: str, events: Sequence[Event]) -> Plan:
        published = self._published[terminal_id]
        if published.stored_at < 0 and (reason := self.why_not_ready()):
            raise Unavailable(reason)
        self._check(events)

        def answer() -> Plan:
            snapshot = published.open()
            state = snapshot.state if snapshot else TerminalState(self.terminals[terminal_id])
            dates = [state.latest_occurred_at, *(event.occurred_at for event in events)]
            now = self._service.clock.now(max(filter(None, dates), default=None))
            return what_if(state, events, now, snapshot.plan if snapshot else None, seconds=_WHAT_IF_SECONDS)

        return await self._service.threads.run_what_if(answer)

    async def publish(self, events: Sequence[Event]) -> None:
        self._check(events)
        await self._adapter.send(events)

    def _check(self, events: Sequence[Event]) -> None:
        for index, event in enumerate(events):
            try:
                check(self._service, event)
            except Refusal as refusal:
                raise InputError(f"events[{index}], {refusal}") from None

    def changes(self) -> AsyncGenerator[str, None]:
        return self._service.read_model.changes()

    def why_not_ready(self) -> str | None:
        return self._adapter.why_not_ready()

    def why_unhealthy(self) -> str | None:
        return self._adapter.why_unhealthy()
