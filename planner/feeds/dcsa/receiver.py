"""Serving POST /events, for publishers that push."""

import asyncio
import hmac
import queue
import socket
import threading
from collections.abc import Iterator, Mapping
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import uvicorn
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from planner.domain.errors import InputError
from planner.feeds.dcsa.bodies import MAX_BODY_BYTES, Entry, read_body
from planner.feeds.dcsa.endpoint import is_loopback
from planner.feeds.dcsa.model import API_VERSION
from planner.feeds.streams.sources import Say, reason_of
from planner.feeds.text_file import MIB, decode
from planner.feeds.wording import quoted

TOKENS_VARIABLE = "BERTH_PLANNER_DCSA_LISTEN_TOKENS"

_WAITING_BODIES = 16
_ANSWER_SECONDS = 30.0
_MAX_FEEDBACK = 100
_PARTIES = {"Request-Receiving-Party": "Response-Sending-Party", "Request-Sending-Party": "Response-Receiving-Party"}


class Delivery(NamedTuple):
    """A request that waits for its answer."""

    entries: list[Entry]
    line: str | None
    faults: "Future[Mapping[int, InputError]]"
    """To be set once the events are handed on: a publisher that has its 200 will not send them again."""


def parse_tokens(text: str | None) -> dict[str, str | None]:
    """Each token with its shipping line, from `TOKEN` or `LINE:TOKEN`, with commas or line ends between."""
    tokens: dict[str, str | None] = {}
    for item in filter(str.strip, (text or "").replace("\n", ",").split(",")):
        line, _, token = (part.strip() for part in item.rpartition(":"))
        if not token or token in tokens or len(line) > 128:
            raise InputError(
                f"{TOKENS_VARIABLE}: expected TOKEN or LINE:TOKEN, with commas between and no token twice."
            )
        tokens[token] = line or None
    return tokens


class Receiver:
    def __init__(self, source: str, tokens: Mapping[str, str | None], say: Say) -> None:
        self._host, self._port = _address(source)
        if not tokens and not is_loopback(self._host):
            raise InputError(f"{quoted(source)} would let anyone move ships. Set {TOKENS_VARIABLE}.")
        self._source, self._tokens, self._say = source, tokens, say
        self._waiting: queue.Queue[Delivery] = queue.Queue(_WAITING_BODIES)

    def deliveries(self) -> Iterator[Delivery]:
        with self._serving():
            while True:
                delivery = self._waiting.get()
                if delivery.faults.set_running_or_notify_cancel():
                    yield delivery

    @contextmanager
    def _serving(self) -> Iterator[None]:
        try:
            family = socket.getaddrinfo(self._host, self._port, type=socket.SOCK_STREAM)[0][0]
            listener = socket.create_server((self._host, self._port), family=family)
        except OSError as error:
            raise InputError(f"{self._source}: cannot listen there: {reason_of(error)}.") from None
        paths = "/events", "/v2/events", "/v1/events", "/v1/timestamps"
        app = Starlette(
            routes=[Route(path, self._post, methods=["POST"]) for path in paths],
            exception_handlers={HTTPException: self._refuse},
        )
        config = uvicorn.Config(app, log_config=None, log_level="critical", lifespan="off", timeout_graceful_shutdown=1)
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        with listener:
            thread.start()
            host = f"[{self._host}]" if ":" in self._host else self._host
            self._say(f"Listening on http://{host}:{listener.getsockname()[1]}/events")
            try:
                yield
            finally:
                server.should_exit = True
                thread.join(5)

    async def _post(self, request: Request) -> Response:
        line = self._line_of(request)
        source = f"POST from {line or (request.client.host if request.client else 'a publisher')}"
        try:
            entries = await asyncio.to_thread(_entries, await _content(request), source)
        except InputError as error:
            raise HTTPException(400, str(error)) from None
        delivery = Delivery(entries, line, Future())
        try:
            self._waiting.put_nowait(delivery)
            faults = await asyncio.wait_for(asyncio.wrap_future(delivery.faults), _ANSWER_SECONDS)
        except (queue.Full, TimeoutError):
            raise HTTPException(503, "The events cannot be stored at present.", {"Retry-After": "10"}) from None
        feedback = [
            {"severity": "ERROR", "message": str(error), "propertyPath": f"$.events[{number}]"}
            for number, error in list(faults.items())[:_MAX_FEEDBACK]
        ]
        if request.url.path == "/v1/timestamps" and not faults:
            return Response(status_code=204, headers={"API-Version": "1.2.0"})
        return _answer(request, 400 if faults and len(faults) == len(entries) else 200, feedback)

    def _line_of(self, request: Request) -> str | None:
        if not self._tokens:
            # A web page can make a browser on this machine post here, and the browser then says whose page it is.
            if "Origin" in request.headers:
                raise HTTPException(403, "Requests from web pages are not taken.")
            return None
        scheme, _, given = request.headers.get("Authorization", "").partition(" ")
        for token, line in self._tokens.items():
            if hmac.compare_digest(given.strip().encode(), token.encode()) and scheme.lower() == "bearer":
                return line
        raise HTTPException(401, "Expected a valid bearer token.", {"WWW-Authenticate": "Bearer"})

    async def _refuse(self, request: Request, error: Any) -> Response:
        message = "Expected POST /events." if error.status_code in (404, 405) else error.detail
        if error.status_code not in (404, 405):
            self._say(f"Refused a request with status {error.status_code}: {message}")
        return _answer(request, error.status_code, [{"severity": "ERROR", "message": message}], error.headers)


def _address(source: str) -> tuple[str, int]:
    try:
        parts = urlsplit(source)
        if parts.hostname and parts.port is not None and parts.path in ("", "/", "/events"):
            return parts.hostname.encode("idna").decode(), parts.port
    except ValueError:
        pass
    raise InputError(f"{quoted(source)}: expected listen://HOST:PORT.")


async def _content(request: Request) -> bytes:
    content = bytearray()
    try:
        async for chunk in request.stream():
            content += chunk
            if len(content) > MAX_BODY_BYTES:
                raise HTTPException(413, f"A body may have at most {MAX_BODY_BYTES // MIB} MiB.")
    except ClientDisconnect:
        raise HTTPException(400, "The body was cut short.") from None
    return bytes(content)


def _entries(content: bytes, source: str) -> list[Entry]:
    if not content.strip():
        raise InputError(f'{source}: expected a JSON body with "events".')
    return read_body(decode(content, source).text, source).entries


def _answer(
    request: Request, status: int, feedback: list[dict[str, str]], headers: Mapping[str, str] | None = None
) -> Response:
    parties = {ours: request.headers[theirs] for theirs, ours in _PARTIES.items() if theirs in request.headers}
    body = {"feedbackElements": feedback} if feedback else {}
    return JSONResponse(body, status, {"API-Version": API_VERSION, **parties, **(headers or {})})
