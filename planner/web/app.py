"""The HTTP application: where routes, limits and the board's files are put together."""

import asyncio
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

from fastapi import Depends, FastAPI
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

from planner.service.queries import Queries
from planner.web.access import Access, Caller
from planner.web.event_routes import event_routes
from planner.web.headers import SecurityHeaders
from planner.web.hosts import HostCheck
from planner.web.limits import RequestLimit
from planner.web.line_up_route import line_up_route
from planner.web.openapi import describe
from planner.web.plan_routes import plan_routes
from planner.web.probes import probe_routes
from planner.web.refusals import explain_refusals, refusals
from planner.web.users import UserDirectory

_BOARD = Path(__file__).with_name("board")


def create_app(
    queries: Queries,
    *,
    read_token: str | None,
    write_token: str | None,
    users: UserDirectory | None = None,
    allowed_hosts: frozenset[str] | None = None,
) -> FastAPI:
    """Without users, anyone may read unless there is a read token, and publishing needs a write token."""
    app = FastAPI(
        title="berth-planner",
        version=version("berth-planner"),
        docs_url=None,  # FastAPI's own pages load their scripts from a CDN.
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.closing = asyncio.Event()
    app.state.queries = queries
    app.include_router(probe_routes(queries))
    access = Access(read_token, write_token, users)
    app.include_router(plan_routes(queries, access, app.state.closing))
    app.include_router(event_routes(queries, access))
    app.include_router(line_up_route(queries, access))
    app.mount("/board", StaticFiles(directory=_BOARD))

    @app.get("/me", tags=["users"], responses=refusals(401, 429), response_description="The caller.")
    async def who_am_i(caller: Annotated[Caller, Depends(access.require_reader)]) -> Caller:
        """The name and role that the token stands for."""
        return caller

    @app.api_route("/", methods=["GET", "HEAD"], include_in_schema=False)
    async def board() -> FileResponse:
        return FileResponse(_BOARD / "index.html")

    explain_refusals(app)
    app.add_middleware(RequestLimit)
    if allowed_hosts is not None:
        app.add_middleware(HostCheck, allowed=allowed_hosts)
    app.add_middleware(SecurityHeaders)
    describe(app)
    return app
