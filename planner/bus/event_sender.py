"""Sends events, as a user's system does."""

import asyncio
from collections import deque
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from aiokafka import AIOKafkaProducer

from planner.bus.connection import KafkaSettings
from planner.bus.failures import explained
from planner.bus.topics import Topics, provide_topics
from planner.domain.events import Event
from planner.messages.events import encode_event

_MAX_UNACKNOWLEDGED = 2000
_ACKNOWLEDGEMENT_SECONDS = 60


class EventSender:
    """Puts each event on its topic, keyed by terminal, and waits when too many are on their way."""

    def __init__(self, producer: AIOKafkaProducer, settings: KafkaSettings) -> None:
        self._producer = producer
        self._settings = settings
        self._topics = Topics(settings.topic_prefix)
        self._unacknowledged: deque[asyncio.Future[object]] = deque()
        self.acknowledged = 0

    async def send(self, event: Event) -> None:
        await self._wait_until_at_most(_MAX_UNACKNOWLEDGED)
        with explained(self._settings, "Write"):
            receipt = await self._producer.send(self._topics.of(event), encode_event(event), event.terminal_id.encode())
        # The first failure is raised; asyncio would log each of the others as never retrieved.
        receipt.add_done_callback(lambda done: done.cancelled() or done.exception())
        self._unacknowledged.append(receipt)

    async def flush(self) -> None:
        """Return once Kafka has acknowledged every event sent so far."""
        await self._wait_until_at_most(0)

    async def _wait_until_at_most(self, count: int) -> None:
        waiting = self._unacknowledged
        while waiting and (len(waiting) > count or waiting[0].done()):
            receipt = waiting[0]
            with explained(self._settings, "Write"):
                await asyncio.wait_for(asyncio.shield(receipt), _ACKNOWLEDGEMENT_SECONDS)
            if waiting and waiting[0] is receipt:
                waiting.popleft()
                self.acknowledged += 1


@asynccontextmanager
async def event_sender(settings: KafkaSettings) -> AsyncIterator[EventSender]:
    """On leaving without an error, Kafka has acknowledged every event."""
    await provide_topics(settings, Topics(settings.topic_prefix).inputs)
    producer = AIOKafkaProducer(**settings.producer_options())
    try:
        with explained(settings, "Write"):
            await producer.start()
        sender = EventSender(producer, settings)
        yield sender
        await sender.flush()
    finally:
        await producer.stop()
