"""Serve the application on the running event loop, beside the rest of the service."""

import asyncio
import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

import uvicorn
from fastapi import FastAPI

from planner.domain.errors import InputError

_GRACE_SECONDS = 1


class _GuestServer(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Signals belong to the service, which stops its parts in order."""
        yield


@asynccontextmanager
async def http_server(app: FastAPI, host: str, port: int) -> AsyncIterator[str]:
    """Yield the address, as HOST:PORT, at which connections are accepted. Port 0 picks a free one."""
    config = uvicorn.Config(
        app,
        lifespan="off",
        ws="none",
        log_config=None,
        log_level="warning",
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=_GRACE_SECONDS,
    )
    server = _GuestServer(config)
    with _listen(host.strip("[]"), port) as listener:
        serving = asyncio.create_task(server.serve([listener]))
        try:
            yield _address(*listener.getsockname()[:2])
        finally:
            app.state.closing.set()
            server.should_exit = True
            await serving


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        raise InputError(f"Cannot serve HTTP at {_address(host, port)}: {cause}. Choose another with --http.") from None
    # Connections inherit this; asyncio sets it only on sockets of its own making.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
