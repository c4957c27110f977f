"""A real `serve --data` process: start-up after a year."""

import asyncio
import itertools
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.report import Table
from benchmarks.service import Row, served_on_a_data_folder
from benchmarks.traffic import MadeUpPort
from tests.service.processes import serving

YEAR_EVENTS = 110_000
STARTS = 5
_REQUEST_EVENTS = 1000


def run(data: Path) -> Iterator[Table]:
    yield Table("data-folder-start-up", ["What", "Measured"], asyncio.run(start_up_rows()))


async def start_up_rows(events: int = YEAR_EVENTS) -> list[Row]:
    """The process that wrote the events is killed, as is each that is timed."""
    port, seconds = MadeUpPort("year", 60), []
    history = itertools.islice(port.history(), events)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        async with served_on_a_data_folder(port, folder) as (_, client):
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
