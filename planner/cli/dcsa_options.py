"""The DCSA flags and secrets of `convert`, `feed`, `plan` and `watch`, and opening a DCSA source."""

import os
from collections.abc import Callable, Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

from planner.cli.service_options import token_from_environment
from planner.domain.errors import InputError
from planner.domain.fields import MAX_ID_CHARACTERS
from planner.feeds.streams.feed import Feed
from planner.feeds.streams.sources import Say, is_file
from planner.feeds.terminal_file import TerminalFile

if TYPE_CHECKING:
    from planner.feeds.dcsa.endpoint import Credentials

POLL_SECONDS = 60.0

_PANEL = "DCSA"

PollOption = Annotated[
    float,
    typer.Option("--poll-seconds", metavar="S", help="How often to ask a publisher for news.", rich_help_panel=_PANEL),
]
HeaderOption = Annotated[
    list[str] | None,
    typer.Option(
        "--header", metavar="'NAME: VALUE'", help="A header for every request. May be repeated.", rich_help_panel=_PANEL
    ),
]
SourceLineOption = Annotated[
    str | None,
    typer.Option("--line", metavar="NAME", help="The shipping line whose calls these are.", rich_help_panel=_PANEL),
]
JournalOption = Annotated[
    Path | None,
    typer.Option(
        "--journal", metavar="FILE", help="Keep a live source's events here, for a restart.", rich_help_panel=_PANEL
    ),
]
LinesOption = Annotated[
    list[str] | None,
    typer.Option(
        "--line", metavar="NAME", help="Answer only this shipping line. May be repeated.", rich_help_panel=_PANEL
    ),
]
AllLinesOption = Annotated[
    bool, typer.Option("--all-lines", help="Send every call, as to a port authority.", rich_help_panel=_PANEL)
]
SendToOption = Annotated[
    str | None,
    typer.Option("--send-to", metavar="URL", help="POST the answers to this /events.", rich_help_panel=_PANEL),
]


class SourceFlags(NamedTuple):
    poll_seconds: float = POLL_SECONDS
    headers: Sequence[str] | None = None
    line: str | None = None
    journal: Path | None = None

    def check(self, *, is_dcsa: bool) -> None:
        if not 0.1 <= self.poll_seconds <= 86_400:
            raise InputError(f"--poll-seconds: expected from 0.1 to 86400, found {self.poll_seconds:g}.")
        if not is_dcsa and (self.headers or self.line or self.journal):
            raise InputError("--header, --line and --journal are for DCSA.")
        if self.line is not None and not 0 < len(self.line.strip()) <= MAX_ID_CHARACTERS:
            raise InputError(f"--line: expected a name of 1 to {MAX_ID_CHARACTERS} characters.")


def open_dcsa(
    source: str,
    file: TerminalFile,
    clock: Callable[[], datetime],
    say: Say,
    flags: SourceFlags,
    *,
    live: bool,
    silence_seconds: float,
) -> Feed:
    """`live` says that standard input is a stream, and not a file."""
    from planner.feeds.dcsa.endpoint import Credentials, is_web_address
    from planner.feeds.dcsa.feed import StreamSettings, dcsa_file, dcsa_stream

    if flags.headers and not is_web_address(source):
        raise InputError("--header is for a publisher's https:// address.")
    if is_file(source) or (source == "-" and not live):
        if flags.journal:
            raise InputError("--journal is for a live source.")
        return dcsa_file(Path(source), file, clock, say, flags.line)
    settings = StreamSettings(
        poll_seconds=flags.poll_seconds,
        silence_seconds=silence_seconds,
        credentials=credentials(flags.headers) if is_web_address(source) else Credentials(),
        listen_tokens=token_from_environment("dcsa_listen_tokens"),
        line=flags.line,
        journal=flags.journal,
    )
    return dcsa_stream(source, file, settings, clock, say)


def credentials(headers: Sequence[str] | None) -> "Credentials":
    from planner.feeds.dcsa.endpoint import TOKEN_URL_VARIABLE, Credentials, OAuthClient, parse_headers

    secret_headers = (token_from_environment("dcsa_headers") or "").splitlines()
    every_header = parse_headers(secret_headers, "BERTH_PLANNER_DCSA_HEADERS") | parse_headers(
        headers or (), "--header"
    )
    if not (token_url := os.environ.get(TOKEN_URL_VARIABLE)):
        return Credentials(lambda: token_from_environment("dcsa_token"), None, every_header)
    client_id, secret = os.environ.get("BERTH_PLANNER_DCSA_CLIENT_ID"), token_from_environment("dcsa_client_secret")
    if not (client_id and secret):
        raise InputError(
            f"{TOKEN_URL_VARIABLE} needs BERTH_PLANNER_DCSA_CLIENT_ID and BERTH_PLANNER_DCSA_CLIENT_SECRET."
        )
    oauth = OAuthClient(token_url, client_id, secret, os.environ.get("BERTH_PLANNER_DCSA_SCOPE"))
    return Credentials(oauth=oauth, headers=every_header)
