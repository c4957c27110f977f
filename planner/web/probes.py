"""Routes for the platform and for Prometheus. They name no ship, so they need no token."""

from typing import Any

from fastapi import APIRouter, Response
from fastapi.responses import JSONResponse, PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from pydantic import BaseModel, Field

from planner.service.queries import Queries

PROBE_PATHS = frozenset({"/healthz", "/readyz", "/metrics"})


class Condition(BaseModel):
    """The answer to a probe."""

    ok: bool
    detail: str | None = Field(description="What is wrong.")


def probe_routes(queries: Queries) -> APIRouter:
    router = APIRouter(tags=["operations"])
    failing: dict[int | str, dict[str, Any]] = {503: {"model": Condition, "description": "No; `detail` says why."}}

    @router.api_route("/healthz", methods=["HEAD"], include_in_schema=False)
    @router.get("/healthz", response_model=Condition, responses=failing, response_description="Yes.")
    async def health() -> Response:
        """Does the process work? If not, restarting it would help."""
        return _answer(queries.why_unhealthy())

    @router.api_route("/readyz", methods=["HEAD"], include_in_schema=False)
    @router.get("/readyz", response_model=Condition, responses=failing, response_description="Yes.")
    async def readiness() -> Response:
        """Is the service connected, restored and consuming?"""
        return _answer(queries.why_not_ready())

    @router.get("/metrics", response_class=PlainTextResponse, response_description="Prometheus's text format.")
    async def metrics() -> Response:
        """This instance's metrics."""
        return Response(generate_latest(queries.registry), media_type=CONTENT_TYPE_LATEST)

    return router


def _answer(trouble: str | None) -> Response:
    return JSONResponse(Condition(ok=trouble is None, detail=trouble).model_dump(), 200 if trouble is None else 503)
