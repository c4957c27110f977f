"""Follows every terminal's snapshots and KPIs, so that any instance can show any terminal."""

from collections.abc import Mapping
from contextlib import suppress

import structlog
from aiokafka import ConsumerRecord, TopicPartition
from pydantic import ValidationError

from planner.bus.cluster import Cluster
from planner.bus.consumer import Consumer
from planner.bus.failures import TopicLost
from planner.bus.snapshot_lookup import last_snapshots
from planner.bus.tail_reader import TailReader
from planner.domain.kpis import Kpis
from planner.service.service import Service

_FETCH_WAIT_MS = 200
_IDLE_FETCH_WAIT_MS = 1000

_log = structlog.get_logger()


class SnapshotFollower:
    def __init__(self, service: Service, cluster: Cluster) -> None:
        self.journal_partitions: dict[str, int] = {}
        """Each terminal's partition of the journal and of the snapshots."""
        self.has_snapshots = False
        self._service, self._cluster = service, cluster
        self._topics = cluster.topics
        self._ends: dict[TopicPartition, int] = {}

    async def load(self, tail: TailReader, earlier_partitions: Mapping[str, int]) -> None:
        """Show each terminal's last snapshot. It stays where that lies, even if partitions have been added since."""
        cluster, state, read_model = self._cluster, self._topics.state, self._service.read_model
        by_key = {name: cluster.partition_by_key(state, name).partition for name in self._service.terminals}
        found, self._ends = await last_snapshots(tail, cluster.partitions(state), list(by_key))
        self.has_snapshots = bool(found)
        self.journal_partitions = by_key | {name: record.partition for name, record in found.items()}
        for name in by_key:
            if record := found.get(name):
                read_model.reset(name, record.offset, record.value)
            elif (held := read_model.published[name].value) is not None:
                # The topic has lost it. The terminal's owner stores it again, beside the terminal's journal.
                read_model.reset(name, -1, held)
                if earlier_partitions.get(name, len(self._ends)) < len(self._ends):
                    self.journal_partitions[name] = earlier_partitions[name]
            else:
                read_model.reset(name, -1, None)
        if misplaced := sum(self.journal_partitions[name] != partition for name, partition in by_key.items()):
            advice = f"Added partitions are not in use: `topics --repartition` would move {misplaced} terminals."
            _log.warning("topic_settings", advice=advice)

    async def follow(self) -> None:
        kpis = self._cluster.partitions(self._topics.kpis)
        settings, capabilities = self._cluster.settings, self._cluster.capabilities
        consumer = Consumer(
            settings, capabilities, busy_fetch_wait_ms=_FETCH_WAIT_MS, idle_fetch_wait_ms=_IDLE_FETCH_WAIT_MS
        )
        async with consumer:
            consumer.assign([*self._ends, *kpis])
            self._ends |= await consumer.end_offsets(kpis)
            for partition, end in self._ends.items():
                consumer.seek(partition, end)
            while True:
                for partition, records in (await consumer.getmany(timeout_ms=60_000)).items():
                    if records[0].offset < self._ends[partition]:
                        raise TopicLost(partition.topic)
                    self._ends[partition] = records[-1].offset + 1
                    for record in {record.key: record for record in records}.values():
                        self._show(record)

    def _show(self, record: ConsumerRecord) -> None:
        terminal_id = (record.key or b"").decode(errors="replace")
        if record.topic == self._topics.state and self.journal_partitions.get(terminal_id) == record.partition:
            self._service.read_model.show_snapshot(terminal_id, record.offset, record.value)
        elif record.topic == self._topics.kpis and record.value is not None:
            with suppress(ValidationError):
                kpis = Kpis.model_validate_json(record.value)
                if kpis.terminal_id in self.journal_partitions:
                    self._service.read_model.show_kpis(kpis)
