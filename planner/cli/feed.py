"""berth-planner feed"""

import asyncio
import time
from contextlib import AsyncExitStack, suppress
from typing import TYPE_CHECKING, Annotated

import typer

from planner.cli import dcsa_options as dcsa
from planner.cli import feed_options as options
from planner.cli.kafka_options import KafkaOption, TopicPrefixOption, kafka_settings
from planner.domain.errors import InputError
from planner.domain.events import Event
from planner.feeds.streams.back_off import BackOff
from planner.feeds.streams.silence import SILENCE_SECONDS
from planner.feeds.wording import counted

if TYPE_CHECKING:
    from planner.bus.connection import KafkaSettings
    from planner.bus.event_sender import EventSender

_SOURCES = (
    "A file, - for standard input, tcp://HOST:PORT, udp://HOST:PORT, wss://stream.aisstream.io/v0/stream for AIS, "
    "or https://HOST/events for DCSA."
)


def feed(
    feed_format: options.FormatArgument,
    source: Annotated[str, typer.Argument(metavar="SOURCE", help=_SOURCES)],
    terminal: options.TerminalOption,
    destination: options.DestinationOption = None,
    now: options.NowOption = None,
    poll_seconds: dcsa.PollOption = dcsa.POLL_SECONDS,
    silence_seconds: options.SilenceOption = SILENCE_SECONDS,
    kafka: KafkaOption = None,
    topic_prefix: TopicPrefixOption = None,
) -> None:
    """Turn AIS or DCSA messages into events and send them to Kafka, until the source ends or Ctrl-C."""
    dcsa.check_poll_seconds(poll_seconds)
    settings = kafka_settings(kafka, topic_prefix)
    opened = options.open_feed(
        feed_format,
        source,
        terminal,
        destination,
        now,
        live=True,
        poll_seconds=poll_seconds,
        silence_seconds=silence_seconds,
    )
    with asyncio.Runner() as runner:
        relay = _Relay(settings, runner)
        try:
            relay.connect()
            options.drain(opened, relay.deliver)
        finally:
            relay.disconnect()
    options.say(f"Kafka at {settings.kafka} acknowledged {counted(relay.acknowledged, 'event')}.")


class _Relay:
    """Holds each batch until Kafka has it. Reading waits meanwhile, so an outage takes no more memory."""

    def __init__(self, settings: "KafkaSettings", runner: asyncio.Runner) -> None:
        self._settings = settings
        self._runner = runner
        self._connection = AsyncExitStack()
        self._sender: EventSender | None = None
        self.acknowledged = 0

    def connect(self) -> "EventSender":
        from planner.bus.event_sender import event_sender

        if self._sender is None:
            self._sender = self._runner.run(self._connection.enter_async_context(event_sender(self._settings)))
        return self._sender

    def disconnect(self) -> None:
        self._sender = None
        # What went unacknowledged is sent again, or shows in the last count.
        with suppress(InputError):
            self._runner.run(self._connection.aclose())

    def deliver(self, events: list[Event]) -> None:
        from planner.bus.connection import BrokerUnavailable

        back_off = BackOff()
        while True:
            try:
                self._runner.run(_send(self.connect(), events))
            except BrokerUnavailable as error:
                self.disconnect()
                seconds = back_off.next_seconds()
                options.say(f"{error} Trying again in {seconds:.1f} s.")
                time.sleep(seconds)
            else:
                self.acknowledged += len(events)
                return


async def _send(sender: "EventSender", events: list[Event]) -> None:
    for event in events:
        await sender.send(event)
    await sender.flush()
