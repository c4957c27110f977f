"""What `convert` and `feed` share: their arguments, opening the source, and saying what was read."""

import time
from collections.abc import Callable
from datetime import UTC, datetime
from enum import StrEnum
from functools import cache
from pathlib import Path
from typing import Annotated

import typer
from pydantic import TypeAdapter, ValidationError

from planner.cli.dcsa_options import SourceFlags, open_dcsa
from planner.cli.stopping import until_stopped
from planner.cli.table_options import print_notes
from planner.domain.errors import InputError
from planner.domain.events import Event
from planner.domain.fields import Instant
from planner.feeds.streams.feed import Feed
from planner.feeds.streams.silence import SILENCE_SECONDS
from planner.feeds.streams.sources import is_file
from planner.feeds.terminal_file import TerminalFile, load_terminal_file
from planner.feeds.text_file import check_one_standard_input
from planner.messages.problems import explain

_SUMMARY_SECONDS = 300


class FeedFormat(StrEnum):
    AIS = "ais"
    DCSA = "dcsa"


FormatArgument = Annotated[FeedFormat, typer.Argument(metavar="ais|dcsa", help="AIS, or DCSA Port Call and JIT.")]
TerminalOption = Annotated[Path, typer.Option("--terminal", metavar="FILE", help="The terminal file.")]
DestinationOption = Annotated[
    list[str] | None,
    typer.Option(
        "--destination",
        metavar="TEXT",
        show_default="from the terminal file",
        help="For AIS: a name or UN/LOCODE by which ships say that they are bound here. Repeat it for more.",
    ),
]
NowOption = Annotated[
    str | None,
    typer.Option("--now", metavar="TIME", show_default="the clock", help="The time of messages that state none."),
]
SilenceOption = Annotated[
    float, typer.Option("--silence-seconds", metavar="S", help="Warn when the source has sent nothing for this long.")
]


def say(text: str) -> None:
    print_notes(text.splitlines())


def terminal_beside(source: str, terminal: Path) -> TerminalFile:
    check_one_standard_input(source, terminal)
    return load_terminal_file(terminal)


def open_feed(
    feed_format: FeedFormat,
    source: str,
    file: TerminalFile,
    destinations: list[str] | None,
    now: str | None,
    dcsa_flags: SourceFlags,
    *,
    live: bool,
    silence_seconds: float = SILENCE_SECONDS,
) -> Feed:
    """`live` says that standard input is a stream, and not a file."""
    if not 0.1 <= silence_seconds <= 86_400:
        raise InputError(f"--silence-seconds: expected from 0.1 to 86400, found {silence_seconds:g}.")
    dcsa_flags.check(is_dcsa=feed_format is FeedFormat.DCSA)
    clock = _clock(now, recorded=is_file(source))
    if feed_format is FeedFormat.AIS:
        from planner.feeds.ais.feed import ais_feed

        return ais_feed(source, file, destinations or (), clock, say, silence_seconds)
    if destinations:
        raise InputError("--destination is for AIS. For DCSA, set unlocode and facility_code in the terminal file.")
    return open_dcsa(source, file, clock, say, dcsa_flags, live=live, silence_seconds=silence_seconds)


def drain(feed: Feed, deliver: Callable[[list[Event]], None]) -> None:
    """Hand over every batch, until the source ends or the command is stopped."""
    summarised = time.monotonic()
    with until_stopped():
        for batch in feed.batches:
            if batch:
                deliver(batch)
            if time.monotonic() - summarised > _SUMMARY_SECONDS:
                summarised = time.monotonic()
                say(feed.tally.summary())
    say(feed.tally.summary())


def _clock(now: str | None, *, recorded: bool) -> Callable[[], datetime]:
    if now is not None:
        try:
            moment: datetime = TypeAdapter(Instant).validate_python(now)
        except ValidationError as error:
            raise InputError(f"--now: {explain(error)[1]}.") from None
        return lambda: moment
    return _present_with_a_warning() if recorded else lambda: datetime.now(UTC)


def _present_with_a_warning() -> Callable[[], datetime]:
    @cache
    def present() -> datetime:
        say("Some messages state no time, so they count as received now. Pass --now TIME if they are older.")
        return datetime.now(UTC)

    return present
