"""Follows every terminal's snapshots and KPIs, so that any instance can show any terminal."""

from contextlib import suppress

from aiokafka import ConsumerRecord, TopicPartition
from pydantic import ValidationError

from planner.bus.cluster import Cluster
from planner.bus.consumer import Consumer
from planner.bus.tail_reader import TailReader
from planner.domain.kpis import Kpis
from planner.service.records import BusFailure
from planner.service.service import Service

_FETCH_WAIT_MS = 200
_IDLE_FETCH_WAIT_MS = 1000


class SnapshotFollower:
    def __init__(self, service: Service, connected: Cluster) -> None:
        self.homes: dict[str, int] = {}
        """Each terminal's partition of the journal and of the snapshots."""
        self._service, self._connected = service, connected
        self._topics = connected.topics
        self._ends: dict[TopicPartition, int] = {}

    async def load(self) -> None:
        """Find each terminal's last snapshot. It stays where that lies, even if partitions have been added since."""
        connected, state = self._connected, self._topics.state
        self.homes = {name: connected.partition_by_key(state, name).partition for name in self._service.terminals}
        found: dict[str, ConsumerRecord] = {}
        async with TailReader(connected.settings, connected.capabilities) as tail:
            for partition in connected.partitions(state):
                at_home = [name for name, home in self.homes.items() if home == partition.partition]
                records, self._ends[partition] = await tail.last_records(partition, at_home)
                found |= records
            for partition in connected.partitions(state):
                if self._ends[partition] and (missing := self.homes.keys() - found.keys()):
                    found |= (await tail.last_records(partition, missing))[0]
        self.homes |= {name: record.partition for name, record in found.items()}
        for name in self.homes:
            record = found.get(name)
            self._service.read_model.reset(name, record.offset if record else -1, record.value if record else None)

    async def follow(self) -> None:
        kpis = self._connected.partitions(self._topics.kpis)
        settings, capabilities = self._connected.settings, self._connected.capabilities
        reader = Consumer(
            settings, capabilities, busy_fetch_wait_ms=_FETCH_WAIT_MS, idle_fetch_wait_ms=_IDLE_FETCH_WAIT_MS
        )
        async with reader:
            reader.assign([*self._ends, *kpis])
            self._ends |= await reader.end_offsets(kpis)
            for partition, end in self._ends.items():
                reader.seek(partition, end)
            while True:
                for partition, records in (await reader.getmany(timeout_ms=60_000)).items():
                    if records[0].offset < self._ends[partition]:
                        raise BusFailure(f"Partition {partition.partition} of {partition.topic} has started again.")
                    self._ends[partition] = records[-1].offset + 1
                    for record in {record.key: record for record in records}.values():
                        self._show(record)

    def _show(self, record: ConsumerRecord) -> None:
        terminal_id = (record.key or b"").decode(errors="replace")
        if record.topic == self._topics.state and self.homes.get(terminal_id) == record.partition:
            self._service.read_model.show_snapshot(terminal_id, record.offset, record.value)
        elif record.topic == self._topics.kpis and record.value is not None:
            with suppress(ValidationError):
                kpis = Kpis.model_validate_json(record.value)
                if kpis.terminal_id in self.homes:
                    self._service.read_model.show_kpis(kpis)
