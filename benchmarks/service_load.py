"""A real `serve` process on the embedded broker: a burst, idleness and memory."""

import asyncio
import itertools
import time
from collections.abc import Iterator
from pathlib import Path

import psutil

from benchmarks.report import Table
from benchmarks.service import BURST_EVENTS, Row, served
from benchmarks.traffic import MadeUpPort
from tests.service.processes import Serve

MEMORY_EVENTS = 1_000_000
FLAT_RATIO = 1.05
_CHUNK_EVENTS = 5_000
_IDLE_SECONDS = 4
_MAX_SETTLING_SECONDS = 40


def run(data: Path) -> Iterator[Table]:
    yield Table("service-load", ["What", "Measured"], asyncio.run(_burst_rows()) + asyncio.run(_memory_rows()))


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
