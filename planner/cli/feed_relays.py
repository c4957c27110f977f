"""Delivering a feed's events to Kafka, or to the service over HTTP."""

import asyncio
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from contextlib import AsyncExitStack, suppress
from typing import TYPE_CHECKING

from planner.cli.service_options import service_connection
from planner.domain.errors import InputError
from planner.domain.events import Event
from planner.feeds.streams.back_off import BackOff
from planner.feeds.streams.sources import Say
from planner.feeds.wording import counted

if TYPE_CHECKING:
    from planner.bus.connection import KafkaSettings
    from planner.bus.event_sender import EventSender
    from planner.client.connection import Connection


class _Outage(Exception):
    """The other end is away. The text is for people."""


class Relay(ABC):
    """Holds each batch until the other end has it. Reading waits meanwhile, so an outage takes no more memory."""

    def __init__(self, runner: asyncio.Runner, say: Say) -> None:
        self._runner, self._say = runner, say
        self._resources = AsyncExitStack()
        self.acknowledged = 0
        self.refused = 0

    @abstractmethod
    def connect(self) -> None:
        """Raises InputError if the other end does not answer."""

    @abstractmethod
    def summary(self) -> str: ...

    @abstractmethod
    def _send(self, events: Sequence[Event]) -> None:
        """Raises _Outage."""

    def disconnect(self) -> None:
        # What went unacknowledged is sent again, or shows in the last count.
        with suppress(InputError):
            self._runner.run(self._resources.aclose())

    def deliver(self, events: Sequence[Event]) -> None:
        back_off = BackOff()
        while True:
            try:
                return self._send(events)
            except _Outage as outage:
                seconds = back_off.next_seconds()
                self._say(f"{outage} Trying again in {seconds:.1f} s.")
                time.sleep(seconds)


class KafkaRelay(Relay):
    def __init__(self, settings: "KafkaSettings", runner: asyncio.Runner, say: Say) -> None:
        super().__init__(runner, say)
        self._settings = settings
        self._sender: EventSender | None = None

    def connect(self) -> None:
        self._connected_sender()

    def summary(self) -> str:
        return f"Kafka at {self._settings.kafka} acknowledged {counted(self.acknowledged, 'event')}."

    def disconnect(self) -> None:
        self._sender = None
        super().disconnect()

    def _connected_sender(self) -> "EventSender":
        from planner.bus.event_sender import event_sender

        if self._sender is None:
            self._sender = self._runner.run(self._resources.enter_async_context(event_sender(self._settings)))
        return self._sender

    def _send(self, events: Sequence[Event]) -> None:
        from planner.bus.connection import BrokerUnavailable

        try:
            self._runner.run(_send_and_flush(self._connected_sender(), events))
        except BrokerUnavailable as error:
            self.disconnect()
            raise _Outage(error) from None
        self.acknowledged += len(events)


async def _send_and_flush(sender: "EventSender", events: Sequence[Event]) -> None:
    for event in events:
        await sender.send(event)
    await sender.flush()


class HttpRelay(Relay):
    _connection: "Connection"

    def __init__(self, address: str, terminal_id: str, runner: asyncio.Runner, say: Say) -> None:
        super().__init__(runner, say)
        self._address, self._terminal_id = address, terminal_id

    def connect(self) -> None:
        opening = service_connection(self._address, retry_seconds=0)
        self._connection = self._runner.run(self._resources.enter_async_context(opening))
        self._runner.run(self._connection.terminal_ids())
        self._runner.run(self._connection.require_right_to_send(self._terminal_id))

    def summary(self) -> str:
        refused = f", and refused {self.refused:,}" if self.refused else ""
        return f"The service at {self._connection.address} acknowledged {counted(self.acknowledged, 'event')}{refused}."

    def _send(self, events: Sequence[Event]) -> None:
        from planner.client.connection import Refused, ServiceUnavailable

        try:
            self._runner.run(self._connection.send(events))
        except ServiceUnavailable as error:
            raise _Outage(error) from None
        except Refused as error:
            # The service takes all of a request or none, and one bad event must not cost the others.
            if len(events) == 1:
                self.refused += 1
                self._say(f"The service refused event {events[0].event_id}: {error}")
            else:
                self.deliver(events[: len(events) // 2])
                self.deliver(events[len(events) // 2 :])
        else:
            self.acknowledged += len(events)
