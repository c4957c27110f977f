"""Opening a DCSA source."""

from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from datetime import datetime
from itertools import chain
from pathlib import Path

from planner.domain.events import Event
from planner.feeds.dcsa.converter import DcsaConverter
from planner.feeds.dcsa.endpoint import Credentials, Endpoint, is_web_address, without_secrets
from planner.feeds.dcsa.journal import Journal
from planner.feeds.dcsa.polling import Poller
from planner.feeds.streams.feed import Feed, batches_of
from planner.feeds.streams.silence import SILENCE_SECONDS, warning_of_silence
from planner.feeds.streams.sources import Say, chunks_from
from planner.feeds.terminal_file import TerminalFile
from planner.feeds.text_file import decode, name_of, read_bytes

LISTEN_SCHEME = "listen://"

Clock = Callable[[], datetime]


@dataclass(frozen=True)
class StreamSettings:
    poll_seconds: float = 60
    silence_seconds: float = SILENCE_SECONDS
    credentials: Credentials = field(default_factory=Credentials)
    listen_tokens: str | None = field(default=None, repr=False)
    line: str | None = None
    journal: Path | None = None


def dcsa_file(path: Path, file: TerminalFile, clock: Clock, say: Say, line: str | None = None) -> Feed:
    """The whole file is read first, so that one with a fault gives no event at all."""
    converter = DcsaConverter(file, name_of(path), clock, say, line)
    text, note = decode(read_bytes(path), name_of(path))
    if note:
        say(f"{name_of(path)}: {note}")
    return Feed(iter([converter.read_file(text)]), converter.tally)


def dcsa_stream(source: str, file: TerminalFile, settings: StreamSettings, clock: Clock, say: Say) -> Feed:
    name = "standard input" if source == "-" else without_secrets(source)
    converter = DcsaConverter(file, name, clock, say, settings.line)
    if is_web_address(source):
        polled = _polled(Endpoint(source, settings.credentials), converter, settings.poll_seconds, clock, say)
        # A publisher that answers every round with nothing new is silent too.
        batches = warning_of_silence(polled, name, say, settings.poll_seconds + settings.silence_seconds)
    elif source.startswith(LISTEN_SCHEME):
        batches = warning_of_silence(_received(source, converter, settings, say), name, say, settings.silence_seconds)
    else:
        batches = batches_of(chunks_from(source, say, settings.silence_seconds), converter)
    if settings.journal:
        batches = chain(converter.resume(Journal(settings.journal)), batches)
    return Feed(batches, converter.tally)


def _polled(
    endpoint: Endpoint, converter: DcsaConverter, poll_seconds: float, clock: Clock, say: Say
) -> Iterator[list[Event]]:
    with closing(endpoint):
        for entries, received_at in Poller(endpoint, poll_seconds, clock, say).batches():
            yield converter.convert(converter.parse(entries, now=received_at).messages)


def _received(source: str, converter: DcsaConverter, settings: StreamSettings, say: Say) -> Iterator[list[Event]]:
    from planner.feeds.dcsa.receiver import Receiver, parse_tokens

    for delivery in Receiver(source, parse_tokens(settings.listen_tokens), say).deliveries():
        parsed = converter.parse(delivery.entries, delivery.line)
        yield converter.convert(parsed.messages)
        # The next batch is asked for only when this one has been handed on.
        delivery.faults.set_result(parsed.faults)
