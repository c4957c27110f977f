"""The service's consumer."""

import asyncio
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Self

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition
from aiokafka.errors import CommitFailedError, IllegalStateError

from planner.bus.aiokafka_patches import tolerate_any_header_name
from planner.bus.capabilities import Capabilities
from planner.bus.connection import KafkaSettings
from planner.bus.shutdown import end_tasks, try_briefly
from planner.service.records import BusFailure

MAX_BATCH_RECORDS = 1000
_BUSY_SECONDS = 2
_HEARTBEAT_MS = 500


class Consumer(AIOKafkaConsumer):  # type: ignore[misc]
    """A consumer that keeps no failure to itself, stops in bounded time, and asks often only while records flow.

    One fetch is under way at a time, and a partition that missed it must wait for its end. So fetches are short
    while there is news, which keeps latency low, and long when there is none, which keeps an idle service idle.
    """

    def __init__(
        self,
        settings: KafkaSettings,
        capabilities: Capabilities,
        *,
        group_id: str | None = None,
        busy_fetch_wait_ms: int,
        idle_fetch_wait_ms: int,
    ) -> None:
        tolerate_any_header_name()
        super().__init__(
            **settings.consumer_options(),
            group_id=group_id,
            session_timeout_ms=capabilities.session_timeout_ms,
            heartbeat_interval_ms=_HEARTBEAT_MS,
            fetch_max_wait_ms=busy_fetch_wait_ms,
            # These bound what a flood can put into memory. A larger record still comes, alone.
            max_partition_fetch_bytes=256 * 1024,
            fetch_max_bytes=2 * 2**20,
            consumer_timeout_ms=1000,
        )
        self.failure: Exception | None = None
        self._failed = asyncio.Event()
        self._busy_wait_ms, self._idle_wait_ms = busy_fetch_wait_ms, idle_fetch_wait_ms
        self._calming: asyncio.TimerHandle | None = None
        self._stopping: asyncio.Task[None] | None = None
        self._with_commits: set[TopicPartition] = set()
        self._stuck: dict[TopicPartition, tuple[int, float]] = {}

    async def __aenter__(self) -> Self:
        try:
            await self.start()
        except BaseException:
            await self.stop()
            raise
        return self

    async def start(self) -> None:
        await super().start()
        self.hurry()

    def hurry(self) -> None:
        if self._calming is not None:
            self._calming.cancel()
        self._wait_in_fetches(self._busy_wait_ms)
        self._calming = asyncio.get_running_loop().call_later(_BUSY_SECONDS, self._wait_in_fetches, self._idle_wait_ms)

    def _wait_in_fetches(self, milliseconds: int) -> None:
        self._fetcher._fetch_max_wait_ms = milliseconds

    async def getmany(self, *partitions: TopicPartition, **options: Any) -> dict[TopicPartition, list[ConsumerRecord]]:
        try:
            batches: dict[TopicPartition, list[ConsumerRecord]] = await super().getmany(*partitions, **options)
        except Exception as error:
            # Records that were read before the error are gone, and a later commit would skip them.
            self.fail(error)
            raise
        if batches:
            self.hurry()
        return batches

    def fail(self, error: Exception) -> None:
        self.failure = self.failure or error
        self._failed.set()

    async def until_failure(self) -> None:
        while self.failure is None:
            await self._failed.wait()
        raise self.failure

    async def commit_if_assigned(self, offsets: Mapping[TopicPartition, int]) -> bool:
        """A commit that a rebalance overtakes does no harm: the next member repeats the work."""
        await self._require_the_same_topics()
        with suppress(CommitFailedError, IllegalStateError):
            await self.commit(dict(offsets))
            self._with_commits |= offsets.keys()
            return True
        return False

    async def _require_the_same_topics(self) -> None:
        """A topic that is deleted and made anew raises no error. The one sure sign is that our commits are gone."""
        # A rebalance while a topic is away assigns none of it, and the client asks again only after five minutes.
        if absent := [topic for topic in self.subscription() if not self.partitions_for_topic(topic)]:
            raise BusFailure(f"The topic {min(absent)} has been deleted.")
        expected = set(self._with_commits)
        found = await self._coordinator.fetch_committed_offsets(list(expected | self.assignment()))
        if gone := expected - found.keys():
            raise BusFailure(f"The topic {min(gone).topic} has been deleted or has lost its data.")
        self._with_commits |= found.keys()

    async def lags(self) -> dict[TopicPartition, int]:
        """Ask the broker how many records wait in each partition."""
        await self._require_the_same_topics()
        ends = await self.end_offsets(list(self.assignment()))
        lags, now = {}, time.monotonic()
        stuck, self._stuck = self._stuck, {}
        for partition, end in ends.items():
            with suppress(IllegalStateError):
                position = await self.position(partition)
                # Tansu's end offset is too low after a batch of several records; its last stable offset is right.
                lags[partition] = max(0, end - position, (self.last_stable_offset(partition) or 0) - position)
                if lags[partition] and partition not in self.paused():
                    earlier = stuck.get(partition)
                    self._stuck[partition] = earlier if earlier and earlier[0] == position else (position, now)
        return lags

    def stuck_for(self, seconds: float) -> TopicPartition | None:
        """A partition in which `lags` has seen records wait for this long, with none of them read."""
        return next((where for where, (_, since) in self._stuck.items() if time.monotonic() - since > seconds), None)

    async def stop(self) -> None:
        """A cancelled caller does not cut it short, which would leave a member in the group that reads nothing."""
        self._stopping = self._stopping or asyncio.create_task(self._stop())
        await asyncio.shield(self._stopping)

    async def _stop(self) -> None:
        if self._calming is not None:
            self._calming.cancel()
        if not await try_briefly(super().stop()):
            tasks = ("_coordination_task", "_heartbeat_task", "_commit_refresh_task")
            await end_tasks(*(getattr(self._coordinator, name, None) for name in tasks))
            if self._fetcher is not None:
                await end_tasks(self._fetcher._fetch_task, *self._fetcher._pending_tasks)
            await self._client.close()
