"""The rule for which offset of a journal partition may be committed."""

import asyncio
from dataclasses import dataclass

# A quiet terminal's snapshot is stored again when it falls this far behind, so that no restore reads further back.
MAX_TRAILING_ENTRIES = 10_000
_MAX_TRAILING_PLANS_A_TERMINAL = 100


@dataclass
class _Progress:
    """How far one terminal has come."""

    snapshot_offset: int
    """Its stored snapshot holds every entry before this offset."""
    snapshot_due: bool
    pending_from: int | None = None
    """The offset of its first entry whose consequences are not yet acknowledged."""
    plans_since_snapshot: int = 0
    """Of all the partition's terminals, since each pushes this one's snapshot further back in its topic."""


class OffsetTracker:
    """The progress of a partition's terminals, from which the committable offset follows.

    An offset may be committed when every entry before it has been read, and its snapshot, plan or rejection has been
    acknowledged. A stopped terminal holds the offset at its snapshot. While any snapshot is due nothing may be
    committed, because a commit tells the next owner that the stored snapshots' offsets are of this journal.
    """

    def __init__(self) -> None:
        self.position = 0
        """The offset of the next entry to read."""
        self.stopped: dict[str, int] = {}
        """For each stopped terminal, the offset from which its entries are left in the journal."""
        self.changed = asyncio.Event()
        self._progress: dict[str, _Progress] = {}
        self._is_restored = False

    @property
    def committable(self) -> int | None:
        if not self._is_restored or any(each.snapshot_due for each in self._progress.values()):
            return None
        pending = [each.pending_from for each in self._progress.values() if each.pending_from is not None]
        return min([self.position, *pending, *self.stopped.values()])

    def track(self, terminal_id: str, snapshot_offset: int, *, snapshot_due: bool) -> None:
        self._progress[terminal_id] = _Progress(snapshot_offset, snapshot_due)

    def start(self, journal: range) -> None:
        """Begin at the oldest snapshot, once every terminal is tracked or stopped."""
        oldest = min((each.snapshot_offset for each in self._progress.values()), default=journal.stop)
        self._is_restored = True
        self.advance_to(max(oldest, journal.start))

    def stop(self, terminal_id: str, offset: int) -> None:
        self._progress.pop(terminal_id, None)
        self.stopped[terminal_id] = offset
        self.changed.set()

    def advance_to(self, position: int) -> None:
        self.position = max(self.position, position)
        for each in self._progress.values():
            each.snapshot_due |= self.position - each.snapshot_offset > MAX_TRAILING_ENTRIES
        self.changed.set()

    def snapshot_offset(self, terminal_id: str) -> int:
        return self._progress[terminal_id].snapshot_offset

    def is_snapshot_due(self, terminal_id: str) -> bool:
        return self._progress[terminal_id].snapshot_due

    def has_pending(self, terminal_id: str) -> bool:
        return self._progress[terminal_id].pending_from is not None

    def on_delivered(self, terminal_id: str, offset: int) -> None:
        progress = self._progress[terminal_id]
        if progress.pending_from is None:
            progress.pending_from = offset

    def on_rejected(self, terminal_id: str) -> None:
        """Without a new snapshot, each restore would come to the entry again, and reject it again."""
        self._progress[terminal_id].snapshot_due = True

    def on_snapshot_stored(self, terminal_id: str, offset: int) -> None:
        progress = self._progress[terminal_id]
        progress.snapshot_offset, progress.plans_since_snapshot = offset, 0
        progress.snapshot_due = self.position - offset > MAX_TRAILING_ENTRIES
        self.changed.set()

    def on_plan_published(self) -> None:
        for each in self._progress.values():
            each.plans_since_snapshot += 1
            each.snapshot_due |= each.plans_since_snapshot > _MAX_TRAILING_PLANS_A_TERMINAL * len(self._progress)

    def on_processed(self, terminal_id: str, *, next_waiting: int | None) -> None:
        """All that follows from the entries that the terminal has applied is acknowledged."""
        self._progress[terminal_id].pending_from = next_waiting
        self.changed.set()
