"""Routes that read a terminal: its plans, present and past, its calls and its stream."""

import asyncio
from collections.abc import AsyncIterator
from datetime import datetime
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, HTTPException, Path, Response
from pydantic import BaseModel, Field

from planner.domain.call import Call
from planner.domain.plan import Plan
from planner.domain.terminal import Objective, Terminal
from planner.reports.csv import plan_csv
from planner.service.errors import Unavailable
from planner.service.queries import Queries
from planner.web.access import Access, Bearer
from planner.web.limits import MAX_STREAMS, Slots
from planner.web.parameters import MAX_NUMBER, NamedTerminal, PastMoment
from planner.web.refusals import refusals
from planner.web.stream import EventStream, Streams
from planner.web.view import View, past_view_of, view_of

_REFUSALS = refusals(401, 404, 422, 429, 503)


class TerminalSummary(BaseModel):
    """A terminal that the service plans."""

    id: str
    timezone: str
    currency: str
    objective: Objective
    version: int | None = Field(description="The version of its latest plan; null before the first.")


class OpenCall(BaseModel):
    """A call that has not ended."""

    phase: Literal["expected", "at_anchor", "alongside", "overdue"]
    call: Call = Field(description="As it was reported, without the terminal's defaults.")


class OpenCalls(BaseModel):
    """By ETA."""

    calls: list[OpenCall]


class CsvResponse(Response):
    media_type = "text/csv"


def plan_routes(queries: Queries, access: Access, closing: asyncio.Event) -> APIRouter:
    router = APIRouter(prefix="/terminals", tags=["plans"], dependencies=[Depends(access.require_reader)])
    streams, stream_slots = Streams(queries, closing), Slots(MAX_STREAMS, "streams")

    async def stream_slot() -> AsyncIterator[None]:
        with stream_slots.one():
            yield

    @router.get("", responses=refusals(401, 429), response_description="Sorted by id.")
    async def list_terminals() -> list[TerminalSummary]:
        """Every terminal, whichever instance plans it."""
        return [_summary(queries.terminals[name], queries.plan(name)) for name in sorted(queries.terminals)]

    @router.get("/{terminal_id:path}/plan", responses=_REFUSALS, response_description="The plan.")
    async def get_plan(terminal: NamedTerminal, when: PastMoment) -> Plan:
        """The latest plan as it was published, or a past one."""
        return await _plan(queries, terminal, when)

    @router.get(
        "/{terminal_id:path}/plan.csv",
        responses=_REFUSALS,
        response_class=CsvResponse,
        response_description="One row a call, placed or not.",
        summary="Get Plan As CSV",
    )
    async def get_plan_csv(terminal: NamedTerminal, when: PastMoment) -> CsvResponse:
        """A plan in local time, as `berth-planner plan --format csv` writes it."""
        return CsvResponse(await asyncio.to_thread(plan_csv, await _plan(queries, terminal, when), terminal.zone))

    @router.get("/{terminal_id:path}/view", responses=_REFUSALS, response_description="The view.")
    async def get_view(terminal: NamedTerminal, when: PastMoment) -> View:
        """A plan with what it was made for, as the stream sends it."""
        return await (view_of(queries, terminal) if when is None else past_view_of(queries, terminal, when))

    @router.get("/{terminal_id:path}/calls", responses=refusals(401, 404, 429, 503), response_description="The calls.")
    async def list_calls(terminal: NamedTerminal) -> OpenCalls:
        """The open calls, after every event that has been acknowledged."""
        calls = await queries.open_calls(terminal.id)
        return OpenCalls(calls=[OpenCall(phase=phase, call=call) for phase, call in calls])

    @router.get(
        "/{terminal_id:path}/stream",
        dependencies=[Depends(stream_slot)],
        responses=refusals(401, 404, 429),
        response_class=EventStream,
        status_code=200,
        response_description="Server-sent events, without end.",
    )
    async def follow_terminal(terminal: NamedTerminal, bearer: Bearer) -> EventStream:
        """A `view` (schema View) at once and after each change, and a `pulse` (schema Pulse) every few seconds.

        Each view is whole. A slow reader skips versions, and one that reconnects has nothing to catch up on.
        """
        return EventStream(streams.follow(terminal, lambda: access.caller(bearer)))

    @router.get("/{terminal_id:path}/plans/{version}", responses=_REFUSALS, response_description="The plan.")
    async def get_past_plan(terminal: NamedTerminal, version: Annotated[int, Path(ge=0, le=MAX_NUMBER)]) -> Plan:
        """The plan that was published with this version."""
        return await _plan(queries, terminal, version)

    return router


def _summary(terminal: Terminal, plan: Plan | None) -> TerminalSummary:
    return TerminalSummary(
        id=terminal.id,
        timezone=terminal.timezone,
        currency=terminal.currency,
        objective=terminal.objective,
        version=plan.version if plan else None,
    )


async def _plan(queries: Queries, terminal: Terminal, when: datetime | int | None) -> Plan:
    latest = queries.plan(terminal.id)
    if latest and when in (None, latest.version):
        return latest
    if when is not None:
        return (await queries.past_plan(terminal.id, when)).plan
    await queries.situation(terminal.id)  # Raises Unavailable if there is a plan that cannot be read.
    if reason := queries.why_not_ready():
        raise Unavailable(reason)
    raise HTTPException(404, f'Terminal "{terminal.id}" has no plan yet. The first follows its first event.')
