"""What was reported berth by berth, which can end a call that never reported its own release."""

from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import NamedTuple

from planner.domain.reported.call_state import CallState
from planner.domain.reported.reports import Mooring, Stamp
from planner.domain.terminal import Terminal

KEPT_RELEASES = 64
"""For each berth. Dropping an older one revives nobody, because a later one ends the same calls."""


class Departure(NamedTuple):
    at: int
    successor: CallState | None = None
    """The call whose berthing shows that this one's release was missed."""


class _Entry(NamedTuple):
    """A berthing at a one-ship berth."""

    at: int
    stamp: Stamp
    call_id: str


class BerthLog:
    """The berthings of calls and of AIS visits, and the releases that named a berth alone."""

    def __init__(self, terminal: Terminal, calls: Mapping[str, CallState]) -> None:
        self._terminal = terminal
        self._calls = calls
        self._visits: dict[str, CallState] = {}
        self.releases: dict[str, list[int]] = {}
        self._entries: dict[str, list[_Entry]] = {berth.id: [] for berth in terminal.berths if berth.quay is None}

    def copy(self, calls: Mapping[str, CallState]) -> "BerthLog":
        twin = BerthLog(self._terminal, calls)
        twin._visits = self._visits.copy()
        twin.releases = {berth_id: times.copy() for berth_id, times in self.releases.items()}
        twin._entries = {berth_id: entries.copy() for berth_id, entries in self._entries.items()}
        return twin

    def release(self, berth_id: str, at: int) -> bool:
        """Note a release by berth alone, and say whether it is news."""
        times = self.releases.setdefault(berth_id, [])
        if at in times or (len(times) >= KEPT_RELEASES and at < times[0]):
            return False
        insort(times, at)
        del times[:-KEPT_RELEASES]
        return True

    def add(self, call: CallState) -> None:
        if call.from_ais:
            self._visits[call.id] = call
        for berth_id, entry in self._entries_of(call):
            insort(self._entries[berth_id], entry)

    def remove(self, call: CallState) -> None:
        if call.from_ais:
            del self._visits[call.id]
        for berth_id, entry in self._entries_of(call):
            entries = self._entries[berth_id]
            del entries[bisect_left(entries, entry)]

    def forget(self, call: CallState) -> None:
        """Remove a call for good. The ships that it displaced must stay gone, so its berthing becomes a release."""
        self.remove(call)
        for berth_id, entry in self._entries_of(call):
            if (entries := self._entries[berth_id]) and entries[0] < entry:
                self.release(berth_id, max(entry.at, entries[0].at + 1))

    def _entries_of(self, call: CallState) -> Iterator[tuple[str, _Entry]]:
        earlier = call.previous_visit.moorings if call.previous_visit else ()
        for mooring in (*earlier, *call.moorings):
            if mooring.berth_id in self._entries:
                yield mooring.berth_id, _Entry(mooring.at, mooring.stamp, call.id)

    def released_since(self, since: int) -> Iterator[str]:
        """The last call before each one-ship berth's latest release, if that is so recent."""
        for berth_id, times in self.releases.items():
            entries = self._entries.get(berth_id, [])
            if times[-1] > since and (before := bisect_left(entries, times[-1], key=_time)):
                yield entries[before - 1].call_id

    def idle_releases(self, since: int) -> Iterator[tuple[str, int]]:
        """The one-ship berths whose latest release is so recent and follows no berthing, with its time."""
        for berth_id, times in self.releases.items():
            entries = self._entries.get(berth_id)
            if times[-1] > since and entries is not None and not bisect_left(entries, times[-1], key=_time):
                yield berth_id, times[-1]

    def departure(self, call: CallState) -> Departure | None:
        """When the call left its berth, if it has: by its own release, else by what next happened there."""
        if call.phase != "alongside":
            return Departure(call.released_at) if call.phase == "released" else None
        return self._next_after(call, call.moorings[-1])

    def shifted_at(self, call: CallState) -> int:
        """When a ship that has shifted left its previous berth, at the latest."""
        before, after = call.moorings[-2:]
        displaced = self._next_after(call, before)
        times = [after.at, displaced.at if displaced else after.at, call.released_at]
        return min(at for at in times if at >= before.at)

    def _next_after(self, call: CallState, mooring: Mooring) -> Departure | None:
        times = self.releases.get(mooring.berth_id, [])
        # A release at the very minute of a berthing is that of the ship before.
        released_at = times[index] if (index := bisect_right(times, mooring.at)) < len(times) else None
        entries = self._entries.get(mooring.berth_id, [])
        first = bisect_left(entries, (mooring.at, mooring.stamp))
        # Two calls have one stamp only if a sender used an id twice. Then their ids decide.
        tied = [entry.call_id for entry in entries[first : first + 8] if entry.stamp == mooring.stamp]
        first += tied.index(call.id) + 1 if call.id in tied else len(tied)
        for entry in islice(entries, first, None):
            if released_at is not None and released_at <= entry.at:
                break
            visit = self._visits.get(entry.call_id)
            # A ship is not displaced by AIS seeing it berth.
            if visit is None or set(visit.ship_keys).isdisjoint(call.ship_keys) or visit.ship.contradicts(call.ship):
                return Departure(entry.at, visit or self._calls[entry.call_id])
        return None if released_at is None else Departure(released_at)


def _time(entry: _Entry) -> int:
    return entry.at
