"""Each terminal as it was last published, by this instance or by another."""

import asyncio
from collections.abc import AsyncGenerator, Mapping
from functools import cached_property

from planner.domain.kpis import Kpis
from planner.domain.projection import situation_at
from planner.domain.situation import Situation
from planner.domain.state import TerminalState
from planner.domain.terminal import Terminal
from planner.service.errors import Unavailable
from planner.service.snapshot import Snapshot, SnapshotHead, UnreadableSnapshot, read_head, read_snapshot


class PublishedTerminal:
    """One stored snapshot, which is opened only when somebody asks."""

    def __init__(self, terminal: Terminal, stored_at: int = -1, value: bytes | None = None) -> None:
        self.stored_at = stored_at
        self.terminal = terminal
        self.value = value

    def open(self) -> Snapshot | None:
        """A copy of its own for each caller."""
        return self._snapshot and self._snapshot.copy()

    def open_or_empty(self) -> Snapshot:
        return self.open() or Snapshot(TerminalState(self.terminal), epoch="")

    def unopened(self) -> "PublishedTerminal":
        """A twin that is cheap to hand to another process."""
        return PublishedTerminal(self.terminal, self.stored_at, self.value)

    @cached_property
    def _snapshot(self) -> Snapshot | None:
        try:
            return None if self.value is None else read_snapshot(self.value, self.terminal)
        except UnreadableSnapshot as error:
            raise Unavailable(f"The terminal is stopped: its snapshot {error}.") from None

    @cached_property
    def head(self) -> SnapshotHead:
        try:
            return SnapshotHead() if self.value is None else read_head(self.value)
        except UnreadableSnapshot:
            return SnapshotHead()

    @cached_property
    def situation(self) -> Situation | None:
        snapshot = self.open()
        if snapshot is None or snapshot.plan is None or snapshot.plan.planned_at is None:
            return None
        return situation_at(snapshot.state, snapshot.plan.planned_at)


class ReadModel:
    def __init__(self, terminals: Mapping[str, Terminal]) -> None:
        self.published = {name: PublishedTerminal(terminal) for name, terminal in terminals.items()}
        self._terminals = terminals
        self._latest_kpis: dict[str, Kpis] = {}
        self._unread: dict[asyncio.Event, dict[str, None]] = {}
        self._closed = False

    def reset(self, terminal_id: str, stored_at: int, value: bytes | None) -> None:
        """Show this snapshot whatever came before: after a new connection, offsets may have started again."""
        self.published[terminal_id] = PublishedTerminal(self._terminals[terminal_id], stored_at, value)
        self._changed(terminal_id)

    def show_snapshot(
        self, terminal_id: str, stored_at: int, value: bytes | None, head: SnapshotHead | None = None
    ) -> None:
        if stored_at > self.published[terminal_id].stored_at:
            self.reset(terminal_id, stored_at, value)
        if head is not None and stored_at == self.published[terminal_id].stored_at:
            self.published[terminal_id].head = head

    def show_kpis(self, kpis: Kpis) -> None:
        known = self._latest_kpis.get(kpis.terminal_id)
        if known is None or known.epoch != kpis.epoch or _progress(kpis) > _progress(known):
            self._latest_kpis[kpis.terminal_id] = kpis
            self._changed(kpis.terminal_id)

    def kpis(self, terminal_id: str) -> Kpis | None:
        """The shown plan's figures, with the tightest bound that has been published for it."""
        stored, latest = self.published[terminal_id].head.kpis, self._latest_kpis.get(terminal_id)
        if stored and latest and (stored.epoch, stored.version) == (latest.epoch, latest.version):
            return max(stored, latest, key=_progress)
        return stored

    async def changes(self) -> AsyncGenerator[str, None]:
        wakeup = asyncio.Event()
        unread = self._unread[wakeup] = {name: None for name, shown in self.published.items() if shown.stored_at >= 0}
        try:
            while not self._closed:
                if unread:
                    del unread[terminal_id := next(iter(unread))]
                    yield terminal_id
                else:
                    wakeup.clear()
                    await wakeup.wait()
        finally:
            del self._unread[wakeup]

    def _changed(self, terminal_id: str) -> None:
        for wakeup, unread in self._unread.items():
            unread[terminal_id] = None
            wakeup.set()

    def close(self) -> None:
        self._closed = True
        for wakeup in self._unread:
            wakeup.set()


def _progress(kpis: Kpis) -> tuple[int, float, float]:
    return kpis.version, kpis.lower_bound, kpis.conditional_lower_bound or 0.0
