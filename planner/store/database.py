"""The reads and writes of a data folder's database. Each write is one transaction, and blocks until it is synced."""

import gzip
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Literal, NamedTuple

from planner.domain.plan import Plan
from planner.service.adapter import PastPlan
from planner.service.records import Entry, Origin, Publication
from planner.store.folder import connect, explained

HTTP_ORIGIN = "http"
CHECKPOINT_ENTRIES = 500
DAY_MS = 86_400_000
_PROBE_BYTES = 256 * 1024

_ENTRIES = """SELECT terminal_id, journal_offset, value, sent_by, timestamp_ms,
    origin_topic, origin_partition, origin_offset FROM journal"""

PlanColumn = Literal["version", "published_ms", "planned_ms"]


class StoredSnapshot(NamedTuple):
    revision: int
    """Rises with each snapshot of the terminal."""
    value: bytes


class Database:
    """One connection, for one thread at a time."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        self.connection = connection

    def append(self, entries: Sequence[Entry]) -> None:
        """Add entries to the journal, which gives them their offsets."""
        with self.connection:
            self.connection.executemany("INSERT INTO journal VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)", map(_row, entries))

    def publish(self, publication: Publication, now_ms: int) -> int | None:
        """Return the snapshot's revision, if there is a snapshot."""
        with self.connection:
            if publication.plan is not None:
                self._add_plan(publication, publication.plan, now_ms)
            elif publication.kpis is not None:
                self.connection.execute(
                    "UPDATE plans SET kpis = ? WHERE terminal_id = ? AND version = ?",
                    (publication.kpis, publication.terminal_id, publication.version),
                )
            if publication.snapshot is None:
                return None
            if self._is_checkpoint_due(publication.terminal_id, now_ms):
                self.connection.execute(
                    "INSERT INTO checkpoints (terminal_id, journal_offset, stored_ms, snapshot) VALUES (?, ?, ?, ?)",
                    (publication.terminal_id, publication.journal_offset, now_ms, publication.snapshot),
                )
            [revision] = self.connection.execute(
                "SELECT coalesce(max(revision), 0) + 1 FROM snapshots WHERE terminal_id = ?", (publication.terminal_id,)
            ).fetchone()
            self.connection.execute(
                "REPLACE INTO snapshots VALUES (?, ?, ?)", (publication.terminal_id, revision, publication.snapshot)
            )
            return int(revision)

    def _add_plan(self, publication: Publication, plan: bytes, now_ms: int) -> None:
        planned_ms = publication.planned_at and round(1000 * publication.planned_at.timestamp())
        self.connection.execute(
            "INSERT INTO plans VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)",
            (
                publication.terminal_id,
                publication.version,
                now_ms,
                planned_ms,
                publication.journal_offset,
                publication.kpis,
                gzip.compress(plan, compresslevel=3, mtime=0),
            ),
        )

    def _is_checkpoint_due(self, terminal_id: str, now_ms: int) -> bool:
        last = self.connection.execute(
            """SELECT journal_offset, stored_ms FROM checkpoints WHERE terminal_id = ?
            ORDER BY journal_offset DESC, id DESC LIMIT 1""",
            (terminal_id,),
        ).fetchone()
        if last is None:
            return True
        offset, stored_ms = last
        far_enough = self.connection.execute(
            "SELECT 1 FROM journal WHERE terminal_id = ? AND journal_offset >= ? LIMIT 1 OFFSET ?",
            (terminal_id, offset, CHECKPOINT_ENTRIES),
        ).fetchone()
        return far_enough is not None or now_ms - stored_ms >= DAY_MS

    def try_a_write(self) -> None:
        """Raise unless there is room for about one more publication. No terminal has an empty id."""
        with self.connection:
            self.connection.execute("REPLACE INTO snapshots VALUES ('', 0, randomblob(?))", (_PROBE_BYTES,))
        with self.connection:
            self.connection.execute("DELETE FROM snapshots WHERE terminal_id = ''")

    def journal_end(self) -> int:
        """The offset that the next entry will get."""
        last = self.connection.execute("SELECT seq FROM sqlite_sequence WHERE name = 'journal'").fetchone()
        return int(last[0]) + 1 if last else 0

    def journal(self, offset: int = 0, limit: int = -1) -> Iterator[Entry]:
        """The entries of all terminals, in order."""
        return self._entries("WHERE journal_offset >= ? ORDER BY journal_offset LIMIT ?", offset, limit)

    def entries(self, terminal_id: str, start: int, stop: int | None = None) -> list[Entry]:
        where = "WHERE terminal_id = ? AND journal_offset >= ? AND journal_offset < ? ORDER BY journal_offset"
        return list(self._entries(where, terminal_id, start, self.journal_end() if stop is None else stop))

    def entries_before(self, terminal_id: str, offset: int | None, limit: int) -> list[Entry]:
        where = "WHERE terminal_id = ? AND journal_offset < ? ORDER BY journal_offset DESC LIMIT ?"
        return list(self._entries(where, terminal_id, self.journal_end() if offset is None else offset, limit))

    def _entries(self, clauses: str, *parameters: object) -> Iterator[Entry]:
        rows = self.connection.execute(f"{_ENTRIES} {clauses}", parameters)
        for terminal_id, offset, value, by, timestamp_ms, topic, partition, origin_offset in rows:
            if topic is None:
                origin = Origin(HTTP_ORIGIN, 0, offset, timestamp_ms)
            else:
                origin = Origin(topic, partition, origin_offset, timestamp_ms)
            yield Entry(terminal_id, offset, value, origin, by=by)

    def snapshot(self, terminal_id: str) -> StoredSnapshot | None:
        query = "SELECT revision, value FROM snapshots WHERE terminal_id = ?"
        row = self.connection.execute(query, (terminal_id,)).fetchone()
        return StoredSnapshot(*row) if row else None

    def past_plan(self, terminal_id: str, column: PlanColumn, at_most: int) -> PastPlan | None:
        """The plan with the greatest value in this column that is not above the limit."""
        row = self.connection.execute(
            f"""SELECT journal_offset, gzipped_plan, kpis FROM plans WHERE terminal_id = ? AND {column} <= ?
            ORDER BY {column} DESC, id DESC LIMIT 1""",
            (terminal_id, at_most),
        ).fetchone()
        if row is None:
            return None
        offset, gzipped_plan, kpis = row
        start, snapshot = self.connection.execute(
            """SELECT journal_offset, snapshot FROM checkpoints WHERE terminal_id = ? AND journal_offset <= ?
            ORDER BY journal_offset DESC LIMIT 1""",
            (terminal_id, offset),
        ).fetchone() or (0, None)
        plan = Plan.model_validate_json(gzip.decompress(gzipped_plan))
        return PastPlan(plan, snapshot, self.entries(terminal_id, start, offset), kpis)


def read_journal(folder: Path) -> Iterator[Entry]:
    """The whole journal as it is now, while a service may go on writing."""
    with closing(connect(folder)) as connection, explained(folder):
        yield from Database(connection).journal()


def _row(entry: Entry) -> tuple[object, ...]:
    origin = entry.origin
    place = (None, None, None) if origin.topic == HTTP_ORIGIN else (origin.topic, origin.partition, origin.offset)
    return entry.terminal_id, entry.value, entry.by, origin.timestamp_ms, *place
