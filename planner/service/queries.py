"""Answers HTTP's questions about a running service."""

import asyncio
from collections.abc import AsyncGenerator, Sequence
from datetime import datetime
from typing import Protocol

from planner.domain.errors import InputError
from planner.domain.events import Event
from planner.domain.kpis import Kpis
from planner.domain.plan import Plan
from planner.domain.situation import Situation
from planner.domain.state import TerminalState
from planner.messages.events import Refusal
from planner.planning.what_if import what_if
from planner.service.live import Unavailable
from planner.service.service import Service
from planner.service.validation import check

_WHAT_IF_SECONDS = 0.3


class Supervisor(Protocol):
    """The service's connection to its bus."""

    async def send(self, events: Sequence[Event]) -> None: ...

    def why_not_ready(self) -> str | None: ...

    def why_unhealthy(self) -> str | None: ...


class Queries:
    """Implements `Live` from published snapshots alone, so a question can never touch live planning."""

    def __init__(self, service: Service, link: Supervisor) -> None:
        self.terminals = service.terminals
        self.registry = service.metrics.registry
        self.clock = service.clock.kind
        self._service, self._link = service, link
        self._exhibits = service.read_model.exhibits
        service.metrics.ready.set_function(lambda: link.why_not_ready() is None)

    def now(self, terminal_id: str) -> datetime:
        if self.clock == "wall":
            return self._service.clock.wall()
        return self._service.clock.now(self._exhibits[terminal_id].front.latest_occurred_at)

    def plan(self, terminal_id: str) -> Plan | None:
        return self._exhibits[terminal_id].front.plan

    def kpis(self, terminal_id: str) -> Kpis | None:
        return self._service.read_model.kpis(terminal_id)

    async def situation(self, terminal_id: str) -> Situation | None:
        published_terminal = self._exhibits[terminal_id]
        return await asyncio.to_thread(lambda: published_terminal.situation)

    async def what_if(self, terminal_id: str, events: Sequence[Event]) -> Plan:
        published_terminal = self._exhibits[terminal_id]
        if published_terminal.stored_at < 0 and (reason := self.why_not_ready()):
            raise Unavailable(reason)
        self._check(events)

        def answer() -> Plan:
            snapshot = published_terminal.open()
            state = snapshot.state if snapshot else TerminalState(self.terminals[terminal_id])
            dates = [state.latest_occurred_at, *(event.occurred_at for event in events)]
            now = self._service.clock.now(max(filter(None, dates), default=None))
            return what_if(state, events, now, snapshot.plan if snapshot else None, seconds=_WHAT_IF_SECONDS)

        return await self._service.workers.ask(answer)

    async def publish(self, events: Sequence[Event]) -> None:
        self._check(events)
        await self._link.send(events)

    def _check(self, events: Sequence[Event]) -> None:
        for index, event in enumerate(events):
            try:
                check(self._service, event)
            except Refusal as refusal:
                raise InputError(f"events[{index}], {refusal}") from None

    def changes(self) -> AsyncGenerator[str, None]:
        return self._service.read_model.changes()

    def why_not_ready(self) -> str | None:
        return self._link.why_not_ready()

    def why_unhealthy(self) -> str | None:
        return self._link.why_unhealthy()
