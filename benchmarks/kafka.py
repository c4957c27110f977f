"""Real `serve` processes on Apache Kafka: latency, bursts, takeovers, a frozen broker, one instance against two."""

import asyncio
import itertools
import json
import math
import statistics
import tempfile
import time
from collections.abc import AsyncIterator, Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, asynccontextmanager
from pathlib import Path
from typing import NamedTuple

import psutil

from benchmarks.report import Table
from benchmarks.service import BURST_EVENTS, SAMPLES, Row, served
from benchmarks.traffic import Client, MadeUpPort, Message, client_of, percentile_ms
from tests.kafka.apache import ThreeBrokers, apache_kafka
from tests.kafka.client import KafkaClient
from tests.service.processes import Serve, serving, wait_for

OPEN_CALLS = 60
TAKEOVER_TERMINALS = 20
MANY_TERMINALS = 100
SIZED_TERMINALS = 1000
SIZED_SECONDS_BETWEEN_NEWS = 60
LONG_BURST_EVENTS = 100_000
_ROUNDS = 3
_SAMPLES = 50
_TOKEN = "made-up-write-token"
_RUNS = itertools.count()


class Capacity(NamedTuple):
    median_ms: float
    plans_a_second: float
    resident_mb: float


def run(data: Path) -> Iterator[Table]:
    with apache_kafka() as kafka:
        latencies, one_terminal_mb = asyncio.run(_one_terminal_at_a_time(kafka))
        yield Table("kafka-latency", ["Event produced to plan consumed", "Median", "99th percentile"], latencies)
        yield burst_table(kafka)
        yield Table("kafka-load", ["What", "Measured"], asyncio.run(_takeover_rows(kafka)))
        one, two = (asyncio.run(_capacity(kafka, instances)) for instances in (1, 2))
    yield _instances_table(one, two)
    yield _sizing_table(one, one_terminal_mb)
    yield frozen_broker_table()


async def _latency_row(client: Client, port: MadeUpPort) -> Row:
    seconds = await client.latencies([port], SAMPLES)
    return [f"{port.calls} open calls", *(f"{percentile_ms(seconds, percent):.0f} ms" for percent in (50, 99))]


async def _one_terminal_at_a_time(kafka: str) -> tuple[list[Row], float]:
    small, large = MadeUpPort("small", OPEN_CALLS), MadeUpPort("large", 250)
    async with served([small, large], kafka, "latency") as (serve, client):
        await client.seconds_to_plan(small.line_up())
        # The broker's Java is slow until it has compiled its busy paths.
        await client.latencies([small], _SAMPLES)
        rows = [await _latency_row(client, small)]
        resident_mb = _resident_mb([serve])
        await client.seconds_to_plan(large.line_up())
        rows.append(await _latency_row(client, large))
    return rows, resident_mb


class Instances:
    """Instances that share made-up terminals."""

    def __init__(self, kafka: str, prefix: str, terminals: int, stack: ExitStack) -> None:
        self.ports = [MadeUpPort(f"terminal-{number}", OPEN_CALLS, seed=number) for number in range(terminals)]
        self.instances: list[Serve] = []
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        self._files = [port.write_terminal_file(folder) for port in self.ports]
        self._kafka, self._prefix, self._stack = kafka, prefix, stack

    def _start(self) -> Serve:
        return self._stack.enter_context(
            serving(
                *self._files,
                kafka=self._kafka,
                prefix=self._prefix,
                ready=False,
                env={"BERTH_PLANNER_WRITE_TOKEN": _TOKEN},
            )
        )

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
async def _instances(kafka: str, terminals: int, instances: int) -> AsyncIterator[tuple[Instances, Client]]:
    prefix = f"run-{next(_RUNS)}"
    with ExitStack() as stack:
        group = Instances(kafka, prefix, terminals, stack)
        await group.grow_to(instances)
        async with client_of(kafka, prefix) as client:
            await client.seconds_to_plan([message for port in group.ports for message in port.line_up()])
            yield group, client


def burst_table(kafka: str) -> Table:
    header = ["Terminals", "Events in the burst", "Events a second, up to the last plan", "Plans"]
    return Table(
        "kafka-burst", header, [row for count in (1, MANY_TERMINALS) for row in asyncio.run(_bursts(kafka, count))]
    )


async def _bursts(kafka: str, terminals: int) -> list[Row]:
    """The median of three short bursts and one long one, after one that warms the broker up."""
    rows = []
    async with _instances(kafka, terminals, 1) as (group, client):
        await client.burst(group.ports, BURST_EVENTS)
        for events, rounds in ((BURST_EVENTS, _ROUNDS), (LONG_BURST_EVENTS, 1)):
            rate, plans = sorted([await client.burst(group.ports, events) for _ in range(rounds)])[rounds // 2]
            rows.append([str(terminals), f"{events:,}", f"{rate:,.0f}", str(plans)])
    return rows


def frozen_broker_table() -> Table:
    """Each node in turn, so that the active controller and every coordinator is among them."""
    with tempfile.TemporaryDirectory() as folder, ThreeBrokers(Path(folder), controllers=3) as cluster:
        cluster.start()
        rows = asyncio.run(_frozen_broker_rows(cluster))
    return Table(
        "kafka-frozen", ["Frozen node of three", f"To a new plan for each of {TAKEOVER_TERMINALS} terminals"], rows
    )


async def _frozen_broker_rows(cluster: ThreeBrokers) -> list[Row]:
    """Events go in and plans are seen through HTTP, so that no other client's timeouts are measured."""
    rows = []
    with ExitStack() as stack:
        group = Instances(cluster.address, "frozen", TAKEOVER_TERMINALS, stack)
        await group.grow_to(1)
        admin = KafkaClient(cluster.address, "frozen")
        for port in group.ports:
            _post(group.instances[0], port.id, port.line_up())
        for number, node in enumerate(cluster.nodes, 1):
            wait_for(lambda: admin.is_balanced("journal") and group.instances[0].is_ready(), "the cluster to recover")
            _replan_through_http(group)
            with node.frozen():
                began = time.perf_counter()
                _replan_through_http(group)
                rows.append([str(number), f"{time.perf_counter() - began:.1f} s"])
    return rows


def _post(serve: Serve, terminal_id: str, messages: Sequence[Message]) -> None:
    """Repeat until it is acknowledged, as a 503 asks."""
    body = {"events": [json.loads(message.value) for message in messages]}
    wait_for(lambda: serve.request(f"/terminals/{terminal_id}/events", body, _TOKEN)[0] < 300, "an acknowledgement")


def _replan_through_http(group: Instances) -> None:
    def replan(news: Message) -> None:
        _post(serve, news.terminal_id, [news])
        wait_for(lambda: (serve.plan(news.terminal_id) or {}).get("last_event_id") == news.event_id, "a plan")

    (serve,) = group.instances
    with ThreadPoolExecutor(len(group.ports)) as threads:
        list(threads.map(replan, [port.revision() for port in group.ports]))


async def _takeover_rows(kafka: str) -> list[Row]:
    endings: list[tuple[str, Callable[[Serve], int]]] = [("SIGTERM", Serve.stop), ("kill -9", Serve.kill)]
    rows = []
    async with _instances(kafka, TAKEOVER_TERMINALS, 2) as (group, client):
        for name, end in endings:
            await group.grow_to(2)
            await group.seconds_to_replan_all(client)
            began = time.perf_counter()
            await asyncio.to_thread(end, group.instances.pop())
            await group.seconds_to_replan_all(client)
            seconds = time.perf_counter() - began
            what = f"From {name} of one of two instances to a new plan for each of {TAKEOVER_TERMINALS} terminals"
            rows.append([what, f"{seconds:.1f} s"])
    return rows


async def _capacity(kafka: str, instances: int) -> Capacity:
    async with _instances(kafka, MANY_TERMINALS, instances) as (group, client):
        round_seconds = statistics.median([await group.seconds_to_replan_all(client) for _ in range(_ROUNDS)])
        latencies = await client.latencies(group.ports, _SAMPLES)
        return Capacity(percentile_ms(latencies, 50), MANY_TERMINALS / round_seconds, _resident_mb(group.instances))


def _resident_mb(instances: Sequence[Serve]) -> float:
    return max(float(psutil.Process(serve.process.pid).memory_info().rss) for serve in instances) / 1e6


def _instances_table(*capacities: Capacity) -> Table:
    rows = [
        ["Event to plan, median", *(f"{each.median_ms:.0f} ms" for each in capacities)],
        ["Plans a second, with news for all at once", *(f"{each.plans_a_second:.0f}" for each in capacities)],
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
