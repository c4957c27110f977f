"""The HTTP application: where routes, limits and the board's files are put together."""

import asyncio
from importlib.metadata import version
from pathlib import Path

from fastapi import FastAPI
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles

from planner.service.live import Live
from planner.web.access import Tokens
from planner.web.headers import SecurityHeaders
from planner.web.limits import RequestLimit
from planner.web.openapi import describe
from planner.web.probes import probe_routes
from planner.web.refusals import explain_refusals
from planner.web.terminals import terminal_routes

_BOARD = Path(__file__).with_name("board")


def create_app(live: Live, *, read_token: str | None, write_token: str | None) -> FastAPI:
    """Without a read token anyone may read; without a write token nobody may publish."""
    app = FastAPI(
        title="berth-planner",
        version=version("berth-planner"),
        docs_url=None,  # FastAPI's own pages load their scripts from a CDN.
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.closing = asyncio.Event()
    app.include_router(probe_routes(live))
    app.include_router(terminal_routes(live, Tokens(read_token, write_token), app.state.closing))
    app.mount("/board", StaticFiles(directory=_BOARD))

    @app.api_route("/", methods=["GET", "HEAD"], include_in_schema=False)
    async def board() -> FileResponse:
        return FileResponse(_BOARD / "index.html")

    explain_refusals(app)
    app.add_middleware(RequestLimit)
    app.add_middleware(SecurityHeaders)
    describe(app)
    return app
