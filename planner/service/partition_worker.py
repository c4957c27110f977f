"""The terminals of one journal partition, from the moment that this instance takes them over."""

import asyncio
import secrets
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import structlog

from planner.domain.plan import Plan
from planner.domain.state import TerminalState
from planner.service.records import BusFailure, Entry, Publisher, TooLarge
from planner.service.service import Service
from planner.service.snapshot import Snapshot, UnreadableSnapshot, read_snapshot
from planner.service.task_group import run_as_task_group
from planner.service.terminal_planner import TerminalPlanner
from planner.service.terminal_worker import TerminalWorker

MAX_WAITING_BYTES = 16 * 2**20
# A quiet terminal's snapshot is stored again when it falls this far behind, so that no restore reads further back.
MAX_TRAILING_ENTRIES = 10_000
_MAX_TRAILING_PLANS_A_TERMINAL = 100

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


class PartitionWorker:
    def __init__(self, service: Service, publisher: Publisher) -> None:
        self.position = 0
        """The offset of the next entry."""
        self.caught_up = asyncio.Event()
        self.changed = asyncio.Event()
        """Set when `is_full` or `settled_offset` may have changed."""
        self.stopped: dict[str, int] = {}
        """For each stopped terminal, the offset from which its entries are left in the journal."""
        self._service, self._publisher = service, publisher
        self.owners: dict[str, TerminalWorker] = {}
        self._to_republish: set[str] = set()
        self._end = 0
        self._has_warned = False

    async def restore(self, stored_state: StoredState) -> None:
        """Afterwards, `position` says where to read the journal from."""
        for terminal_id in stored_state.snapshots:
            if cause := self._service.too_large.get(terminal_id):
                self._stop_terminal(terminal_id, cause, stored_state.journal.start)
                continue
            try:
                await self._restore_terminal(terminal_id, stored_state)
            except UnreadableSnapshot as error:
                self._stop_terminal(terminal_id, f"Its snapshot {error}.", stored_state.journal.start)
        self._end = stored_state.journal.stop
        start = min((owner.saved_offset for owner in self.owners.values()), default=self._end)
        self.advance_to(max(start, stored_state.journal.start))

    async def _restore_terminal(self, terminal_id: str, stored_state: StoredState) -> None:
        terminal, value = self._service.terminals[terminal_id], stored_state.snapshots[terminal_id]
        if value is None:
            snapshot = Snapshot(TerminalState(terminal), epoch=secrets.token_hex(4))
            _log.info("new_epoch", terminal=terminal_id, epoch=snapshot.epoch)
        else:
            snapshot = await self._service.workers.answer(lambda: read_snapshot(value, terminal))
        read_again = value is None or not stored_state.same_journal or snapshot.offset > stored_state.journal.stop
        if read_again:
            snapshot.offset = 0
        published, version = stored_state.last_plans.get(terminal_id), snapshot.plan.version if snapshot.plan else 0
        if published is None or published.epoch != snapshot.epoch or published.version < version:
            self._to_republish.add(terminal_id)
        elif published.version > version:
            # An operator has put back an older snapshot. Its next versions have been used already.
            snapshot = replace(snapshot, plan=published, kpis=None, planned_with=None)
        owner = self.owners[terminal_id] = TerminalWorker(
            TerminalPlanner(snapshot, self._service.clock), self._service, self, self._publisher
        )
        owner.must_save = read_again

    async def run(self) -> None:
        """Plan until cancelled, or until every terminal is stopped. Raises BusFailure."""
        await run_as_task_group(*(self._run_owner(terminal_id, owner) for terminal_id, owner in self.owners.items()))

    async def _run_owner(self, terminal_id: str, owner: TerminalWorker) -> None:
        try:
            await owner.run(republish=terminal_id in self._to_republish)
        except BusFailure:
            raise
        except TooLarge as error:
            self._service.too_large[terminal_id] = str(error)
            self._stop_terminal(terminal_id, str(error), owner.saved_offset)
        except Exception as error:
            self._stop_terminal(terminal_id, repr(error), owner.saved_offset, error)

    def _stop_terminal(self, terminal_id: str, cause: str, offset: int, error: Exception | None = None) -> None:
        self.owners.pop(terminal_id, None)
        self.stopped[terminal_id] = offset
        self.changed.set()
        self._service.metrics.terminal_stopped.labels(terminal_id).set(1)
        advice = "Its snapshot is left as it is and its events wait in the journal. See docs/runbook.md."
        _log.error("terminal_stopped", terminal=terminal_id, cause=cause, advice=advice, exc_info=error)

    def take(self, entries: Iterable[Entry]) -> None:
        """Hand each entry to its terminal's owner. Entries come in order, and may have come before."""
        position = self.position
        for entry in entries:
            if entry.offset < position:
                continue
            position = entry.offset + 1
            owner = self.owners.get(entry.terminal_id)
            if owner is None:
                self._warn_if_unknown(entry.terminal_id)
            elif entry.offset >= owner.saved_offset:
                owner.inbox.put(entry)
                if owner.unsaved_from is None:
                    owner.unsaved_from = entry.offset
        self.advance_to(position)

    def _warn_if_unknown(self, terminal_id: str) -> None:
        if terminal_id not in self.stopped and not self._has_warned:
            self._has_warned = True
            _log.warning("unknown_terminal_in_journal", terminal=terminal_id, advice="Its events wait, unplanned.")

    def advance_to(self, position: int) -> None:
        self.position = max(self.position, position)
        if self.position >= self._end and not self.caught_up.is_set():
            self.caught_up.set()
            for owner in self.owners.values():
                owner.inbox.ring()
        self.took_stock()

    def took_stock(self, *, planned: bool = False) -> None:
        self.changed.set()
        for owner in self.owners.values():
            owner.plans_since_saved += planned
            if not owner.must_save and (
                self.position - owner.saved_offset > MAX_TRAILING_ENTRIES
                or owner.plans_since_saved > _MAX_TRAILING_PLANS_A_TERMINAL * len(self.owners)
            ):
                owner.must_save = True
                owner.inbox.ring()

    @property
    def is_full(self) -> bool:
        return sum(owner.inbox.waiting_bytes for owner in self.owners.values()) >= MAX_WAITING_BYTES

    @property
    def settled_offset(self) -> int | None:
        """All that follows from the entries before this offset is acknowledged. None while snapshots are due."""
        if any(owner.must_save for owner in self.owners.values()):
            return None
        unsaved = [owner.unsaved_from for owner in self.owners.values() if owner.unsaved_from is not None]
        return min([self.position, *unsaved, *self.stopped.values()])

    def leave(self) -> None:
        for terminal_id in (*self.owners, *self.stopped):
            self._service.metrics.disown(terminal_id)
