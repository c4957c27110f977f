"""From DCSA Port Call events to the events of one terminal."""

import hashlib
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any

from pydantic import TypeAdapter, ValidationError

from planner.domain.errors import InputError
from planner.domain.events import Event
from planner.feeds.dcsa.bodies import Entry, entries_in
from planner.feeds.dcsa.links import MAX_REMEMBERED, Links
from planner.feeds.dcsa.meaning import News, berth_time, is_called_off, ship_of
from planner.feeds.dcsa.model import PortCallEvent
from planner.feeds.streams.messages import Splitter
from planner.feeds.streams.recent import Recent
from planner.feeds.streams.sources import Say
from planner.feeds.streams.tally import Skip, Tally
from planner.feeds.terminal_file import TerminalFile
from planner.feeds.text_file import MIB
from planner.feeds.wording import quoted

MAX_BODY_BYTES = 16 * MIB

_EVENT: TypeAdapter[Event] = TypeAdapter(Event)
_LIMITS = {
    "length_m": ("vessel.lengthOverall", "expected at most 600 m; is vesselSizeUnit right?"),
    "draught_m": ("vessel.draft", "expected at most 35 m; is draftUnit right?"),
    "moves": ("movesForecasts", "expected at most a million moves"),
}


class DcsaConverter:
    """A fault in a file raises InputError. On a live feed it is said and counted, and the next event is read."""

    def __init__(self, file: TerminalFile, source: str, clock: Callable[[], datetime], say: Say) -> None:
        self.tally = Tally()
        self._file = file
        self._source = source
        self._clock = clock
        self._say = say
        self._splitter = Splitter(MAX_BODY_BYTES)
        self._links = Links()
        self._seen: Recent[str, bool] = Recent(MAX_REMEMBERED)
        self._ships: Recent[str, dict[str, Any]] = Recent(MAX_REMEMBERED)
        self._first_port: str | None = None
        self._said: set[str] = set()

    def read_file(self, text: str) -> list[Event]:
        return self._convert(entries_in(text, self._source), _refuse)

    def take(self, chunk: bytes) -> list[Event]:
        events: list[Event] = []
        for text in self._splitter.take(chunk):
            try:
                events += self._convert(entries_in(text, self._source), self._pass_over)
            except InputError as error:
                self._pass_over(error)
        return events

    def _pass_over(self, error: InputError) -> None:
        self._say(f"Skipped {error}")
        self.tally.skip("not valid")

    def _convert(self, entries: Sequence[Entry], on_fault: Callable[[InputError], None]) -> list[Event]:
        # A body's events come in any order, so all its links are learned first.
        parsed = []
        for entry in entries:
            try:
                parsed.append((entry, event := entry.event()))
                self._links.learn(event)
            except InputError as error:
                on_fault(error)
        events: list[Event] = []
        for entry, event in parsed:
            try:
                events += self._events(entry, event)
            except Skip as reason:
                self.tally.skip(reason)
            except InputError as error:
                on_fault(error)
        return events

    def _events(self, entry: Entry, event: PortCallEvent) -> list[Event]:
        digest = hashlib.sha256(f"{self._file.terminal.id} {event.model_dump_json()}".encode()).hexdigest()[:24]
        # Without an id or a date, the same words again may be a return to an earlier estimate.
        if (event.id or event.updated_at) and self._seen.get(digest):
            raise Skip("read before")
        self._seen[digest] = True
        # Undated events share one time, and then the greater id must be the later one's.
        stem = f"dcsa-{digest}" if event.updated_at else f"dcsa-{self.tally.read:09}-{digest}"
        common = {
            "terminal_id": self._file.terminal.id,
            "occurred_at": event.updated_at or self._clock(),
            "source": "dcsa",
        }
        events = [
            _validated({**common, **news, "event_id": f"{stem}-{number}"}, entry)
            for number, news in enumerate(self._news(entry, event), start=1)
        ]
        self.tally.use(len(events))
        return events

    def _news(self, entry: Entry, event: PortCallEvent) -> list[News]:
        calls = self._own_calls(event)
        service = self._links.service_of(event)
        if is_called_off(event, service):
            return [{"type": "cancelled", "call_id": call_id} for call_id in calls]
        if len(calls) > 1:
            raise Skip("does not say which terminal call of its port call")
        try:
            time = berth_time(event, service, self._file.terminal)
        except Skip:
            forecast = event.moves is not None and not (service.cancelled or service.declined)
            if not forecast and (service.kind is not None or not ship_of(event.vessel)):
                raise
            time = {"type": "eta"}
        if time["type"] == "arrived":
            self._say(
                f"{entry.place}: {quoted(service.location.name or '')} in serviceLocation.locationName is none of "
                "the terminal's berths, so the ship counts as arrived, and not as berthed."
            )
        return [{**news, "call_id": calls[0]} for news in self._with_details(time, calls[0], entry, event)]

    def _with_details(self, time: News, call_id: str, entry: Entry, event: PortCallEvent) -> list[News]:
        """Only an `eta` event carries the ship and its cargo, so other news gets one before it if they are new."""
        if time["type"] == "released":
            return [time]
        if event.vessel.lacks_a_unit:
            self._say_once("unit", f"{entry.place}, vessel: a size without its unit is read as metres, here and below.")
        ship, known = ship_of(event.vessel), self._ships.get(call_id) or {}
        self._ships[call_id] = known | ship
        details = {"type": "eta", "ship": ship or None, "moves": event.moves}
        if time["type"] == "eta":
            return [details | time]
        return [details, time] if event.moves is not None or known | ship != known else [time]

    def _own_calls(self, event: PortCallEvent) -> list[str]:
        if not (calls := self._links.calls_of(event)):
            raise Skip("names no call")
        if not (own := [call_id for call_id in calls if self._is_own(call_id, event)]):
            raise Skip("for another port or terminal")
        return own

    def _is_own(self, call_id: str, event: PortCallEvent) -> bool:
        port, facility = self._links.port_of(call_id, event), self._links.facility_of(call_id, event)
        own_port, own_facility = self._file.unlocode, (self._file.facility_code or "").upper()
        self._first_port = self._first_port or port
        if port and not own_port and port != self._first_port:
            self._say_once("ports", f"{self._source} names several ports. Set unlocode in the terminal file to choose.")
        return (not own_port or port in (None, own_port)) and (not own_facility or facility in (None, own_facility))

    def _say_once(self, topic: str, note: str) -> None:
        if topic not in self._said:
            self._said.add(topic)
            self._say(note)


def _refuse(error: InputError) -> None:
    raise error


def _validated(fields: News, entry: Entry) -> Event:
    try:
        return _EVENT.validate_python(fields)
    except ValidationError as error:
        name = str(error.errors()[0]["loc"][-1])
        raise entry.fault(*_LIMITS.get(name, (name, error.errors()[0]["msg"]))) from None
