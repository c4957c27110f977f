"""The route that takes a spreadsheet."""

import asyncio
from typing import Annotated

from fastapi import APIRouter, Depends, Query, Request, Response
from pydantic import BaseModel, Field

from planner.domain.errors import InputError
from planner.feeds.line_up_sync import Change, LineUpSync, MissingCall
from planner.feeds.table_flags import table_options
from planner.feeds.tables.options import DecimalMark, RepeatedHour
from planner.feeds.wording import printable
from planner.service.edits import Upload
from planner.service.queries import Queries
from planner.web.access import Access, Bearer, require_same_origin
from planner.web.event_routes import Sent, sent
from planner.web.limits import MAX_UPLOADS, Slots, read_upload
from planner.web.openapi import TABLE_BODY
from planner.web.parameters import NamedTerminal
from planner.web.refusals import refusals


class LineUpQuery(BaseModel):
    apply: bool = Field(default=False, description="Send the events. This needs a planner.")
    cancel_missing: bool = Field(default=False, description="Also cancel the calls whose rows are gone.")
    sync: bool = Field(default=True, description="If false, every row is sent in full, as plain `send` does.")
    name: str = Field(default="the table", max_length=1000, description="The file's name, for messages.")
    column: list[str] = Field(default=[], description="FIELD=HEADER. This and the rest are the table flags.")
    timezone: str | None = None
    day_first: bool | None = None
    encoding: str | None = None
    decimal: DecimalMark | None = None
    sheet: str | None = None
    repeated_hour: RepeatedHour | None = None
    skip_bad_rows: bool = False


class LineUp(Sent):
    """How a table differs from the one that was synced before it."""

    notes: list[str] = Field(description="How it was read, and what was left out.")
    changes: list[Change]
    missing: list[MissingCall] = Field(description="The open calls whose rows are gone.")


def line_up_route(queries: Queries, access: Access) -> APIRouter:
    router = APIRouter(prefix="/terminals", tags=["events"])
    slots = Slots(MAX_UPLOADS, "uploads")

    @router.post(
        "/{terminal_id:path}/line-up",
        dependencies=[Depends(require_same_origin), Depends(access.require_reader)],
        responses=refusals(401, 403, 404, 408, 413, 422, 429, 503),
        response_model=LineUp,
        response_description="What was sent, or would be.",
        openapi_extra=TABLE_BODY,
    )
    async def sync_line_up(
        request: Request, terminal: NamedTerminal, bearer: Bearer, query: Annotated[LineUpQuery, Query()]
    ) -> Response:
        """Compare a table with the one that was synced before it, and with `apply` send the cells that changed."""
        by = (await access.require_planner(bearer)).name if query.apply else None
        if query.cancel_missing and not query.sync:
            raise InputError("cancel_missing: only a sync knows which rows are gone.")
        options = table_options(**query.model_dump(exclude={"apply", "cancel_missing", "sync", "name"}))
        with slots.one():
            upload = Upload(
                await read_upload(request), printable(query.name), options, query.sync, query.cancel_missing
            )
            found = await queries.upload(terminal.id, upload, by=by, dry_run=not query.apply)
            return Response(await asyncio.to_thread(_encoded, found, query.apply), media_type="application/json")

    return router


def _encoded(found: LineUpSync, is_applied: bool) -> str:
    fields = sent(found.events, dry_run=not is_applied)
    return LineUp(**fields, notes=found.notes, changes=found.changes, missing=found.missing).model_dump_json()
