"""Every refusal is JSON with one sentence in `detail`."""

from typing import Any

from fastapi import FastAPI, Request
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field

from planner.domain.errors import InputError
from planner.service.live import Busy, Unavailable

_MEANINGS = {
    401: "The token is missing or wrong.",
    403: "The request came from another site's page, or publishing is off.",
    404: "There is no such terminal, or it has no plan yet.",
    408: "The body took too long to arrive.",
    413: "The body is too large, or has too many events.",
    422: "An event cannot be used. None was taken.",
    429: "Too many requests are in progress. Try again after Retry-After seconds.",
    503: "The broker is away, or the terminal's state cannot be read.",
}


class Problem(BaseModel):
    """Why a request was refused."""

    detail: str = Field(examples=['events[0], berth_id: unknown berth "9"; the terminal has "1", "2"'])


def refusals(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """Describe a route's refusals for the OpenAPI document."""
    return {status: {"model": Problem, "description": _MEANINGS[status]} for status in statuses}


def try_again(error: Exception) -> JSONResponse:
    status = 429 if isinstance(error, Busy) else 503
    return JSONResponse({"detail": str(error) or _MEANINGS[status]}, status, headers={"Retry-After": "1"})


def explain_refusals(app: FastAPI) -> None:
    @app.exception_handler(InputError)
    async def unusable(_: Request, error: InputError) -> JSONResponse:
        return JSONResponse({"detail": str(error)}, 422)

    @app.exception_handler(Busy)
    @app.exception_handler(Unavailable)
    async def not_now(_: Request, error: Exception) -> JSONResponse:
        return try_again(error)
