"""Every refusal is JSON with one sentence in `detail`."""

from typing import Any

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field

from planner.domain.errors import InputError
from planner.domain.undo import UndoConflict
from planner.service.errors import Busy, NotFound, Unavailable
from planner.service.posted_events import TooManyEvents

RETRY_SECONDS = 1

_MEANINGS = {
    401: "The token is missing or wrong.",
    403: "The request came from another site's page, the user is a reader, or publishing is off.",
    404: "There is no such terminal, plan or event.",
    408: "The body took too long to arrive.",
    409: "Later news changed the same thing, or the event can no longer be undone.",
    413: "The body is too large, or has too many events.",
    422: "An event, a table or a parameter cannot be used. Nothing was taken.",
    429: "Too many requests are in progress. Try again after Retry-After seconds.",
    503: "The broker is away, the disk is full, or the terminal's state cannot be read.",
}


class Problem(BaseModel):
    """Why a request was refused."""

    detail: str = Field(examples=['events[0], berth_id: unknown berth "9"; the terminal has "1", "2"'])


def refusals(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """Describe a route's refusals for the OpenAPI document."""
    return {status: {"model": Problem, "description": _MEANINGS[status]} for status in statuses}


def try_again(error: Exception) -> JSONResponse:
    status = 429 if isinstance(error, Busy) else 503
    return JSONResponse(
        {"detail": str(error) or _MEANINGS[status]}, status, headers={"Retry-After": str(RETRY_SECONDS)}
    )


def explain_refusals(app: FastAPI) -> None:
    @app.exception_handler(InputError)
    async def unusable(_: Request, error: InputError) -> JSONResponse:
        return JSONResponse({"detail": str(error)}, 413 if isinstance(error, TooManyEvents) else 422)

    @app.exception_handler(NotFound)
    async def not_found(_: Request, error: NotFound) -> JSONResponse:
        return JSONResponse({"detail": str(error)}, 404)

    @app.exception_handler(UndoConflict)
    async def conflict(_: Request, error: UndoConflict) -> JSONResponse:
        return JSONResponse({"detail": str(error)}, 409)

    @app.exception_handler(RequestValidationError)
    async def bad_parameter(_: Request, error: RequestValidationError) -> JSONResponse:
        first = error.errors()[0]
        return JSONResponse({"detail": f"{first['loc'][1]}: {first['msg'].removeprefix('Value error, ')}"}, 422)

    @app.exception_handler(Unavailable)
    async def not_now(_: Request, error: Exception) -> JSONResponse:
        return try_again(error)
