"""Reads a partition from its end, so that the time to restore does not depend on how much lies before."""

from collections.abc import AsyncGenerator, Collection
from typing import Any

from aiokafka import ConsumerRecord, TopicPartition

from planner.bus.capabilities import Capabilities
from planner.bus.connection import KafkaSettings
from planner.bus.consumer import Consumer

_FIRST_WINDOW = 4
_GROWTH = 4
_WAIT_MS = 5


class TailReader(Consumer):
    def __init__(self, settings: KafkaSettings, capabilities: Capabilities, **options: Any) -> None:
        super().__init__(settings, capabilities, busy_fetch_wait_ms=_WAIT_MS, idle_fetch_wait_ms=_WAIT_MS, **options)

    async def offsets(self, partition: TopicPartition) -> range:
        """The offsets that a partition has, as far as their transactions have ended."""
        self.assign([partition])
        start = (await self.beginning_offsets([partition]))[partition]
        end = (await self.end_offsets([partition]))[partition]
        if end > start:
            # Tansu's end offset lies within the last batch. Only a fetch tells the true one.
            self.seek(partition, end - 1)
            while (fetched_end := self.last_stable_offset(partition)) is None:
                await self.getmany(timeout_ms=_WAIT_MS)
            end = max(end, fetched_end)
        return range(start, end)

    async def last_records(
        self, partition: TopicPartition, keys: Collection[str], *, within: int | None = None
    ) -> tuple[dict[str, ConsumerRecord], int]:
        """The last record of each key that has one, at most `within` offsets back, and the partition's end."""
        offsets = await self.offsets(partition)
        unread = offsets if within is None else offsets[-within:]
        wanted = {key.encode(): key for key in keys}
        found: dict[str, ConsumerRecord] = {}
        window = _FIRST_WINDOW
        while unread and len(found) < len(wanted):
            records = self.read(partition, unread[-window:])
            found = {wanted[record.key]: record async for record in records if record.key in wanted} | found
            unread, window = unread[:-window], window * _GROWTH
        return found, offsets.stop

    async def read(self, partition: TopicPartition, offsets: range) -> AsyncGenerator[ConsumerRecord]:
        """The records at these offsets, of the partition that `offsets` was last asked about."""
        self.seek(partition, offsets.start)
        while await self.position(partition) < offsets.stop:
            for record in (await self.getmany(timeout_ms=_WAIT_MS)).get(partition, ()):
                if record.offset < offsets.stop:
                    yield record
