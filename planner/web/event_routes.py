"""Routes about a terminal's events: trying them, publishing them, their history, and undoing them."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Path, Query, Request
from pydantic import BaseModel, ConfigDict, Field

from planner.domain.events import Event
from planner.domain.plan import Plan
from planner.service.batches import common_batch_id
from planner.service.history import Provenance
from planner.service.posted_events import PostedEvents
from planner.service.queries import Queries
from planner.web.access import Access, Bearer, Caller, require_same_origin
from planner.web.limits import MAX_PAGE_EVENTS, read_body
from planner.web.openapi import EVENTS_BODY
from planner.web.parameters import MAX_NUMBER, DryRun, NamedTerminal
from planner.web.refusals import refusals


class Published(BaseModel):
    """These events are durable. The plan that follows from them comes shortly."""

    event_ids: list[str]
    batch_id: str | None = Field(default=None, description="Undoes them all. Absent if an event brought its own id.")


class Sent(BaseModel):
    """Events that the service has made."""

    events: list[dict[str, Any]] = Field(description="Whole events, fit for what-if.")
    event_ids: list[str] = Field(description="Of those that were sent: none in a trial.")
    batch_id: str | None = Field(description="Undoes them all. Null if nothing was sent.")


def sent(events: list[Event], *, dry_run: bool) -> dict[str, Any]:
    """The fields of `Sent`."""
    return {
        "events": [_fields_of(event) for event in events],
        "event_ids": [] if dry_run else [event.event_id for event in events],
        "batch_id": None if dry_run else common_batch_id(events),
    }


def _fields_of(event: Event) -> dict[str, Any]:
    return event.model_dump(mode="json", exclude_none=True)


class LoggedEvent(Provenance):
    """An event's own fields, and these."""

    model_config = ConfigDict(extra="allow")


class History(BaseModel):
    """A page of a terminal's events, newest first."""

    events: list[LoggedEvent]
    next: str | None = Field(description="Give it as `before` for the next page. Null on the last.")


def event_routes(queries: Queries, access: Access) -> APIRouter:
    router = APIRouter(prefix="/terminals", tags=["events"])
    reader, planner = Depends(access.require_reader), Depends(access.require_planner)
    same_origin = Depends(require_same_origin)

    @router.post(
        "/{terminal_id:path}/what-if",
        dependencies=[same_origin, reader],
        responses=refusals(401, 403, 404, 408, 413, 422, 429, 503),
        response_description="The resulting plan. Its `changes` compare it with the live plan.",
        openapi_extra=EVENTS_BODY,
    )
    async def what_if(request: Request, terminal: NamedTerminal) -> Plan:
        """The plan if these events happened. Nothing is changed or published."""
        queries.require_what_if_capacity()
        body = await read_body(request)
        return await queries.what_if(terminal.id, PostedEvents(body, terminal.id, queries.now(terminal.id)))

    @router.post(
        "/{terminal_id:path}/events",
        dependencies=[same_origin, planner],
        responses=refusals(401, 403, 404, 408, 413, 422, 429, 503),
        status_code=202,
        response_description="The events are durable.",
        response_model_exclude_none=True,
        openapi_extra=EVENTS_BODY,
    )
    async def publish_events(
        request: Request, terminal: NamedTerminal, caller: Annotated[Caller, planner], dry_run: DryRun = False
    ) -> Published:
        """Put events in the journal. If one is unusable, none is sent."""
        posted = PostedEvents(await read_body(request), terminal.id, queries.now(terminal.id))
        events = await queries.publish(posted, by=caller.name, dry_run=dry_run)
        batch_id = None if dry_run else common_batch_id(events)
        return Published(event_ids=[event.event_id for event in events], batch_id=batch_id)

    @router.get(
        "/{terminal_id:path}/events",
        dependencies=[reader],
        responses=refusals(401, 404, 422, 429, 503),
        response_description="A page.",
    )
    async def list_events(
        terminal: NamedTerminal,
        limit: Annotated[int, Query(ge=1, le=MAX_PAGE_EVENTS)] = 100,
        before: Annotated[int | None, Query(ge=0, le=MAX_NUMBER, description="The `next` of the page before.")] = None,
    ) -> History:
        """Who sent what and when, as far back as the journal is kept."""
        page = await queries.history(terminal.id, before, limit)
        events = [LoggedEvent(**_fields_of(event) | dict(provenance)) for event, provenance in page.events]
        return History(events=events, next=None if page.next_before is None else str(page.next_before))

    @router.post(
        "/{terminal_id:path}/events/{event_id:path}/undo",
        dependencies=[same_origin, reader],
        responses=refusals(401, 403, 404, 409, 422, 429, 503),
        response_description="The events that put it back.",
    )
    async def undo(
        terminal: NamedTerminal,
        event_id: Annotated[str, Path(description="An event's id, or a batch's.")],
        bearer: Bearer,
        dry_run: DryRun = False,
    ) -> Sent:
        """Send the events that put back what an event or a batch changed. A reader may only try it."""
        by = None if dry_run else (await access.require_planner(bearer)).name
        return Sent(**sent(await queries.undo(terminal.id, event_id, by=by, dry_run=dry_run), dry_run=dry_run))

    return router
