"""The files of a data folder: its lock, its database with the schema, its token and its broker's port."""

import fcntl
import os
import secrets
import shutil
import socket
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from planner.domain.errors import InputError

FORMAT = 1
DATABASE_NAME = "planner.sqlite"
_APPLICATION_ID = int.from_bytes(b"BRTH")
_WAL_BYTES = 16 * 2**20
_NEARLY_FULL_BYTES = 2**20

_SCHEMA = f"""
BEGIN;
CREATE TABLE journal (
    journal_offset INTEGER PRIMARY KEY AUTOINCREMENT,
    terminal_id TEXT NOT NULL,
    value BLOB NOT NULL,
    sent_by TEXT,
    timestamp_ms INTEGER NOT NULL,
    -- Where on Kafka the event came from; null if it came by HTTP.
    origin_topic TEXT,
    origin_partition INTEGER,
    origin_offset INTEGER
);
CREATE INDEX journal_by_terminal ON journal (terminal_id, journal_offset);

CREATE TABLE snapshots (terminal_id TEXT PRIMARY KEY, revision INTEGER NOT NULL, value BLOB NOT NULL);

CREATE TABLE plans (
    id INTEGER PRIMARY KEY,
    terminal_id TEXT NOT NULL,
    version INTEGER NOT NULL,
    published_ms INTEGER NOT NULL,
    planned_ms INTEGER,
    journal_offset INTEGER NOT NULL,
    kpis BLOB,
    gzipped_plan BLOB NOT NULL
);
CREATE INDEX plans_by_version ON plans (terminal_id, version);
CREATE INDEX plans_by_publication ON plans (terminal_id, published_ms);
CREATE INDEX plans_by_planned_at ON plans (terminal_id, planned_ms);

-- Some snapshots are kept, so that the state of any past plan follows from one of them and a few events.
CREATE TABLE checkpoints (
    id INTEGER PRIMARY KEY,
    terminal_id TEXT NOT NULL,
    journal_offset INTEGER NOT NULL,
    stored_ms INTEGER NOT NULL,
    is_oldest INTEGER NOT NULL DEFAULT 0,
    snapshot BLOB NOT NULL
);
CREATE INDEX checkpoints_by_offset ON checkpoints (terminal_id, journal_offset);

PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = {FORMAT};
COMMIT;
"""


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Create the folder if need be, and hold it. The system frees the lock however the process ends."""
    with explained(folder):
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = (folder / "lock").open("ab")
    with lock:
        with explained(folder):
            try:
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(
                    f"{folder} is in use by another berth-planner. Stop that one, or give this one its own --data."
                ) from None
        yield


def connect(folder: Path, *, create: bool = False) -> sqlite3.Connection:
    """A connection whose commits are synced to the disk. Raises InputError for what is not a database of ours."""
    path = folder / DATABASE_NAME
    with explained(folder):
        if not create and not path.is_file():
            raise InputError(f"{folder} is not a data folder: it has no {DATABASE_NAME}.")
        connection = sqlite3.connect(path, isolation_level="IMMEDIATE", check_same_thread=False)
        try:
            is_new = create and not connection.execute("SELECT 1 FROM sqlite_master").fetchone()
            if not is_new:
                _check_format(connection, path)
            # On macOS a plain fsync leaves the data in the drive's cache.
            connection.executescript(
                f"PRAGMA synchronous = FULL; PRAGMA fullfsync = ON; PRAGMA journal_size_limit = {_WAL_BYTES};"
            )
            if create:
                connection.execute("PRAGMA journal_mode = WAL").fetchall()
            if is_new:
                connection.executescript(_SCHEMA)
                _sync(folder.resolve().parent)
        except BaseException:
            connection.close()
            raise
    return connection


def _check_format(connection: sqlite3.Connection, path: Path) -> None:
    [application_id] = connection.execute("PRAGMA application_id").fetchone()
    [written_as] = connection.execute("PRAGMA user_version").fetchone()
    if application_id != _APPLICATION_ID:
        raise InputError(f"{path} is not a database of berth-planner. Choose another folder.")
    if written_as > FORMAT:
        raise InputError(f"{path} has format {written_as}, from a newer release; this one reads up to {FORMAT}.")


def back_up(folder: Path, target: Path) -> None:
    """Copy the database as it is at one moment into a new data folder. A service may be using it."""
    with closing(connect(folder)) as connection, locked(target), explained(target):
        if (target / DATABASE_NAME).exists():
            raise InputError(f"{target} already holds a database. Name a new folder.")
        unfinished = target / f"{DATABASE_NAME}.unfinished"
        try:
            with closing(sqlite3.connect(unfinished)) as copy:
                connection.backup(copy)
                [verdict] = copy.execute("PRAGMA integrity_check(1)").fetchone()
            if verdict != "ok":
                raise InputError(f"The database in {folder} is damaged ({verdict}), so no backup was made.")
            unfinished.rename(target / DATABASE_NAME)
            _sync(target)
        finally:
            unfinished.unlink(missing_ok=True)


def stored_token(folder: Path) -> str:
    """The folder's own write token. It is made once, so that the board's link outlives a restart."""
    path = folder / "token"
    with explained(folder):
        if path.exists() and (token := path.read_text(encoding="ascii", errors="ignore").strip()):
            return token
        token = secrets.token_urlsafe(24)
        path.touch(mode=0o600)
        path.write_text(f"{token}\n", encoding="ascii")
        return token


def stored_broker_port(folder: Path) -> int:
    """A free loopback port for the embedded broker: the same as last time if it can be, so that clients find it."""
    path = folder / "broker-port"
    with explained(folder):
        with suppress(OSError, ValueError, OverflowError):
            return _free_port(int(path.read_text(encoding="ascii")))
        port = _free_port(0)
        path.write_text(f"{port}\n", encoding="ascii")
        return port


def _free_port(wanted: int) -> int:
    with socket.create_server(("127.0.0.1", wanted)) as probe:
        return int(probe.getsockname()[1])


def describe_failure(folder: Path, error: sqlite3.Error | OSError) -> str:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    # SQLite reports a full disk as an I/O error when it is the shared memory file that cannot grow.
    if code == sqlite3.SQLITE_FULL or (code == sqlite3.SQLITE_IOERR and _is_nearly_full(folder)):
        return f"The disk of {folder} is full. Free some space; all that was acknowledged is safe."
    if code == sqlite3.SQLITE_IOERR:
        return f"{folder} cannot be written or read: {error}. The disk may be full, over a quota, or failing."
    if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB):
        return f"The database in {folder} is damaged: {error}. Start from a backup; see docs/data-folder.md."
    return f"{folder} cannot be used as a data folder: {getattr(error, 'strerror', None) or error}."


def _is_nearly_full(folder: Path) -> bool:
    try:
        return shutil.disk_usage(folder).free < _NEARLY_FULL_BYTES
    except OSError:
        return False


@contextmanager
def explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, OSError) as error:
        raise InputError(describe_failure(folder, error)) from None


def _sync(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
