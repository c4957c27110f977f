"""Appends to the journal, and hands what it has written straight to the partition's owner if that is this instance."""

import time
from collections.abc import Callable, Mapping, Sequence

import structlog

from planner.bus.cluster import Cluster
from planner.bus.journal_records import PROBE, PastPlanHeader, event_record, past_plan_record
from planner.bus.producer import Producer, Record
from planner.bus.write_monitor import WriteMonitor, WriteTarget
from planner.service.records import Entry
from planner.service.task_group import run_as_task_group

NOT_YET_WRITTEN = -1

HandOver = Callable[[int, Sequence[int], Sequence[Entry]], None]
"""Takes a partition, the offsets written, and the entries among them."""

_log = structlog.get_logger()


class JournalWriter:
    """Every method raises BusFailure if Kafka does not acknowledge."""

    def __init__(
        self, cluster: Cluster, producer: Producer, writes: WriteMonitor, journal_partitions: Mapping[str, int]
    ) -> None:
        self.hand_over: HandOver = lambda *_: None
        self._cluster, self._producer, self._writes = cluster, producer, writes
        self._topic, self._journal_partitions = cluster.topics.journal, journal_partitions
        self._warned_of: set[str] = set()

    async def append_events(self, entries: Sequence[Entry]) -> None:
        by_partition: dict[int, list[Entry]] = {}
        for entry in entries:
            by_partition.setdefault(self._journal_partitions[entry.terminal_id], []).append(entry)
        await run_as_task_group(*(self._append_events(*each) for each in by_partition.items()))

    async def _append_events(self, partition: int, entries: Sequence[Entry]) -> None:
        offsets = await self._write(partition, [event_record(entry) for entry in entries])
        written = [entry._replace(offset=offset) for entry, offset in zip(entries, offsets, strict=True)]
        self.hand_over(partition, offsets, written)

    async def append_past_plans(self, partition: int, plans: Sequence[tuple[PastPlanHeader, bytes]]) -> None:
        """Keep published snapshots for as long as the journal's retention, where compaction would remove them."""
        if plans:
            records = [past_plan_record(header, self._if_it_fits(header, snapshot)) for header, snapshot in plans]
            self.hand_over(partition, await self._write(partition, records), ())

    def _if_it_fits(self, header: PastPlanHeader, snapshot: bytes) -> bytes:
        if self._cluster.fits(self._topic, len(snapshot)):
            return snapshot
        if header.terminal_id not in self._warned_of:
            self._warned_of.add(header.terminal_id)
            advice = f"Past plans of {header.terminal_id} are not kept: raise max.message.bytes of {self._topic}."
            _log.warning("topic_settings", advice=advice)
        return b""

    async def probe_failing_partitions(self) -> None:
        """The refused events may have gone to another instance, which leaves this one nothing else to try with."""
        self._writes.forget(
            lambda target: (target.journal_partition or 0) >= len(self._cluster.partitions(self._topic))
        )
        for topic, partition in list(self._writes.failing):
            if topic == self._topic and partition is not None:
                await self._write(partition, [PROBE])

    async def _write(self, partition: int, records: Sequence[Record]) -> list[int]:
        async with self._writes.writing([WriteTarget(self._topic, partition)]):
            return await self._producer.write_all(
                self._topic, partition, records, self._cluster.batch_bytes(self._topic)
            )


def now_ms() -> int:
    return time.time_ns() // 10**6
