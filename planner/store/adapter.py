"""The service's adapter for a data folder, which is one journal partition with one owner."""

import asyncio
import sqlite3
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing, contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple, Protocol, TypeVar

import structlog

from planner.domain.events import Event
from planner.messages.events import encode_event
from planner.service.adapter import PastPlan
from planner.service.clock import ClockKind
from planner.service.errors import Unavailable
from planner.service.partition_worker import PartitionWorker, StoredState
from planner.service.records import BusFailure, Entry, Origin, Publication
from planner.service.service import Service
from planner.service.snapshot import UnreadableSnapshot
from planner.service.task_group import run_as_task_group
from planner.store.database import HTTP_ORIGIN, Database, PlanColumn
from planner.store.folder import connect, describe_failure, locked
from planner.store.retention import Retention, find_expired

T = TypeVar("T")

_BATCH_ENTRIES = 1000
_RETRY_SECONDS = 1
_PRUNE_SECONDS = 10
_PRUNE_PAUSE_SECONDS = 0.1
_NOT_YET_WRITTEN = -1

_log = structlog.get_logger()


class DatabaseThread:
    """A connection and the one thread that uses it."""

    def __init__(self, folder: Path, *, create: bool = False) -> None:
        self._folder = folder
        self._database = Database(connect(folder, create=create))
        self._thread = ThreadPoolExecutor(1, "sqlite")

    async def run(self, work: Callable[[Database], T]) -> T:
        try:
            return await asyncio.wrap_future(self._thread.submit(work, self._database))
        except sqlite3.Error as error:
            raise Unavailable(describe_failure(self._folder, error)) from None

    def close(self) -> None:
        self._thread.shutdown(cancel_futures=True)
        self._database.connection.close()


class DataFolder(NamedTuple):
    """An open data folder. History is read on a connection of its own, so that it never delays a write."""

    path: Path
    writer: DatabaseThread
    reader: DatabaseThread


@contextmanager
def open_data_folder(path: Path) -> Iterator[DataFolder]:
    """Raises InputError if the folder cannot be used, or another process has it."""
    with locked(path), ExitStack() as stack:
        writer = stack.enter_context(closing(DatabaseThread(path, create=True)))
        yield DataFolder(path, writer, stack.enter_context(closing(DatabaseThread(path))))


class SqliteArchive:
    def __init__(self, reader: DatabaseThread, clock: ClockKind) -> None:
        self._read = reader.run
        self._time_column: PlanColumn = "published_ms" if clock == "wall" else "planned_ms"

    async def entries_before(self, terminal_id: str, offset: int | None, limit: int) -> list[Entry]:
        return await self._read(lambda database: database.entries_before(terminal_id, offset, limit))

    async def entries_from(self, terminal_id: str, offset: int) -> list[Entry]:
        return await self._read(lambda database: database.entries(terminal_id, offset))

    async def plan_of_version(self, terminal_id: str, version: int) -> PastPlan | None:
        found = await self._read(lambda database: database.past_plan(terminal_id, "version", version))
        return found if found and found.plan.version == version else None

    async def plan_at(self, terminal_id: str, at: datetime) -> PastPlan | None:
        at_ms = round(1000 * at.timestamp())
        return await self._read(lambda database: database.past_plan(terminal_id, self._time_column, at_ms))


class Bridge(Protocol):
    """A connection to a broker beside the data folder."""

    trouble: str | None

    def forward(self, publication: Publication) -> None:
        """Called with each publication once it is durable."""

    async def run(self) -> None: ...


class SqliteAdapter:
    def __init__(self, service: Service, folder: DataFolder, retention: Retention) -> None:
        self.archive = SqliteArchive(folder.reader, service.clock.kind)
        self.bridge: Bridge | None = None
        self._service, self._retention = service, retention
        self._writer, self._reader = folder.writer, folder.reader
        self._partition: PartitionWorker | None = None
        self._failure: str | None = None
        self._appended = asyncio.Event()

    def why_not_ready(self) -> str | None:
        if self._failure:
            return self._failure
        if self._partition is None or not self._partition.caught_up.is_set():
            return "Restoring the terminals from the data folder."
        return self.bridge.trouble if self.bridge else None

    def why_unhealthy(self) -> str | None:
        return None

    async def send(self, events: Sequence[Event], *, by: str | None = None) -> None:
        await self._append(lambda database: database.append(_entries(events, by)))

    async def append(self, entries: Sequence[Entry]) -> None:
        """Add entries that came from Kafka."""
        await self._append(lambda database: database.append(entries))

    async def _append(self, work: Callable[[Database], None]) -> None:
        try:
            await self._write(work)
        finally:
            # A write whose caller is cancelled still ends, and the journal is read on the same thread, after it.
            self._appended.set()

    async def publish(self, publication: Publication) -> int | None:
        try:
            revision = await self._write(lambda database: database.publish(publication, _now_ms()))
        except Unavailable as error:
            raise BusFailure(str(error)) from None
        if self.bridge:
            self.bridge.forward(publication)
        return revision

    async def _write(self, work: Callable[[Database], T]) -> T:
        try:
            return await self._writer.run(work)
        except Unavailable as error:
            self._note_failure(str(error))
            raise

    def _note_failure(self, cause: str) -> None:
        if cause != self._failure:
            _log.error("store_failed", cause=cause)
        self._failure = cause

    async def run(self) -> None:
        bridging = [self.bridge.run()] if self.bridge else []
        await run_as_task_group(self._plan(), self._prune(), self._watch_for_recovery(), *bridging)

    async def _plan(self) -> None:
        """After a failed write the workers are ahead of the database, so they are restored from it."""
        while True:
            partition = PartitionWorker(self._service, self)
            try:
                await partition.restore(await self._stored_state())
                self._partition = partition
                await run_as_task_group(partition.run(), self._read_journal(partition))
            except (BusFailure, Unavailable) as error:
                self._note_failure(str(error))
                self._service.metrics.reconnects.inc()
            finally:
                self._partition = None
                partition.leave()
            await asyncio.sleep(_RETRY_SECONDS)

    async def _stored_state(self) -> StoredState:
        snapshots, plans, read_model = {}, {}, self._service.read_model
        stored = await self._writer.run(lambda database: {id: database.snapshot(id) for id in self._service.terminals})
        for terminal_id, snapshot in stored.items():
            snapshots[terminal_id] = snapshot.value if snapshot else None
            read_model.reset(terminal_id, snapshot.revision if snapshot else -1, snapshots[terminal_id])
            # A plan is stored in one transaction with its snapshot, so none is left to publish again.
            if plan := read_model.published[terminal_id].head.plan:
                plans[terminal_id] = plan
        return StoredState(snapshots, plans, range(await self._writer.run(Database.journal_end)))

    async def _read_journal(self, partition: PartitionWorker) -> None:
        """Read only while there is room, so that a flood waits on the disk."""

        def next_batch(database: Database) -> tuple[list[Entry], int]:
            return list(database.journal(partition.position, _BATCH_ENTRIES)), database.journal_end()

        while True:
            self._appended.clear()
            entries, end = await self._writer.run(next_batch)
            partition.take(entries)
            if len(entries) < _BATCH_ENTRIES:
                partition.advance_to(end)
                await self._appended.wait()
            while partition.is_full:
                partition.changed.clear()
                await partition.changed.wait()

    async def _prune(self) -> None:
        while True:
            try:
                while expired := await self._reader.run(lambda it: find_expired(it, self._retention, _now_ms())):
                    await self._write(expired.delete_from)
                    await asyncio.sleep(_PRUNE_PAUSE_SECONDS)
            except (Unavailable, UnreadableSnapshot) as error:
                _log.warning("pruning_failed", cause=str(error))
            await asyncio.sleep(_PRUNE_SECONDS)

    async def _watch_for_recovery(self) -> None:
        """A service that is not ready may be sent nothing, so it must find out by itself that it can write again."""
        while True:
            await asyncio.sleep(_RETRY_SECONDS)
            if self._failure is not None:
                with suppress(Unavailable):
                    await self._writer.run(Database.try_a_write)
                    self._failure = None
                    _log.info("store_recovered")


def _entries(events: Sequence[Event], by: str | None) -> list[Entry]:
    origin = Origin(HTTP_ORIGIN, 0, _NOT_YET_WRITTEN, _now_ms())
    return [Entry(event.terminal_id, _NOT_YET_WRITTEN, encode_event(event), origin, by=by) for event in events]


def _now_ms() -> int:
    return time.time_ns() // 10**6
