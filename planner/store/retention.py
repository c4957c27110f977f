"""Deletes the oldest history of a data folder, one checkpoint at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from planner.domain.events import Released
from planner.domain.reported.clock import micros
from planner.messages.events import Refusal, decode_event
from planner.service.snapshot import read_state_document
from planner.store.database import DAY_MS, Database


@dataclass(frozen=True)
class Retention:
    """History goes when it is older than `days`, or sooner if the database would outgrow `megabytes`."""

    days: int
    megabytes: int


class Expired(NamedTuple):
    """What lies before one checkpoint of a terminal."""

    terminal_id: str
    checkpoint_id: int
    stored_ms: int
    offsets: list[int]

    def delete_from(self, database: Database) -> None:
        with database.connection as connection:
            connection.executemany("DELETE FROM journal WHERE journal_offset = ?", zip(self.offsets))
            connection.execute(
                "DELETE FROM plans WHERE terminal_id = ? AND published_ms < ?", (self.terminal_id, self.stored_ms)
            )
            connection.execute(
                "DELETE FROM checkpoints WHERE terminal_id = ? AND id < ?", (self.terminal_id, self.checkpoint_id)
            )
            connection.execute("UPDATE checkpoints SET is_oldest = 1 WHERE id = ?", (self.checkpoint_id,))


def find_expired(database: Database, retention: Retention, now_ms: int) -> Expired | None:
    """What lies before the next checkpoint, if the retention asks for it to go.

    Events that the checkpoint's state still rests on are kept, so that an export always gives the whole state.
    """
    connection = database.connection
    following = connection.execute(
        "SELECT id, terminal_id, journal_offset, stored_ms FROM checkpoints WHERE NOT is_oldest ORDER BY id LIMIT 1"
    ).fetchone()
    if following is None:
        return None
    checkpoint_id, terminal_id, offset, stored_ms = following
    if stored_ms > now_ms - retention.days * DAY_MS and used_bytes(database) <= retention.megabytes * 10**6:
        return None
    [snapshot] = connection.execute("SELECT snapshot FROM checkpoints WHERE id = ?", (checkpoint_id,)).fetchone()
    in_state = set(_scalars(read_state_document(snapshot)))
    older = database.entries(terminal_id, 0, offset)
    superseded = [entry.offset for entry in older if not _still_counts(entry.value, in_state)]
    return Expired(terminal_id, checkpoint_id, stored_ms, superseded)


def used_bytes(database: Database) -> int:
    """Without the free pages, which SQLite fills before it lets the file grow."""
    query = """SELECT (page_count - freelist_count) * page_size
        FROM pragma_page_count, pragma_freelist_count, pragma_page_size"""
    return int(database.connection.execute(query).fetchone()[0])


def _still_counts(value: bytes, in_state: set[object]) -> bool:
    """The state has the id of each event that it rests on, except that a release by berth is kept by its time."""
    try:
        event = decode_event(value)
    except Refusal:
        return False
    by_berth = isinstance(event, Released) and event.call_id is None and micros(event.at) in in_state
    return by_berth or event.event_id in in_state


def _scalars(document: object) -> Iterator[object]:
    pending = [document]
    while pending:
        part = pending.pop()
        if isinstance(part, dict):
            pending += [*part, *part.values()]
        elif isinstance(part, list):
            pending += part
        else:
            yield part
