"""The DCSA flags of `convert` and `feed`, and opening a DCSA source."""

from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from planner.domain.errors import InputError
from planner.feeds.streams.feed import Feed
from planner.feeds.streams.sources import Say, is_file
from planner.feeds.terminal_file import TerminalFile

POLL_SECONDS = 60.0

PollOption = Annotated[
    float, typer.Option("--poll-seconds", metavar="S", help="How often to ask a DCSA publisher for news.")
]


def check_poll_seconds(poll_seconds: float) -> None:
    if not 0.1 <= poll_seconds <= 86_400:
        raise InputError(f"--poll-seconds: expected from 0.1 to 86400, found {poll_seconds:g}.")


def open_dcsa(
    source: str,
    file: TerminalFile,
    clock: Callable[[], datetime],
    say: Say,
    *,
    live: bool,
    poll_seconds: float,
    silence_seconds: float,
) -> Feed:
    """`live` says that standard input is a stream, and not a file."""
    from planner.feeds.dcsa.feed import dcsa_file, dcsa_stream

    if is_file(source) or (source == "-" and not live):
        return dcsa_file(Path(source), file, clock, say)
    return dcsa_stream(source, file, poll_seconds, clock, say, silence_seconds)
