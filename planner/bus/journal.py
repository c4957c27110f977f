"""Reads the journal. Its consumer group decides which instance owns which terminals."""

import asyncio
from collections.abc import Mapping, Sequence

from aiokafka import ConsumerRebalanceListener, ConsumerRecord, TopicPartition

from planner.bus.connected import Connected
from planner.bus.origin import origin_in_header
from planner.bus.reader import MAX_BATCH_RECORDS, Reader
from planner.bus.stopping import end_tasks
from planner.bus.tenure import Tenure
from planner.service.records import Entry
from planner.service.service import Service

_FETCH_WAIT_MS = 100
_IDLE_FETCH_WAIT_MS = 500


class Journal(ConsumerRebalanceListener):  # type: ignore[misc]
    def __init__(self, service: Service, connected: Connected, homes: Mapping[str, int]) -> None:
        self.reader = Reader(
            connected.settings,
            connected.traits,
            group_id=f"{connected.topics.prefix}.owners",
            busy_fetch_wait_ms=_FETCH_WAIT_MS,
            idle_fetch_wait_ms=_IDLE_FETCH_WAIT_MS,
        )
        self._service, self._connected, self._homes = service, connected, homes
        self._tenures: dict[int, Tenure] = {}
        self._ending: asyncio.Future[list[None]] | None = None
        self.is_member = self._is_leaving = False

    @property
    def is_restored(self) -> bool:
        return self.is_member and all(tenure.shard.caught_up.is_set() for tenure in self._tenures.values())

    async def run(self) -> None:
        self.reader.subscribe([self._connected.topics.journal], listener=self)
        reading = asyncio.create_task(self._read())
        try:
            raise await asyncio.shield(self.reader.failure)
        finally:
            self._is_leaving = True
            await end_tasks(reading)
            await self._end_tenures()
            await self.reader.stop()

    async def _read(self) -> None:
        try:
            await self.reader.start()
            while True:
                batches = await self.reader.getmany(timeout_ms=60_000, max_records=MAX_BATCH_RECORDS)
                for partition, records in batches.items():
                    self._take(partition, records)
                await asyncio.sleep(0)
        except Exception as error:
            self.reader.fail(error)

    def _take(self, partition: TopicPartition, records: Sequence[ConsumerRecord]) -> None:
        if tenure := self._tenures.get(partition.partition):
            shard = tenure.shard
            shard.take([_entry(record) for record in records if record.offset >= shard.position])
            if shard.is_full:
                self.reader.pause(partition)

    def hand_over(self, partition: int, entries: Sequence[Entry]) -> None:
        """Spare entries that this process has just written the way back from the broker, if they are next in turn."""
        tenure = self._tenures.get(partition)
        if tenure and tenure.is_restored and not tenure.shard.is_full:
            position = tenure.shard.position
            if [entry.offset for entry in entries] == list(range(position, position + len(entries))):
                tenure.shard.take(entries)

    async def on_partitions_revoked(self, revoked: set[TopicPartition]) -> None:
        await self._end_tenures()

    async def _end_tenures(self) -> None:
        tenures, self._tenures, self.is_member = self._tenures, {}, False
        if tenures:
            self._ending = asyncio.gather(*(tenure.end() for tenure in tenures.values()))
        if self._ending is not None:
            await asyncio.shield(self._ending)

    def on_partitions_assigned(self, assigned: set[TopicPartition]) -> None:
        """Return at once: the client sends no heartbeat meanwhile. Each tenure resumes its partition when ready."""
        self.reader.pause(*assigned)
        if self._is_leaving:
            return
        self.is_member = True
        for partition in assigned:
            if terminal_ids := [name for name, home in self._homes.items() if home == partition.partition]:
                tenure = Tenure(self._service, self._connected, self.reader, partition, terminal_ids)
                self._tenures[partition.partition] = tenure


def _entry(record: ConsumerRecord) -> Entry:
    terminal_id = (record.key or b"").decode(errors="replace")
    return Entry(terminal_id, record.offset, record.value or b"", origin_in_header(record))
