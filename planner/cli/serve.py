"""`berth-planner serve`."""

import os
import re
import signal
import sys
from contextlib import ExitStack
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from planner.cli.kafka_options import TopicPrefixOption, kafka_settings
from planner.domain.errors import InputError


class ClockName(StrEnum):
    WALL = "wall"
    EVENT = "event"


class LogLevel(StrEnum):
    DEBUG = "debug"
    INFO = "info"
    WARNING = "warning"
    ERROR = "error"


def serve(
    terminal: Annotated[
        list[Path],
        typer.Option(
            metavar="FILE_OR_FOLDER",
            envvar="BERTH_PLANNER_TERMINAL",
            help="Terminal files, or folders of them. Give every instance the same ones.",
        ),
    ],
    more_terminals: Annotated[
        list[Path] | None,
        typer.Argument(metavar="FILE_OR_FOLDER", help="More terminal files.", show_default=False),
    ] = None,
    kafka: Annotated[
        str | None,
        typer.Option(
            metavar="HOST:PORT|embedded",
            envvar="BERTH_PLANNER_KAFKA",
            show_default="localhost:9092",
            help="The brokers, with commas between. `embedded` starts one that keeps its data in memory only.",
            rich_help_panel="Kafka",
        ),
    ] = None,
    topic_prefix: TopicPrefixOption = None,
    http: Annotated[
        str,
        typer.Option(
            metavar="HOST:PORT",
            envvar="BERTH_PLANNER_HTTP",
            help="The board, API and metrics. Port 0 picks a free one.",
        ),
    ] = "127.0.0.1:8000",
    clock: Annotated[
        ClockName,
        typer.Option(envvar="BERTH_PLANNER_CLOCK", help="`event` takes the latest occurred_at as now, for recordings."),
    ] = ClockName.WALL,
    log_level: Annotated[
        LogLevel, typer.Option(envvar="BERTH_PLANNER_LOG_LEVEL", case_sensitive=False, help="The least that is logged.")
    ] = LogLevel.INFO,
) -> None:
    """Consume events from Kafka and publish plans, until stopped."""
    from planner.bus.connection import EMBEDDED
    from planner.feeds.terminal_file import load_terminals

    settings = kafka_settings(kafka, topic_prefix)
    host, port = _address(http)
    terminals = load_terminals([*terminal, *(more_terminals or ())])
    tokens = _token("read_token"), _token("write_token")

    # Until the event loop takes the signals over there is nothing to save, and a stop is as clean as any.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    from planner.cli.serving import Serving
    from planner.service.clock import Clock
    from planner.service.logs import configure_logs

    configure_logs(log_level.value)
    with ExitStack() as stack:
        if embedded := settings.kafka == EMBEDDED:
            from planner.bus.embedded import embedded_broker

            settings = settings.model_copy(update={"kafka": stack.enter_context(embedded_broker())})
        Serving(terminals, Clock(clock.value), settings, embedded, host, port, *tokens).run()


def _address(text: str) -> tuple[str, int]:
    match = re.fullmatch(r"([\w.-]+|\[[0-9a-fA-F:.]+\]):([0-9]{1,5})", text)
    if not match or int(match[2]) >= 2**16:
        raise InputError(f'--http: expected HOST:PORT, such as 127.0.0.1:8000, not "{text}".')
    return match[1], int(match[2])


def _token(name: str) -> str | None:
    """A token has no flag, since `ps` would show it."""
    from pydantic import SecretStr

    from planner.bus.connection import read_secret

    variable = f"BERTH_PLANNER_{name.upper()}"
    value, file = os.environ.get(variable), os.environ.get(f"{variable}_FILE")
    return read_secret(name, SecretStr(value) if value else None, Path(file) if file else None)
