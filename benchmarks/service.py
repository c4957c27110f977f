"""A real `serve` process on the embedded broker: latency, a burst, fairness, idleness and memory."""

import asyncio
import itertools
import tempfile
import time
from collections.abc import AsyncIterator, Coroutine, Iterator, Sequence
from contextlib import asynccontextmanager
from pathlib import Path

import psutil

from benchmarks.report import Table
from benchmarks.traffic import Client, MadeUpPort, client_of, percentile_ms
from tests.service.processes import Serve, serving

SAMPLES = 200
BURST_EVENTS = 10_000
MEMORY_EVENTS = 1_000_000
FLAT_RATIO = 1.05
_CHUNK_EVENTS = 5_000
_IDLE_SECONDS = 4
_MAX_SETTLING_SECONDS = 40

Row = list[str]


def run(data: Path) -> Iterator[Table]:
    latency_header = ["Event produced to plan consumed", "Median", "99th percentile"]
    yield Table("service-latency", latency_header, asyncio.run(_latency_rows()))
    yield Table("service-load", ["What", "Measured"], asyncio.run(_burst_rows()) + asyncio.run(_memory_rows()))


@asynccontextmanager
async def served(
    ports: Sequence[MadeUpPort], kafka: str = "embedded", prefix: str = "berth"
) -> AsyncIterator[tuple[Serve, Client]]:
    with tempfile.TemporaryDirectory() as folder:
        files = [port.write_terminal_file(Path(folder)) for port in ports]
        with serving(*files, kafka=kafka, prefix=prefix) as serve:
            async with client_of(serve.kafka, prefix) as client:
                yield serve, client


def percentiles(rising_seconds: Sequence[float]) -> Row:
    return [f"{percentile_ms(rising_seconds, percent):.0f} ms" for percent in (50, 99)]


async def _latency_row(what: str, client: Client, ports: Sequence[MadeUpPort]) -> Row:
    return [what, *percentiles(await client.latencies(ports, SAMPLES))]


async def _latency_rows() -> list[Row]:
    small, quay, large = MadeUpPort("small", 60), MadeUpPort("quay", 60, tidal_quay=True), MadeUpPort("large", 250)
    others = [MadeUpPort(f"other-{n}", 60, seed=n) for n in range(19)]
    rows = []
    async with served([small, quay, large, *others]) as (serve, client):
        for what, port in [
            ("60 open calls", small),
            ("60 open calls on a tidal continuous quay", quay),
            ("250 open calls", large),
        ]:
            await client.seconds_to_plan(port.line_up())
            rows.append(await _latency_row(what, client, [port]))
        async with _meanwhile(_keep_asking(serve, small)):
            rows.append(await _latency_row("60 open calls, while what-if is asked without pause", client, [small]))
        await client.seconds_to_plan([message for port in others for message in port.line_up()])
        what = "19 terminals of 60 calls, beside one of 250 that is replanned without pause"
        async with _meanwhile(_keep_busy(client, large)):
            rows.append(await _latency_row(what, client, others))
    return rows


@asynccontextmanager
async def _meanwhile(load: Coroutine[None, None, None]) -> AsyncIterator[None]:
    """If the load fails, so does the measurement."""
    async with asyncio.TaskGroup() as tasks:
        running = tasks.create_task(load)
        yield
        running.cancel()


async def _keep_asking(serve: Serve, port: MadeUpPort) -> None:
    body = {"events": [{"type": "cancelled", "call_id": "c0"}]}
    while True:
        status, text = await asyncio.to_thread(serve.request, f"/terminals/{port.id}/what-if", body)
        if status != 200:
            raise RuntimeError(f"What-if answered {status}: {text}")


async def _keep_busy(client: Client, port: MadeUpPort) -> None:
    while True:
        await client.send([port.revision()])
        await asyncio.sleep(0.02)


async def _burst_rows() -> list[Row]:
    port = MadeUpPort("burst", 60)
    async with served([port]) as (serve, client):
        await client.seconds_to_plan(port.line_up())
        rate, plans = await client.burst([port], BURST_EVENTS)
        idle = await _idle_share_of_a_core(psutil.Process(serve.process.pid))
    return [
        [f"A burst of {BURST_EVENTS:,} events, up to its last plan", f"{rate:,.0f} a second"],
        ["Plans for that burst", str(plans)],
        ["CPU when idle, of one core", f"{idle:.1%}"],
    ]


async def _idle_share_of_a_core(process: psutil.Process) -> float:
    """Measured once the search after the last news has ended, and the consumers have slowed down."""
    deadline = time.monotonic() + _MAX_SETTLING_SECONDS
    while await asyncio.to_thread(process.cpu_percent, 1) > 5 and time.monotonic() < deadline:
        pass
    await asyncio.sleep(2)
    return float(await asyncio.to_thread(process.cpu_percent, _IDLE_SECONDS)) / 100


async def _memory_rows() -> list[Row]:
    peaks = await peak_memory_mb()
    what, measured = f"Peak memory in each fifth of {MEMORY_EVENTS:,} events", ", ".join(f"{mb:.0f}" for mb in peaks)
    return [[what, f"{measured} MB"]]


async def peak_memory_mb() -> list[float]:
    """In each fifth of a long history."""
    port, resident_mb = MadeUpPort("memory", 60), []
    history = port.history()
    async with served([port]) as (serve, client):
        process = psutil.Process(serve.process.pid)
        for sent in range(_CHUNK_EVENTS, MEMORY_EVENTS + 1, _CHUNK_EVENTS):
            await client.send(itertools.islice(history, _CHUNK_EVENTS))
            await _until_taken_in(serve, sent - 2 * _CHUNK_EVENTS)
            resident_mb.append(process.memory_info().rss / 1e6)
        await _until_taken_in(serve, MEMORY_EVENTS)
        if serve.metric("events_total", outcome="rejected"):
            raise RuntimeError(f"The service rejected events:\n{serve.log[-2000:]}")
    fifth = len(resident_mb) // 5
    return [max(resident_mb[part * fifth : (part + 1) * fifth]) for part in range(5)]


async def _until_taken_in(serve: Serve, events: int) -> None:
    await asyncio.to_thread(serve.wait_for, lambda: serve.metric("events_total") >= events, f"{events} events")
