"""One connection's worth of work. Any failure ends all of it, and the next session restores from Kafka."""

import asyncio
import time

from planner.bus.cluster import Cluster
from planner.bus.input_consumer import InputConsumer
from planner.bus.intake import Intake
from planner.bus.journal_consumer import JournalConsumer
from planner.bus.journal_writer import JournalWriter
from planner.bus.monitor import EndOffsets, ProgressMonitor
from planner.bus.producer import Producer
from planner.bus.snapshot_follower import SnapshotFollower
from planner.bus.write_monitor import WriteMonitor, WriteTarget
from planner.service.records import BusFailure
from planner.service.service import Service
from planner.service.task_group import run_as_task_group

_CHECK_SECONDS = 2
_OUT_OF_GROUP_SECONDS = 60


class Session:
    def __init__(
        self,
        service: Service,
        cluster: Cluster,
        snapshot_follower: SnapshotFollower,
        producer: Producer,
        writes: WriteMonitor,
        ends: EndOffsets,
    ) -> None:
        self.cluster, self.journal_partitions = cluster, snapshot_follower.journal_partitions
        self._snapshot_follower, self._writes = snapshot_follower, writes
        self._writer = JournalWriter(cluster, producer, writes, self.journal_partitions)
        self._journal = JournalConsumer(service, cluster, self.journal_partitions, self._writer, writes)
        self._writer.hand_over = self._journal.hand_over
        inputs = InputConsumer(cluster, service.metrics, has_run_before=snapshot_follower.has_snapshots)
        self.intake = Intake(service, cluster, inputs, producer, self._writer, writes)
        self._monitor = ProgressMonitor(cluster, service.metrics, [inputs, self._journal.consumer], ends)
        self._ending_since: float | None = None

    def why_not_ready(self) -> str | None:
        if self._ending_since is not None:
            return "Disconnecting from Kafka."
        if self._monitor.unready_reason:
            return self._monitor.unready_reason
        if not self._journal.is_restored:
            return "Taking over terminals from the journal."
        return None if self.intake.is_consuming else "Joining the consumers of the input topics."

    def ending_for(self, seconds: float) -> bool:
        return self._ending_since is not None and time.monotonic() - self._ending_since > seconds

    async def run(self) -> None:
        try:
            await run_as_task_group(
                self._snapshot_follower.follow(), self._journal.run(), self.intake.run(), self._watch(), self._probe()
            )
        finally:
            self._ending_since = time.monotonic()
            await asyncio.gather(self.intake.close(), self._journal.close())

    async def _watch(self) -> None:
        in_groups_at = time.monotonic()
        patience = _OUT_OF_GROUP_SECONDS + self.intake.consumer.session_timeout_ms // 1000
        async with self._monitor.observer:
            while True:
                await asyncio.sleep(_CHECK_SECONDS)
                if self.intake.is_consuming and self._journal.is_member:
                    if await self._monitor.check() == 0:
                        # No record waits here, so the one that could not be rejected is another instance's.
                        self._writes.forget(lambda target: target == WriteTarget(self.cluster.topics.rejected))
                    in_groups_at = time.monotonic()
                elif time.monotonic() - in_groups_at > patience:
                    raise BusFailure(f"Kafka has not let us into its consumer groups for {patience} s.")

    async def _probe(self) -> None:
        while True:
            await asyncio.sleep(_CHECK_SECONDS)
            await self._writer.probe_failing_partitions()
