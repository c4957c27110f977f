"""berth-planner convert"""

from typing import Annotated

import typer

from planner.cli import dcsa_options as dcsa
from planner.cli.feed_options import (
    DestinationOption,
    FormatArgument,
    NowOption,
    SilenceOption,
    TerminalOption,
    drain,
    open_feed,
    terminal_beside,
)
from planner.cli.output import print_data
from planner.domain.events import Event
from planner.feeds.streams.silence import SILENCE_SECONDS
from planner.messages.events import encode_event


def convert(
    feed_format: FormatArgument,
    file: Annotated[str, typer.Argument(metavar="FILE", help="A file, - for standard input, or a source of `feed`.")],
    terminal: TerminalOption,
    destination: DestinationOption = None,
    now: NowOption = None,
    poll_seconds: dcsa.PollOption = dcsa.POLL_SECONDS,
    header: dcsa.HeaderOption = None,
    line: dcsa.SourceLineOption = None,
    journal: dcsa.JournalOption = None,
    silence_seconds: SilenceOption = SILENCE_SECONDS,
) -> None:
    """Turn AIS or DCSA messages into events, printed as JSON Lines."""
    flags = dcsa.SourceFlags(poll_seconds, header, line, journal)
    terminal_file = terminal_beside(file, terminal)
    opened = open_feed(
        feed_format, file, terminal_file, destination, now, flags, live=False, silence_seconds=silence_seconds
    )
    drain(opened, _print)


def _print(events: list[Event]) -> None:
    print_data("".join(f"{encode_event(event).decode()}\n" for event in events))
