"""Server-sent events: a terminal's view whenever it changes, and a pulse that tells silence from failure."""

import asyncio
from collections.abc import AsyncGenerator, Callable
from contextlib import aclosing, suppress
from datetime import datetime

from fastapi.responses import StreamingResponse
from pydantic import BaseModel, Field
from starlette.types import Receive, Scope, Send

from planner.domain.terminal import Terminal
from planner.service.clock import ClockKind
from planner.service.errors import Unavailable
from planner.service.queries import Queries
from planner.web.access import Applying, Caller
from planner.web.users import Role
from planner.web.view import view_of

PULSE_SECONDS = 3.0
_PAUSE_SECONDS = 0.25


class Pulse(BaseModel):
    """How the service is."""

    now: datetime
    clock: ClockKind
    trouble: str | None = Field(description="Why the last view may be out of date.")
    applying: Applying = Field(description="Whether this reader's token may publish events.")
    user: str | None = Field(default=None, description="The token's named user. Absent for any other token.")
    role: Role | None = Field(default=None, description="That user's role.")


class EventStream(StreamingResponse):
    media_type = "text/event-stream"

    def __init__(self, messages: AsyncGenerator[bytes, None]) -> None:
        super().__init__(messages, headers={"X-Accel-Buffering": "no"})
        self._messages = messages

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async with aclosing(self._messages):
            await super().__call__(scope, receive, send)


class Streams:
    """Readers of one terminal share its encoded view, so that a change is worked out once."""

    def __init__(self, queries: Queries, closing: asyncio.Event) -> None:
        self._queries = queries
        self._closing = closing
        self._views: dict[str, tuple[object, bytes]] = {}
        self._encoding = asyncio.Lock()

    async def follow(self, terminal: Terminal, identify: Callable[[], Caller | None]) -> AsyncGenerator[bytes, None]:
        """The stream ends when its user is removed."""
        woken = asyncio.Event()
        endings = [asyncio.create_task(self._watch(terminal, woken)), asyncio.create_task(self._closing.wait())]
        for ending in endings:
            ending.add_done_callback(lambda _: woken.set())
        sent = b""
        try:
            while not any(ending.done() for ending in endings) and (caller := identify()):
                woken.clear()
                try:
                    view, trouble = await self._view(terminal), self._queries.why_not_ready()
                except Unavailable as error:
                    view, trouble = sent, str(error)
                now = self._queries.now(terminal.id)
                named = {"user": caller.name, "role": caller.role} if caller.name else {}
                pulse = Pulse(now=now, clock=self._queries.clock, trouble=trouble, applying=caller.applying, **named)
                yield _message("pulse", pulse.model_dump_json(exclude_unset=True))
                if view != sent:
                    yield (sent := view)
                    await asyncio.sleep(_PAUSE_SECONDS)
                with suppress(TimeoutError):
                    await asyncio.wait_for(woken.wait(), PULSE_SECONDS)
        finally:
            for ending in endings:
                ending.cancel()

    async def _watch(self, terminal: Terminal, woken: asyncio.Event) -> None:
        async with aclosing(self._queries.changes()) as changes:
            async for terminal_id in changes:
                if terminal_id == terminal.id:
                    woken.set()

    async def _view(self, terminal: Terminal) -> bytes:
        async with self._encoding:
            plan = self._queries.plan(terminal.id)
            edition = (plan and (plan.epoch, plan.version), self._queries.kpis(terminal.id))
            if plan is None or terminal.id not in self._views or self._views[terminal.id][0] != edition:
                view = await view_of(self._queries, terminal)
                self._views[terminal.id] = edition, _message("view", view.model_dump_json())
            return self._views[terminal.id][1]


def _message(name: str, data: str) -> bytes:
    return f"event: {name}\ndata: {data}\n\n".encode()
