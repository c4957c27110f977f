"""Watches a session's progress. A consumer can stop without an error, so only answers and moving offsets count."""

import asyncio
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import structlog
from aiokafka import TopicPartition
from aiokafka.errors import KafkaError, KafkaTimeoutError

from planner.bus.cluster import Cluster
from planner.bus.consumer import Consumer
from planner.bus.failures import TopicLost, topic_unlisted
from planner.bus.shutdown import end_tasks
from planner.service.metrics import Metrics
from planner.service.records import BusFailure

_SLOW_SECONDS = 3
# Longer than Kafka takes to fence a frozen broker and elect new leaders, which needs no new session.
_SILENT_SECONDS = 20
_STUCK_SECONDS = 10
_HOPELESS_SECONDS = 40
_OPEN_TRANSACTION_SECONDS = 10

_log = structlog.get_logger()

Offsets = Mapping[TopicPartition, int]


class EndOffsets:
    """How far each partition has been seen to reach, across sessions. One that falls back has lost its records."""

    def __init__(self) -> None:
        self._seen: dict[TopicPartition, int] = {}

    def has_seen(self, topic: str) -> bool:
        return any(partition.topic == topic for partition in self._seen)

    def fallen_back(self, ends: Offsets) -> list[str]:
        """The topics that have lost records. The others' ends are remembered."""
        lost = {partition.topic for partition, end in self._seen.items() if ends.get(partition, 0) < end}
        self._seen |= {partition: end for partition, end in ends.items() if partition.topic not in lost}
        return sorted(lost)

    def forget(self, topic: str) -> None:
        self._seen = {partition: end for partition, end in self._seen.items() if partition.topic != topic}


class _Standstill:
    """Since when each partition has stood at one offset with records beyond it."""

    def __init__(self) -> None:
        self._since: dict[TopicPartition, tuple[int, float]] = {}

    def update(self, offsets: Offsets) -> dict[TopicPartition, float]:
        """Takes the partitions that have records beyond their offset, and gives the seconds for each."""
        now, earlier = time.monotonic(), self._since
        self._since = {
            where: earlier[where] if where in earlier and earlier[where][0] == offset else (offset, now)
            for where, offset in offsets.items()
        }
        return {where: now - since for where, (_, since) in self._since.items()}


class _Reading(NamedTuple):
    """Of the partitions that are assigned to this instance."""

    committed: Offsets
    unpaused_positions: Offsets
    stable_ends: Offsets
    """The last stable offsets: nothing after an open transaction can be read."""


class ProgressMonitor:
    def __init__(self, cluster: Cluster, metrics: Metrics, consumers: Sequence[Consumer], ends: EndOffsets) -> None:
        self.unready_reason: str | None = None
        self.observer = Consumer(
            cluster.settings,
            cluster.capabilities,
            busy_fetch_wait_ms=0,
            idle_fetch_wait_ms=0,
            isolation_level="read_uncommitted",
        )
        """Asks for high watermarks, on connections where no fetch waits."""
        self._cluster, self._metrics, self._consumers, self._ends = cluster, metrics, consumers, ends
        self._unread, self._unstable = _Standstill(), _Standstill()
        self._reported: set[TopicPartition] = set()

    async def check(self) -> int:
        """Update the metrics and `unready_reason`, and return the total lag. Raises BusFailure if there is no hope."""
        ends, reading = await self._read_in_time()
        if lost := self._ends.fallen_back(ends):
            raise TopicLost(lost[0])
        self.unready_reason = None
        self._check_transactions(ends, reading)
        self._check_consumption(reading)
        # Tansu's end offset is too low after a batch of several records. The last stable offset of a fetch is right.
        lags = {
            where: max(0, max(ends.get(where, 0), end) - reading.committed[where])
            for where, end in reading.stable_ends.items()
        }
        for topic in (*self._cluster.topics.inputs, self._cluster.topics.journal):
            self._metrics.consumer_lag.labels(topic).set(sum(_of_topic(lags, topic)))
        return sum(lags.values())

    async def _read_in_time(self) -> tuple[Offsets, _Reading]:
        partitions = [each for topic in self._cluster.topics.all for each in self._cluster.partitions(topic)]
        ends = asyncio.create_task(self.observer.end_offsets(partitions))
        parts = [asyncio.create_task(_read(consumer)) for consumer in self._consumers]
        waiting = asyncio.create_task(self._wait_for_answers())
        answers = asyncio.gather(ends, *parts)
        try:
            await asyncio.wait([answers, waiting], timeout=_SILENT_SECONDS, return_when=asyncio.FIRST_COMPLETED)
            if waiting.done():
                waiting.result()
            if not answers.done() or isinstance(answers.exception(), KafkaTimeoutError):
                raise BusFailure("Kafka does not answer, or a partition has no leader.")
            answers.result()
        finally:
            answers.add_done_callback(lambda done: done.cancelled() or done.exception())
            await end_tasks(ends, *parts, waiting)
        fields = zip(*(part.result() for part in parts), strict=True)
        return ends.result(), _Reading(*({k: v for offsets in field for k, v in offsets.items()} for field in fields))

    async def _wait_for_answers(self) -> None:
        """The client asks for a deleted topic's offsets until it times out, so look whether that is the cause."""
        await asyncio.sleep(_SLOW_SECONDS)
        self.unready_reason = "Kafka does not answer."
        while True:
            with suppress(KafkaError):
                if unlisted := set(self._cluster.topics.all) - await self.observer.topics():
                    raise topic_unlisted(min(unlisted))
            await asyncio.sleep(_SLOW_SECONDS)

    def _check_transactions(self, ends: Offsets, reading: _Reading) -> None:
        """Another instance would be blocked just the same, so this is for an alert and not for readiness."""
        inputs = self._cluster.topics.inputs
        held = self._unstable.update(
            {
                where: end
                for where, end in reading.stable_ends.items()
                if where.topic in inputs and end < ends.get(where, 0)
            }
        )
        for topic in inputs:
            self._metrics.open_transaction_seconds.labels(topic).set(max(_of_topic(held, topic), default=0))
        blocked = {where for where, seconds in held.items() if seconds > _OPEN_TRANSACTION_SECONDS}
        for where in blocked - self._reported:
            offset = reading.stable_ends[where]
            _log.warning("open_transaction", topic=where.topic, partition=where.partition, offset=offset)
        self._reported = blocked

    def _check_consumption(self, reading: _Reading) -> None:
        positions = reading.unpaused_positions
        behind = {where: offset for where, offset in positions.items() if offset < reading.stable_ends.get(where, 0)}
        for where, seconds in self._unread.update(behind).items():
            if seconds > _STUCK_SECONDS:
                self.unready_reason = f"Records wait in {where.topic}, partition {where.partition}, and none is read."
            if seconds > _HOPELESS_SECONDS:
                raise BusFailure(self.unready_reason)


async def _read(consumer: Consumer) -> _Reading:
    assigned = list(consumer.assignment())
    committed = await consumer.committed_offsets()
    ends = await consumer.end_offsets(assigned) if assigned else {}
    if uncommitted := [where for where in assigned if where not in committed]:
        committed |= await consumer.beginning_offsets(uncommitted)
    positions, paused = consumer.positions(), consumer.paused()
    for where in positions.keys() & ends.keys():
        ends[where] = max(ends[where], consumer.last_stable_offset(where) or 0)
    # A partition whose position the consumer never learns stands still too.
    unpaused = {where: positions.get(where, committed[where]) for where in assigned if where not in paused}
    return _Reading(committed, unpaused, ends)


def _of_topic(values: Mapping[TopicPartition, float], topic: str) -> Iterable[float]:
    return (value for where, value in values.items() if where.topic == topic)
