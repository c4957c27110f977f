"""Routes about terminals: their plans, what-if, and publishing events."""

import asyncio
from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Path, Request, Response
from pydantic import BaseModel, Field

from planner.domain.events import Event
from planner.domain.plan import Plan
from planner.domain.terminal import Objective, Terminal
from planner.reports.csv import plan_csv
from planner.service.live import Live, Unavailable
from planner.web.access import Bearer, Tokens, require_same_origin
from planner.web.limits import MAX_STREAMS, Slots, read_body
from planner.web.openapi import EVENTS_BODY
from planner.web.posted_events import posted_events
from planner.web.refusals import refusals
from planner.web.stream import EventStream, Streams


class TerminalSummary(BaseModel):
    """A terminal that the service plans."""

    id: str
    timezone: str
    currency: str
    objective: Objective
    version: int | None = Field(description="The version of its latest plan; null before the first.")


class Published(BaseModel):
    """The broker has acknowledged these events. The plan that follows from them comes shortly."""

    event_ids: list[str]


class CsvResponse(Response):
    media_type = "text/csv"


def terminal_routes(live: Live, tokens: Tokens, closing: asyncio.Event) -> APIRouter:
    router = APIRouter(prefix="/terminals", tags=["terminals"])
    reader, writer = Depends(tokens.require_reader), Depends(tokens.require_writer)
    same_origin = Depends(require_same_origin)
    streams, stream_slots = Streams(live, closing), Slots(MAX_STREAMS, "streams")

    async def named_terminal(terminal_id: Annotated[str, Path(description="As in the terminal file.")]) -> Terminal:
        if terminal_id not in live.terminals:
            raise HTTPException(404, f'There is no terminal "{terminal_id}". GET /terminals lists them.')
        return live.terminals[terminal_id]

    Named = Annotated[Terminal, Depends(named_terminal)]

    async def events_in_body(request: Request, terminal: Named) -> list[Event]:
        body = await read_body(request)
        return posted_events(body, terminal.id, live.now(terminal.id))

    Posted = Annotated[list[Event], Depends(events_in_body)]

    async def stream_slot() -> AsyncIterator[None]:
        with stream_slots.one():
            yield

    @router.get("", dependencies=[reader], responses=refusals(401, 429), response_description="Sorted by id.")
    async def list_terminals() -> list[TerminalSummary]:
        """Every terminal, whichever instance plans it."""
        return [_summary(live.terminals[name], live.plan(name)) for name in sorted(live.terminals)]

    @router.get(
        "/{terminal_id:path}/plan",
        dependencies=[reader],
        responses=refusals(401, 404, 429, 503),
        response_description="The plan.",
    )
    async def get_plan(terminal: Named) -> Plan:
        """The latest plan, as it was published on Kafka."""
        return await _latest_plan(live, terminal)

    @router.get(
        "/{terminal_id:path}/plan.csv",
        dependencies=[reader],
        responses=refusals(401, 404, 429, 503),
        response_class=CsvResponse,
        response_description="One row a call, placed or not.",
        summary="Get Plan As CSV",
    )
    async def get_plan_csv(terminal: Named) -> CsvResponse:
        """The latest plan in local time, as `berth-planner plan --format csv` writes it."""
        return CsvResponse(plan_csv(await _latest_plan(live, terminal), terminal.zone))

    @router.get(
        "/{terminal_id:path}/stream",
        dependencies=[reader, Depends(stream_slot)],
        responses=refusals(401, 404, 429),
        response_class=EventStream,
        status_code=200,
        response_description="Server-sent events, without end.",
    )
    async def follow_terminal(terminal: Named, bearer: Bearer) -> EventStream:
        """A `view` (schema View) at once and after each change, and a `pulse` (schema Pulse) every few seconds.

        Each view is whole. A slow reader skips versions, and one that reconnects has nothing to catch up on.
        """
        return EventStream(streams.follow(terminal, tokens.applying(bearer)))

    @router.post(
        "/{terminal_id:path}/what-if",
        dependencies=[same_origin, reader],
        responses=refusals(401, 403, 404, 408, 413, 422, 429, 503),
        response_description="The resulting plan. Its `changes` compare it with the live plan.",
        openapi_extra=EVENTS_BODY,
    )
    async def what_if(terminal: Named, events: Posted) -> Plan:
        """The plan if these events happened. Nothing is changed or published."""
        return await live.what_if(terminal.id, events)

    @router.post(
        "/{terminal_id:path}/events",
        dependencies=[same_origin, writer],
        responses=refusals(401, 403, 404, 408, 413, 422, 429, 503),
        status_code=202,
        response_description="The events are in Kafka.",
        openapi_extra=EVENTS_BODY,
    )
    async def publish_events(events: Posted) -> Published:
        """Put events on their Kafka topics. This needs the write token."""
        await live.publish(events)
        return Published(event_ids=[event.event_id for event in events])

    return router


def _summary(terminal: Terminal, plan: Plan | None) -> TerminalSummary:
    return TerminalSummary(
        id=terminal.id,
        timezone=terminal.timezone,
        currency=terminal.currency,
        objective=terminal.objective,
        version=plan.version if plan else None,
    )


async def _latest_plan(live: Live, terminal: Terminal) -> Plan:
    if plan := live.plan(terminal.id):
        return plan
    await live.situation(terminal.id)  # Raises Unavailable if there is a plan that cannot be read.
    if reason := live.why_not_ready():
        raise Unavailable(reason)
    raise HTTPException(404, f'Terminal "{terminal.id}" has no plan yet. The first follows its first event.')
