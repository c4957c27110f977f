"""One connection's worth of work. Any failure ends all of it, and the next session restores from Kafka."""

import asyncio
import time
from collections.abc import Sequence

from planner.bus.cluster import Cluster
from planner.bus.intake import Intake
from planner.bus.journal_consumer import JournalConsumer
from planner.bus.producer import Producer
from planner.bus.snapshot_follower import SnapshotFollower
from planner.domain.events import Event
from planner.messages.events import encode_event
from planner.service.records import BusFailure
from planner.service.service import Service
from planner.service.task_group import run_as_task_group

_LOOK_SECONDS = 2
_SLOW_SECONDS = 2
_SILENT_SECONDS = 10
_STUCK_SECONDS = 10
_HOPELESS_SECONDS = 40
_OUT_OF_GROUP_SECONDS = 60


class Session:
    def __init__(
        self, service: Service, connected: Cluster, snapshot_follower: SnapshotFollower, writer: Producer
    ) -> None:
        self._service, self._topics = service, connected.topics
        self._mirror, self._writer = snapshot_follower, writer
        self._journal = JournalConsumer(service, connected, snapshot_follower.homes)
        self._intake = Intake(service, connected, writer, snapshot_follower.homes, self._journal.hand_over)
        self._trouble: str | None = None
        self._ending_since: float | None = None

    def why_not_ready(self) -> str | None:
        if self._trouble:
            return self._trouble
        if not self._journal.is_restored:
            return "Taking over terminals from the journal."
        return None if self._intake.is_consuming else "Joining the consumers of the input topics."

    def ending_for(self, seconds: float) -> bool:
        return self._ending_since is not None and time.monotonic() - self._ending_since > seconds

    async def run(self) -> None:
        try:
            await run_as_task_group(self._mirror.follow(), self._journal.run(), self._intake.run(), self._watch())
        finally:
            self._trouble, self._ending_since = "Disconnecting from Kafka.", time.monotonic()
            await asyncio.gather(self._intake.close(), self._journal.close())

    async def send(self, events: Sequence[Event]) -> None:
        send = self._writer.send
        await asyncio.gather(
            *[await send(self._topics.of(event), encode_event(event), event.terminal_id.encode()) for event in events]
        )

    async def _watch(self) -> None:
        """A consumer can stop without an error, so only progress counts: the broker answers and offsets move."""
        in_groups_at = time.monotonic()
        while True:
            await asyncio.sleep(_LOOK_SECONDS)
            if self._intake.is_consuming and self._journal.is_member:
                in_groups_at = time.monotonic()
                await self._look_at_progress()
            elif time.monotonic() - in_groups_at > _OUT_OF_GROUP_SECONDS:
                raise BusFailure(f"Kafka has not let us into its consumer groups for {_OUT_OF_GROUP_SECONDS} s.")

    async def _look_at_progress(self) -> None:
        readers = (self._intake.reader, self._journal.reader)
        slow = asyncio.get_running_loop().call_later(_SLOW_SECONDS, setattr, self, "_trouble", "Kafka does not answer.")
        try:
            async with asyncio.timeout(_SILENT_SECONDS):
                lags = {partition: lag for reader in readers for partition, lag in (await reader.lags()).items()}
        except TimeoutError:
            raise BusFailure(f"Kafka has not answered for {_SILENT_SECONDS} s, or a topic is gone.") from None
        finally:
            slow.cancel()
        self._trouble = None
        for topic in (*self._topics.inputs, self._topics.journal):
            waiting = sum(lag for partition, lag in lags.items() if partition.topic == topic)
            self._service.metrics.consumer_lag.labels(topic).set(waiting)
        for reader in readers:
            if stuck := reader.stuck_for(_STUCK_SECONDS):
                self._trouble = f"Records wait in {stuck.topic}, partition {stuck.partition}, and none is read."
            if reader.stuck_for(_HOPELESS_SECONDS):
                raise BusFailure(self._trouble)
