"""A real `serve` process, on the embedded broker or a data folder: latency, load, memory and start-up."""

import asyncio
import itertools
import tempfile
import time
from collections.abc import AsyncIterator, Coroutine, Iterator, Sequence
from contextlib import asynccontextmanager
from pathlib import Path

import httpx
import psutil

from benchmarks.report import Table, verdict
from benchmarks.traffic import Client, HttpClient, MadeUpPort, client_of, percentile_ms
from benchmarks.what_if_crowd import CLIENTS, what_if_crowd
from tests.service.processes import Serve, serving

SAMPLES = 200
BURST_EVENTS = 10_000
MEMORY_EVENTS = 1_000_000
YEAR_EVENTS = 110_000
STARTS = 5
_TOKEN = "benchmark"
FLAT_RATIO = 1.05
_CHUNK_EVENTS = 5_000
_IDLE_SECONDS = 4
_MAX_SETTLING_SECONDS = 40

Row = list[str]


def run(data: Path) -> Iterator[Table]:
    latency_header = ["Event produced to plan consumed", "Median", "99th percentile", "Target", ""]
    yield Table("service-latency", latency_header, asyncio.run(_latency_rows()))
    yield Table(
        "service-load", ["What", "Measured", "Target", ""], asyncio.run(_burst_rows()) + asyncio.run(_memory_rows())
    )
    yield Table(
        "service-crowd", ["Event to plan, 60 open calls", "Median", "99th percentile"], asyncio.run(crowd_rows())
    )
    header = ["Event posted to plan read, with a data folder", "Median", "99th percentile"]
    yield Table("service-data-folder", header, asyncio.run(data_folder_rows()))
    yield Table("service-start-up", ["What", "Measured"], asyncio.run(start_up_rows()))


@asynccontextmanager
async def served(
    ports: Sequence[MadeUpPort], kafka: str = "embedded", prefix: str = "berth"
) -> AsyncIterator[tuple[Serve, Client]]:
    with tempfile.TemporaryDirectory() as folder:
        files = [port.write_terminal_file(Path(folder)) for port in ports]
        with serving(*files, kafka=kafka, prefix=prefix) as serve:
            async with client_of(serve.kafka, prefix) as client:
                yield serve, client


async def latency_row(what: str, client: Client, ports: Sequence[MadeUpPort], target_ms: int | None) -> Row:
    seconds = await client.latencies(ports, SAMPLES)
    median, worst = percentile_ms(seconds, 50), percentile_ms(seconds, 99)
    target = ["", ""] if target_ms is None else [f"{target_ms} ms", verdict(worst <= target_ms)]
    return [what, f"{median:.0f} ms", f"{worst:.0f} ms", *target]


async def _latency_rows() -> list[Row]:
    small, quay, large = MadeUpPort("small", 60), MadeUpPort("quay", 60, tidal_quay=True), MadeUpPort("large", 250)
    others = [MadeUpPort(f"other-{n}", 60, seed=n) for n in range(19)]
    rows = []
    async with served([small, quay, large, *others]) as (serve, client):
        for what, port, target_ms in [
            ("60 open calls", small, 100),
            ("60 open calls on a tidal continuous quay", quay, 100),
            ("250 open calls", large, 250),
        ]:
            await client.seconds_to_plan(port.line_up())
            rows.append(await latency_row(what, client, [port], target_ms))
        async with _meanwhile(_keep_asking(serve, small)):
            rows.append(await latency_row("60 open calls, while what-if is asked without pause", client, [small], 100))
        await client.seconds_to_plan([message for port in others for message in port.line_up()])
        what = "19 terminals of 60 calls, beside one of 250 that is replanned without pause"
        async with _meanwhile(_keep_busy(client, large)):
            rows.append(await latency_row(what, client, others, None))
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


def _percentiles(seconds: Sequence[float]) -> Row:
    return [f"{percentile_ms(seconds, percent):.0f} ms" for percent in (50, 99)]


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
        ["Alone", *_percentiles(alone)],
        [f"While {CLIENTS} clients send what-ifs of 1,000 calls without pause", *_percentiles(crowded)],
        ["Times slower", *ratios],
    ]


@asynccontextmanager
async def _on_a_data_folder(port: MadeUpPort, folder: Path) -> AsyncIterator[tuple[Serve, HttpClient]]:
    file, env = port.write_terminal_file(folder), {"BERTH_PLANNER_WRITE_TOKEN": _TOKEN}
    with serving(file, kafka=None, data=folder / "data", env=env) as serve:
        headers = {"Authorization": f"Bearer {_TOKEN}"}
        async with httpx.AsyncClient(
            base_url=f"http://{serve.http}", headers=headers, trust_env=False, timeout=60
        ) as client:
            yield serve, HttpClient(client)


async def data_folder_rows(samples: int = SAMPLES) -> list[Row]:
    rows = []
    for what, port in [
        ("60 open calls", MadeUpPort("small", 60)),
        ("60 open calls, with a forecast", MadeUpPort("forecast", 60, forecast=True)),
        ("60 open calls on a tidal continuous quay", MadeUpPort("quay", 60, tidal_quay=True)),
        ("60 open calls on a quay with 12 cranes", MadeUpPort("cranes", 60, cranes=12)),
    ]:
        with tempfile.TemporaryDirectory() as folder:
            async with _on_a_data_folder(port, Path(folder)) as (_, client):
                await client.seconds_to_plan(port.line_up())
                rows.append([what, *_percentiles(await client.latencies([port], samples))])
    return rows


async def start_up_rows(events: int = YEAR_EVENTS) -> list[Row]:
    """The process that wrote the events is killed, as is each that is timed."""
    port, seconds = MadeUpPort("year", 60), []
    history = itertools.islice(port.history(), events)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        async with _on_a_data_folder(port, folder) as (_, client):
            while a_days_events := list(itertools.islice(history, YEAR_EVENTS // 365)):
                await client.seconds_to_plan(a_days_events)
        for _ in range(STARTS):
            began = time.perf_counter()
            with serving(folder / "year.json", kafka=None, data=folder / "data") as serve:
                if serve.plan(port.id) is None:
                    raise RuntimeError(f"The service is ready without its plan:\n{serve.log[-2000:]}")
                seconds.append(time.perf_counter() - began)
    what = f"From the command to ready with its plan, after {events:,} events; the slowest of {STARTS} starts"
    return [[what, f"{max(seconds):.1f} s"]]


async def _burst_rows() -> list[Row]:
    port = MadeUpPort("burst", 60)
    async with served([port]) as (serve, client):
        await client.seconds_to_plan(port.line_up())
        rate, plans = await client.burst([port], BURST_EVENTS)
        idle = await _idle_share_of_a_core(psutil.Process(serve.process.pid))
    return [
        [
            f"A burst of {BURST_EVENTS:,} events, up to its last plan",
            f"{rate:,.0f} a second",
            "5,000",
            verdict(rate >= 5000),
        ],
        ["Plans for that burst", str(plans), "a handful", verdict(plans <= 10)],
        ["CPU when idle, of one core", f"{idle:.1%}", "", ""],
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
    return [[what, f"{measured} MB", "flat", verdict(peaks[-1] <= FLAT_RATIO * peaks[0])]]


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
