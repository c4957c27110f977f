"""Reads the journal. Its consumer group decides which instance owns which terminals."""

import asyncio
from collections.abc import Mapping, Sequence

from aiokafka import ConsumerRebalanceListener, TopicPartition

from planner.bus.cluster import Cluster
from planner.bus.consumer import MAX_BATCH_RECORDS, Consumer
from planner.bus.journal_writer import JournalWriter
from planner.bus.partition_assignment import PartitionAssignment
from planner.bus.write_monitor import WriteMonitor
from planner.service.records import Entry
from planner.service.service import Service
from planner.service.task_group import run_as_task_group

_FETCH_WAIT_MS = 100
_IDLE_FETCH_WAIT_MS = 500


class JournalConsumer(ConsumerRebalanceListener):  # type: ignore[misc]
    def __init__(
        self,
        service: Service,
        cluster: Cluster,
        journal_partitions: Mapping[str, int],
        journal: JournalWriter,
        writes: WriteMonitor,
    ) -> None:
        self.consumer = Consumer(
            cluster.settings,
            cluster.capabilities,
            group_id=cluster.topics.owners_group,
            busy_fetch_wait_ms=_FETCH_WAIT_MS,
            idle_fetch_wait_ms=_IDLE_FETCH_WAIT_MS,
        )
        self._service, self._cluster, self._journal_partitions = service, cluster, journal_partitions
        self._journal, self._writes = journal, writes
        self._assignments: dict[int, PartitionAssignment] = {}
        self._ending: asyncio.Future[list[None]] | None = None
        self.is_member = self._is_leaving = False

    @property
    def is_restored(self) -> bool:
        """Whether every terminal's snapshot is loaded. A backlog in the journal may still be worked off."""
        return self.is_member and all(assignment.is_restored for assignment in self._assignments.values())

    async def run(self) -> None:
        self.consumer.subscribe([self._cluster.topics.journal], listener=self)
        await run_as_task_group(self._read(), self.consumer.until_failure())

    async def close(self) -> None:
        self._is_leaving = True
        await self._end_assignments()
        await self.consumer.stop()

    async def _read(self) -> None:
        await self.consumer.start()
        while True:
            batches = await self.consumer.getmany(timeout_ms=60_000, max_records=MAX_BATCH_RECORDS)
            for partition, records in batches.items():
                if assignment := self._assignments.get(partition.partition):
                    assignment.take(records)
            await asyncio.sleep(0)

    def hand_over(self, partition: int, offsets: Sequence[int], entries: Sequence[Entry]) -> None:
        if assignment := self._assignments.get(partition):
            assignment.take_if_next(offsets, entries)

    async def on_partitions_revoked(self, revoked: set[TopicPartition]) -> None:
        await self._end_assignments()

    async def _end_assignments(self) -> None:
        assignments, self._assignments, self.is_member = self._assignments, {}, False
        if assignments:
            self._ending = asyncio.gather(*(assignment.end() for assignment in assignments.values()))
        if self._ending is not None:
            await asyncio.shield(self._ending)

    def on_partitions_assigned(self, assigned: set[TopicPartition]) -> None:
        """Return at once: the client sends no heartbeat meanwhile. Each assignment resumes its partition when ready."""
        self.consumer.pause(*assigned)
        if self._is_leaving:
            return
        self.is_member = True
        for partition in assigned:
            if terminal_ids := [name for name, home in self._journal_partitions.items() if home == partition.partition]:
                assignment = PartitionAssignment(
                    self._service, self._cluster, self.consumer, partition, terminal_ids, self._journal, self._writes
                )
                self._assignments[partition.partition] = assignment
        ours = {None, *self._assignments}
        self._writes.forget(
            lambda target: target.topic != self._cluster.topics.journal and target.journal_partition not in ours
        )
