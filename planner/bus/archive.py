"""Reads a terminal's past from the journal: its events, and the past plans between them."""

import asyncio
from collections.abc import AsyncIterator, Callable, Iterable, Mapping
from contextlib import aclosing, asynccontextmanager
from datetime import datetime
from typing import NamedTuple

from aiokafka import ConsumerRecord, TopicPartition
from aiokafka.errors import KafkaError

from planner.bus.cluster import Cluster
from planner.bus.failures import deadline, describe
from planner.bus.journal_records import PastPlanHeader, entry_of, past_plan_header
from planner.bus.tail_reader import TailReader
from planner.service.adapter import PastPlan
from planner.service.errors import Unavailable
from planner.service.records import BusFailure, Entry
from planner.service.service import Service
from planner.service.snapshot import SnapshotHead, UnreadableSnapshot, read_head

_MAX_READERS = 2
_READ_SECONDS = 30
_WINDOW_GROWTH = 2

Connection = tuple[Cluster, Mapping[str, int]]
"""The cluster, and each terminal's partition of the journal."""


class _Journal(NamedTuple):
    reader: TailReader
    partition: TopicPartition
    offsets: range


class KafkaArchive:
    """`connection` raises Unavailable while there is none."""

    def __init__(self, service: Service, connection: Callable[[], Connection]) -> None:
        self._service, self._connection = service, connection
        self._readers = asyncio.Semaphore(_MAX_READERS)

    async def entries_before(self, terminal_id: str, offset: int | None, limit: int) -> list[Entry]:
        async with self._journal_of(terminal_id) as journal:
            unread = (
                journal.offsets if offset is None else range(journal.offsets.start, min(offset, journal.offsets.stop))
            )
            entries: list[Entry] = []
            window = max(1, 2 * limit)
            while unread and len(entries) < limit:
                entries = _once_each([*await _entries(journal, terminal_id, unread[-window:]), *entries])
                unread, window = unread[:-window], window * _WINDOW_GROWTH
        return entries[::-1][:limit]

    async def entries_from(self, terminal_id: str, offset: int) -> list[Entry]:
        async with self._journal_of(terminal_id) as journal:
            return await _entries(journal, terminal_id, range(max(offset, journal.offsets.start), journal.offsets.stop))

    async def plan_of_version(self, terminal_id: str, version: int) -> PastPlan | None:
        """Only the current epoch is searched, since versions begin again in each."""
        current = self._current(terminal_id)
        if current is None or current.plan.version == version:
            return current
        epoch = current.plan.epoch
        record = await self._last_past_plan(terminal_id, lambda past: past.epoch != epoch or past.version <= version)
        found = await _opened(record)
        return found if found and (found.plan.epoch, found.plan.version) == (epoch, version) else None

    async def plan_at(self, terminal_id: str, at: datetime) -> PastPlan | None:
        at_ms, by_wall_clock = round(1000 * at.timestamp()), self._service.clock.kind == "wall"
        record = await self._last_past_plan(
            terminal_id, lambda past: (past.published_ms if by_wall_clock else past.planned_ms) <= at_ms
        )
        if record is not None:
            return await _opened(record)
        # A quiet terminal's plan can be older than all that the journal retains.
        current = self._current(terminal_id)
        return current if current and current.plan.planned_at and current.plan.planned_at <= at else None

    def _current(self, terminal_id: str) -> PastPlan | None:
        shown = self._service.read_model.published[terminal_id]
        return _past_plan(shown.head, shown.value)

    async def _last_past_plan(
        self, terminal_id: str, is_early_enough: Callable[[PastPlanHeader], bool]
    ) -> ConsumerRecord | None:
        """Binary search over offsets. The condition holds for the terminal's plans up to one, and for none after."""
        found = None
        async with self._journal_of(terminal_id) as journal:
            low, high = journal.offsets.start, journal.offsets.stop
            while low < high:
                middle = (low + high) // 2
                first = await _first_past_plan(journal, terminal_id, range(middle, high))
                if first and is_early_enough(first[1]):
                    found, low = first[0], first[0].offset + 1
                else:
                    high = middle
        return found

    @asynccontextmanager
    async def _journal_of(self, terminal_id: str) -> AsyncIterator[_Journal]:
        cluster, journal_partitions = self._connection()
        partition = TopicPartition(cluster.topics.journal, journal_partitions[terminal_id])
        try:
            async with (
                deadline(_READ_SECONDS, f"Reading {partition.topic}"),
                self._readers,
                TailReader(cluster.settings, cluster.capabilities) as reader,
            ):
                yield _Journal(reader, partition, await reader.offsets(partition))
        except BusFailure as error:
            raise Unavailable(str(error)) from None
        except (KafkaError, OSError) as error:
            raise Unavailable(f"Reading {partition.topic} failed: {describe(error)}.") from None


async def _entries(journal: _Journal, terminal_id: str, offsets: range) -> list[Entry]:
    key = terminal_id.encode()
    return [entry_of(record) async for record in journal.reader.read(journal.partition, offsets) if record.key == key]


def _once_each(entries: Iterable[Entry]) -> list[Entry]:
    """After a crash, intake writes its last batch a second time."""
    first: dict[object, Entry] = {}
    for entry in entries:
        first.setdefault((entry.origin, entry.value), entry)
    return list(first.values())


async def _first_past_plan(
    journal: _Journal, terminal_id: str, offsets: range
) -> tuple[ConsumerRecord, PastPlanHeader] | None:
    async with aclosing(journal.reader.read(journal.partition, offsets)) as records:
        async for record in records:
            if (header := past_plan_header(record)) and header.terminal_id == terminal_id:
                return record, header
    return None


async def _opened(record: ConsumerRecord | None) -> PastPlan | None:
    if record is None or not record.value:
        return None
    try:
        head = await asyncio.to_thread(read_head, record.value)
    except UnreadableSnapshot as error:
        raise Unavailable(f"That plan's snapshot {error}.") from None
    return _past_plan(head, record.value)


def _past_plan(head: SnapshotHead, snapshot: bytes | None) -> PastPlan | None:
    kpis = head.kpis.model_dump_json().encode() if head.kpis else None
    return PastPlan(head.plan, snapshot, kpis=kpis) if head.plan else None
