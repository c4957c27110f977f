"""Event to plan while a crowd, in a process of its own, sends the largest what-ifs and ignores Retry-After."""

import asyncio
import json
import sys
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager
from datetime import timedelta
from pathlib import Path

from benchmarks.report import Table
from benchmarks.service import SAMPLES, Row, percentiles, served
from benchmarks.traffic import START, MadeUpPort, percentile_ms

CLIENTS = 60
_EVENTS = 1000


def run(data: Path) -> Iterator[Table]:
    yield Table(
        "what-if-crowd", ["Event to plan, 60 open calls", "Median", "99th percentile"], asyncio.run(crowd_rows())
    )


async def crowd_rows(samples: int = SAMPLES) -> list[Row]:
    port = MadeUpPort("crowded", 60)
    async with served([port]) as (serve, client):
        await client.seconds_to_plan(port.line_up())
        alone = await client.latencies([port], samples)
        async with what_if_crowd(serve.http, port.id):
            crowded = await client.latencies([port], samples)
        if serve.metric("reconnects_total"):
            raise RuntimeError(f"The crowd took the service off Kafka:\n{serve.log[-2000:]}")
    ratios = [f"{percentile_ms(crowded, percent) / percentile_ms(alone, percent):.1f}" for percent in (50, 99)]
    return [
        ["Alone", *percentiles(alone)],
        [f"While {CLIENTS} clients send what-ifs of 1,000 calls without pause", *percentiles(crowded)],
        ["Times slower", *ratios],
    ]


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
