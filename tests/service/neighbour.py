"""Another system on the same broker, written with plain aiokafka, and a service in this process to talk to."""

import asyncio
import json
from collections import defaultdict
from contextlib import asynccontextmanager

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer

from planner.bus.connection import KafkaSettings
from planner.bus.supervisor import KafkaSupervisor
from planner.bus.topics import ensure_topics
from planner.domain.plan import Plan
from planner.messages.events import TOPIC_BY_TYPE
from planner.service.queries import Queries
from planner.service.service import Service
from tests.service.events import encoded
from tests.service.memory_bus import EVENT_CLOCK, until


class Neighbour:
    def __init__(self, settings, producer):
        self.settings, self.prefix, self.producer = settings, settings.topic_prefix, producer
        self.records = defaultdict(list)
        self.plans = []

    async def send(self, *events):
        topics = [f"{self.prefix}.{TOPIC_BY_TYPE[event['type']]}" for event in events]
        receipts = [
            await self.producer.send(topic, encoded(event)) for topic, event in zip(topics, events, strict=True)
        ]
        await asyncio.gather(*receipts)

    async def plan_that(self, condition):
        return await until(lambda: next(filter(condition, self.plans), None))

    async def answer_to(self, event):
        await self.send(event)
        return await self.plan_that(lambda plan: plan.last_event_id == event["event_id"])

    def received(self, topic):
        return [json.loads(record.value) for record in self.records[topic]]

    def assert_versions_rise_and_have_one_content(self):
        latest = {}
        for record, plan in zip(self.records["plans"], self.plans, strict=True):
            version, value = latest.get(record.key, (0, None))
            assert plan.version > version or record.value == value
            latest[record.key] = plan.version, record.value
        assert len({(plan.terminal_id, plan.epoch) for plan in self.plans}) == len(latest)

    async def listen(self, consumer):
        async for record in consumer:
            topic = record.topic.removeprefix(f"{self.prefix}.")
            self.records[topic].append(record)
            if topic == "plans":
                self.plans.append(Plan.model_validate_json(record.value))


@asynccontextmanager
async def neighbour_of(address, prefix):
    settings = KafkaSettings(kafka=address, topic_prefix=prefix)
    await ensure_topics(settings, partitions=2)
    consumer = AIOKafkaConsumer(
        *(f"{prefix}.{topic}" for topic in ("plans", "kpis", "rejected", "state")),
        bootstrap_servers=address,
        auto_offset_reset="earliest",
        isolation_level="read_committed",
        fetch_max_wait_ms=100,
    )
    async with AIOKafkaProducer(bootstrap_servers=address, acks="all") as producer, consumer:
        neighbour = Neighbour(settings, producer)
        listening = asyncio.create_task(neighbour.listen(consumer))
        try:
            yield neighbour
        finally:
            listening.cancel()


@asynccontextmanager
async def running(settings, *terminals, clock=EVENT_CLOCK, ready=True):
    """Yields what HTTP sees of the service."""
    service = Service({terminal.id: terminal for terminal in terminals}, clock)
    link = KafkaSupervisor(service, settings, partitions=2)
    live, working = Queries(service, link), asyncio.create_task(link.run())
    try:
        await until(lambda: not ready or working.done() or live.why_not_ready() is None)
        yield live
    finally:
        working.cancel()
        await asyncio.wait([working])
        service.close()
        if not working.cancelled():
            working.result()


def metric(live, name, **labels):
    """The sum of the samples that have these labels."""
    samples = (sample for family in live.registry.collect() for sample in family.samples)
    return sum(s.value for s in samples if s.name == f"berth_planner_{name}" and labels.items() <= s.labels.items())
