"""Takes records from the input topics: a usable event goes to the journal, and any other record is rejected."""

import asyncio
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import structlog
from aiokafka import ConsumerRebalanceListener, ConsumerRecord, TopicPartition
from faststream import AckPolicy
from faststream.kafka import KafkaBroker
from faststream.kafka.message import KafkaMessage
from faststream.message import StreamMessage

from planner.bus.client_internals import subscribe_with
from planner.bus.cluster import Cluster
from planner.bus.consumer import MAX_BATCH_RECORDS
from planner.bus.decompression import UnreadableBatch
from planner.bus.failures import deadline
from planner.bus.input_consumer import InputConsumer
from planner.bus.journal_writer import NOT_YET_WRITTEN, JournalWriter, now_ms
from planner.bus.origin import origin_of
from planner.bus.producer import Producer
from planner.bus.publisher import send_rejections
from planner.bus.shutdown import GRACE_SECONDS, try_briefly
from planner.bus.write_monitor import WriteMonitor, WriteTarget
from planner.domain.events import Event
from planner.messages.events import Refusal, encode_event
from planner.messages.rejected import Rejected
from planner.service.metrics import UNKNOWN
from planner.service.records import Entry, Origin
from planner.service.service import Service
from planner.service.task_group import run_as_task_group
from planner.service.validation import validate_record

# After a batch has timed out empty, FastStream sleeps for as long again. So none may ever time out.
_NEVER_MS = 10**13
_COMMIT_SECONDS = 30
_BURST_TERMINALS = 4
_BURST_EVENTS_A_TERMINAL = 2
_BURST_GAP_MS = 40
_BURST_SECONDS = 1.5
_BURST_BYTES = 64 * 2**20
_DECODED_BYTES = 2000
_JOURNALLED = "berth-planner-journalled"

_log = structlog.get_logger()

Records = tuple[ConsumerRecord, ...]


@dataclass
class _Batch:
    """What is written together, and then committed."""

    entries: list[Entry] = field(default_factory=list)
    rejections: list[Rejected] = field(default_factory=list)
    size_bytes: int = 0

    @property
    def is_wide_burst(self) -> bool:
        """Whether planning will take longer than reading on. A worker sees to a burst for its terminal alone."""
        terminals = len({entry.terminal_id for entry in self.entries})
        return terminals >= _BURST_TERMINALS and len(self.entries) >= _BURST_EVENTS_A_TERMINAL * terminals


class Intake(ConsumerRebalanceListener):  # type: ignore[misc]
    def __init__(
        self,
        service: Service,
        cluster: Cluster,
        consumer: InputConsumer,
        producer: Producer,
        journal: JournalWriter,
        writes: WriteMonitor,
    ) -> None:
        self.consumer = consumer
        self.is_consuming = False
        self._service, self._cluster, self._topics = service, cluster, cluster.topics
        self._producer, self._journal, self._writes = producer, journal, writes
        self._batch_lock = asyncio.Lock()
        self._broker = KafkaBroker(consumer_only=True, logger=None, apply_types=False, graceful_timeout=GRACE_SECONDS)

    async def run(self) -> None:
        """Consume until cancelled, or until the first failure: FastStream would log it and go on to the next batch."""
        self._broker.subscriber(
            *self._topics.inputs,
            group_id=self._topics.intake_group,
            batch=True,
            max_records=MAX_BATCH_RECORDS,
            batch_timeout_ms=_NEVER_MS,
            ack_policy=AckPolicy.MANUAL,
            no_reply=True,
            parser=self._parse,
            decoder=_records_of,
            listener=self,
        )(self._handle)
        await self._broker.connect()
        subscribe_with(self._broker, self.consumer)
        await self._broker.start()
        await self.consumer.until_failure()

    async def close(self) -> None:
        await self._broker.stop()
        await self.consumer.stop()

    async def on_partitions_revoked(self, revoked: set[TopicPartition]) -> None:
        """Finish the batch in hand, so that the next member does not reject its records a second time."""
        self.is_consuming = False
        await try_briefly(self._batch_done())

    async def _batch_done(self) -> None:
        async with self._batch_lock:
            pass

    async def on_partitions_assigned(self, assigned: set[TopicPartition]) -> None:
        self.is_consuming = True

    async def _parse(self, records: Records) -> StreamMessage[Records]:
        """Leave values and headers as they are. FastStream's parser loses a whole batch to one binary header."""
        return KafkaMessage(raw_message=records, body=records, consumer=self.consumer)

    async def _handle(self, records: Records) -> None:
        if self.consumer.failure:
            return
        try:
            async with self._batch_lock:
                await self._process(records)
                async with deadline(_COMMIT_SECONDS, "Committing the input topics' offsets"):
                    await self.consumer.commit_polled()
        except Exception as error:
            self.consumer.fail(error)

    async def _process(self, records: Records) -> None:
        batch = _Batch()
        self._validate(records, batch)
        if batch.is_wide_burst:
            await self._gather_burst(batch)
        await run_as_task_group(self._reject(batch.rejections), self._journal.append_events(batch.entries))

    async def _gather_burst(self, batch: _Batch) -> None:
        """Read on while records keep coming. Poll by poll, each terminal would be planned again for a few events."""
        ends_at = time.monotonic() + _BURST_SECONDS
        while batch.size_bytes < _BURST_BYTES and time.monotonic() < ends_at and self.is_consuming:
            records = await self.consumer.poll_more(_BURST_GAP_MS)
            self._validate(records, batch)
            if not records:
                return

    def _validate(self, records: Iterable[ConsumerRecord], batch: _Batch) -> None:
        for record in records:
            if record.headers and self._journalled_header(record.topic, record.timestamp) in record.headers:
                continue
            origin = origin_of(record)
            batch.size_bytes += len(record.value or b"") + _DECODED_BYTES
            try:
                event = validate_input(self._service, record.value)
            except Refusal as refusal:
                batch.rejections.append(origin.rejected(str(refusal), record.value))
            else:
                batch.entries.append(Entry(event.terminal_id, NOT_YET_WRITTEN, record.value, origin, event))

    async def _reject(self, rejections: Sequence[Rejected]) -> None:
        if rejections:
            async with self._writes.writing([WriteTarget(self._topics.rejected)]):
                await asyncio.gather(*await send_rejections(self._producer, self._topics.rejected, rejections))
            _log.warning("rejected", records=len(rejections), first_reason=rejections[0].reason)

    async def send(self, events: Sequence[Event], by: str | None) -> None:
        """Put HTTP's events on their input topics, for whoever else reads those, and into the journal.

        They go to the journal from here, since any producer could put a user's name on an input record.
        """
        timestamp_ms, sent = now_ms(), []
        for event in events:
            topic, value = self._topics.of(event), encode_event(event)
            headers = [self._journalled_header(topic, timestamp_ms)]
            receipt = self._producer.send(
                topic, value, event.terminal_id.encode(), timestamp_ms=timestamp_ms, headers=headers
            )
            sent.append((event, value, await receipt))
        places = await asyncio.gather(*(receipt for _, _, receipt in sent))
        entries = [
            Entry(
                event.terminal_id,
                NOT_YET_WRITTEN,
                value,
                Origin(at.topic, at.partition, at.offset, timestamp_ms),
                event,
                by,
            )
            for (event, value, _), at in zip(sent, places, strict=True)
        ]
        await self._journal.append_events(entries)

    def _journalled_header(self, topic: str, timestamp_ms: int) -> tuple[str, bytes]:
        """Marks a record that intake passes over. A copy in another topic or cluster, or a replay, does not match."""
        return _JOURNALLED, f"{self._cluster.capabilities.cluster_id} {topic} {timestamp_ms}".encode()


def validate_input(service: Service, value: bytes | None) -> Event:
    """The event in an input record. Raises Refusal, also for the record that stands in for an unreadable batch."""
    if isinstance(value, UnreadableBatch):
        service.metrics.events.labels(UNKNOWN, UNKNOWN, "rejected").inc()
        raise Refusal(value.reason)
    return validate_record(service, value)


async def _records_of(message: StreamMessage[Records]) -> Records:
    return message.raw_message
