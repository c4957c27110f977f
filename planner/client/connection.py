"""Requests to a running service. Every failure is an InputError that names the cause."""

import asyncio
import json
import time
from collections.abc import AsyncIterator, Iterator, Mapping, Sequence
from contextlib import asynccontextmanager, suppress
from ipaddress import ip_address
from typing import Any
from urllib.parse import quote

import httpx

from planner.domain.errors import InputError
from planner.domain.events import Event
from planner.feeds.wording import printable, quoted
from planner.messages.events import encode_event

_MAX_EVENTS = 1000
_MAX_BODY_BYTES = 1_000_000
_RETRY_PAUSE_SECONDS = 0.5
_TRANSIENT_STATUSES = (408, 429, 502, 503, 504)
_UNUSABLE_STATUSES = (413, 422)
_TIMEOUT = httpx.Timeout(300, connect=10)
_STREAM_TIMEOUT = httpx.Timeout(15)


class ServiceUnavailable(InputError):
    """The service does not answer, or cannot take the request at present. Trying again later may help."""


class Refused(InputError):
    """The service cannot use an event or a table, and has taken nothing of that request."""


class Missing(InputError):
    """The service has no such terminal or plan."""


class Connection:
    def __init__(self, client: httpx.AsyncClient, address: str, retry_seconds: float) -> None:
        self.address = address
        self.acknowledged = 0
        """The events that the service has made durable."""
        self._client, self._retry_seconds = client, retry_seconds

    async def terminal_ids(self) -> list[str]:
        return [terminal["id"] for terminal in await self._request("GET", "terminals")]

    async def get(self, terminal_id: str, route: str) -> Any:
        return await self._request("GET", _path(terminal_id, route))

    async def send(self, events: Sequence[Event], *, dry_run: bool = False) -> None:
        """Return once all are durable. If the service refuses one, none is sent. Repeating a call is harmless."""
        requests = list(_requests(events))
        for terminal_id, _, body in requests if dry_run or len(requests) > 1 else ():
            await self._request("POST", _path(terminal_id, "events"), body, {"dry_run": True})
        for terminal_id, count, body in () if dry_run else requests:
            await self._request("POST", _path(terminal_id, "events"), body)
            self.acknowledged += count

    async def require_right_to_send(self, terminal_id: str) -> None:
        """Try to send no events, which shows a wrong token or terminal. A service that is busy passes."""
        with suppress(ServiceUnavailable):
            await self._request("POST", _path(terminal_id, "events"), b'{"events":[]}', {"dry_run": True})

    async def upload(self, terminal_id: str, table: bytes, query: Mapping[str, Any]) -> Any:
        return await self._request("POST", _path(terminal_id, "line-up"), table, query)

    async def views(self, terminal_id: str) -> AsyncIterator[Any]:
        """The terminal's view, and each later one. When the stream ends or breaks, ServiceUnavailable."""
        try:
            async with self._client.stream("GET", _path(terminal_id, "stream"), timeout=_STREAM_TIMEOUT) as response:
                if not response.is_success:
                    await response.aread()
                    raise self._refusal(response)
                # Not by lines: httpx also ends a line at characters that may stand in a ship's name.
                unread = b""
                async for chunk in response.aiter_bytes():
                    *messages, unread = (unread + chunk).split(b"\n\n")
                    for name, _, data in (message.partition(b"\ndata: ") for message in messages):
                        if name == b"event: view":
                            yield json.loads(data)
        except httpx.HTTPError as error:
            raise self._no_answer(error) from None
        raise ServiceUnavailable(f"The service at {self.address} has stopped.")

    async def _request(
        self, method: str, path: str, body: bytes | None = None, query: Mapping[str, Any] | None = None
    ) -> Any:
        deadline = time.monotonic() + self._retry_seconds
        while True:
            try:
                return await self._try(method, path, body, query)
            except ServiceUnavailable:
                if time.monotonic() >= deadline:
                    raise
            await asyncio.sleep(_RETRY_PAUSE_SECONDS)

    async def _try(self, method: str, path: str, body: bytes | None, query: Mapping[str, Any] | None) -> Any:
        kind = "application/json" if path.endswith("/events") else "application/octet-stream"
        headers = {} if body is None else {"Content-Type": kind}
        try:
            response = await self._client.request(method, path, content=body, params=query, headers=headers)
        except httpx.HTTPError as error:
            raise self._no_answer(error) from None
        if not response.is_success:
            raise self._refusal(response)
        try:
            return response.json()
        except ValueError:
            raise InputError(f"{self.address} does not answer as berth-planner does. Check --to.") from None

    def _no_answer(self, error: httpx.HTTPError) -> ServiceUnavailable:
        cause = str(error).rstrip(".") or type(error).__name__
        return ServiceUnavailable(f"The service at {self.address} does not answer: {cause}. Is it running?")

    def _refusal(self, response: httpx.Response) -> InputError:
        status, detail = response.status_code, f"{self.address} answered with status {response.status_code}."
        with suppress(ValueError, LookupError, TypeError):
            detail = printable(str(response.json()["detail"]))
        if status == httpx.codes.UNAUTHORIZED:
            state = "was refused" if "authorization" in self._client.headers else "is not set"
            return InputError(f"{self.address} needs a token, and the one in BERTH_PLANNER_WRITE_TOKEN {state}.")
        if status in _TRANSIENT_STATUSES:
            return ServiceUnavailable(detail)
        if status in _UNUSABLE_STATUSES:
            return Refused(detail)
        return Missing(detail) if status == httpx.codes.NOT_FOUND else InputError(detail)


@asynccontextmanager
async def connection_to(address: str, token: str | None, *, retry_seconds: float = 5) -> AsyncIterator[Connection]:
    """A request that finds the service away or busy is repeated for `retry_seconds`."""
    url = _url(address)
    if token is not None and not token.isprintable():
        raise InputError("The token holds a line end or another control character.")
    headers = {b"Authorization": b"Bearer " + token.strip().encode()} if token else {}
    # A proxy that the environment names cannot reach this machine's loopback.
    trust_env = url.scheme == "https" or not is_loopback(url.host)
    async with httpx.AsyncClient(base_url=url, headers=headers, timeout=_TIMEOUT, trust_env=trust_env) as client:
        yield Connection(client, str(url).rstrip("/"), retry_seconds)


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host.lower() == "localhost"


def _url(address: str) -> httpx.URL:
    if "@" in address:
        raise InputError("--to: the address cannot hold a login. Put the token in BERTH_PLANNER_WRITE_TOKEN.")
    # The board's link is an address too, but its fragment is a secret.
    address = address.partition("#")[0]
    with suppress(httpx.InvalidURL):
        url = httpx.URL(address)
        if url.scheme in ("http", "https") and url.host and (url.port or 0) < 2**16:
            return url.copy_with(query=None)
    raise InputError(f"--to: expected an address such as http://127.0.0.1:8000, not {quoted(address)}.")


def _path(terminal_id: str, route: str) -> str:
    return f"terminals/{quote(terminal_id, safe='')}/{route}"


def _requests(events: Sequence[Event]) -> Iterator[tuple[str, int, bytes]]:
    """The terminal, the number of events and the body of each request, within the service's limits."""
    batches: dict[str, list[list[bytes]]] = {}
    sizes: dict[str, int] = {}
    for event in events:
        value, own = encode_event(event), batches.setdefault(event.terminal_id, [])
        if not own or len(own[-1]) == _MAX_EVENTS or sizes[event.terminal_id] + len(value) > _MAX_BODY_BYTES:
            own.append([])
            sizes[event.terminal_id] = 0
        own[-1].append(value)
        sizes[event.terminal_id] += len(value)
    for terminal_id, own in batches.items():
        for values in own:
            yield terminal_id, len(values), b'{"events":[%s]}' % b",".join(values)
