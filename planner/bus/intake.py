"""Takes records from the input topics: a usable event goes to the journal, and any other record is rejected."""

import asyncio
from collections.abc import Callable, Mapping, Sequence

import structlog
from aiokafka import ConsumerRebalanceListener, ConsumerRecord, TopicPartition
from faststream import AckPolicy
from faststream.kafka import KafkaBroker
from faststream.kafka.message import KafkaMessage
from faststream.message import StreamMessage

from planner.bus.cluster import Cluster
from planner.bus.consumer import MAX_BATCH_RECORDS, Consumer
from planner.bus.origin import origin_header, origin_of
from planner.bus.producer import Producer
from planner.bus.shutdown import GRACE_SECONDS, try_briefly
from planner.messages.events import Refusal
from planner.messages.rejected import Rejected
from planner.service.records import Entry
from planner.service.service import Service
from planner.service.task_group import run_as_task_group
from planner.service.validation import validate_record

# After a batch has timed out empty, FastStream sleeps for as long again. So none may ever time out.
_NEVER_MS = 10**13
_FETCH_WAIT_MS = 20
_NOT_YET_WRITTEN = -1
_ACKNOWLEDGEMENT_SECONDS = 30

_log = structlog.get_logger()

Records = tuple[ConsumerRecord, ...]


class Intake(ConsumerRebalanceListener):  # type: ignore[misc]
    def __init__(
        self,
        service: Service,
        connected: Cluster,
        writer: Producer,
        homes: Mapping[str, int],
        hand_over: Callable[[int, Sequence[Entry]], None],
    ) -> None:
        self._group_id = f"{connected.topics.prefix}.intake"
        self.reader = Consumer(
            connected.settings,
            connected.capabilities,
            group_id=self._group_id,
            busy_fetch_wait_ms=_FETCH_WAIT_MS,
            idle_fetch_wait_ms=connected.capabilities.idle_fetch_wait_ms,
        )
        self.is_consuming = False
        self._service, self._writer, self._homes, self._hand_over = service, writer, homes, hand_over
        self._topics = connected.topics
        self._batch_in_hand = asyncio.Lock()
        self._broker = KafkaBroker(consumer_only=True, logger=None, apply_types=False, graceful_timeout=GRACE_SECONDS)

    async def run(self) -> None:
        """Consume until cancelled, or until the first failure: FastStream would log it and go on to the next batch."""
        self._broker.subscriber(
            *self._topics.inputs,
            group_id=self._group_id,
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
        # FastStream's own consumer would hide its errors from us, and could hang when it is stopped.
        self._broker.config.broker_config.builder = lambda **_: self.reader
        await self._broker.start()
        await self.reader.until_failure()

    async def close(self) -> None:
        await self._broker.stop()
        await self.reader.stop()

    async def on_partitions_revoked(self, revoked: set[TopicPartition]) -> None:
        """Finish the batch in hand, so that the next member does not reject its records a second time."""
        self.is_consuming = False
        await try_briefly(self._batch_done())

    async def _batch_done(self) -> None:
        async with self._batch_in_hand:
            pass

    async def on_partitions_assigned(self, assigned: set[TopicPartition]) -> None:
        self.is_consuming = True

    async def _parse(self, records: Records) -> StreamMessage[Records]:
        """Leave values and headers as they are. FastStream's parser loses a whole batch to one binary header."""
        return KafkaMessage(raw_message=records, body=records, consumer=self.reader)

    async def _handle(self, records: Records) -> None:
        if self.reader.failure:
            return
        try:
            async with self._batch_in_hand, asyncio.timeout(_ACKNOWLEDGEMENT_SECONDS):
                await self._pass_on(records)
                ends = {(record.topic, record.partition): record.offset + 1 for record in records}
                await self.reader.commit_if_assigned({TopicPartition(*where): end for where, end in ends.items()})
        except Exception as error:
            self.reader.fail(error)

    async def _pass_on(self, records: Records) -> None:
        accepted: dict[int, list[Entry]] = {}
        rejections = []
        for record in records:
            origin = origin_of(record)
            try:
                event = validate_record(self._service, record.value)
            except Refusal as refusal:
                rejections.append(origin.rejected(str(refusal), record.value))
            else:
                entry = Entry(event.terminal_id, _NOT_YET_WRITTEN, record.value, origin, event)
                accepted.setdefault(self._homes[event.terminal_id], []).append(entry)
        await run_as_task_group(self._reject(rejections), *(self._write(*each) for each in accepted.items()))

    async def _write(self, partition: int, entries: Sequence[Entry]) -> None:
        records = [(entry.terminal_id.encode(), entry.value, [origin_header(entry.origin)]) for entry in entries]
        offsets = await self._writer.write_all(self._topics.journal, partition, records)
        self._hand_over(partition, [entry._replace(offset=at) for entry, at in zip(entries, offsets, strict=True)])

    async def _reject(self, rejections: Sequence[Rejected]) -> None:
        if rejections:
            values = (rejected.model_dump_json().encode() for rejected in rejections)
            await asyncio.gather(*[await self._writer.send(self._topics.rejected, value) for value in values])
            _log.warning("rejected", records=len(rejections), first_reason=rejections[0].reason)


async def _records_of(message: StreamMessage[Records]) -> Records:
    return message.raw_message
