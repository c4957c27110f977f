"""berth-planner send"""

import asyncio
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple

import typer

from planner.cli import table_options as tables
from planner.cli.kafka_options import KafkaOption, TopicPrefixOption, kafka_settings
from planner.cli.output import print_data
from planner.cli.service_options import ToOption, require_one_destination, service_connection
from planner.domain.errors import InputError
from planner.domain.events import Event
from planner.domain.state import TerminalState
from planner.feeds.calls_file import TableOptions, holds_events
from planner.feeds.event_lines import read_events
from planner.feeds.terminal_file import TerminalFile, load_terminal_file
from planner.feeds.text_file import check_one_standard_input, name_of, read_bytes
from planner.feeds.wording import counted, listed, printable
from planner.service.edits import Upload, events_of_upload
from planner.service.snapshot import Snapshot, UnreadableSnapshot, read_snapshot

if TYPE_CHECKING:
    from planner.bus.connection import KafkaSettings

_TAKING_IN_SECONDS = 10
_TABLE_FLAGS = ("timezone", "day_first", "encoding", "decimal", "sheet", "repeated_hour", "skip_bad_rows")


class _Outcome(NamedTuple):
    destination: str
    events: int
    changes: Sequence[str] = ()


def send(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="Events as JSON Lines, or a table of calls; - for standard input."),
    ],
    terminal: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The terminal file. A table is for it; of events, only its own are sent."),
    ] = None,
    to: ToOption = None,
    sync: Annotated[bool, typer.Option("--sync", help="Send only the cells that changed since the last sync.")] = False,
    cancel_missing: Annotated[
        bool, typer.Option("--cancel-missing", help="With --sync, cancel the calls whose rows are gone.")
    ] = False,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Say what would be sent, and send nothing.")] = False,
    kafka: KafkaOption = None,
    topic_prefix: TopicPrefixOption = None,
    column: tables.ColumnOption = None,
    timezone: tables.TimezoneOption = None,
    day_first: tables.DayFirstOption = None,
    encoding: tables.EncodingOption = None,
    decimal: tables.DecimalOption = None,
    sheet: tables.SheetOption = None,
    repeated_hour: tables.RepeatedHourOption = None,
    skip_bad_rows: tables.SkipBadRowsOption = False,
) -> None:
    """Send events, or a table of calls, to the service. A file with a fault sends nothing."""
    require_one_destination(to, kafka)
    if cancel_missing and not sync:
        raise InputError("--cancel-missing: only a sync knows which rows are gone. Add --sync.")
    destination = to or kafka_settings(kafka, topic_prefix)
    options = tables.table_options(column, timezone, day_first, encoding, decimal, sheet, repeated_hour, skip_bad_rows)
    check_one_standard_input(file, terminal)
    terminal_file = load_terminal_file(terminal) if terminal else None
    data, source = read_bytes(file), name_of(file)

    if holds_events(data, file):
        if sync:
            raise InputError(f"{source}: --sync compares tables, and this file holds events.")
        events, notes = read_events(data, source, terminal_file.terminal if terminal_file else None, options.encoding)
        tables.print_notes(notes)
        sending = _send_events(events, destination, dry_run)
    elif isinstance(destination, str):
        sending = _upload(Upload(data, source, options, sync, cancel_missing), terminal_file, destination, dry_run)
    elif terminal_file is None:
        raise InputError(f"{source}: a table does not say which terminal it is for. Pass --terminal FILE.")
    else:
        sending = _send_table(Upload(data, source, options, sync, cancel_missing), terminal_file, destination, dry_run)
    outcome = asyncio.run(sending)

    print_data("".join(f"{printable(change)}\n" for change in outcome.changes))
    verb = "Would send" if dry_run else "Sent"
    unchanged = "No cell has changed. " * (sync and not outcome.events)
    tables.print_notes([f"{unchanged}{verb} {counted(outcome.events, 'event')} to {outcome.destination}."])


async def _send_events(events: Sequence[Event], destination: "str | KafkaSettings", dry_run: bool) -> _Outcome:
    if isinstance(destination, str):
        async with service_connection(destination) as connection:
            try:
                await connection.send(events, dry_run=dry_run)
            except InputError as error:
                if not connection.acknowledged:
                    raise
                raise _partly_sent(error, "The service acknowledged", connection.acknowledged, events) from None
            return _Outcome(connection.address, len(events))
    if not dry_run:
        from planner.bus.event_sender import event_sender

        async with event_sender(destination) as sender:
            try:
                for event in events:
                    await sender.send(event)
                await sender.flush()
            except InputError as error:
                raise _partly_sent(error, "Kafka acknowledged the first", sender.acknowledged, events) from None
    return _Outcome(destination.kafka, len(events))


def _partly_sent(error: InputError, who: str, count: int, events: Sequence[Event]) -> InputError:
    done = f"{who} {count} of {counted(len(events), 'event')}."
    return InputError(f"{error} {done} Sending the whole file again is harmless.")


async def _upload(upload: Upload, file: TerminalFile | None, address: str, dry_run: bool) -> _Outcome:
    """Over HTTP the service reads the table, since it knows the calls and the sheet before."""
    async with service_connection(address) as connection:
        terminal_ids = [file.terminal.id] if file else await connection.terminal_ids()
        if len(terminal_ids) != 1:
            raise InputError(f"{upload.name}: the service plans {listed(terminal_ids)}. Pass --terminal FILE for one.")
        query = {"apply": not dry_run, "sync": upload.sync, "cancel_missing": upload.cancel_missing}
        options = upload.options.over(file.reading) if file else upload.options
        answer = await connection.upload(terminal_ids[0], upload.data, query | _query_of(options, upload.name))
    tables.print_notes(answer["notes"])
    return _Outcome(connection.address, len(answer["events"]), [change["text"] for change in answer["changes"]])


def _query_of(options: TableOptions, name: str) -> dict[str, Any]:
    given = {flag: value for flag, value in asdict(options).items() if value is not None and flag in _TABLE_FLAGS}
    return given | {"name": name, "column": [f"{field}={header}" for field, header in options.columns.items()]}


async def _send_table(upload: Upload, file: TerminalFile, settings: "KafkaSettings", dry_run: bool) -> _Outcome:
    """Over Kafka the table is read here, beside the terminal's last snapshot."""
    now = datetime.now(UTC)
    snapshot = Snapshot(TerminalState(file.terminal), epoch="")
    if not upload.sync:
        events_of_upload(snapshot, upload, file, now)  # A fault in the table is told even if the broker is away.
    snapshot = await _stored(settings, file, is_needed=upload.sync) or snapshot
    found = events_of_upload(snapshot, upload, file, now)
    tables.print_notes(found.notes)
    outcome = await _send_events(found.events, settings, dry_run)
    if upload.sync and found.events and not dry_run:
        await _until_taken_in(found.events, settings, file)
    return outcome._replace(changes=[change.text for change in found.changes])


async def _stored(settings: "KafkaSettings", file: TerminalFile, *, is_needed: bool) -> Snapshot | None:
    from planner.bus.connection import BrokerUnavailable
    from planner.bus.stored_snapshot import stored_snapshot

    try:
        value = await stored_snapshot(settings, file.terminal.id)
        if value is not None:
            return read_snapshot(value, file.terminal)
        cause = f"Kafka shows no state of {file.terminal.id}: no service has run yet, or this user may not read it."
    except BrokerUnavailable:
        raise
    except InputError as error:
        cause = str(error)
    except UnreadableSnapshot as error:
        cause = f"The snapshot of {file.terminal.id} {error}."
    if is_needed:
        raise InputError(f"{cause} A sync needs that state. With --to, the service makes the comparison itself.")
    tables.print_notes([f"{cause} A ship that has been here before is therefore taken for the same call."])
    return None


async def _until_taken_in(events: Sequence[Event], settings: "KafkaSettings", file: TerminalFile) -> None:
    """The next sync must find this one in the snapshot."""
    with suppress(TimeoutError):
        async with asyncio.timeout(_TAKING_IN_SECONDS + file.terminal.settle_seconds):
            while True:
                snapshot = await _stored(settings, file, is_needed=True)
                if snapshot and all(event.event_id in snapshot.undo_log for event in events):
                    return
                await asyncio.sleep(0.1)
    tables.print_notes(["The service has not taken these events in yet. Wait for its plan before the next sync."])
