"""Event to plan in a real `serve` process, on the embedded broker and on a data folder."""

import asyncio
import tempfile
from collections.abc import AsyncIterator, Coroutine, Iterator, Sequence
from contextlib import asynccontextmanager
from pathlib import Path

import httpx

from benchmarks.report import Table
from benchmarks.traffic import Client, HttpClient, MadeUpPort, Timer, client_of, percentile_ms
from tests.service.processes import Serve, serving

SAMPLES = 200
BURST_EVENTS = 10_000
_TOKEN = "benchmark"

Row = list[str]


def run(data: Path) -> Iterator[Table]:
    rows = asyncio.run(_broker_rows()) + asyncio.run(_data_folder_rows())
    yield Table("service-latency", ["Event sent to plan received", "Median", "99th percentile"], rows)


@asynccontextmanager
async def served(
    ports: Sequence[MadeUpPort], kafka: str = "embedded", prefix: str = "berth"
) -> AsyncIterator[tuple[Serve, Client]]:
    with tempfile.TemporaryDirectory() as folder:
        files = [port.write_terminal_file(Path(folder)) for port in ports]
        with serving(*files, kafka=kafka, prefix=prefix) as serve:
            async with client_of(serve.kafka, prefix) as client:
                yield serve, client


@asynccontextmanager
async def served_on_a_data_folder(port: MadeUpPort, folder: Path) -> AsyncIterator[tuple[Serve, HttpClient]]:
    file, env = port.write_terminal_file(folder), {"BERTH_PLANNER_WRITE_TOKEN": _TOKEN}
    with serving(file, kafka=None, data=folder / "data", env=env) as serve:
        headers = {"Authorization": f"Bearer {_TOKEN}"}
        async with httpx.AsyncClient(
            base_url=f"http://{serve.http}", headers=headers, trust_env=False, timeout=60
        ) as client:
            yield serve, HttpClient(client)


def percentiles(rising_seconds: Sequence[float]) -> Row:
    return [f"{percentile_ms(rising_seconds, percent):.0f} ms" for percent in (50, 99)]


async def _latency_row(what: str, client: Timer, ports: Sequence[MadeUpPort]) -> Row:
    return [what, *percentiles(await client.latencies(ports, SAMPLES))]


async def _broker_rows() -> list[Row]:
    small, quay, large = MadeUpPort("small", 60), MadeUpPort("quay", 60, tidal_quay=True), MadeUpPort("large", 250)
    forecast, cranes = MadeUpPort("forecast", 60, forecast=True), MadeUpPort("cranes", 60, cranes=12)
    others = [MadeUpPort(f"other-{n}", 60, seed=n) for n in range(19)]
    rows = []
    for what, port in [
        ("60 open calls", small),
        ("60 open calls, with a forecast", forecast),
        ("60 open calls on a tidal continuous quay", quay),
        ("60 open calls on a quay with 12 cranes", cranes),
        ("250 open calls", large),
    ]:
        async with served([port]) as (_, client):
            await client.seconds_to_plan(port.line_up())
            rows.append(await _latency_row(what, client, [port]))
    async with served([small, large, *others]) as (serve, client):
        await client.seconds_to_plan(small.line_up())
        async with _meanwhile(_keep_asking(serve, small)):
            rows.append(await _latency_row("60 open calls, while what-if is asked without pause", client, [small]))
        await client.seconds_to_plan([message for port in [large, *others] for message in port.line_up()])
        what = "19 terminals of 60 calls, beside one of 250 that is replanned without pause"
        async with _meanwhile(_keep_busy(client, large)):
            rows.append(await _latency_row(what, client, others))
    return rows


async def _data_folder_rows() -> list[Row]:
    port = MadeUpPort("small", 60)
    with tempfile.TemporaryDirectory() as folder:
        async with served_on_a_data_folder(port, Path(folder)) as (_, client):
            await client.seconds_to_plan(port.line_up())
            return [await _latency_row("60 open calls, with `--data`, over HTTP", client, [port])]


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
