"""How much HTTP may ask of the service. Past a limit, the refusal comes at once."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager

from fastapi import HTTPException, Request
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Receive, Scope, Send

from planner.service.live import Busy
from planner.web.probes import PROBE_PATHS
from planner.web.refusals import try_again

MAX_BODY_BYTES = 1024 * 1024
MAX_BODY_SECONDS = 10
MAX_EVENTS = 1000
MAX_STREAMS = 100
MAX_REQUESTS = 200


class Slots:
    """A count of things in progress, which refuses where a semaphore would queue."""

    def __init__(self, limit: int, what: str) -> None:
        self._limit = limit
        self._what = what
        self._taken = 0

    @contextmanager
    def one(self) -> Iterator[None]:
        if self._taken >= self._limit:
            raise Busy(f"The limit of {self._limit} {self._what} at once is reached.")
        self._taken += 1
        try:
            yield
        finally:
            self._taken -= 1


class RequestLimit:
    """Probes are not counted, so that a crowd of readers cannot get a working process restarted."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._slots = Slots(MAX_REQUESTS, "requests")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["path"] in PROBE_PATHS:
            return await self._app(scope, receive, send)
        try:
            with self._slots.one():
                await self._app(scope, receive, send)
        except Busy as error:
            await try_again(error)(scope, receive, send)


async def read_body(request: Request) -> bytes:
    _check_size(int(request.headers.get("content-length", 0)))
    body = bytearray()
    try:
        async with asyncio.timeout(MAX_BODY_SECONDS):
            async for chunk in request.stream():
                body += chunk
                _check_size(len(body))
    except (TimeoutError, ClientDisconnect):
        detail = f"The whole body must arrive within {MAX_BODY_SECONDS} s."
        raise HTTPException(408, detail, headers={"Connection": "close"}) from None
    return bytes(body)


def _check_size(size_bytes: int) -> None:
    if size_bytes > MAX_BODY_BYTES:
        raise HTTPException(413, f"The body is over the limit of {MAX_BODY_BYTES:,} bytes.")
