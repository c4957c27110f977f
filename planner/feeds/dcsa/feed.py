"""Opening a DCSA source."""

import os
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from planner.feeds.dcsa.converter import DcsaConverter
from planner.feeds.dcsa.polling import TOKEN_VARIABLE, is_web_address, poll, without_secrets
from planner.feeds.streams.feed import Feed, batches_of
from planner.feeds.streams.silence import SILENCE_SECONDS, warning_of_silence
from planner.feeds.streams.sources import Say, chunks_from
from planner.feeds.terminal_file import TerminalFile
from planner.feeds.text_file import decode, name_of, read_bytes


def dcsa_file(path: Path, file: TerminalFile, clock: Callable[[], datetime], say: Say) -> Feed:
    """The whole file is read first, so that one with a fault gives no event at all."""
    converter = DcsaConverter(file, name_of(path), clock, say)
    text, note = decode(read_bytes(path), name_of(path))
    if note:
        say(f"{name_of(path)}: {note}")
    return Feed(iter([converter.read_file(text)]), converter.tally)


def dcsa_stream(
    source: str,
    file: TerminalFile,
    poll_seconds: float,
    clock: Callable[[], datetime],
    say: Say,
    silence_seconds: float = SILENCE_SECONDS,
) -> Feed:
    if is_web_address(source):
        pages = poll(source, os.environ.get(TOKEN_VARIABLE), poll_seconds, say)
        chunks = warning_of_silence(pages, without_secrets(source), say, poll_seconds + silence_seconds)
    else:
        chunks = chunks_from(source, say, silence_seconds)
    converter = DcsaConverter(file, "standard input" if source == "-" else without_secrets(source), clock, say)
    return Feed(batches_of(chunks, converter), converter.tally)
