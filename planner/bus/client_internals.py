"""Every use of aiokafka's and FastStream's private parts, each for something that they have no public way to do.

tests/kafka/test_client_internals.py fails when a library renames one of them, or another module uses one.
"""

import struct
from collections.abc import Iterator
from functools import cache, partial
from types import SimpleNamespace
from typing import Any

import aiokafka.client
import aiokafka.consumer.consumer
import aiokafka.consumer.fetcher
from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, TopicPartition
from aiokafka.consumer.group_coordinator import GroupCoordinator
from aiokafka.errors import GroupCoordinatorNotAvailableError, NotCoordinatorForGroupError, for_code
from aiokafka.producer.message_accumulator import BatchBuilder
from aiokafka.protocol.commit import OffsetFetchRequest
from aiokafka.protocol.metadata import MetadataRequest
from aiokafka.record.default_records import DefaultRecordBatch, _DefaultRecordBatchPy
from aiokafka.record.memory_records import MemoryRecords
from faststream.kafka import KafkaBroker

from planner.bus import broker_connections
from planner.bus.decompression import GZIP, UnreadableBatch, current_budget, uncompressed_batch
from planner.bus.shutdown import end_tasks

_OFFSET_AND_LENGTH = struct.Struct(">qi")
_COMMIT_MARKER = SimpleNamespace(key=struct.pack(">hh", 0, 1))


def set_fetch_wait(consumer: AIOKafkaConsumer, milliseconds: int) -> None:
    consumer._fetcher._fetch_max_wait_ms = milliseconds


def known_positions(consumer: AIOKafkaConsumer) -> dict[TopicPartition, int]:
    """The positions at this moment. `position` would wait for those that are not known."""
    subscription = consumer._subscription.subscription
    assignment = subscription and subscription.assignment
    if not assignment or not assignment.active:
        return {}
    states = {partition: assignment.state_value(partition) for partition in assignment.tps}
    return {partition: state.position for partition, state in states.items() if state.has_valid_position}


async def committed_offsets(consumer: AIOKafkaConsumer, partitions: set[TopicPartition]) -> dict[TopicPartition, int]:
    """In one request, where `committed` needs one for each partition."""
    found = await consumer._coordinator.fetch_committed_offsets(list(partitions))
    return {partition: commit.offset for partition, commit in found.items()}


async def force_stop_consumer(consumer: AIOKafkaConsumer) -> None:
    """End a consumer whose `stop` waits for a broker that is away."""
    if isinstance(coordinator := consumer._coordinator, GroupCoordinator):
        await end_tasks(coordinator._coordination_task, coordinator._heartbeat_task, coordinator._commit_refresh_task)
    if consumer._fetcher is not None:
        await end_tasks(consumer._fetcher._fetch_task, *consumer._fetcher._pending_tasks)
    await consumer._client.close()


async def force_stop_producer(producer: AIOKafkaProducer) -> None:
    """End a producer at once. Its `stop` would go on sending what is not yet acknowledged."""
    producer._closed = True
    await end_tasks(producer._sender.sender_task)
    await producer.client.close()


def gzip_batch(key: bytes, value: bytes, *, transactional: bool) -> BatchBuilder:
    """One compressed record, for a producer that compresses nothing else."""
    batch = BatchBuilder(len(value), GZIP, is_transactional=transactional)
    batch.append(timestamp=None, key=key, value=value)
    return batch


def subscribe_with(broker: KafkaBroker, consumer: AIOKafkaConsumer) -> None:
    """Make a connected broker use this consumer. Its own would hide errors, and could hang when it is stopped."""
    broker.config.broker_config.builder = lambda **_: consumer


class _Coordinator(GroupCoordinator):  # type: ignore[misc]
    """Heeds OffsetFetch's top-level error, which aiokafka would read as "nothing is committed"."""

    async def _send_req(self, request: Any) -> Any:
        response = await super()._send_req(request)
        if isinstance(request, OffsetFetchRequest) and (code := getattr(response, "error_code", 0)):
            error = for_code(code)
            if error in (NotCoordinatorForGroupError, GroupCoordinatorNotAvailableError):
                self.coordinator_dead()
            raise error(self.group_id)
        return response


class _FetchedBatches:
    """One partition's share of a fetch. What lies past the poll's budget is dropped, and fetched again."""

    def __init__(self, data: bytes) -> None:
        self._data, self._position, self._records = memoryview(data), 0, MemoryRecords(data)
        self.size_in_bytes = self._records.size_in_bytes

    def has_next(self) -> bool:
        return bool(self._records.has_next()) and not current_budget().is_spent

    def next_batch(self) -> "_Batch":
        batch, begin = self._records.next_batch(), self._position
        self._position += _OFFSET_AND_LENGTH.size + _OFFSET_AND_LENGTH.unpack_from(self._data, begin)[1]
        return _Batch(batch, self._data[begin : self._position])


class _Batch:
    """A record batch that cannot stop its consumer, whatever it holds."""

    def __init__(self, batch: Any, data: memoryview) -> None:
        self._batch, self._data = batch, data

    def __getattr__(self, name: str) -> Any:
        return getattr(self._batch, name)

    def __next__(self) -> Any:
        """A control batch's marker. Compaction may leave it empty (KAFKA-7467), and then it aborts nothing."""
        return next(self._batch, _COMMIT_MARKER)

    def __iter__(self) -> Iterator[Any]:
        if self._batch.producer_id is None:
            # Message formats 0 and 1, which Kafka 4 has dropped.
            yield from self._batch
            return
        data = uncompressed_batch(self._data)
        if isinstance(data, UnreadableBatch):
            yield self._stand_in(data)
            return
        try:
            yield from DefaultRecordBatch(data)
        except UnicodeDecodeError:
            # A header's name is not UTF-8. The consumer passes over the records that it has had already.
            slow = _DefaultRecordBatchPy(data)
            slow._buffer = _AnyText(slow._buffer)
            yield from slow

    def _stand_in(self, value: UnreadableBatch) -> SimpleNamespace:
        offset, timestamp = self._batch.next_offset - 1, self._batch.max_timestamp
        return SimpleNamespace(
            offset=offset, timestamp=timestamp, timestamp_type=0, key=None, value=value, checksum=None, headers=()
        )


class _AnyText(bytearray):
    """Bytes of which every slice can be decoded."""

    def __getitem__(self, index: Any) -> Any:
        part = super().__getitem__(index)
        return _AnyText(part) if isinstance(index, slice) else part

    def decode(self, encoding: str = "utf-8", errors: str = "replace") -> str:
        return super().decode(encoding, errors)


# Otherwise our own clients would bring a deleted topic back, with the broker's default settings.
_metadata_without_creating = partial(MetadataRequest, allow_auto_topic_creation=False)

REPLACEMENTS = [
    (aiokafka.consumer.fetcher, "MemoryRecords", _FetchedBatches),
    (aiokafka.consumer.consumer, "GroupCoordinator", _Coordinator),
    (aiokafka.client, "MetadataRequest", _metadata_without_creating),
    (aiokafka.client, "create_conn", broker_connections.connect),
    (aiokafka.client, "collect_hosts", broker_connections.bootstrap_order),
]
"""Module, name, and what is put there."""


@cache
def patch_aiokafka() -> None:
    """Replace parts of aiokafka, for every client in this process."""
    for module, name, replacement in REPLACEMENTS:
        setattr(module, name, replacement)
