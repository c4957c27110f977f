"""Connects a service that keeps its own journal to Kafka: events come in from the topics, and plans go out."""

import asyncio
from collections import deque
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress

import structlog
from aiokafka import ConsumerRecord
from aiokafka.errors import KafkaError, MessageSizeTooLargeError, RecordListTooLargeError

from planner.bus.capabilities import capabilities_of
from planner.bus.connection import KafkaSettings
from planner.bus.consumer import MAX_BATCH_RECORDS, Consumer
from planner.bus.decompression import MAX_INPUT_BATCH_BYTES
from planner.bus.failures import describe
from planner.bus.intake import validate_input
from planner.bus.origin import origin_of
from planner.bus.producer import Producer
from planner.bus.publisher import send_rejections
from planner.bus.topics import Topics, ensure_topics
from planner.domain.errors import InputError
from planner.messages.events import Refusal
from planner.service.errors import Unavailable
from planner.service.records import BusFailure, Entry, Publication
from planner.service.service import Service
from planner.service.task_group import run_as_task_group

_MAX_WAITING_PUBLICATIONS = 200
_FETCH_WAIT_MS = 20
_ACKNOWLEDGEMENT_SECONDS = 30
_RETRY_SECONDS = 2
_NOT_YET_WRITTEN = -1

_log = structlog.get_logger()


class KafkaBridge:
    """Planning does not wait for the broker. After an outage, each terminal's latest plan is sent again."""

    def __init__(
        self,
        service: Service,
        settings: KafkaSettings,
        append: Callable[[Sequence[Entry]], Awaitable[None]],
        *,
        partitions: int | None = None,
    ) -> None:
        self.trouble: str | None = "Connecting to Kafka."
        self._service, self._settings, self._append = service, settings, append
        self._topics, self._partitions = Topics(settings.topic_prefix), partitions
        self._outbox: deque[Publication] = deque(maxlen=_MAX_WAITING_PUBLICATIONS)
        self._forwarded = asyncio.Event()
        self._up_to_date: set[str] = set()
        """The terminals whose latest plan is on Kafka or in the outbox."""

    def forward(self, publication: Publication) -> None:
        if len(self._outbox) == self._outbox.maxlen:
            self._up_to_date.discard(self._outbox[0].terminal_id)
        self._outbox.append(publication)
        self._forwarded.set()

    async def run(self) -> None:
        while True:
            try:
                await self._run_a_connection()
            except Exception as error:
                ours = isinstance(error, InputError | BusFailure | Unavailable)
                self.trouble = str(error) if ours else f"Work with Kafka failed: {describe(error)}."
                expected = ours or isinstance(error, KafkaError | OSError)
                self._service.metrics.reconnects.inc()
                _log.warning(
                    "reconnecting",
                    cause=self.trouble,
                    within_seconds=_RETRY_SECONDS,
                    exc_info=None if expected else error,
                )
            await asyncio.sleep(_RETRY_SECONDS)

    async def _run_a_connection(self) -> None:
        topics, settings = self._topics, self._settings
        found = await ensure_topics(settings, partitions=self._partitions)
        capabilities = await capabilities_of(settings)
        consumer = Consumer(
            settings,
            capabilities,
            group_id=topics.intake_group,
            busy_fetch_wait_ms=_FETCH_WAIT_MS,
            idle_fetch_wait_ms=capabilities.idle_fetch_wait_ms,
        )
        consumer.max_batch_bytes = MAX_INPUT_BATCH_BYTES
        consumer.subscribe(topics.inputs)
        async with Producer(settings) as producer, consumer:
            _log.info("connected", kafka=settings.kafka, created_topics=found.created)
            self.trouble = None
            await run_as_task_group(self._take_in(consumer), self._send_out(producer))

    async def _take_in(self, consumer: Consumer) -> None:
        while True:
            batches = await consumer.getmany(timeout_ms=60_000, max_records=MAX_BATCH_RECORDS)
            if batches:
                await self._pass_on([record for records in batches.values() for record in records])
                await consumer.commit_if_assigned({where: each[-1].offset + 1 for where, each in batches.items()})

    async def _pass_on(self, records: Sequence[ConsumerRecord]) -> None:
        entries, rejections = [], []
        for record in records:
            try:
                event = validate_input(self._service, record.value)
            except Refusal as refusal:
                rejections.append(origin_of(record).rejected(str(refusal), record.value))
            else:
                entries.append(Entry(event.terminal_id, _NOT_YET_WRITTEN, record.value, origin_of(record)))
        if entries:
            await self._append(entries)
        if rejections:
            _log.warning("rejected", records=len(rejections), first_reason=rejections[0].reason)
            self.forward(Publication("", rejections=rejections))

    async def _send_out(self, producer: Producer) -> None:
        self._up_to_date.clear()
        while True:
            self._forwarded.clear()
            while self._outbox:
                publication = self._outbox[0]
                await self._send(producer, publication)
                if self._outbox[0] is publication:
                    self._outbox.popleft()
            # A plan from before this connection, or one that a full outbox has dropped.
            for terminal_id, published in self._service.read_model.published.items():
                plan, kpis = published.head.plan, self._service.read_model.kpis(terminal_id)
                if plan and terminal_id not in self._up_to_date and not self._outbox:
                    figures = kpis.model_dump_json().encode() if kpis else None
                    await self._send(
                        producer, Publication(terminal_id, published.value, plan.model_dump_json().encode(), figures)
                    )
            with suppress(TimeoutError):
                async with asyncio.timeout(_RETRY_SECONDS):
                    await self._forwarded.wait()

    async def _send(self, producer: Producer, publication: Publication) -> None:
        """The snapshot goes out too, so that `send` can tell a ship's next visit from its last."""
        topics, key = self._topics, publication.terminal_id.encode()
        values = {topics.state: publication.snapshot, topics.plans: publication.plan, topics.kpis: publication.kpis}
        try:
            async with asyncio.timeout(_ACKNOWLEDGEMENT_SECONDS):
                receipts = [await producer.send(topic, value, key) for topic, value in values.items() if value]
                receipts += await send_rejections(producer, topics.rejected, publication.rejections)
                await asyncio.gather(*receipts)
        except (MessageSizeTooLargeError, RecordListTooLargeError):
            advice = f"Raise max.message.bytes of {topics.plans} and {topics.state}."
            _log.error("plan_not_forwarded", terminal=publication.terminal_id, advice=advice)
        if publication.plan:
            self._up_to_date.add(publication.terminal_id)
