"""A crowd that sends the largest what-ifs there can be, and ignores Retry-After. It has a process of its own."""

import asyncio
import json
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from datetime import timedelta

from benchmarks.traffic import START

CLIENTS = 60
_EVENTS = 1000


@asynccontextmanager
async def what_if_crowd(address: str, terminal_id: str) -> AsyncIterator[None]:
    """Yields once the service has answered one of them with a plan. If the crowd fails, so does the measurement."""
    command = [sys.executable, "-m", __name__, address, terminal_id]
    process = await asyncio.create_subprocess_exec(*command, stdout=asyncio.subprocess.PIPE)
    try:
        assert process.stdout is not None
        await process.stdout.readline()
        yield
        if process.returncode is not None:
            raise RuntimeError("The crowd ended before the measurement did.")
    finally:
        if process.returncode is None:
            process.kill()
        await process.wait()


def _body() -> bytes:
    """1,000 new calls in just under 1 MiB."""
    events = [
        {"type": "eta", "call_id": f"new-{n}", "eta": (START + timedelta(hours=n)).isoformat(), "padding": [0] * 300}
        for n in range(_EVENTS)
    ]
    return json.dumps({"events": events}).encode()


async def _keep_asking(address: str, request: bytes, answered: asyncio.Event) -> None:
    host, _, port = address.rpartition(":")
    reader, writer = await asyncio.open_connection(host, int(port))
    while True:
        writer.write(request)
        head = await reader.readuntil(b"\r\n\r\n")
        text = await reader.readexactly(int(head.lower().partition(b"content-length:")[2].split()[0]))
        if (status := int(head.split()[1])) == 200:
            answered.set()
        elif status != 429:
            raise RuntimeError(f"What-if answered {status}: {text!r}")
        await writer.drain()


async def _run(address: str, terminal_id: str) -> None:
    body, answered = _body(), asyncio.Event()
    head = f"POST /terminals/{terminal_id}/what-if HTTP/1.1\r\nHost: {address}\r\nContent-Length: {len(body)}\r\n\r\n"
    async with asyncio.TaskGroup() as clients:
        for _ in range(CLIENTS):
            clients.create_task(_keep_asking(address, head.encode() + body, answered))
        await answered.wait()
        print("answered", flush=True)


if __name__ == "__main__":
    asyncio.run(_run(*sys.argv[1:]))
