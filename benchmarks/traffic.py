"""Made-up ports and their events, and a client that times the service's answers through any broker."""

import asyncio
import itertools
import json
import random
import time
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import AsyncIterator, Iterable, Iterator, Sequence
from contextlib import asynccontextmanager
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import httpx
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer
from pydantic_core import from_json, to_json

from planner.messages.events import TOPIC_BY_TYPE

START = datetime(2026, 3, 2, tzinfo=UTC)
_PATIENCE_SECONDS = 120
_MEAN_HANDLING_HOURS = 18
_LOAD = 0.9
_POLL_SECONDS = 0.005
_SERIAL = itertools.count()
_FORECAST = """format_version = 1
[stay_by_moves]
hours = [[300, 8], [1500, 28]]
spread = [0.6, 0.75, 0.87, 1, 1.15, 1.35, 1.7]
[[eta_errors]]
lead_hours = 6
spread_hours = [-2, -1, -0.3, 0, 0.5, 2, 5]
[[eta_errors]]
lead_hours = 72
spread_hours = [-12, -6, -2, 1, 6, 14, 30]
"""


class Message(NamedTuple):
    topic: str
    terminal_id: str
    event_id: str
    value: bytes


class MadeUpPort:
    """A terminal whose open calls ask for nine tenths of its berths' time, so that many ships must wait."""

    def __init__(
        self,
        terminal_id: str,
        calls: int,
        *,
        tidal_quay: bool = False,
        cranes: int = 0,
        forecast: bool = False,
        seed: int = 1,
    ) -> None:
        self.id, self.calls = terminal_id, calls
        self._cranes, self._forecast = cranes, forecast
        self._tidal_quay, self._chance = tidal_quay, random.Random(seed)
        self._berths = [str(number) for number in range(min(20, max(3, calls // 12)))]
        horizon_hours = calls * _MEAN_HANDLING_HOURS / len(self._berths) / _LOAD
        self._eta_hours = [self._chance.uniform(1, horizon_hours) for _ in range(calls)]

    def write_terminal_file(self, folder: Path) -> Path:
        berths: list[dict[str, Any]] = [
            {"id": berth, "length_m": 300 + 20 * (n % 3), "depth_m": 16 - n % 3, "moves_per_hour": 60 - 10 * (n % 3)}
            for n, berth in enumerate(self._berths)
        ]
        terminal: dict[str, Any] = {"id": self.id, "turnaround_minutes": 60, "under_keel_m": 0.5, "berths": berths}
        if self._tidal_quay or self._cranes:
            ends = itertools.accumulate((berth["length_m"] for berth in berths), initial=0)
            for berth, start_m in zip(berths, ends, strict=False):
                berth |= {"quay": "main", "start_m": start_m}
            terminal["clearance_m"] = 15
        if self._cranes:
            cranes = [{"id": f"QC{n + 1}", "quay": "main", "moves_per_hour": 28} for n in range(self._cranes)]
            terminal |= {"cranes": cranes, "setup_minutes": 75, "crane_interference": 0.9}
        if self._forecast:
            (folder / f"{self.id}.forecast").write_text(_FORECAST, encoding="utf-8")
            terminal["forecast"] = f"{self.id}.forecast"
        if self._tidal_quay:
            rows = (f"{(START + n * timedelta(minutes=373)).isoformat()},{(0.2, 1.8)[n % 2]}\n" for n in range(400))
            (folder / f"{self.id}-tides.csv").write_text(f"time,height_m\n{''.join(rows)}", encoding="utf-8")
            terminal |= {"channel_depth_m": 13, "tide_table": f"{self.id}-tides.csv"}
        path = folder / f"{self.id}.json"
        path.write_text(json.dumps(terminal), encoding="utf-8")
        return path

    def _message(self, type: str, hour: float = 0, **fields: object) -> Message:
        event_id = f"{next(_SERIAL):09}"
        envelope = {"type": type, "event_id": event_id, "terminal_id": self.id, "occurred_at": _at(hour)}
        return Message(TOPIC_BY_TYPE[type], self.id, event_id, to_json(envelope | fields))

    def _particulars(self, call: int) -> dict[str, Any]:
        length_m, draught_m = self._chance.randrange(180, 335), self._chance.randrange(90, 138) / 10
        ship = {"name": f"EXAMPLE {call}", "length_m": length_m, "draught_m": draught_m}
        return {"call_id": f"c{call}", "moves": self._chance.randrange(300, 1500), "ship": ship}

    def line_up(self) -> list[Message]:
        return [self._message("eta", eta=_at(hour), **self._particulars(n)) for n, hour in enumerate(self._eta_hours)]

    def revision(self) -> Message:
        """One ship's ETA moves to within 12 hours of the first that it gave."""
        call = self._chance.randrange(self.calls)
        hour = max(0, self._eta_hours[call] + self._chance.uniform(-12, 12))
        return self._message("eta", call_id=f"c{call}", eta=_at(hour))

    def history(self) -> Iterator[Message]:
        """Calls without end, ten events each: announced, revised, berthed and released."""
        for call in itertools.count():
            hour, due = 4 * call, call - self.calls
            yield self._message("eta", hour, eta=_at(hour + 4 * self.calls), **self._particulars(call))
            for _ in range(7):
                revised = self._chance.randint(max(0, due + 1), call)
                eta = _at(4 * (revised + self.calls) + self._chance.random())
                yield self._message("eta", hour, call_id=f"c{revised}", eta=eta)
            if due >= 0:
                berth = self._berths[due % len(self._berths)]
                yield self._message("berthed", hour, call_id=f"c{due}", berth_id=berth, at=_at(hour))
                yield self._message("released", hour + 3, call_id=f"c{due}", at=_at(hour + 3))


def _at(hour: float) -> datetime:
    return START + timedelta(seconds=round(3600 * hour))


class Timer(ABC):
    """Times a service's answers."""

    @abstractmethod
    async def seconds_to_plan(self, messages: Sequence[Message]) -> float: ...

    async def latencies(self, ports: Sequence[MadeUpPort], samples: int) -> list[float]:
        """Seconds for one revision at a time, in rising order. Pauses vary, so that news meets a search under way."""
        chance, seconds = random.Random(1), []
        for _ in range(samples):
            await asyncio.sleep(chance.uniform(0, 0.12))
            seconds.append(await self.seconds_to_plan([chance.choice(ports).revision()]))
        return sorted(seconds)


class HttpClient(Timer):
    """Posts one terminal's events, and asks for its plan until that has the last of them."""

    def __init__(self, client: httpx.AsyncClient) -> None:
        self._client = client

    async def seconds_to_plan(self, messages: Sequence[Message]) -> float:
        path, began = f"/terminals/{messages[0].terminal_id}", time.perf_counter()
        body = b'{"events":[%s]}' % b",".join(message.value for message in messages)
        async with asyncio.timeout(_PATIENCE_SECONDS):
            (await self._client.post(f"{path}/events", content=body)).raise_for_status()
            while True:
                await asyncio.sleep(_POLL_SECONDS)
                if (
                    from_json((await self._client.get(f"{path}/plan")).content).get("last_event_id")
                    == messages[-1].event_id
                ):
                    return time.perf_counter() - began


class Client(Timer):
    """A plain producer and consumer. A terminal's events have one key, so its last event is also taken in last."""

    def __init__(self, producer: AIOKafkaProducer, prefix: str) -> None:
        self.plans: Counter[str] = Counter()
        self._producer, self._prefix = producer, prefix
        self._awaited: dict[str, asyncio.Future[float]] = {}

    async def send(self, messages: Iterable[Message]) -> None:
        for message in messages:
            await self._producer.send(f"{self._prefix}.{message.topic}", message.value, message.terminal_id.encode())

    async def seconds_to_plan(self, messages: Sequence[Message]) -> float:
        """From producing the first message to consuming, for every terminal, the plan that has its last."""
        last_ids = {message.terminal_id: message.event_id for message in messages}.values()
        answers = {event_id: asyncio.get_running_loop().create_future() for event_id in last_ids}
        self._awaited |= answers
        began = time.perf_counter()
        async with asyncio.timeout(_PATIENCE_SECONDS):
            await self.send(messages)
            return float(max(await asyncio.gather(*answers.values())) - began)

    async def burst(self, ports: Sequence[MadeUpPort], events: int) -> tuple[float, int]:
        """Events a second, up to the plans that have them all, and the number of plans until then."""
        messages = [ports[n % len(ports)].revision() for n in range(events)]
        before = self.plans.total()
        return events / await self.seconds_to_plan(messages), self.plans.total() - before

    async def listen(self, consumer: AIOKafkaConsumer) -> None:
        async for record in consumer:
            plan = from_json(record.value)
            self.plans[plan["terminal_id"]] += 1
            if answer := self._awaited.pop(plan["last_event_id"], None):
                answer.set_result(time.perf_counter())


@asynccontextmanager
async def client_of(address: str, prefix: str = "berth") -> AsyncIterator[Client]:
    """The topics must exist, as they do once a service is ready."""
    producer = AIOKafkaProducer(bootstrap_servers=address, acks="all", max_batch_size=128 * 1024)
    consumer = AIOKafkaConsumer(
        f"{prefix}.plans",
        bootstrap_servers=address,
        auto_offset_reset="earliest",
        isolation_level="read_committed",
        # The embedded broker looks for new records only after half of this.
        fetch_max_wait_ms=20,
    )
    async with producer, consumer:
        client = Client(producer, prefix)
        listening = asyncio.create_task(client.listen(consumer))
        try:
            yield client
        finally:
            listening.cancel()


def percentile_ms(rising_seconds: Sequence[float], percent: int) -> float:
    """By nearest rank."""
    return 1000 * rising_seconds[-(-percent * len(rising_seconds) // 100) - 1]
