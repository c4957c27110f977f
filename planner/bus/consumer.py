"""The service's consumer."""

import asyncio
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Self

from aiokafka import AIOKafkaConsumer, ConsumerRecord, TopicPartition
from aiokafka.errors import CommitFailedError, IllegalStateError

from planner.bus import client_internals
from planner.bus.capabilities import Capabilities
from planner.bus.connection import REQUEST_TIMEOUT_MS, KafkaSettings
from planner.bus.decompression import MAX_BATCH_BYTES, decompression_budget
from planner.bus.failures import TopicLost, topic_unlisted
from planner.bus.shutdown import try_briefly

MAX_BATCH_RECORDS = 1000
_BUSY_SECONDS = 2
_HEARTBEAT_MS = 500
_PAUSES_BEFORE_ASKING_SECONDS = (0, 0.25, 0.5, 1.25)

Batches = dict[TopicPartition, list[ConsumerRecord]]


class Consumer(AIOKafkaConsumer):  # type: ignore[misc]
    """A consumer that keeps no failure to itself, stops in bounded time, and asks often only while records flow.

    One fetch is under way at a time, and a partition that missed it must wait for its end. So fetches are short
    while there is news, which keeps latency low, and long when there is none, which keeps an idle service idle.
    """

    max_batch_bytes = MAX_BATCH_BYTES

    def __init__(
        self,
        settings: KafkaSettings,
        capabilities: Capabilities,
        *,
        group_id: str | None = None,
        busy_fetch_wait_ms: int,
        idle_fetch_wait_ms: int,
        **options: Any,
    ) -> None:
        client_internals.patch_aiokafka()
        self.session_timeout_ms = settings.kafka_session_timeout_ms or capabilities.session_timeout_ms
        # The answer to a request to join may take a whole session timeout.
        timeout = {"request_timeout_ms": max(REQUEST_TIMEOUT_MS, self.session_timeout_ms + 5000)}
        super().__init__(
            **(settings.consumer_options() | timeout | options),
            group_id=group_id,
            session_timeout_ms=self.session_timeout_ms,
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
        self._idle_timer: asyncio.TimerHandle | None = None
        self._stopping: asyncio.Task[None] | None = None
        self._with_commits: set[TopicPartition] = set()

    async def __aenter__(self) -> Self:
        try:
            await self.start()
        except BaseException:
            await self.stop()
            raise
        return self

    async def start(self) -> None:
        await super().start()
        self.shorten_fetch_wait()

    def shorten_fetch_wait(self) -> None:
        if self._idle_timer is not None:
            self._idle_timer.cancel()
        self._wait_in_fetches(self._busy_wait_ms)
        self._idle_timer = asyncio.get_running_loop().call_later(
            _BUSY_SECONDS, self._wait_in_fetches, self._idle_wait_ms
        )

    def _wait_in_fetches(self, milliseconds: int) -> None:
        client_internals.set_fetch_wait(self, milliseconds)

    async def getmany(self, *partitions: TopicPartition, **options: Any) -> Batches:
        try:
            batches = await self._poll(*partitions, **options)
        except Exception as error:
            # Records that were read before the error are gone, and a later commit would skip them.
            self.fail(error)
            raise
        if batches:
            self.shorten_fetch_wait()
        return batches

    async def _poll(self, *partitions: TopicPartition, **options: Any) -> Batches:
        with decompression_budget(self.max_batch_bytes):
            batches: Batches = await super().getmany(*partitions, **options)
        return batches

    def positions(self) -> dict[TopicPartition, int]:
        return client_internals.known_positions(self)

    def fail(self, error: Exception) -> None:
        self.failure = self.failure or error
        self._failed.set()

    async def until_failure(self) -> None:
        while self.failure is None:
            await self._failed.wait()
        raise self.failure

    async def commit_if_assigned(self, offsets: Mapping[TopicPartition, int]) -> bool:
        """A commit that a rebalance overtakes does no harm: the next member repeats the work."""
        await self.committed_offsets()
        with suppress(CommitFailedError, IllegalStateError):
            await self.commit(dict(offsets))
            self._with_commits |= offsets.keys()
            return True
        return False

    async def committed_offsets(self) -> dict[TopicPartition, int]:
        """Raises TopicLost if commits stay gone, which is the one sure sign of a topic that was made anew."""
        # A rebalance while a topic is away assigns none of it, and raises no error.
        if absent := [topic for topic in self.subscription() if not self.partitions_for_topic(topic)]:
            raise topic_unlisted(min(absent))
        expected = set(self._with_commits)
        # A new coordinator shows its predecessor's last commits only once its own followers have fetched them.
        for pause_seconds in _PAUSES_BEFORE_ASKING_SECONDS:
            await asyncio.sleep(pause_seconds)
            found = await client_internals.committed_offsets(self, expected | self.assignment())
            if not (gone := expected - found.keys()):
                self._with_commits |= found.keys()
                return found
        raise TopicLost(min(gone).topic)

    async def stop(self) -> None:
        """A cancelled caller does not cut it short, which would leave a member in the group that reads nothing."""
        self._stopping = self._stopping or asyncio.create_task(self._stop())
        await asyncio.shield(self._stopping)

    async def _stop(self) -> None:
        if self._idle_timer is not None:
            self._idle_timer.cancel()
        if not await try_briefly(super().stop()):
            await client_internals.force_stop_consumer(self)
