"""What was reported berth by berth, which can end a call that never reported its own release."""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterator
from typing import NamedTuple

from planner.domain.reported.call_state import CallState, Mooring
from planner.domain.reported.last_writer_wins import Stamp
from planner.domain.terminal import Terminal

KEPT_RELEASES = 64
"""For each berth. Dropping an older one revives nobody, because a later one ends the same calls."""


class Departure(NamedTuple):
    at: int
    successor_id: str | None = None
    """The call whose berthing shows that this one's release was missed."""


class BerthLog:
    def __init__(self, terminal: Terminal) -> None:
        self._terminal = terminal
        self.releases: dict[str, list[int]] = {}
        """The times of releases that named a berth alone."""
        self._berthings: dict[str, list[tuple[int, Stamp, str]]] = {
            berth.id: [] for berth in terminal.berths if berth.quay is None
        }

    def copy(self) -> "BerthLog":
        twin = BerthLog(self._terminal)
        twin.releases = {berth_id: times.copy() for berth_id, times in self.releases.items()}
        twin._berthings = {berth_id: berthings.copy() for berth_id, berthings in self._berthings.items()}
        return twin

    def release(self, berth_id: str, at: int) -> bool:
        """Note a release by berth alone, and say whether it is news."""
        times = self.releases.setdefault(berth_id, [])
        if at in times or (len(times) >= KEPT_RELEASES and at < times[0]):
            return False
        insort(times, at)
        del times[:-KEPT_RELEASES]
        return True

    def add(self, course: CallState) -> None:
        for at, stamp, call_id, berth_id, _ in course.moorings:
            if berth_id in self._berthings:
                insort(self._berthings[berth_id], (at, stamp, call_id))

    def remove(self, course: CallState) -> None:
        for at, stamp, call_id, berth_id, _ in course.moorings:
            if berthings := self._berthings.get(berth_id):
                del berthings[bisect_left(berthings, (at, stamp, call_id))]

    def forget(self, course: CallState) -> None:
        """Remove a call for good. The ships that it displaced must stay gone, so its berthing becomes a release."""
        self.remove(course)
        for at, stamp, call_id, berth_id, _ in course.moorings:
            if (berthings := self._berthings.get(berth_id)) and berthings[0] < (at, stamp, call_id):
                self.release(berth_id, max(at, berthings[0][0] + 1))

    def released_since(self, since: int) -> Iterator[str]:
        """The last call before each one-ship berth's latest release, if that is so recent."""
        for berth_id, times in self.releases.items():
            berthings = self._berthings.get(berth_id, [])
            if times[-1] > since and (before := bisect_left(berthings, (times[-1],))):
                yield berthings[before - 1][2]

    def departure(self, course: CallState) -> Departure | None:
        """When the call left its berth, if it has: by its own release, else by what next happened there."""
        if course.phase != "alongside":
            return Departure(course.released_at) if course.phase == "released" else None
        return self._next_after(course.moorings[-1])

    def shifted_at(self, course: CallState) -> int:
        """When a ship that has shifted left its previous berth, at the latest."""
        before, after = course.moorings[-2:]
        displaced, released = self._next_after(before), course.record.value("released")
        times = [after.at, displaced.at if displaced else after.at, released[0] if released else after.at]
        return min(at for at in times if at >= before.at)

    def _next_after(self, mooring: Mooring) -> Departure | None:
        at, stamp, call_id, berth_id, _ = mooring
        times, berthings = self.releases.get(berth_id, []), self._berthings.get(berth_id, [])
        # A release at the very minute of a berthing is that of the ship before.
        released = times[index] if (index := bisect_right(times, at)) < len(times) else None
        index = bisect_right(berthings, (at, stamp, call_id))
        if index < len(berthings) and (released is None or berthings[index][0] < released):
            return Departure(berthings[index][0], berthings[index][2])
        return None if released is None else Departure(released)
