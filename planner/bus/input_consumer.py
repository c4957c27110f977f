"""The consumer of the input topics, which reports records that Kafka deleted before they were read."""

import asyncio
from contextlib import suppress
from typing import Any

import structlog
from aiokafka import ConsumerRecord, TopicPartition
from aiokafka.errors import NoOffsetForPartitionError, OffsetOutOfRangeError

from planner.bus.cluster import Cluster
from planner.bus.consumer import MAX_BATCH_RECORDS, Batches, Consumer
from planner.bus.decompression import MAX_INPUT_BATCH_BYTES
from planner.service.metrics import Metrics

_FETCH_WAIT_MS = 20
_IDLE_COMMIT_MS = 1000
_REBALANCE_SECONDS = 0.5

_log = structlog.get_logger()


class InputConsumer(Consumer):
    """Its user handles each poll's records, and commits them, before it polls again."""

    max_batch_bytes = MAX_INPUT_BATCH_BYTES

    def __init__(self, cluster: Cluster, metrics: Metrics, *, has_run_before: bool) -> None:
        super().__init__(
            cluster.settings,
            cluster.capabilities,
            group_id=cluster.topics.intake_group,
            busy_fetch_wait_ms=_FETCH_WAIT_MS,
            idle_fetch_wait_ms=cluster.capabilities.idle_fetch_wait_ms,
            # With "earliest", the client would skip what has expired and tell nobody.
            auto_offset_reset="none",
        )
        self._metrics, self._has_run_before = metrics, has_run_before
        self._polled: dict[TopicPartition, int] = {}
        self._last_commits: dict[TopicPartition, int] = {}

    async def _poll(self, *partitions: TopicPartition, **options: Any) -> Batches:
        """Wait for records, however long it takes. Meanwhile commit the offsets that hold none, such as markers'."""
        while True:
            batches = await self._poll_once(*partitions, **options | {"timeout_ms": _IDLE_COMMIT_MS})
            if batches:
                return batches
            if batches is not None:
                await self.commit_polled()

    async def poll_more(self, timeout_ms: int) -> list[ConsumerRecord]:
        """Further records, to be handled and committed with those in hand."""
        batches: Batches = {}
        # A poll waits for a rebalance to end, and the rebalance for the records in hand.
        with suppress(TimeoutError):
            async with asyncio.timeout(_REBALANCE_SECONDS):
                batches = await self._poll_once(timeout_ms=timeout_ms, max_records=MAX_BATCH_RECORDS) or {}
        return [record for records in batches.values() for record in records]

    async def _poll_once(self, *partitions: TopicPartition, **options: Any) -> Batches | None:
        """None if a partition had to be positioned first."""
        try:
            batches = await super()._poll(*partitions, **options)
        except NoOffsetForPartitionError as error:
            await self._seek_to_start(error.args[0], None)
            return None
        except OffsetOutOfRangeError as error:
            for partition, offset in error.args[0].items():
                await self._seek_to_start(partition, offset)
            return None
        self._polled = self.positions()
        return batches

    async def commit_polled(self) -> None:
        moved = {where: offset for where, offset in self._polled.items() if self._last_commits.get(where) != offset}
        if moved and not self.failure and await self.commit_if_assigned(moved):
            self._last_commits |= moved

    async def _seek_to_start(self, partition: TopicPartition, wanted: int | None) -> None:
        """With no commit at all, the group is new or has been away for longer than Kafka keeps its offsets."""
        start = (await self.beginning_offsets([partition]))[partition]
        if partition not in self.assignment():
            return
        self.seek(partition, start)
        if (expired := start - (wanted or 0)) > 0 and (wanted is not None or self._has_run_before):
            self._metrics.records_expired.labels(partition.topic).inc(expired)
            _log.error("input_expired_unread", topic=partition.topic, partition=partition.partition, records=expired)
