"""Publishes for the terminals of one journal partition."""

import asyncio
from collections.abc import Sequence
from dataclasses import dataclass

from aiokafka.errors import MessageSizeTooLargeError, RecordListTooLargeError

from planner.bus.client_internals import gzip_batch
from planner.bus.cluster import Cluster, partition_of
from planner.bus.producer import Producer
from planner.bus.write_monitor import WriteMonitor, WriteTarget
from planner.messages.rejected import Rejected
from planner.service.records import BusFailure, Publication, TooLarge

Receipt = asyncio.Future[object]


@dataclass
class _Request:
    publication: Publication
    is_done: bool = False
    stored_at: int | None = None
    error: Exception | None = None

    @property
    def size(self) -> int:
        publication = self.publication
        return sum(len(value or b"") for value in (publication.snapshot, publication.plan, publication.kpis))


class KafkaPublisher:
    """With transactions, a publication is atomic, and the broker refuses it once a new owner has the same id.

    Publications that come while a transaction is under way share the next one (group commit).
    """

    def __init__(self, producer: Producer, cluster: Cluster, partition: int, writes: WriteMonitor) -> None:
        self.in_use = asyncio.Lock()
        self._producer, self._cluster, self._partition, self._writes = producer, cluster, partition, writes
        self._topics, self._transactions = cluster.topics, cluster.capabilities.transactions
        self._group_bytes = min(map(cluster.batch_bytes, (self._topics.state, self._topics.plans, self._topics.kpis)))
        self._waiting: list[_Request] = []

    async def publish(self, publication: Publication) -> int | None:
        self._waiting.append(request := _Request(publication))
        async with self.in_use:
            while not request.is_done:
                await self._publish_group(self._next_group())
        if request.error:
            raise request.error
        return request.stored_at

    def _next_group(self) -> list[_Request]:
        """A record that may be too large goes alone, so that its refusal stops no other terminal."""
        group = [self._waiting.pop(0)]
        size = group[0].size
        while self._waiting and (size := size + self._waiting[0].size) <= self._group_bytes:
            group.append(self._waiting.pop(0))
        return group

    async def _publish_group(self, group: Sequence[_Request]) -> None:
        error: Exception | None = BusFailure("A publication was interrupted.")
        try:
            async with self._writes.writing(self._targets(group)):
                is_sent = await self._send_all_or_nothing(group)
            error = None if is_sent else self._too_large(group)
        except BusFailure as failure:
            error = failure
        except Exception as failure:
            error = BusFailure(f"Publishing for {group[0].publication.terminal_id} failed: {failure!r}.")
            error.__cause__ = failure
        finally:
            for request in group:
                request.is_done, request.error = True, error

    def _targets(self, group: Sequence[_Request]) -> set[WriteTarget]:
        topics, targets = self._topics, set()
        for publication in (request.publication for request in group):
            parts = {topics.state: publication.snapshot, topics.plans: publication.plan, topics.kpis: publication.kpis}
            targets |= {WriteTarget(topic, self._partition) for topic, value in parts.items() if value}
            if publication.rejections:
                targets.add(WriteTarget(topics.rejected))
        return targets

    def _too_large(self, group: Sequence[_Request]) -> Exception:
        topics, publication = self._topics, group[0].publication
        if len(group) > 1:
            # The next connection reads the limits again.
            return BusFailure(f"{topics.plans} or {topics.state} refuses records that its max.message.bytes allowed.")
        return TooLarge(
            f"Its plan ({len(publication.plan or b'')} bytes) or its snapshot "
            f"({len(publication.snapshot or b'')} bytes) is more than {topics.plans} or "
            f"{topics.state} takes. Raise their max.message.bytes, and restart the service."
        )

    async def _send_all_or_nothing(self, group: Sequence[_Request]) -> bool:
        """False if a record is too large."""
        if self._transactions:
            await self._producer.begin_transaction()
        try:
            await self._send(group)
        except (MessageSizeTooLargeError, RecordListTooLargeError):
            # After any other failure this producer is given up, and its successor's start aborts the transaction.
            if self._transactions:
                await self._producer.abort_transaction()
            return False
        if self._transactions:
            await self._producer.commit_transaction()
        return True

    async def _send(self, group: Sequence[_Request]) -> None:
        send, topics = self._producer.send, self._topics
        stored = [
            (request, await send(topics.state, snapshot, request.publication.terminal_id.encode(), self._partition))
            for request in group
            if (snapshot := request.publication.snapshot) is not None
        ]
        receipts = [receipt for _, receipt in stored]
        if not self._transactions:
            await asyncio.gather(*receipts)
        for publication in (request.publication for request in group):
            key = publication.terminal_id.encode()
            if publication.plan is not None:
                receipts.append(await self._send_plan(key, publication.plan))
            if publication.kpis is not None:
                receipts.append(await send(topics.kpis, publication.kpis, key))
            receipts += await send_rejections(self._producer, topics.rejected, publication.rejections)
        await asyncio.gather(*receipts)
        for request, receipt in stored:
            request.stored_at = int(receipt.result().offset)

    async def _send_plan(self, key: bytes, plan: bytes) -> Receipt:
        """Compress only what would not fit, since it costs time. Every Kafka client reads gzip."""
        topic, producer = self._topics.plans, self._producer
        if self._cluster.fits(topic, len(plan)):
            sending = producer.send(topic, plan, key)
        else:
            partition = partition_of(key, len(await producer.partitions_for(topic)))
            batch = gzip_batch(key, plan, transactional=self._transactions)
            sending = producer.send_batch(batch, topic, partition=partition)
        receipt: Receipt = await sending
        return receipt


async def send_rejections(producer: Producer, topic: str, rejections: Sequence[Rejected]) -> list[Receipt]:
    """Each has its original's place as its key, since a topic that is compacted by mistake takes none without."""
    return [
        await producer.send(
            topic, each.model_dump_json().encode(), f"{each.topic} {each.partition} {each.offset}".encode()
        )
        for each in rejections
    ]
