"""One journal partition, from the moment that the group gives it to this instance until it takes it away."""

import asyncio
from collections.abc import Mapping, Sequence
from contextlib import suppress

import structlog
from aiokafka import ConsumerRecord, TopicPartition
from pydantic import ValidationError

from planner.bus.cluster import Cluster
from planner.bus.consumer import Consumer
from planner.bus.failures import TopicLost, deadline
from planner.bus.journal_records import PastPlanHeader, entry_of, is_event
from planner.bus.journal_writer import JournalWriter, now_ms
from planner.bus.producer import Producer
from planner.bus.publisher import KafkaPublisher
from planner.bus.shutdown import end_tasks, try_briefly
from planner.bus.tail_reader import TailReader
from planner.bus.write_monitor import WriteMonitor, WriteTarget
from planner.domain.plan import Plan
from planner.service.partition_worker import PartitionWorker, StoredState
from planner.service.records import BusFailure, Entry, Publication
from planner.service.service import Service
from planner.service.task_group import run_as_task_group

_RESTORE_SECONDS = 120
_PLANS_READ_BACK_A_TERMINAL = 16
_COMMIT_PAUSE_SECONDS = 0.1

_log = structlog.get_logger()


class PartitionAssignment:
    def __init__(
        self,
        service: Service,
        cluster: Cluster,
        consumer: Consumer,
        partition: TopicPartition,
        terminal_ids: Sequence[str],
        journal: JournalWriter,
        writes: WriteMonitor,
    ) -> None:
        self._journal, self._writes = journal, writes
        self._service, self._cluster, self._consumer = service, cluster, consumer
        self._partition, self._terminal_ids = partition, terminal_ids
        self._stored_at: dict[str, int] = {}
        self._committed: int | None = None
        self._read_up_to = 0
        transactions = cluster.capabilities.transactions
        transactional_id = cluster.topics.transactional_id(partition.partition) if transactions else None
        self._producer = Producer(cluster.settings, transactional_id=transactional_id)
        self._publisher = KafkaPublisher(self._producer, cluster, partition.partition, writes)
        self.partition_worker = PartitionWorker(service, self)
        self.is_restored = False
        self._task = asyncio.create_task(self._hold())

    def take(self, records: Sequence[ConsumerRecord]) -> None:
        worker = self.partition_worker
        if records[0].offset < self._read_up_to:
            self._consumer.fail(TopicLost(self._partition.topic))
            return
        self._note_expired(records[0].offset - worker.position)
        self._read_up_to = records[-1].offset + 1
        worker.take([entry_of(record) for record in records if record.offset >= worker.position and is_event(record)])
        worker.advance_to(self._read_up_to)
        if worker.is_full:
            self._consumer.pause(self._partition)

    def take_if_next(self, offsets: Sequence[int], entries: Sequence[Entry]) -> None:
        """Spare records that this process has just written the way back from the broker."""
        worker = self.partition_worker
        expected = range(worker.position, worker.position + len(offsets))
        if self.is_restored and not worker.is_full and list(offsets) == list(expected):
            worker.take(entries)
            worker.advance_to(expected.stop)

    def _note_expired(self, records: int) -> None:
        """The journal has no transactions and is not compacted, so a gap in its offsets is retention's work."""
        if records > 0:
            self._service.metrics.records_expired.labels(self._partition.topic).inc(records)
            _log.error("journal_expired_unread", partition=self._partition.partition, records=records)

    async def publish(self, publication: Publication) -> int | None:
        """Publish, and keep a new plan in the journal. After a crash in between, the next owner does that."""
        stored_at = await self._publisher.publish(publication)
        if publication.snapshot and publication.plan and (plan := self._plan_of(publication.terminal_id)):
            past_plan = PastPlanHeader.of(plan, now_ms()), publication.snapshot
            await self._journal.append_past_plans(self._partition.partition, [past_plan])
        return stored_at

    def _plan_of(self, terminal_id: str) -> Plan | None:
        worker = self.partition_worker.workers.get(terminal_id)
        return worker.planner.snapshot.plan if worker else None

    async def end(self) -> None:
        """Let the publication under way finish, and begin no other. What is not yet planned stays in the journal."""
        await try_briefly(self._publisher.in_use.acquire())
        await end_tasks(self._task)
        await try_briefly(self._commit())
        await self._producer.stop()
        self.partition_worker.leave()

    async def _hold(self) -> None:
        try:
            async with deadline(_RESTORE_SECONDS, f"Restoring partition {self._partition.partition} of the journal"):
                # Starting fences the last owner and settles its open transaction. Only then is its snapshot final.
                await self._producer.start()
                await self._restore()
            self._read_up_to = self.partition_worker.position
            self._consumer.seek(self._partition, self._read_up_to)
            self._consumer.shorten_fetch_wait()
            self.is_restored = True
            await run_as_task_group(
                self.partition_worker.run(), self._catch_up(), self._resume_and_commit(), self._watch_for_repairs()
            )
        except Exception as error:
            self._consumer.fail(error)

    async def _restore(self) -> None:
        cluster = self._cluster
        self._committed = await self._consumer.committed(self._partition)
        async with TailReader(cluster.settings, cluster.capabilities) as tail:
            state = TopicPartition(cluster.topics.state, self._partition.partition)
            shown_up_to = max(self._service.read_model.published[name].stored_at for name in self._terminal_ids)
            records, end = await tail.last_records(state, self._terminal_ids)
            if end <= shown_up_to:
                raise TopicLost(state.topic)
            snapshots = self._snapshots(records)
            last_plans = await self._last_plans(tail, [name for name, value in snapshots.items() if value])
            journal = await tail.offsets(self._partition)
        self._stored_at = {name: record.offset for name, record in records.items()}
        for name, record in records.items():
            self._service.read_model.show_snapshot(name, record.offset, record.value)
        if self._committed is not None:
            self._note_expired(journal.start - self._committed)
        written = (cluster.topics.state, cluster.topics.plans, cluster.topics.kpis)
        was_refused = any(WriteTarget(topic, self._partition.partition) in self._writes.failing for topic in written)
        stored = StoredState(
            snapshots,
            last_plans,
            journal,
            # Deleting a topic deletes its groups' offsets, and nothing else tells a new journal from the old one.
            same_journal=self._committed is not None,
            # After a refused write, only one that succeeds makes this instance ready.
            to_store_again=snapshots.keys() if was_refused else snapshots.keys() - records.keys(),
        )
        await self.partition_worker.restore(stored)
        await self._keep_restored_plans(records)

    def _snapshots(self, records: Mapping[str, ConsumerRecord]) -> dict[str, bytes | None]:
        """Where the topic has lost a terminal's snapshot, the one that this process still shows stands in."""
        shown = self._service.read_model.published
        return {name: records[name].value if name in records else shown[name].value for name in self._terminal_ids}

    async def _keep_restored_plans(self, records: Mapping[str, ConsumerRecord]) -> None:
        plans = [
            (PastPlanHeader.of(plan, record.timestamp), record.value)
            for name, record in records.items()
            if (plan := self._plan_of(name)) and self._service.read_model.published[name].head.plan == plan
        ]
        await self._journal.append_past_plans(self._partition.partition, plans)

    async def _last_plans(self, tail: TailReader, terminal_ids: Sequence[str]) -> dict[str, Plan]:
        plan_partitions = {
            name: self._cluster.partition_by_key(self._cluster.topics.plans, name) for name in terminal_ids
        }
        plans = {}
        for partition in set(plan_partitions.values()):
            names = [name for name, where in plan_partitions.items() if where == partition]
            records, _ = await tail.last_records(partition, names, within=_PLANS_READ_BACK_A_TERMINAL * len(names))
            for name, record in records.items():
                with suppress(ValidationError):
                    plans[name] = Plan.model_validate_json(record.value or b"")
        return plans

    async def _catch_up(self) -> None:
        while not self.partition_worker.caught_up.is_set():
            # The last offsets may hold no record, or Kafka may have deleted them meanwhile.
            position = await self._consumer.position(self._partition)
            if self._consumer.failure:
                return
            self.partition_worker.advance_to(position)
            with suppress(TimeoutError):
                async with asyncio.timeout(1):
                    await self.partition_worker.caught_up.wait()
        _log.info("took_over", partition=self._partition.partition, terminals=list(self._terminal_ids))

    async def _resume_and_commit(self) -> None:
        """Read only while there is room, so that a flood waits in Kafka, and commit what is settled."""
        while True:
            self.partition_worker.changed.clear()
            if not self.partition_worker.is_full:
                self._consumer.resume(self._partition)
            if await self._commit():
                await asyncio.sleep(_COMMIT_PAUSE_SECONDS)
            await self.partition_worker.changed.wait()

    async def _commit(self) -> bool:
        offset = self.partition_worker.committable_offset if self.is_restored else None
        if offset is None or offset == self._committed:
            return False
        if await self._consumer.commit_if_assigned({self._partition: offset}):
            self._committed = offset
        return True

    async def _watch_for_repairs(self) -> None:
        """Restore again when an operator replaces the snapshot that stopped a terminal."""
        unreadable = {name: self._stored_at[name] for name in self.partition_worker.stopped if name in self._stored_at}
        while unreadable:
            for name, stored_at in unreadable.items():
                if self._service.read_model.published[name].stored_at > stored_at:
                    raise BusFailure(f"The snapshot of {name} has been replaced.")
            await asyncio.sleep(1)
