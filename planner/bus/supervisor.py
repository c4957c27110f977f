"""Keeps the service connected: one session after another, with a growing pause after each failure."""

import asyncio
import random
import time
from collections.abc import Mapping, Sequence

import structlog
from aiokafka.errors import KafkaError

from planner.bus.archive import Connection, KafkaArchive
from planner.bus.broker_watch import watch_brokers
from planner.bus.capabilities import capabilities_of
from planner.bus.cluster import Cluster
from planner.bus.connection import BrokerUnavailable, KafkaSettings
from planner.bus.failures import TopicLost, deadline, describe
from planner.bus.monitor import EndOffsets
from planner.bus.producer import Producer
from planner.bus.session import Session
from planner.bus.snapshot_follower import SnapshotFollower
from planner.bus.tail_reader import TailReader
from planner.bus.topics import Topics, ensure_topics
from planner.bus.write_monitor import WriteMonitor
from planner.domain.errors import InputError
from planner.domain.events import Event
from planner.service.errors import Unavailable
from planner.service.records import BusFailure
from planner.service.service import Service
from planner.service.task_group import run_as_task_group

_FIRST_PAUSE_SECONDS = 0.25
_MAX_PAUSE_SECONDS = 5
_STEADY_SECONDS = 30
_CONNECT_SECONDS = 120
_SEND_SECONDS = 10
_ENDING_SECONDS = 60

_log = structlog.get_logger()


class KafkaSupervisor:
    """The service's adapter for Kafka."""

    def __init__(self, service: Service, settings: KafkaSettings, *, partitions: int | None = None) -> None:
        self.archive = KafkaArchive(service, self._connection)
        self._service, self._settings, self._partitions = service, settings, partitions
        self._session: Session | None = None
        self._unready_reason = "Connecting to Kafka."
        self._has_connected = self._has_had_transactions = False
        self._writes, self._ends = WriteMonitor(), EndOffsets()
        self._journal_partitions: Mapping[str, int] = {}
        topics = Topics(settings.topic_prefix)
        for topic in topics.all:
            service.metrics.topics_lost.labels(topic)
        for topic in (*topics.inputs, topics.journal):
            service.metrics.records_expired.labels(topic)

    def why_not_ready(self) -> str | None:
        if self._session is None:
            return self._unready_reason
        return self._writes.why_not_ready() or self._session.why_not_ready()

    def why_unhealthy(self) -> str | None:
        if self._session and self._session.ending_for(_ENDING_SECONDS):
            return "The connection to Kafka has failed and cannot be closed."
        return None

    async def send(self, events: Sequence[Event], *, by: str | None = None) -> None:
        session = self._current_session()
        try:
            async with deadline(_SEND_SECONDS, "Sending the events"):
                await session.intake.send(events, by)
        except (KafkaError, BusFailure) as error:
            cause = str(error).rstrip(".") if isinstance(error, BusFailure) else describe(error)
            raise Unavailable(f"Kafka did not acknowledge the events ({cause}). It is safe to repeat them.") from None

    def _current_session(self) -> Session:
        if self._session is None:
            raise Unavailable(self._unready_reason)
        return self._session

    def _connection(self) -> Connection:
        session = self._current_session()
        return session.cluster, session.journal_partitions

    async def run(self) -> None:
        """Serve until cancelled. Topics that are set up wrongly at the start raise InputError."""
        await run_as_task_group(self._serve(), watch_brokers(self._settings, self.why_not_ready))

    async def _serve(self) -> None:
        pause = _FIRST_PAUSE_SECONDS
        while True:
            began = time.monotonic()
            try:
                await self._serve_a_session()
            except Exception as error:
                if time.monotonic() - began > _STEADY_SECONDS:
                    pause = _FIRST_PAUSE_SECONDS
                self._note(error, pause)
            await asyncio.sleep(pause * random.uniform(0.5, 1))
            pause = min(2 * pause, _MAX_PAUSE_SECONDS)

    def _note(self, error: Exception, pause: float) -> None:
        if isinstance(error, InputError) and not isinstance(error, BrokerUnavailable) and not self._has_connected:
            raise error
        if isinstance(error, TopicLost):
            self._report_lost(error.topic)
        ours, expected = isinstance(error, InputError | BusFailure), isinstance(error, KafkaError | OSError)
        self._unready_reason = str(error) if ours else f"Work with Kafka failed: {describe(error)}."
        self._service.metrics.reconnects.inc()
        _log.warning(
            "reconnecting",
            cause=self._unready_reason,
            within_seconds=pause,
            exc_info=None if ours or expected else error,
        )

    def _report_lost(self, topic: str) -> None:
        self._ends.forget(topic)
        self._service.metrics.topics_lost.labels(topic).inc()
        _log.error("topic_lost", topic=topic)

    async def _serve_a_session(self) -> None:
        async with deadline(_CONNECT_SECONDS, "Connecting to Kafka and reading the snapshots"):
            cluster = await self._connect()
            snapshot_follower = SnapshotFollower(self._service, cluster)
            async with TailReader(self._settings, cluster.capabilities, isolation_level="read_uncommitted") as reader:
                partitions = [each for topic in cluster.topics.all for each in cluster.partitions(topic)]
                for topic in self._ends.fallen_back(await reader.end_offsets(partitions)):
                    self._report_lost(topic)
            async with TailReader(self._settings, cluster.capabilities) as reader:
                await snapshot_follower.load(reader, self._journal_partitions)
        self._journal_partitions = snapshot_follower.journal_partitions
        async with Producer(self._settings) as producer:
            self._session = Session(self._service, cluster, snapshot_follower, producer, self._writes, self._ends)
            try:
                await self._session.run()
            finally:
                self._session, self._unready_reason = None, "Disconnected from Kafka."

    async def _connect(self) -> Cluster:
        found = await ensure_topics(self._settings, partitions=self._partitions)
        self._has_connected = True
        for topic in filter(self._ends.has_seen, found.created):
            self._report_lost(topic)
        capabilities = await capabilities_of(self._settings)
        if self._has_had_transactions and not capabilities.transactions:
            raise BusFailure("Kafka had transactions and now refuses them.")
        self._has_had_transactions = capabilities.transactions
        self._service.metrics.unfenced.set(not capabilities.transactions)
        self._service.metrics.unsafe_topic_settings.set(len(found.risks))
        _log.info(
            "connected", kafka=self._settings.kafka, created_topics=found.created, fenced=capabilities.transactions
        )
        if not capabilities.transactions:
            _log.warning("unfenced", advice="This broker has no transactions. Run one instance only.")
        for warning in (*found.risks, *found.warnings):
            _log.warning("topic_settings", advice=warning)
        return Cluster(self._settings, capabilities, found.partitions, found.max_message_bytes)
