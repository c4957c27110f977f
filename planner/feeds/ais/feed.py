"""Opening an AIS source."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from pathlib import Path

from planner.domain.errors import InputError
from planner.domain.events import Event
from planner.feeds.ais.converter import AisConverter
from planner.feeds.streams.feed import Feed, batches_of
from planner.feeds.streams.sources import Say, chunks_from, is_file
from planner.feeds.terminal_file import TerminalFile
from planner.feeds.text_file import name_of


def ais_feed(
    source: str, file: TerminalFile, destinations: Sequence[str], clock: Callable[[], datetime], say: Say
) -> Feed:
    converter = AisConverter(file, destinations, clock, recorded=is_file(source))
    chunks = chunks_from(source, say)

    def batches() -> Iterator[list[Event]]:
        yield from batches_of(chunks, converter)
        if converter.found_no_ais:
            expected = "NMEA sentences such as !AIVDM, or aisstream.io's JSON"
            raise InputError(f"{name_of(Path(source))}: expected {expected}, found neither.")

    return Feed(batches(), converter.tally)
