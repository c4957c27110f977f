"""Follows the published plans and their figures."""

import time
from collections.abc import AsyncGenerator, AsyncIterator, Callable, Iterator
from typing import NamedTuple

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition
from pydantic import ValidationError

from planner.bus.connection import KafkaSettings
from planner.bus.failures import explained
from planner.bus.topics import Topics, provide_topics
from planner.domain.kpis import Kpis
from planner.domain.plan import Plan

# The embedded broker looks for new records only after half of this wait.
_FETCH_WAIT_MS = 50
_METADATA_MAX_AGE_MS = 5000
_STRAGGLER_SECONDS = 0.2
_RECENT_KPIS = 2_000
"""How far back each partition of the figures is read. Unlike the plans, they are not compacted."""


class News(NamedTuple):
    plan: Plan
    kpis: Kpis | None
    is_new_plan: bool
    """Otherwise it is the figures that are new."""


class _Latest:
    """Each terminal's last plan and figures, and what has been told of them."""

    def __init__(self, topics: Topics, unreadable: Callable[[str], None]) -> None:
        self._topics, self._unreadable = topics, unreadable
        self._plans: dict[str, Plan] = {}
        self._kpis: dict[str, Kpis] = {}
        self._taken: dict[tuple[str, str], tuple[ConsumerRecord, Plan | Kpis]] = {}
        self._told: dict[str, News] = {}
        self._touched: set[str] = set()

    def take(self, record: ConsumerRecord) -> None:
        if record.value is None:
            return
        is_plan = record.topic == self._topics.plans
        try:
            message = (Plan if is_plan else Kpis).model_validate_json(record.value)
        except ValidationError:
            place = f"{record.topic}, partition {record.partition}, offset {record.offset}"
            self._unreadable(f"{place}: not {'a plan' if is_plan else 'KPIs'}; skipped.")
            return
        if self._is_outdated(record, message):
            return
        self._taken[record.topic, message.terminal_id] = record, message
        if isinstance(message, Plan):
            self._plans[message.terminal_id] = message
        else:
            self._kpis[message.terminal_id] = message
        self._touched.add(message.terminal_id)

    def _is_outdated(self, record: ConsumerRecord, message: Plan | Kpis) -> bool:
        """Once a topic has grown, a terminal's last record in its old partition stays there for good."""
        if (record.topic, message.terminal_id) not in self._taken:
            return False
        other_record, other = self._taken[record.topic, message.terminal_id]
        if record.partition == other_record.partition:
            return False
        if message.epoch == other.epoch and message.version != other.version:
            return message.version < other.version
        return bool(record.timestamp < other_record.timestamp)

    def awaits_kpis(self) -> bool:
        plans = (self._plans[each] for each in self._touched & self._plans.keys())
        return any(self._is_new(plan) and self._kpis_of(plan) is None for plan in plans)

    def news(self) -> Iterator[News]:
        touched, self._touched = self._touched, set()
        for terminal_id in sorted(touched & self._plans.keys()):
            plan, told = self._plans[terminal_id], self._told.get(terminal_id)
            news = News(plan, self._kpis_of(plan), self._is_new(plan))
            if told is None or news.is_new_plan or news.kpis not in (None, told.kpis):
                self._told[terminal_id] = news
                yield news

    def _is_new(self, plan: Plan) -> bool:
        told = self._told.get(plan.terminal_id)
        return told is None or _version(told.plan) != _version(plan)

    def _kpis_of(self, plan: Plan) -> Kpis | None:
        kpis = self._kpis.get(plan.terminal_id)
        return kpis if kpis and _version(kpis) == _version(plan) else None


def _version(message: Plan | Kpis) -> tuple[str, int]:
    return message.epoch, message.version


async def follow_plans(
    settings: KafkaSettings, *, with_kpis: bool, follow: bool, unreadable: Callable[[str], None]
) -> AsyncGenerator[News]:
    """Each terminal's current plan, then each new version once, and with KPIs each change in those."""
    topics = Topics(settings.topic_prefix)
    wanted = [topics.plans, topics.kpis] if with_kpis else [topics.plans]
    counts = (await provide_topics(settings, wanted)).partitions
    options = settings.consumer_options() | {"metadata_max_age_ms": _METADATA_MAX_AGE_MS}
    consumer = AIOKafkaConsumer(**options, fetch_max_wait_ms=_FETCH_WAIT_MS)
    latest = _Latest(topics, unreadable)
    try:
        with explained(settings, "Read"):
            await consumer.start()
            while True:
                partitions = [TopicPartition(topic, number) for topic in wanted for number in range(counts[topic])]
                of_kpis = [each for each in partitions if each.topic == topics.kpis]
                consumer.assign(partitions)
                await _skip_to_recent(consumer, of_kpis)
                last = {(each.topic, each.partition, each.key): each async for each in backlog(consumer)}
                for record in last.values():
                    latest.take(record)
                while (grown := _partition_counts(consumer, counts)) == counts:
                    for news in latest.news():
                        yield news
                    if not follow:
                        return
                    for [record] in (await consumer.getmany(timeout_ms=1000, max_records=1)).values():
                        latest.take(record)
                    if with_kpis:
                        await _wait_for_kpis(consumer, of_kpis, latest)
                counts = grown
    finally:
        await consumer.stop()


def _partition_counts(consumer: AIOKafkaConsumer, known: dict[str, int]) -> dict[str, int]:
    return {topic: max(count, len(consumer.partitions_for_topic(topic) or ())) for topic, count in known.items()}


async def _wait_for_kpis(consumer: AIOKafkaConsumer, partitions: list[TopicPartition], latest: _Latest) -> None:
    """A plan and its figures travel on two topics, so either may come first."""
    deadline = time.monotonic() + _STRAGGLER_SECONDS
    while latest.awaits_kpis() and (left := deadline - time.monotonic()) > 0:
        for [record] in (await consumer.getmany(*partitions, timeout_ms=1000 * left, max_records=1)).values():
            latest.take(record)


async def _skip_to_recent(consumer: AIOKafkaConsumer, partitions: list[TopicPartition]) -> None:
    for partition, end in (await consumer.end_offsets(partitions) if partitions else {}).items():
        if end - _RECENT_KPIS > await consumer.position(partition):
            consumer.seek(partition, end - _RECENT_KPIS)


async def backlog(consumer: AIOKafkaConsumer) -> AsyncIterator[ConsumerRecord]:
    """The records that the consumer's partitions hold now."""
    ends = await consumer.end_offsets(list(consumer.assignment()))
    while behind := [partition for partition, end in ends.items() if await consumer.position(partition) < end]:
        for records in (await consumer.getmany(*behind, timeout_ms=200)).values():
            for record in records:
                yield record
