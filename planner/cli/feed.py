"""berth-planner feed"""

import asyncio
from collections.abc import Callable
from functools import partial
from typing import Annotated

import typer

from planner.cli import dcsa_options as dcsa
from planner.cli import feed_options as options
from planner.cli.feed_relays import HttpRelay, KafkaRelay, Relay
from planner.cli.kafka_options import KafkaOption, TopicPrefixOption, kafka_settings
from planner.cli.service_options import ToOption, require_one_destination
from planner.domain.errors import InputError
from planner.feeds.streams.silence import SILENCE_SECONDS
from planner.feeds.streams.sources import is_file

_SOURCES = (
    "A file, - for standard input, tcp://HOST:PORT, udp://HOST:PORT, wss://stream.aisstream.io/v0/stream for AIS, "
    "or https://HOST/events or listen://HOST:PORT for DCSA."
)


def feed(
    feed_format: options.FormatArgument,
    source: Annotated[str, typer.Argument(metavar="SOURCE", help=_SOURCES)],
    terminal: options.TerminalOption,
    destination: options.DestinationOption = None,
    now: options.NowOption = None,
    poll_seconds: dcsa.PollOption = dcsa.POLL_SECONDS,
    header: dcsa.HeaderOption = None,
    line: dcsa.SourceLineOption = None,
    journal: dcsa.JournalOption = None,
    silence_seconds: options.SilenceOption = SILENCE_SECONDS,
    to: ToOption = None,
    kafka: KafkaOption = None,
    topic_prefix: TopicPrefixOption = None,
) -> None:
    """Turn AIS or DCSA messages into events and send them to the service, until the source ends or Ctrl-C."""
    require_one_destination(to, kafka)
    file = options.terminal_beside(source, terminal)
    relay_on: Callable[[asyncio.Runner], Relay]
    if to is None:
        relay_on = partial(KafkaRelay, kafka_settings(kafka, topic_prefix), say=options.say)
    else:
        relay_on = partial(HttpRelay, to, file.terminal.id, say=options.say)
    opened = options.open_feed(
        feed_format,
        source,
        file,
        destination,
        now,
        dcsa.SourceFlags(poll_seconds, header, line, journal),
        live=True,
        silence_seconds=silence_seconds,
    )
    with asyncio.Runner() as runner:
        relay = relay_on(runner)
        try:
            relay.connect()
            options.drain(opened, relay.deliver)
        finally:
            relay.disconnect()
    if relay.refused and is_file(source):
        raise InputError(relay.summary())
    options.say(relay.summary())
