"""The two ends that users hold: sending events and following plans."""

import asyncio
from collections import deque
from collections.abc import AsyncGenerator, AsyncIterator, Callable, Iterable, Iterator
from contextlib import asynccontextmanager, contextmanager

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, ConsumerRecord, TopicPartition
from aiokafka.errors import KafkaError, TopicAuthorizationFailedError
from pydantic import ValidationError

from planner.bus.connection import BrokerUnavailable, KafkaSettings
from planner.bus.topics import Topics, provide_topics
from planner.domain.errors import InputError
from planner.domain.events import Event
from planner.domain.plan import Plan
from planner.messages.events import encode_event

_MAX_UNACKNOWLEDGED = 2000
_ACKNOWLEDGEMENT_SECONDS = 60
# The embedded broker looks for new records only after half of this wait.
_FETCH_WAIT_MS = 50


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
        with _explained(self._settings, "Write"):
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
            with _explained(self._settings, "Write"):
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
        with _explained(settings, "Write"):
            await producer.start()
        sender = EventSender(producer, settings)
        yield sender
        await sender.flush()
    finally:
        await producer.stop()


async def follow_plans(
    settings: KafkaSettings,
    *,
    history: bool = False,
    follow: bool = True,
    unreadable: Callable[[str], None] = lambda _: None,
) -> AsyncGenerator[Plan]:
    """Each terminal's current plan (with `history`, all that Kafka still holds), then each new version once."""
    topic = Topics(settings.topic_prefix).plans
    found = await provide_topics(settings, [topic])
    consumer = AIOKafkaConsumer(**settings.consumer_options(), fetch_max_wait_ms=_FETCH_WAIT_MS)
    seen: dict[str, tuple[str, int]] = {}
    try:
        with _explained(settings, "Read"):
            await consumer.start()
            consumer.assign([TopicPartition(topic, number) for number in range(found.partitions[topic])])
            latest: dict[bytes | None, ConsumerRecord] = {}
            async for record in backlog(consumer):
                if history:
                    for plan in _new_plans([record], seen, unreadable):
                        yield plan
                else:
                    latest[record.key] = record
            for plan in _new_plans(sorted(latest.values(), key=lambda record: record.key or b""), seen, unreadable):
                yield plan
            while follow:
                for plan in _new_plans([await consumer.getone()], seen, unreadable):
                    yield plan
    finally:
        await consumer.stop()


async def backlog(consumer: AIOKafkaConsumer) -> AsyncIterator[ConsumerRecord]:
    """The records that the consumer's partitions hold now."""
    ends = await consumer.end_offsets(list(consumer.assignment()))
    while behind := [partition for partition, end in ends.items() if await consumer.position(partition) < end]:
        for records in (await consumer.getmany(*behind, timeout_ms=200)).values():
            for record in records:
                yield record


def _new_plans(
    records: Iterable[ConsumerRecord], seen: dict[str, tuple[str, int]], unreadable: Callable[[str], None]
) -> Iterator[Plan]:
    for record in records:
        if record.value is None:
            continue
        try:
            plan = Plan.model_validate_json(record.value)
        except ValidationError:
            unreadable(f"{record.topic}, partition {record.partition}, offset {record.offset}: not a plan; skipped.")
            continue
        if seen.get(plan.terminal_id) != (plan.epoch, plan.version):
            seen[plan.terminal_id] = (plan.epoch, plan.version)
            yield plan


@contextmanager
def _explained(settings: KafkaSettings, operation: str) -> Iterator[None]:
    try:
        yield
    except TopicAuthorizationFailedError as error:
        topic = error.args[0] if error.args else "the topic"
        raise InputError(f"Kafka refused access: ask its admin for the {operation} ACL on {topic}.") from None
    except (KafkaError, TimeoutError) as error:
        raise BrokerUnavailable(f"Kafka at {settings.kafka} stopped answering: {error!r}.") from None
