"""A terminal's state: what was reported, each field with the stamp of the event that gave it.

Nothing here concludes anything from two events together. That is left to `present`, and it is why neither
the order of events nor their repetition can change the state.
"""

from datetime import datetime
from typing import Any

from planner.domain.errors import InputError
from planner.domain.events import Closed, Event, Released, Reopened
from planner.domain.reported.ais_matching import sighting_id
from planner.domain.reported.berth_log import BerthLog
from planner.domain.reported.call_state import CallState
from planner.domain.reported.clock import micros, moment
from planner.domain.reported.closure_order import ClosureOrder
from planner.domain.reported.event_records import record_of
from planner.domain.reported.expiry_index import E, ExpiryIndex
from planner.domain.reported.last_writer_wins import Record
from planner.domain.reported.ship_index import CallIndex, Matching
from planner.domain.terminal import Terminal

MAX_OPEN_CALLS = 20_000
MAX_OPEN_SIGHTINGS = 10_000
MAX_OPEN_CLOSURES = 2_000
MAX_SIGHTINGS_OF_A_SHIP = 32
DOCUMENT_FORMAT = 1


class TerminalState:
    """Memory is bounded by the limits on what is open, and by remembering only the last 1,000 that ended."""

    def __init__(self, terminal: Terminal, *, max_open_calls: int = MAX_OPEN_CALLS) -> None:
        self.terminal = terminal
        self.last_event_id: str | None = None
        """The event taken in last. It alone depends on the order, so it is no part of the document."""
        self._max_open_calls = max_open_calls
        self._latest: int | None = None
        self._hold(CallIndex(), CallIndex(), ExpiryIndex(), BerthLog(terminal))

    def _hold(
        self, calls: CallIndex, sightings: CallIndex, closures: ExpiryIndex[ClosureOrder], berths: BerthLog
    ) -> None:
        self.calls, self.sightings, self.closures, self.berths = calls, sightings, closures, berths
        self.matching = Matching(calls, sightings, berths)

    @property
    def latest_occurred_at(self) -> datetime | None:
        return None if self._latest is None else moment(self._latest)

    def apply(self, event: Event) -> bool:
        """Take in an admitted event, and say whether it was news. Past a limit: InputError, and nothing changes."""
        occurred_at = micros(event.occurred_at)
        latest = occurred_at if self._latest is None else max(occurred_at, self._latest)
        record = record_of(event, (occurred_at, event.event_id))
        if isinstance(event, Closed | Reopened):
            changed = self._take_closure(event.closure_id, record, latest)
        elif event.call_id is not None:
            changed = self._take_call(event.call_id, record, latest)
        elif isinstance(event, Released):
            changed = self.berths.release(event.berth_id or "", micros(event.at))
        else:
            changed = self._take_sighting(record, latest)
        changed |= latest != self._latest
        self._latest, self.last_event_id = latest, event.event_id
        self._forget_the_oldest(latest)
        return changed

    def _take_call(self, call_id: str, news: Record, latest: int) -> bool:
        held = self.calls.by_id.get(call_id)
        record = news if held is None else held.record.merged(news)
        if held is not None and record is held.record:
            return False
        course = CallState(call_id, record, self.terminal)
        _put(self.calls, course, latest, self._max_open_calls, "open calls")
        if held is None or held.moorings != course.moorings:
            if held is not None:
                self.berths.remove(held)
            self.berths.add(course)
            return True
        # An outdated ETA may widen the span of ETAs, which matters only to a ship that AIS has seen.
        return record.fields is not held.record.fields or bool(self.sightings.of_ship(course.numbers))

    def _take_sighting(self, news: Record, latest: int) -> bool:
        id = sighting_id(news)
        held = self.sightings.by_id.get(id)
        record = news if held is None else held.record.merged(news)
        if held is not None and record is held.record:
            return False
        sighting = CallState(id, record, self.terminal)
        _put(self.sightings, sighting, latest, MAX_OPEN_SIGHTINGS, "open AIS arrivals")
        if held is None and len(others := self.sightings.of_ship(sighting.numbers)) > MAX_SIGHTINGS_OF_A_SHIP:
            oldest = min(others, key=lambda seen: (seen.last_heard, seen.id))
            self.sightings.remove(oldest)
            return oldest is not sighting
        return True

    def _take_closure(self, closure_id: str, news: Record, latest: int) -> bool:
        held = self.closures.by_id.get(closure_id)
        record = news if held is None else held.record.merged(news)
        if held is not None and record is held.record:
            return False
        _put(self.closures, ClosureOrder(closure_id, record), latest, MAX_OPEN_CLOSURES, "closures")
        return True

    def _forget_the_oldest(self, latest: int) -> None:
        """By the events' own clock, so that a restart from a snapshot forgets just what an unbroken run does."""
        while (course := self.calls.surplus(latest)) is not None:
            voyage = self.matching.voyage_of(course)
            if voyage is not None and course.phase not in ("expected", "unannounced"):
                # Left behind, they would make a call of their own.
                for sighting in voyage.sightings:
                    self.sightings.remove(sighting)
            self.calls.remove(course)
            self.berths.forget(course)
        while (surplus := self.sightings.surplus(latest)) is not None:
            self.sightings.remove(surplus)
        while (order := self.closures.surplus(latest)) is not None:
            self.closures.remove(order)

    def copy(self) -> "TerminalState":
        twin = TerminalState(self.terminal, max_open_calls=self._max_open_calls)
        twin._latest, twin.last_event_id = self._latest, self.last_event_id
        twin._hold(self.calls.copy(), self.sightings.copy(), self.closures.copy(), self.berths.copy())
        return twin

    def to_document(self) -> dict[str, Any]:
        """Plain JSON, to be read and never changed. Times are in microseconds. Equal states give equal documents."""
        return {
            "format": DOCUMENT_FORMAT,
            "latest": self._latest,
            "calls": _documents(self.calls),
            "sightings": _documents(self.sightings),
            "closures": _documents(self.closures),
            "releases": {berth_id: times.copy() for berth_id, times in sorted(self.berths.releases.items())},
        }

    @classmethod
    def from_document(
        cls, terminal: Terminal, document: dict[str, Any], *, last_event_id: str | None = None
    ) -> "TerminalState":
        """The terminal may have changed since. A document that is damaged or of a newer format is an InputError."""
        state = cls(terminal)
        state.last_event_id = last_event_id
        try:
            state._restore(document)
        except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
            raise InputError(f"The stored state of {terminal.id} cannot be read: {error!r}.") from error
        return state

    def _restore(self, document: dict[str, Any]) -> None:
        if document["format"] != DOCUMENT_FORMAT:
            raise ValueError(f"its format is {document['format']}, and this release reads {DOCUMENT_FORMAT}")
        self._latest = None if document["latest"] is None else int(document["latest"])
        for id, fields in document["calls"].items():
            course = CallState(id, Record.from_document(fields), self.terminal)
            self.calls.put(course)
            self.berths.add(course)
        for id, fields in document["sightings"].items():
            self.sightings.put(CallState(id, Record.from_document(fields), self.terminal))
        for id, fields in document["closures"].items():
            self.closures.put(ClosureOrder(id, Record.from_document(fields)))
        for berth_id, times in document["releases"].items():
            for at in times:
                self.berths.release(berth_id, int(at))


def _put(register: ExpiryIndex[E], entry: E, latest: int, limit: int, what: str) -> None:
    if not register.has_room(entry, latest, limit):
        raise InputError(f"the terminal already has {limit:,} {what}, which is the limit; end some to make room")
    register.put(entry)


def _documents(register: ExpiryIndex[E]) -> dict[str, Any]:
    return {id: register.by_id[id].record.to_document() for id in sorted(register.by_id)}
