"""The demo's Kafka client: it produces events, and consumes plans and their KPIs."""

import asyncio
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager
from typing import NamedTuple

from aiokafka import AIOKafkaConsumer, TopicPartition

from planner.bus.connection import KafkaSettings
from planner.bus.event_sender import EventSender, event_sender
from planner.bus.topics import Topics, provide_topics
from planner.demo.service_process import ServiceProcess
from planner.domain.errors import InputError
from planner.domain.events import Event
from planner.domain.kpis import Kpis
from planner.domain.plan import Plan

_TIMEOUT_SECONDS = 120
_POLL_MS = 50
_IMPROVING_SECONDS = 1.5


class Published(NamedTuple):
    plan: Plan
    kpis: Kpis


class KafkaClient:
    def __init__(
        self, sender: EventSender, consumer: AIOKafkaConsumer, topics: Topics, service: ServiceProcess
    ) -> None:
        self._sender, self._consumer, self._topics, self._service = sender, consumer, topics, service
        self._plans: dict[int, Plan] = {}
        self._kpis: dict[int, Kpis] = {}
        self.latest: Published | None = None
        self.plans_published = 0
        self.rejected = 0

    @property
    def events_sent(self) -> int:
        return self._sender.acknowledged

    async def send(self, events: Sequence[Event]) -> None:
        for event in events:
            await self._sender.send(event)
        await self._sender.flush()

    async def poll(self, seconds: float) -> None:
        deadline = asyncio.get_running_loop().time() + seconds
        while asyncio.get_running_loop().time() < deadline:
            await self._receive()

    async def wait_for(self, wanted: Callable[[Plan], bool]) -> Published:
        deadline = asyncio.get_running_loop().time() + _TIMEOUT_SECONDS
        while self.latest is None or not wanted(self.latest.plan):
            if asyncio.get_running_loop().time() > deadline:
                raise InputError(f"The service did not answer with a plan within {_TIMEOUT_SECONDS} s.")
            await self._receive()
        return self.latest

    async def current(self) -> Published:
        return await self.wait_for(lambda _: True)

    async def improved(self) -> Published:
        """The service answers first and improves after, so give it a moment."""
        await self.poll(_IMPROVING_SECONDS)
        return await self.current()

    async def _receive(self) -> None:
        self._service.check_running()
        for partition, records in (await self._consumer.getmany(timeout_ms=_POLL_MS)).items():
            for record in records:
                self._take(partition.topic, record.value)
        # A plan and its figures travel on two topics, so either may come first.
        if version := max(self._plans.keys() & self._kpis.keys(), default=None):
            self.latest = Published(self._plans[version], self._kpis[version])
            self._plans = {each: plan for each, plan in self._plans.items() if each >= version}
            self._kpis = {each: kpis for each, kpis in self._kpis.items() if each >= version}

    def _take(self, topic: str, value: bytes) -> None:
        if topic == self._topics.plans:
            plan = Plan.model_validate_json(value)
            self._plans[plan.version] = plan
            self.plans_published = max(self.plans_published, plan.version)
        elif topic == self._topics.kpis:
            kpis = Kpis.model_validate_json(value)
            self._kpis[kpis.version] = kpis
        else:
            self.rejected += 1


@asynccontextmanager
async def kafka_client(service: ServiceProcess, kafka: str) -> AsyncIterator[KafkaClient]:
    # Built without reading the environment, whose TLS and SASL settings are for the user's own Kafka.
    settings = KafkaSettings.model_construct(kafka=kafka)
    topics = Topics(settings.topic_prefix)
    outputs = (topics.plans, topics.kpis, topics.rejected)
    partitions = (await provide_topics(settings, outputs)).partitions
    consumer = AIOKafkaConsumer(**settings.consumer_options(), fetch_max_wait_ms=_POLL_MS)
    async with consumer, event_sender(settings) as sender:
        consumer.assign([TopicPartition(topic, number) for topic in outputs for number in range(partitions[topic])])
        yield KafkaClient(sender, consumer, topics, service)
