"""berth-planner send"""

import asyncio
from collections.abc import Sequence
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from planner.cli import table_options as tables
from planner.cli.inputs import check_one_standard_input
from planner.cli.kafka_options import KafkaOption, TopicPrefixOption, kafka_settings
from planner.domain.errors import InputError
from planner.domain.events import Event
from planner.feeds.calls_file import TableOptions, events_of_table, read_calls
from planner.feeds.terminal_file import load_terminal_file
from planner.feeds.wording import counted

if TYPE_CHECKING:
    from planner.bus.connection import KafkaSettings


def send(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="Events as JSON Lines, or a table (CSV or xlsx); - for standard input."),
    ],
    terminal: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The terminal file. A table needs it; of events, only its own are sent."),
    ] = None,
    kafka: KafkaOption = None,
    topic_prefix: TopicPrefixOption = None,
    column: tables.ColumnOption = None,
    timezone: tables.TimezoneOption = None,
    day_first: tables.DayFirstOption = None,
    encoding: tables.EncodingOption = None,
    decimal: tables.DecimalOption = None,
    sheet: tables.SheetOption = None,
    repeated_hour: tables.RepeatedHourOption = None,
) -> None:
    """Put events, or a table of calls, onto the right topics. A file with a fault sends nothing."""
    settings = kafka_settings(kafka, topic_prefix)
    options = tables.table_options(column, timezone, day_first, encoding, decimal, sheet, repeated_hour)
    check_one_standard_input(file, terminal)
    events = _read(file, terminal, options)
    asyncio.run(_send(events, settings))
    tables.print_notes([f"Sent {counted(len(events), 'event')} to {settings.kafka}."])


def _read(path: Path, terminal_path: Path | None, options: TableOptions) -> list[Event]:
    terminal_file = load_terminal_file(terminal_path) if terminal_path else None
    calls = read_calls(path, terminal_file, options)
    tables.print_notes(calls.notes)
    if terminal_file and calls.records is not None:
        return events_of_table(calls.records, terminal_file.terminal.id, datetime.now(UTC))
    return calls.events or []


async def _send(events: Sequence[Event], settings: "KafkaSettings") -> None:
    from planner.bus.event_sender import event_sender

    async with event_sender(settings) as sender:
        try:
            for event in events:
                await sender.send(event)
            await sender.flush()
        except InputError as error:
            done = f"Kafka acknowledged the first {sender.acknowledged} of {counted(len(events), 'event')}."
            raise InputError(f"{error} {done} Sending the whole file again is harmless.") from None
