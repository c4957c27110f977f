"""Real `serve` processes on Apache Kafka: latency, a burst, takeovers, and one instance against two."""

import asyncio
import math
import statistics
import tempfile
import time
from collections.abc import AsyncIterator, Callable, Iterator, Sequence
from contextlib import ExitStack, asynccontextmanager
from pathlib import Path
from typing import NamedTuple

import psutil

from benchmarks.report import Table, verdict
from benchmarks.service import BURST_EVENTS, Row, latency_row, served
from benchmarks.traffic import Client, MadeUpPort, client_of, percentile_ms
from tests.kafka.apache import apache_kafka
from tests.service.processes import Serve, serving, wait_for

OPEN_CALLS = 60
TAKEOVER_TERMINALS = 20
MANY_TERMINALS = 100
SIZED_TERMINALS = 1000
SIZED_SECONDS_BETWEEN_NEWS = 60
_ROUNDS = 3
_SAMPLES = 50


class Capacity(NamedTuple):
    median_ms: float
    plans_a_second: float
    events_a_second: float
    resident_mb: float


def run(data: Path) -> Iterator[Table]:
    with apache_kafka() as kafka:
        latencies, burst, one_terminal_mb = asyncio.run(_one_terminal_at_a_time(kafka))
        header = ["Event produced to plan consumed", "Median", "99th percentile", "Target", ""]
        yield Table("kafka-latency", header, latencies)
        yield Table("kafka-load", ["What", "Measured", "Target", ""], [burst, *asyncio.run(_takeover_rows(kafka))])
        one, two = (asyncio.run(_capacity(kafka, instances)) for instances in (1, 2))
    yield _instances_table(one, two)
    yield _sizing_table(one, one_terminal_mb)


async def _one_terminal_at_a_time(kafka: str) -> tuple[list[Row], Row, float]:
    small, large = MadeUpPort("small", OPEN_CALLS), MadeUpPort("large", 250)
    async with served([small, large], kafka, "latency") as (serve, client):
        await client.seconds_to_plan(small.line_up())
        # The broker's Java is slow until it has compiled its busy paths.
        await client.latencies([small], _SAMPLES)
        rows = [await latency_row(f"{small.calls} open calls", client, [small], 100)]
        resident_mb = _resident_mb([serve])
        rate, plans = await client.burst([small], BURST_EVENTS)
        await client.seconds_to_plan(large.line_up())
        rows.append(await latency_row(f"{large.calls} open calls", client, [large], 250))
    what = f"A burst of {BURST_EVENTS:,} events, up to its last plan"
    return rows, [what, f"{rate:,.0f} a second; plans: {plans}", "5,000", verdict(rate >= 5000)], resident_mb


class CallArrays:
    """Instances that share made-up terminals."""

    def __init__(self, kafka: str, prefix: str, terminals: int, stack: ExitStack) -> None:
        self.ports = [MadeUpPort(f"terminal-{number}", OPEN_CALLS, seed=number) for number in range(terminals)]
        self.instances: list[Serve] = []
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        self._files = [port.write_terminal_file(folder) for port in self.ports]
        self._kafka, self._prefix, self._stack = kafka, prefix, stack

    def _start(self) -> Serve:
        return self._stack.enter_context(serving(*self._files, kafka=self._kafka, prefix=self._prefix, ready=False))

    async def grow_to(self, count: int) -> None:
        self.instances += [self._start() for _ in range(count - len(self.instances))]
        await asyncio.to_thread(wait_for, self._is_shared, "the instances to share the terminals")

    def _is_shared(self) -> bool:
        owned = [
            serve.request("/metrics")[1].count("berth_planner_terminal_stopped{") if serve.is_ready() else 0
            for serve in self.instances
        ]
        return all(owned) and sum(owned) == len(self.ports)

    async def seconds_to_replan_all(self, client: Client) -> float:
        return await client.seconds_to_plan([port.revision() for port in self.ports])


@asynccontextmanager
async def _call_arrays(kafka: str, terminals: int, instances: int) -> AsyncIterator[tuple[CallArrays, Client]]:
    prefix = f"fleet-{terminals}-{instances}"
    with ExitStack() as stack:
        call_arrays = CallArrays(kafka, prefix, terminals, stack)
        await call_arrays.grow_to(instances)
        async with client_of(kafka, prefix) as client:
            await client.seconds_to_plan([message for port in call_arrays.ports for message in port.line_up()])
            yield call_arrays, client


async def _takeover_rows(kafka: str) -> list[Row]:
    endings: list[tuple[str, Callable[[Serve], int], int]] = [("SIGTERM", Serve.stop, 3), ("kill -9", Serve.kill, 15)]
    rows = []
    async with _call_arrays(kafka, TAKEOVER_TERMINALS, 2) as (call_arrays, client):
        for name, end, target_seconds in endings:
            await call_arrays.grow_to(2)
            await call_arrays.seconds_to_replan_all(client)
            began = time.perf_counter()
            await asyncio.to_thread(end, call_arrays.instances.pop())
            await call_arrays.seconds_to_replan_all(client)
            seconds = time.perf_counter() - began
            what = f"From {name} of one of two instances to a new plan for each of {TAKEOVER_TERMINALS} terminals"
            rows.append([what, f"{seconds:.1f} s", f"{target_seconds} s", verdict(seconds <= target_seconds)])
    return rows


async def _capacity(kafka: str, instances: int) -> Capacity:
    async with _call_arrays(kafka, MANY_TERMINALS, instances) as (call_arrays, client):
        round_seconds = statistics.median([await call_arrays.seconds_to_replan_all(client) for _ in range(_ROUNDS)])
        latencies = await client.latencies(call_arrays.ports, _SAMPLES)
        rate, _ = await client.burst(call_arrays.ports, BURST_EVENTS)
        return Capacity(
            percentile_ms(latencies, 50), MANY_TERMINALS / round_seconds, rate, _resident_mb(call_arrays.instances)
        )


def _resident_mb(instances: Sequence[Serve]) -> float:
    return max(float(psutil.Process(serve.process.pid).memory_info().rss) for serve in instances) / 1e6


def _instances_table(*capacities: Capacity) -> Table:
    rows = [
        ["Event to plan, median", *(f"{each.median_ms:.0f} ms" for each in capacities)],
        ["Plans a second, with news for all at once", *(f"{each.plans_a_second:.0f}" for each in capacities)],
        [f"Events a second, in a burst of {BURST_EVENTS:,}", *(f"{each.events_a_second:,.0f}" for each in capacities)],
        ["Memory of the largest instance", *(f"{each.resident_mb:.0f} MB" for each in capacities)],
    ]
    return Table("kafka-instances", [f"{MANY_TERMINALS} terminals of {OPEN_CALLS} calls", "One instance", "Two"], rows)


def _sizing_table(one: Capacity, one_terminal_mb: float) -> Table:
    """Each instance gives at most half of its time to first answers, and one more instance stands by."""
    plans_a_second = SIZED_TERMINALS / SIZED_SECONDS_BETWEEN_NEWS
    working = math.ceil(2 * plans_a_second / one.plans_a_second)
    terminal_mb = (one.resident_mb - one_terminal_mb) / (MANY_TERMINALS - 1)
    rows = [
        [f"Plans a second, with news every {SIZED_SECONDS_BETWEEN_NEWS} s at each terminal", f"{plans_a_second:.0f}"],
        ["Instances, at most half busy with first answers, and one spare", str(working + 1)],
        ["Memory for each terminal", f"{terminal_mb:.1f} MB"],
        ["Memory of one instance that owns them all", f"{one_terminal_mb + terminal_mb * SIZED_TERMINALS:,.0f} MB"],
    ]
    return Table("kafka-sizing", [f"{SIZED_TERMINALS:,} such terminals", "Projected"], rows)
