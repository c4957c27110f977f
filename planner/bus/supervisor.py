"""Keeps the service connected: one session after another, with a growing pause after each failure."""

import asyncio
import random
import time
from collections.abc import Sequence

import structlog
from aiokafka.errors import KafkaError

from planner.bus.capabilities import capabilities_of
from planner.bus.cluster import Cluster
from planner.bus.connection import BrokerUnavailable, KafkaSettings
from planner.bus.producer import Producer
from planner.bus.session import Session
from planner.bus.snapshot_follower import SnapshotFollower
from planner.bus.topics import ensure_topics
from planner.domain.errors import InputError
from planner.domain.events import Event
from planner.service.live import Unavailable
from planner.service.records import BusFailure
from planner.service.service import Service

_FIRST_PAUSE_SECONDS = 0.25
_MAX_PAUSE_SECONDS = 5
_STEADY_SECONDS = 30
_CONNECT_SECONDS = 120
_SEND_SECONDS = 10
_ENDING_SECONDS = 60

_log = structlog.get_logger()


class KafkaSupervisor:
    def __init__(self, service: Service, settings: KafkaSettings, *, partitions: int | None = None) -> None:
        self._service, self._settings, self._partitions = service, settings, partitions
        self._session: Session | None = None
        self._trouble = "Connecting to Kafka."
        self._has_connected = self._has_had_transactions = False

    def why_not_ready(self) -> str | None:
        return self._session.why_not_ready() if self._session else self._trouble

    def why_unhealthy(self) -> str | None:
        if self._session and self._session.ending_for(_ENDING_SECONDS):
            return "The connection to Kafka has failed and cannot be closed."
        return None

    async def send(self, events: Sequence[Event]) -> None:
        if self._session is None:
            raise Unavailable(self._trouble)
        try:
            async with asyncio.timeout(_SEND_SECONDS):
                await self._session.send(events)
        except (KafkaError, TimeoutError) as error:
            raise Unavailable(f"Kafka did not acknowledge the events ({error!r}). It is safe to repeat them.") from None

    async def run(self) -> None:
        """Serve until cancelled. Topics that are set up wrongly at the start raise InputError."""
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
        ours, expected = isinstance(error, InputError | BusFailure), isinstance(error, KafkaError | OSError)
        self._trouble = str(error) if ours else f"Work with Kafka failed: {error!r}."
        self._service.metrics.reconnects.inc()
        _log.warning(
            "reconnecting", cause=self._trouble, within_seconds=pause, exc_info=None if ours or expected else error
        )

    async def _serve_a_session(self) -> None:
        async with asyncio.timeout(_CONNECT_SECONDS):
            connected = await self._connect()
            snapshot_follower = SnapshotFollower(self._service, connected)
            await snapshot_follower.load()
        async with Producer(self._settings) as writer:
            self._session = Session(self._service, connected, snapshot_follower, writer)
            try:
                await self._session.run()
            finally:
                self._session, self._trouble = None, "Disconnected from Kafka."

    async def _connect(self) -> Cluster:
        found = await ensure_topics(self._settings, partitions=self._partitions)
        self._has_connected = True
        capabilities = await capabilities_of(self._settings)
        if self._has_had_transactions and not capabilities.transactions:
            raise BusFailure("Kafka had transactions and now refuses them.")
        self._has_had_transactions = capabilities.transactions
        self._service.metrics.unfenced.set(not capabilities.transactions)
        _log.info(
            "connected", kafka=self._settings.kafka, created_topics=found.created, fenced=capabilities.transactions
        )
        if not capabilities.transactions:
            _log.warning("unfenced", advice="This broker has no transactions. Run one instance only.")
        for warning in found.warnings:
            _log.warning("topic_settings", advice=warning)
        return Cluster(self._settings, capabilities, found.partitions)
