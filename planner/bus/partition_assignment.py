"""One journal partition, from the moment that the group gives it to this instance until it takes it away."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress

import structlog
from aiokafka import ConsumerRecord, TopicPartition
from pydantic import ValidationError

from planner.bus.cluster import Cluster
from planner.bus.consumer import Consumer
from planner.bus.origin import origin_in_header
from planner.bus.producer import Producer
from planner.bus.publisher import KafkaPublisher
from planner.bus.shutdown import end_tasks, try_briefly
from planner.bus.tail_reader import TailReader
from planner.domain.plan import Plan
from planner.service.partition_worker import PartitionWorker, StoredState
from planner.service.records import BusFailure, Entry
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
        connected: Cluster,
        reader: Consumer,
        partition: TopicPartition,
        terminal_ids: Sequence[str],
    ) -> None:
        self._service, self._connected, self._reader = service, connected, reader
        self._partition, self._terminal_ids = partition, terminal_ids
        self._stored_at: dict[str, int] = {}
        self._committed: int | None = None
        self._read_up_to = 0
        transactions = connected.capabilities.transactions
        transactional_id = f"{connected.topics.prefix}.owner-{partition.partition}" if transactions else None
        self._writer = Producer(connected.settings, transactional_id=transactional_id)
        self._publisher = KafkaPublisher(self._writer, connected.topics, partition.partition, transactions=transactions)
        self.partition_worker = PartitionWorker(service, self._publisher)
        self._is_restored = False
        self._task = asyncio.create_task(self._hold())

    def take(self, records: Sequence[ConsumerRecord]) -> None:
        if records[0].offset < self._read_up_to:
            self._reader.fail(BusFailure(f"Partition {self._partition.partition} of the journal has started again."))
            return
        self._read_up_to = records[-1].offset + 1
        self.partition_worker.take(
            [_entry(record) for record in records if record.offset >= self.partition_worker.position]
        )
        if self.partition_worker.is_full:
            self._reader.pause(self._partition)

    def take_if_next(self, entries: Sequence[Entry]) -> None:
        """Spare entries that this process has just written the way back from the broker."""
        if not self._is_restored or self.partition_worker.is_full:
            return
        position = self.partition_worker.position
        if [entry.offset for entry in entries] == list(range(position, position + len(entries))):
            self.partition_worker.take(entries)

    async def end(self) -> None:
        """Let the publication under way finish, and begin no other. What is not yet planned stays in the journal."""
        await try_briefly(self._publisher.in_use.acquire())
        await end_tasks(self._task)
        await try_briefly(self._commit())
        await self._writer.stop()
        self.partition_worker.leave()

    async def _hold(self) -> None:
        try:
            async with asyncio.timeout(_RESTORE_SECONDS):
                # Starting fences the last owner and settles its open transaction. Only then is its snapshot final.
                await self._writer.start()
                await self.partition_worker.restore(await self._inheritance())
            self._read_up_to = self.partition_worker.position
            self._reader.seek(self._partition, self._read_up_to)
            self._reader.hurry()
            self._is_restored = True
            await run_as_task_group(
                self.partition_worker.run(), self._catch_up(), self._keep_pace(), self._watch_for_repairs()
            )
        except Exception as error:
            self._reader.fail(error)

    async def _inheritance(self) -> StoredState:
        connected = self._connected
        self._committed = await self._reader.committed(self._partition)
        async with TailReader(connected.settings, connected.capabilities) as tail:
            state = TopicPartition(connected.topics.state, self._partition.partition)
            shown_up_to = max(self._service.read_model.exhibits[name].stored_at for name in self._terminal_ids)
            records, end = await tail.last_records(state, self._terminal_ids)
            if end <= shown_up_to:
                raise BusFailure(f"Partition {state.partition} of {state.topic} has started again.")
            last_plans = await self._last_plans(tail, list(records))
            journal = await tail.offsets(self._partition)
        self._stored_at = {name: record.offset for name, record in records.items()}
        for name, record in records.items():
            self._service.read_model.show_snapshot(name, record.offset, record.value)
        if self._committed is not None and self._committed < journal.start:
            lost = journal.start - self._committed
            _log.error("journal_expired_unread", partition=self._partition.partition, records=lost)
        snapshots = {name: records[name].value if name in records else None for name in self._terminal_ids}
        # Deleting a topic deletes its groups' offsets, and nothing else tells a new journal from the old one.
        return StoredState(snapshots, last_plans, journal, same_journal=self._committed is not None)

    async def _last_plans(self, tail: TailReader, terminal_ids: Sequence[str]) -> dict[str, Plan]:
        homes = {name: self._connected.partition_by_key(self._connected.topics.plans, name) for name in terminal_ids}
        plans = {}
        for partition in set(homes.values()):
            names = [name for name, home in homes.items() if home == partition]
            records, _ = await tail.last_records(partition, names, within=_PLANS_READ_BACK_A_TERMINAL * len(names))
            for name, record in records.items():
                with suppress(ValidationError):
                    plans[name] = Plan.model_validate_json(record.value or b"")
        return plans

    async def _catch_up(self) -> None:
        while not self.partition_worker.caught_up.is_set():
            # The last offsets may hold no record, or Kafka may have deleted them meanwhile.
            position = await self._reader.position(self._partition)
            if self._reader.failure:
                return
            self.partition_worker.advance_to(position)
            with suppress(TimeoutError):
                async with asyncio.timeout(1):
                    await self.partition_worker.caught_up.wait()
        _log.info("took_over", partition=self._partition.partition, terminals=list(self._terminal_ids))

    async def _keep_pace(self) -> None:
        """Read only while there is room, so that a flood waits in Kafka, and commit what is settled."""
        while True:
            self.partition_worker.changed.clear()
            if not self.partition_worker.is_full:
                self._reader.resume(self._partition)
            if await self._commit():
                await asyncio.sleep(_COMMIT_PAUSE_SECONDS)
            await self.partition_worker.changed.wait()

    async def _commit(self) -> bool:
        offset = self.partition_worker.settled_offset if self._is_restored else None
        if offset is None or offset == self._committed:
            return False
        if await self._reader.commit_if_assigned({self._partition: offset}):
            self._committed = offset
        return True

    async def _watch_for_repairs(self) -> None:
        """Restore again when an operator replaces the snapshot that stopped a terminal."""
        unreadable = {name: self._stored_at[name] for name in self.partition_worker.stopped if name in self._stored_at}
        while unreadable:
            for name, stored_at in unreadable.items():
                if self._service.read_model.exhibits[name].stored_at > stored_at:
                    raise BusFailure(f"The snapshot of {name} has been replaced.")
            await asyncio.sleep(1)


def _entry(record: ConsumerRecord) -> Entry:
    terminal_id = (record.key or b"").decode(errors="replace")
    return Entry(terminal_id, record.offset, record.value or b"", origin_in_header(record))
