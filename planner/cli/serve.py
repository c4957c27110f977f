"""`berth-planner serve`."""

import re
import signal
import sys
from contextlib import ExitStack
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from planner.cli.kafka_options import TopicPrefixOption, kafka_settings
from planner.cli.service_options import token_from_environment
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
    data: Annotated[
        Path | None,
        typer.Option(
            metavar="FOLDER",
            envvar="BERTH_PLANNER_DATA",
            help="Keep everything in this folder. No broker is contacted unless --kafka is given.",
            rich_help_panel="Data folder",
        ),
    ] = None,
    keep_days: Annotated[
        int,
        typer.Option(
            metavar="N",
            min=1,
            max=36_500,
            envvar="BERTH_PLANNER_KEEP_DAYS",
            help="How long its history is kept.",
            rich_help_panel="Data folder",
        ),
    ] = 400,
    keep_mb: Annotated[
        int,
        typer.Option(
            metavar="N",
            min=1,
            envvar="BERTH_PLANNER_KEEP_MB",
            help="The oldest history goes sooner to stay within this size.",
            rich_help_panel="Data folder",
        ),
    ] = 2000,
    kafka: Annotated[
        str | None,
        typer.Option(
            metavar="HOST:PORT|embedded",
            envvar="BERTH_PLANNER_KAFKA",
            show_default="localhost:9092 without --data",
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
    allowed_host: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            envvar="BERTH_PLANNER_ALLOWED_HOST",
            help="A name by which browsers and proxies reach the service. May be repeated.",
        ),
    ] = None,
    users: Annotated[
        Path | None,
        typer.Option(metavar="FILE", envvar="BERTH_PLANNER_USERS", help="Named users, from `berth-planner users`."),
    ] = None,
    clock: Annotated[
        ClockName,
        typer.Option(envvar="BERTH_PLANNER_CLOCK", help="`event` takes the latest occurred_at as now, for recordings."),
    ] = ClockName.WALL,
    log_level: Annotated[
        LogLevel, typer.Option(envvar="BERTH_PLANNER_LOG_LEVEL", case_sensitive=False, help="The least that is logged.")
    ] = LogLevel.INFO,
) -> None:
    """Take events in and publish plans, until stopped. With --data it needs no Kafka."""
    from planner.client.connection import is_loopback
    from planner.feeds.terminal_file import load_terminal_files

    settings = kafka_settings(kafka, topic_prefix) if kafka or data is None else None
    host, port = _address(http)
    files = load_terminal_files([*terminal, *(more_terminals or ())])
    read_token, write_token = token_from_environment("read_token"), token_from_environment("write_token")

    # Until the event loop takes the signals over there is nothing to save, and a stop is as clean as any.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    from planner.service.logs import configure_logs
    from planner.store.adapter import open_data_folder
    from planner.store.folder import stored_broker_port, stored_token
    from planner.store.retention import Retention
    from planner.web.access import Access
    from planner.web.hosts import host_names
    from planner.web.users import UserDirectory

    configure_logs(log_level.value)
    directory = UserDirectory(users) if users else None
    allowed_hosts = host_names([*(allowed_host or ()), host]) if data or allowed_host else None
    with ExitStack() as stack:
        folder = stack.enter_context(open_data_folder(data)) if data else None
        makes_token = is_loopback(host) and not (read_token or write_token or users)
        if makes_token and data:
            write_token = stored_token(data)
        is_embedded = settings is not None and settings.kafka == "embedded"
        if settings and is_embedded:
            from planner.bus.embedded import embedded_broker

            broker = embedded_broker(stored_broker_port(data) if data else None)
            settings = settings.model_copy(update={"kafka": stack.enter_context(broker)})

        from planner.cli.serving import Listening, Storage, run_service
        from planner.service.clock import Clock

        storage = Storage(folder, Retention(keep_days, keep_mb), settings, is_embedded)
        access = Access(read_token, write_token, directory)
        listening = Listening(host, port, access, allowed_hosts, prints_link=makes_token and data is not None)
        run_service(files, Clock(clock.value), storage, listening)


def _address(text: str) -> tuple[str, int]:
    match = re.fullmatch(r"([\w.-]+|\[[0-9a-fA-F:.]+\]):([0-9]{1,5})", text)
    if not match or int(match[2]) >= 2**16:
        raise InputError(f'--http: expected HOST:PORT, such as 127.0.0.1:8000, not "{text}".')
    return match[1], int(match[2])
