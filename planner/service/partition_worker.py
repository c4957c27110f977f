"""The terminals of one journal partition, from the moment that this instance takes them over."""

import asyncio
import secrets
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, replace

import structlog

from planner.domain.plan import Plan
from planner.domain.state import TerminalState
from planner.service.offsets import OffsetTracker
from planner.service.records import BusFailure, Entry, Publisher, TooLarge
from planner.service.service import Service
from planner.service.snapshot import Snapshot, UnreadableSnapshot, read_snapshot
from planner.service.task_group import run_as_task_group
from planner.service.terminal_planner import TerminalPlanner
from planner.service.terminal_worker import TerminalWorker

MAX_WAITING_BYTES = 16 * 2**20

_log = structlog.get_logger()


@dataclass(frozen=True)
class StoredState:
    """What the bus holds for the partition's terminals."""

    snapshots: Mapping[str, bytes | None]
    """By terminal id; None where there is none."""
    last_plans: Mapping[str, Plan]
    """The published plans that could be found quickly."""
    journal: range
    """The offsets that the journal still has."""
    same_journal: bool = True
    """False if the journal may have been made anew, so that the snapshots' offsets mean nothing."""
    to_store_again: Collection[str] = ()
    """Terminals whose snapshot and plan must be written again, though nothing has changed."""


class PartitionWorker:
    """Restores a partition's terminals, runs a worker for each, and routes the journal's entries to them."""

    def __init__(self, service: Service, publisher: Publisher) -> None:
        self.offsets = OffsetTracker()
        self.caught_up = asyncio.Event()
        self.changed = self.offsets.changed
        """Set when `is_full` or `committable_offset` may have changed."""
        self.stopped = self.offsets.stopped
        self.workers: dict[str, TerminalWorker] = {}
        self._service, self._publisher = service, publisher
        self._to_republish: set[str] = set()
        self._end = 0
        self._has_warned = False

    @property
    def position(self) -> int:
        """The offset of the next entry."""
        return self.offsets.position

    @property
    def committable_offset(self) -> int | None:
        """None while nothing may be committed."""
        return self.offsets.committable

    @property
    def is_full(self) -> bool:
        return sum(worker.inbox.waiting_bytes for worker in self.workers.values()) >= MAX_WAITING_BYTES

    async def restore(self, stored: StoredState) -> None:
        """Afterwards, `position` says where to read the journal from."""
        for terminal_id in stored.snapshots:
            if cause := self._service.too_large.get(terminal_id):
                self._stop_terminal(terminal_id, cause, stored.journal.start)
                continue
            try:
                await self._restore_terminal(terminal_id, stored)
            except UnreadableSnapshot as error:
                self._stop_terminal(terminal_id, f"Its snapshot {error}.", stored.journal.start)
        self._end = stored.journal.stop
        self.offsets.start(stored.journal)
        self.advance_to(self.position)

    async def _restore_terminal(self, terminal_id: str, stored: StoredState) -> None:
        terminal, value = self._service.terminals[terminal_id], stored.snapshots[terminal_id]
        if value is None:
            snapshot = Snapshot(TerminalState(terminal), epoch=secrets.token_hex(4))
            _log.info("new_epoch", terminal=terminal_id, epoch=snapshot.epoch)
        else:
            snapshot = await self._service.threads.run_urgent(lambda: read_snapshot(value, terminal))
        read_again = value is None or not stored.same_journal or snapshot.offset > stored.journal.stop
        if read_again:
            snapshot.offset = 0
        published = stored.last_plans.get(terminal_id)
        version = snapshot.plan.version if snapshot.plan else 0
        if published is None or published.epoch != snapshot.epoch or published.version < version:
            self._to_republish.add(terminal_id)
        elif published.version > version:
            # An operator has put back an older snapshot. Its next versions have been used already.
            snapshot = replace(snapshot, plan=published, kpis=None, planned_with=None, net_changes=None)
        if store_again := terminal_id in stored.to_store_again:
            self._to_republish.add(terminal_id)
        self.offsets.track(terminal_id, snapshot.offset, snapshot_due=read_again or store_again)
        planner = TerminalPlanner(snapshot, self._service.clock)
        self.workers[terminal_id] = TerminalWorker(planner, self._service, self, self._publisher)

    async def run(self) -> None:
        """Plan until cancelled, or until every terminal is stopped. Raises BusFailure."""
        await run_as_task_group(*(self._run_worker(*each) for each in self.workers.items()))

    async def _run_worker(self, terminal_id: str, worker: TerminalWorker) -> None:
        try:
            await worker.run(republish=terminal_id in self._to_republish)
        except BusFailure:
            raise
        except TooLarge as error:
            self._service.too_large[terminal_id] = str(error)
            self._stop_terminal(terminal_id, str(error), self.offsets.snapshot_offset(terminal_id))
        except Exception as error:
            self._stop_terminal(terminal_id, repr(error), self.offsets.snapshot_offset(terminal_id), error)

    def _stop_terminal(self, terminal_id: str, cause: str, offset: int, error: Exception | None = None) -> None:
        self.workers.pop(terminal_id, None)
        self.offsets.stop(terminal_id, offset)
        self._service.metrics.terminal_stopped.labels(terminal_id).set(1)
        advice = "Its snapshot is left as it is and its events wait in the journal. See docs/runbook.md."
        _log.error("terminal_stopped", terminal=terminal_id, cause=cause, advice=advice, exc_info=error)

    def take(self, entries: Iterable[Entry]) -> None:
        """Route each entry to its terminal's worker. Entries come in order, and may have come before."""
        position = self.position
        for entry in entries:
            if entry.offset < position:
                continue
            position = entry.offset + 1
            worker = self.workers.get(entry.terminal_id)
            if worker is None:
                self._warn_if_unknown(entry.terminal_id)
            elif entry.offset >= self.offsets.snapshot_offset(entry.terminal_id):
                worker.inbox.put(entry)
                self.offsets.on_delivered(entry.terminal_id, entry.offset)
        self.advance_to(position)

    def _warn_if_unknown(self, terminal_id: str) -> None:
        """A terminal that has moved to another partition leaves its old entries behind."""
        if terminal_id not in self._service.terminals and not self._has_warned:
            self._has_warned = True
            _log.warning("unknown_terminal_in_journal", terminal=terminal_id, advice="Its events wait, unplanned.")

    def advance_to(self, position: int) -> None:
        self.offsets.advance_to(position)
        if self.position >= self._end and not self.caught_up.is_set():
            self.caught_up.set()
            for worker in self.workers.values():
                worker.inbox.wake()
        self.wake_for_snapshots()

    def wake_for_snapshots(self) -> None:
        for terminal_id, worker in self.workers.items():
            if self.offsets.is_snapshot_due(terminal_id):
                worker.inbox.wake()

    def leave(self) -> None:
        for terminal_id in (*self.workers, *self.stopped):
            self._service.metrics.disown(terminal_id)
