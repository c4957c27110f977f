"""A source and its format, read as batches of events."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, Protocol

from planner.domain.events import Event
from planner.feeds.streams.sources import BREAK
from planner.feeds.streams.tally import Tally


class Converter(Protocol):
    def take(self, chunk: bytes) -> list[Event]: ...


class Feed(NamedTuple):
    batches: Iterator[list[Event]]
    """One for each chunk that comes, so many are empty."""
    tally: Tally


def batches_of(chunks: Iterable[bytes], converter: Converter) -> Iterator[list[Event]]:
    yield from map(converter.take, chunks)
    yield converter.take(BREAK)
