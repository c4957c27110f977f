"""A real `serve --data` process: event to plan over HTTP, and start-up after a year."""

import asyncio
import itertools
import tempfile
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager
from pathlib import Path

import httpx

from benchmarks.report import Table
from benchmarks.service import SAMPLES, Row, percentiles
from benchmarks.traffic import HttpClient, MadeUpPort
from tests.service.processes import Serve, serving

YEAR_EVENTS = 110_000
STARTS = 5
_REQUEST_EVENTS = 1000
_TOKEN = "benchmark"


def run(data: Path) -> Iterator[Table]:
    header = ["Event posted to plan read", "Median", "99th percentile"]
    yield Table("data-folder-latency", header, asyncio.run(latency_rows()))
    yield Table("data-folder-start-up", ["What", "Measured"], asyncio.run(start_up_rows()))


@asynccontextmanager
async def _on_a_data_folder(port: MadeUpPort, folder: Path) -> AsyncIterator[tuple[Serve, HttpClient]]:
    file, env = port.write_terminal_file(folder), {"BERTH_PLANNER_WRITE_TOKEN": _TOKEN}
    with serving(file, kafka=None, data=folder / "data", env=env) as serve:
        headers = {"Authorization": f"Bearer {_TOKEN}"}
        async with httpx.AsyncClient(
            base_url=f"http://{serve.http}", headers=headers, trust_env=False, timeout=60
        ) as client:
            yield serve, HttpClient(client)


async def latency_rows(samples: int = SAMPLES) -> list[Row]:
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
                rows.append([what, *percentiles(await client.latencies([port], samples))])
    return rows


async def start_up_rows(events: int = YEAR_EVENTS) -> list[Row]:
    """The process that wrote the events is killed, as is each that is timed."""
    port, seconds = MadeUpPort("year", 60), []
    history = itertools.islice(port.history(), events)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        async with _on_a_data_folder(port, folder) as (_, client):
            while some := list(itertools.islice(history, _REQUEST_EVENTS)):
                await client.seconds_to_plan(some)
        for _ in range(STARTS):
            began = time.perf_counter()
            with serving(folder / "year.json", kafka=None, data=folder / "data") as serve:
                if serve.plan(port.id) is None:
                    raise RuntimeError(f"The service is ready without its plan:\n{serve.log[-2000:]}")
                seconds.append(time.perf_counter() - began)
    what = f"From the command to ready with its plan, after {events:,} events; the slowest of {STARTS} starts"
    return [[what, f"{max(seconds):.1f} s"]]
