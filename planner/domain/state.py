"""A terminal's state: what was reported, each field with the stamp of the event that gave it.

Nothing here concludes anything from two events together. That is left to the projection, and it is why neither
the order of events nor their repetition can change the state.
"""

from dataclasses import replace
from datetime import datetime

from planner.domain.call import Ship
from planner.domain.errors import InputError
from planner.domain.events import AIS_SOURCE, Closed, EtaReported, Event, Released, Reopened, Retracted
from planner.domain.reported.ais_matching import Matching, sighting_id
from planner.domain.reported.berth_log import BerthLog
from planner.domain.reported.call_state import CallState
from planner.domain.reported.clock import micros, moment
from planner.domain.reported.closure_state import ClosureState
from planner.domain.reported.event_records import ais_fields, record_of
from planner.domain.reported.expiry_index import E, Entry, ExpiryIndex
from planner.domain.reported.last_writer_wins import KEPT_REPORTS, Record
from planner.domain.reported.reports import Retraction, Stamp
from planner.domain.reported.ship_index import ShipIndex
from planner.domain.reported.ship_track import KEPT_MOVEMENTS, ShipTrack, track_id
from planner.domain.reported.stored_form import Json, document_of, record_from
from planner.domain.terminal import Terminal

MAX_OPEN_CALLS = 20_000
MAX_OPEN_SIGHTINGS = 10_000
MAX_OPEN_TRACKS = 10_000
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
        self.calls = ShipIndex[CallState]()
        self.sightings = ShipIndex[CallState]()
        self.tracks = ShipIndex[ShipTrack]()
        self.closures = ExpiryIndex[ClosureState]()
        self.berths = BerthLog(terminal, self.calls.by_id)
        self.matching = Matching(self.calls, self.sightings, self.tracks, self.berths)

    @property
    def latest_occurred_at(self) -> datetime | None:
        return None if self._latest is None else moment(self._latest)

    def apply(self, event: Event) -> bool:
        """Take in an admitted event, and say whether it was news. Past a limit: InputError, and nothing changes."""
        stamp = Stamp(micros(event.occurred_at), event.event_id)
        latest = stamp.occurred_at if self._latest is None else max(stamp.occurred_at, self._latest)
        record = record_of(event, stamp)
        if (call_id := call_named_by(event)) is not None:
            changed = self._take_call(call_id, record, latest)
        elif (closure_id := closure_named_by(event)) is not None:
            changed = self._take_closure(closure_id, record, latest)
        elif isinstance(event, EtaReported):
            changed = self._take_sighting(record, latest)
        elif (ship := ship_named_by(event)) is not None:
            fields = {} if isinstance(event, Retracted) else ais_fields(ship, stamp)
            changed = self._take_movement(track_id(ship.imo, ship.mmsi), replace(record, fields=fields), latest)
        else:
            assert isinstance(event, Released)
            changed = self.berths.release(event.berth_id or "", micros(event.at))
        changed |= latest != self._latest
        self._latest, self.last_event_id = latest, event.event_id
        self._forget_the_oldest(latest)
        return changed

    def _take_call(self, call_id: str, news: Record, latest: int) -> bool:
        held = self.calls.by_id.get(call_id)
        if (record := _with_news(held, news)) is None:
            return False
        call = CallState(call_id, record, self.terminal)
        _put(self.calls, call, latest, self._max_open_calls, "open calls")
        if held is None:
            self.berths.add(call)
            return True
        if held.moorings != call.moorings or held.previous_visit or call.previous_visit:
            self.berths.remove(held)
            self.berths.add(call)
            return True
        if not call.says_the_same_as(held):
            return True
        # Where AIS has spoken, an outdated report may widen the call's span of times, and a retraction may be of AIS.
        if not (self.sightings.by_id or self.tracks.by_id):
            return False
        widened = (record.eta_span, call.time_span) != (held.record.eta_span, held.time_span)
        return widened or any(isinstance(report, Retraction) for report in news.reports)

    def _take_sighting(self, news: Record, latest: int) -> bool:
        id = sighting_id(news)
        held = self.sightings.by_id.get(id)
        if (record := _with_news(held, news)) is None:
            return False
        sighting = CallState(id, record, self.terminal, from_ais=True)
        _put(self.sightings, sighting, latest, MAX_OPEN_SIGHTINGS, "open AIS arrivals")
        numbers = sighting.ship.keys(with_name=False)
        if held is None and len(others := self.sightings.of_ship(numbers)) > MAX_SIGHTINGS_OF_A_SHIP:
            oldest = min(others, key=lambda seen: (seen.last_heard, seen.id))
            self.sightings.remove(oldest)
            return oldest is not sighting
        return True

    def _take_movement(self, id: str, news: Record, latest: int) -> bool:
        held = self.tracks.by_id.get(id)
        if (record := _with_news(held, news, KEPT_MOVEMENTS)) is None:
            return False
        track = ShipTrack(id, record, self.terminal)
        _require_room(self.tracks, track, latest, MAX_OPEN_TRACKS, "ships followed by AIS")
        if held is not None:
            if len(record.reports) <= len(held.record.reports):
                self._keep_departures(held, latest)
            for visit in held.visits:
                self.berths.remove(visit)
        self._put_track(track)
        return True

    def _put_track(self, track: ShipTrack) -> None:
        self.tracks.put(track)
        for visit in track.visits:
            self.berths.add(visit)

    def _take_closure(self, closure_id: str, news: Record, latest: int) -> bool:
        held = self.closures.by_id.get(closure_id)
        if (record := _with_news(held, news)) is None:
            return False
        closure = ClosureState(closure_id, record)
        _put(self.closures, closure, latest, MAX_OPEN_CLOSURES, "closures")
        return held is None or not closure.says_the_same_as(held)

    def _forget_the_oldest(self, latest: int) -> None:
        """By the events' own clock, so that a restart from a snapshot forgets just what an unbroken run does."""
        while (track := self.tracks.surplus(latest)) is not None:
            self._keep_departures(track, latest)
            self._forget_track(track)
        while (call := self.calls.surplus(latest)) is not None:
            self._forget_call(call)
        while (sighting := self.sightings.surplus(latest)) is not None:
            self.sightings.remove(sighting)
        while (closure := self.closures.surplus(latest)) is not None:
            self.closures.remove(closure)

    def _forget_call(self, call: CallState) -> None:
        match = self.matching.match_of(call)
        if match is not None and call.phase not in ("expected", "unannounced"):
            # Left behind, its AIS reports would make a call of their own.
            for sighting in match.sightings:
                self.sightings.remove(sighting)
            for track in sorted(self.tracks.of_ship(call.ship_keys), key=lambda track: track.id):
                if track.visits and track.visits[-1] in match.visits:
                    self._forget_track(track)
        self.calls.remove(call)
        self.berths.forget(call)

    def _forget_track(self, track: ShipTrack) -> None:
        self.tracks.remove(track)
        for visit in track.visits:
            self.berths.forget(visit)

    def _keep_departures(self, track: ShipTrack, latest: int) -> None:
        """Before AIS movements are forgotten: a call at anchor never expires, so it must keep its own release."""
        for call in self.calls.of_ship(track.ship_keys):
            match = self.matching.match_of(call) if call.phase == "at_anchor" else None
            if match is not None and match.call.release is not None:
                self._take_call(call.id, Record({}, (match.call.release,)), latest)

    def copy(self) -> "TerminalState":
        twin = TerminalState(self.terminal, max_open_calls=self._max_open_calls)
        twin._latest, twin.last_event_id = self._latest, self.last_event_id
        twin.calls, twin.sightings, twin.tracks = self.calls.copy(), self.sightings.copy(), self.tracks.copy()
        twin.closures, twin.berths = self.closures.copy(), self.berths.copy(twin.calls.by_id)
        twin.matching = Matching(twin.calls, twin.sightings, twin.tracks, twin.berths)
        return twin

    def to_document(self) -> dict[str, Json]:
        """Plain JSON, to be read and never changed. Times are in microseconds. Equal states give equal documents."""
        document = {
            "format": DOCUMENT_FORMAT,
            "latest": self._latest,
            "calls": _documents(self.calls),
            "sightings": _documents(self.sightings),
            "closures": _documents(self.closures),
            "releases": {berth_id: times.copy() for berth_id, times in sorted(self.berths.releases.items())},
        }
        return document | {"tracks": _documents(self.tracks)} if self.tracks.by_id else document

    @classmethod
    def from_document(
        cls, terminal: Terminal, document: dict[str, Json], *, last_event_id: str | None = None
    ) -> "TerminalState":
        """The terminal may have changed since. A document that is damaged or of a newer format is an InputError."""
        state = cls(terminal)
        state.last_event_id = last_event_id
        try:
            state._restore(document)
        except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
            raise InputError(f"The stored state of {terminal.id} cannot be read: {error!r}.") from error
        return state

    def _restore(self, document: dict[str, Json]) -> None:
        if document["format"] != DOCUMENT_FORMAT:
            raise ValueError(f"its format is {document['format']}, and this release reads {DOCUMENT_FORMAT}")
        self._latest = None if document["latest"] is None else int(document["latest"])
        for id, stored in document["calls"].items():
            call = CallState(id, record_from(stored), self.terminal)
            self.calls.put(call)
            self.berths.add(call)
        for id, stored in document["sightings"].items():
            self.sightings.put(CallState(id, record_from(stored), self.terminal, from_ais=True))
        for id, stored in document.get("tracks", {}).items():
            self._put_track(ShipTrack(id, record_from(stored), self.terminal))
        for id, stored in document["closures"].items():
            self.closures.put(ClosureState(id, record_from(stored)))
        for berth_id, times in document["releases"].items():
            for at in times:
                self.berths.release(berth_id, int(at))


def call_named_by(event: Event) -> str | None:
    return None if isinstance(event, Closed | Reopened) else event.call_id


def closure_named_by(event: Event) -> str | None:
    return event.closure_id if isinstance(event, Closed | Reopened | Retracted) else None


def ship_named_by(event: Event) -> Ship | None:
    """The ship of an event that names no call, if AIS or a retraction gave one of its numbers."""
    ship: Ship | None = getattr(event, "ship", None)
    may_name_one = event.source == AIS_SOURCE or isinstance(event, Retracted)
    return ship if may_name_one and ship and (ship.imo or ship.mmsi) else None


def _with_news(held: Entry | None, news: Record, kept: int = KEPT_REPORTS) -> Record | None:
    """None if the record that is held has it all."""
    if held is None:
        return news
    record = held.record.merged(news, kept)
    return None if record is held.record else record


def _require_room(index: ExpiryIndex[E], entry: E, latest: int, limit: int, what: str) -> None:
    if not index.has_room(entry, latest, limit):
        raise InputError(f"the terminal already has {limit:,} {what}, which is the limit; end some to make room")


def _put(index: ExpiryIndex[E], entry: E, latest: int, limit: int, what: str) -> None:
    _require_room(index, entry, latest, limit, what)
    index.put(entry)


def _documents(index: ExpiryIndex[E]) -> dict[str, Json]:
    return {id: document_of(index.by_id[id].record) for id in sorted(index.by_id)}
