"""The check of the Host header, which keeps out a page whose own name has been pointed at this machine."""

import re
from collections.abc import Iterable

from fastapi.responses import JSONResponse
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from planner.domain.errors import InputError

_LOOPBACK = frozenset({"localhost", "127.0.0.1", "::1"})
_UNCHECKED_PATHS = frozenset({"/healthz", "/readyz"})
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9_.-]+?)\.?)(?::[0-9]*)?")


def _host_name(text: str) -> str | None:
    """Without port, brackets and final dot."""
    match = _HOST.fullmatch(text.lower())
    return (match[1] or match[2]) if match else None


def host_names(given: Iterable[str]) -> frozenset[str]:
    names = set()
    for text in (part.strip() for each in given for part in each.split(",") if part.strip()):
        if (name := _host_name(text)) is None:
            raise InputError(f'--allowed-host: expected a host name, such as berths.example.org, not "{text}".')
        names.add(name)
    return frozenset(names)


class HostCheck:
    """Besides the list, it allows loopback's names and the address at which the connection arrived."""

    def __init__(self, app: ASGIApp, allowed: frozenset[str]) -> None:
        self._app, self._allowed = app, allowed | _LOOPBACK

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        name = _host_name(Headers(scope=scope).get("host", ""))
        if name in self._allowed or name == scope["server"][0] or scope["path"] in _UNCHECKED_PATHS:
            return await self._app(scope, receive, send)
        detail = "The Host header is not one of this service's names. To add one, start it with --allowed-host NAME."
        await JSONResponse({"detail": detail}, 400)(scope, receive, send)
