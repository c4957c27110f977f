"""Opening an AIS source."""

import os
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from pathlib import Path

from planner.domain.errors import InputError
from planner.domain.events import Event
from planner.feeds.ais.converter import AisConverter
from planner.feeds.streams.feed import Feed, batches_of
from planner.feeds.streams.silence import SILENCE_SECONDS, warning_of_silence
from planner.feeds.streams.sources import Say, chunks_from, is_file
from planner.feeds.terminal_file import TerminalFile
from planner.feeds.text_file import name_of
from planner.feeds.wording import printable


def ais_feed(
    source: str,
    file: TerminalFile,
    destinations: Sequence[str],
    clock: Callable[[], datetime],
    say: Say,
    silence_seconds: float = SILENCE_SECONDS,
) -> Feed:
    converter = AisConverter(file, destinations, clock, recorded=is_file(source), say=say)
    if source.lower().startswith(("ws://", "wss://")):
        from planner.feeds.ais.aisstream_socket import KEY_VARIABLE, AisstreamSocket, bounding_boxes

        boxes = bounding_boxes(converter.port.position, file.ais.range_km)
        socket = AisstreamSocket(source, os.environ.get(KEY_VARIABLE), boxes, say, silence_seconds)
        chunks = warning_of_silence(socket.chunks(), socket.name, say, silence_seconds)
    else:
        chunks = chunks_from(source, say, silence_seconds)
    name = source if "://" in source else name_of(Path(source))

    def batches() -> Iterator[list[Event]]:
        for batch in batches_of(chunks, converter):
            yield batch
            if converter.server_error is not None:
                raise InputError(f'{name}: the server says "{printable(converter.server_error[:500])}".')
        if converter.found_no_ais:
            raise InputError(f"{name}: expected NMEA sentences such as !AIVDM, or aisstream.io's JSON, found neither.")

    return Feed(batches(), converter.tally)
