"""How much HTTP may ask of the service. Past a limit a request is refused, before its body is read."""

import asyncio
import math
import time
from collections.abc import Iterator
from contextlib import contextmanager

from fastapi import HTTPException, Request
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Receive, Scope, Send

from planner.feeds.text_file import MAX_FILE_BYTES
from planner.service.errors import Busy
from planner.web.probes import PROBE_PATHS
from planner.web.refusals import try_again

MAX_BODY_BYTES = 1024 * 1024
MAX_BODY_SECONDS = 10
MAX_PAGE_EVENTS = 1000
MAX_STREAMS = 100
MAX_REQUESTS = 200
MAX_UPLOADS = 2
MAX_UPLOAD_SECONDS = 60
PROMPT_REFUSALS = 32
REFUSALS_A_SECOND = 16
_MAX_REFUSAL_SECONDS = 5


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
        self._last_refusal_at = -math.inf

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["path"] in PROBE_PATHS:
            return await self._app(scope, receive, send)
        try:
            with self._slots.one():
                await self._app(scope, receive, send)
        except Busy as error:
            await self._slow_a_crowd()
            await try_again(error)(scope, receive, send)

    async def _slow_a_crowd(self) -> None:
        """Clients that ignore Retry-After would keep the event loop busy with refusals, so refusals are paced."""
        now = time.monotonic()
        earliest = now - PROMPT_REFUSALS / REFUSALS_A_SECOND
        turn = max(self._last_refusal_at, earliest) + 1 / REFUSALS_A_SECOND
        self._last_refusal_at = min(turn, now + _MAX_REFUSAL_SECONDS)
        if self._last_refusal_at > now:
            await asyncio.sleep(self._last_refusal_at - now)


async def read_body(request: Request) -> bytes:
    return await _read(request, MAX_BODY_BYTES, MAX_BODY_SECONDS)


async def read_upload(request: Request) -> bytes:
    """A table, which may be as large as on the command line."""
    return await _read(request, MAX_FILE_BYTES, MAX_UPLOAD_SECONDS)


async def _read(request: Request, limit_bytes: int, seconds: float) -> bytes:
    _check_size(int(request.headers.get("content-length", 0)), limit_bytes)
    body = bytearray()
    try:
        async with asyncio.timeout(seconds):
            async for chunk in request.stream():
                body += chunk
                _check_size(len(body), limit_bytes)
    except (TimeoutError, ClientDisconnect):
        detail = f"The whole body must arrive within {seconds} s."
        raise HTTPException(408, detail, headers={"Connection": "close"}) from None
    return bytes(body)


def _check_size(size_bytes: int, limit_bytes: int) -> None:
    if size_bytes > limit_bytes:
        raise HTTPException(413, f"The body is over the limit of {limit_bytes:,} bytes.")
