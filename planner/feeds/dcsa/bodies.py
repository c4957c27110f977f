"""Finding the events and the feedback in JSON text."""

import json
import re
from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Any, NamedTuple

from pydantic import ValidationError

from planner.domain.call import Ship
from planner.domain.errors import InputError
from planner.feeds.dcsa.jit import as_port_call, is_jit
from planner.feeds.dcsa.model import MAX_MOVES, PortCallEvent
from planner.feeds.documents import parse_json
from planner.feeds.text_file import MIB
from planner.feeds.wording import printable, quoted
from planner.messages.events import MAX_YEARS_FROM_EVENT
from planner.messages.problems import explain

MAX_BODY_BYTES = 16 * MIB

_NEXT_VALUE = re.compile(r"\S")
_CODE = re.compile(r"[A-Z0-9_ -]+")
_DRAUGHT = re.compile("draft|draught", re.IGNORECASE)
_DRAUGHT_KEYS = {"draft", "aftDraft", "forwardDraft", "airDraft", "draftUnit"}
_EVENT_KEYS = {field.alias or name for name, field in PortCallEvent.model_fields.items()}
_OTHER_STANDARDS = {
    "Track & Trace": {"transportEventTypeCode", "equipmentEventTypeCode", "shipmentEventTypeCode"},
    "JIT 2.0": {"timestampID", "portCallServiceID", "terminalCallID", "portCallID"},
    "Operational Vessel Schedules": {"vesselSchedules", "transportCalls"},
    "JIT 1.x without its operationsEventTypeCode": {"eventClassifierCode", "eventDateTime", "transportCall"},
}
_SHIP_LIMITS = {
    "length_m": ("vessel.lengthOverall", "expected at most 600 m; is the unit right?"),
    "draught_m": ("vessel.draft", "expected at most 35 m; is the unit right?"),
}
_MAX_FEEDBACK_CHARACTERS = 500
_MAX_ERRORS_SHOWN = 10


class Entry(NamedTuple):
    """One event as it was written."""

    place: str
    fields: Any

    def event(self) -> PortCallEvent:
        """Raises InputError, which names the field at fault."""
        fields, names = as_port_call(self.fields) if is_jit(self.fields) else (self._port_call_fields(), {})
        try:
            event = PortCallEvent.model_validate(fields)
        except ValidationError as error:
            field, problem = explain(error)
        else:
            if (fault := _fault_in(event)) is None:
                return event
            field, problem = fault
        raise InputError(printable(f"{self.place}, {names.get(field, field)}: {problem.rstrip('.')}."))

    def stray_draught(self) -> str | None:
        """A key of the vessel that seems to hold a draught, and is none of the standard's."""
        vessel = self.fields.get("vessel")
        keys = vessel.keys() - _DRAUGHT_KEYS if isinstance(vessel, dict) else set()
        return min(filter(_DRAUGHT.search, keys), default=None)

    def _port_call_fields(self) -> dict[str, Any]:
        keys = set(self.fields) if isinstance(self.fields, dict) else {""}
        # Other standards have an eventID or a vessel too, and would read as events that say nothing.
        if not keys & {"portCall", "terminalCall", "portCallService"}:
            for standard, telling in _OTHER_STANDARDS.items():
                if keys & telling:
                    raise InputError(f"{self.place}: this is DCSA {standard}. Expected Port Call 2.0 or JIT 1.x.")
        if keys and not keys & _EVENT_KEYS:
            raise InputError(f'{self.place}: expected a DCSA Port Call 2.0 event, or a body with "events".')
        return dict(self.fields)


class Feedback(NamedTuple):
    """What the other side says of a request."""

    severity: str
    message: str
    path: str = ""

    @property
    def is_error(self) -> bool:
        """FATAL is not in Port Call 2.0, but can mean nothing milder."""
        return self.severity in ("ERROR", "FATAL")

    def __str__(self) -> str:
        where = f" at {self.path}" if self.path else ""
        return printable(f"{self.severity}{where}: {' '.join(self.message.split())}"[:_MAX_FEEDBACK_CHARACTERS])


class Body(NamedTuple):
    entries: list[Entry]
    feedback: list[Feedback]
    failures: list[Feedback]
    """The errors that came in place of events, and not beside them."""


def read_body(text: str, source: str) -> Body:
    """A request or response body, a list of events or a lone event, or several of these in a row."""
    events: list[Any] = []
    feedback: list[Feedback] = []
    failures: list[Feedback] = []
    for document in _documents(text, source):
        listed = document
        if isinstance(document, dict) and document.keys() & {"events", "feedbackElements", "errors"}:
            listed = document.get("events")
            feedback += (own := feedback_in(document))
            failures += [element for element in own if element.is_error and not listed]
        events += listed if isinstance(listed, list) else [] if listed is None else [listed]
    entries = [Entry(f"{source}, event {number}", fields) for number, fields in enumerate(events, start=1)]
    return Body(entries, feedback, failures)


def failure_of(errors: Sequence[Feedback]) -> str:
    words = "; ".join(str(error).rstrip(".") for error in errors[:_MAX_ERRORS_SHOWN])
    return f"found an error in place of events ({words})"


def feedback_in(document: Any) -> list[Feedback]:
    """Port Call's `feedbackElements`, or the `errors` of JIT 1.x."""
    elements = (document.get("feedbackElements") or document.get("errors")) if isinstance(document, dict) else None
    listed = elements if isinstance(elements, list) else [elements] if elements else []
    return [
        Feedback(
            str(element.get("severity") or "ERROR").strip().upper(),
            str(element.get("message") or element.get("reason") or ""),
            str(element.get("propertyPath") or ""),
        )
        if isinstance(element, dict)
        else Feedback("ERROR", element)
        for element in listed
        if isinstance(element, dict | str)
    ]


def _fault_in(event: PortCallEvent) -> tuple[str, str] | None:
    try:
        Ship.model_validate(event.vessel.ship_fields)
    except ValidationError as error:
        return _SHIP_LIMITS.get(str(error.errors()[0]["loc"][0]), ("vessel", explain(error)[1]))
    # A misspelt code would pass for a service that is none of our business, and its time would be lost.
    kind, movement = event.service.kind, event.service.movement
    if kind and not _CODE.fullmatch(kind):
        return "portCallService.portCallServiceTypeCode", f"expected a code such as BERTH, found {quoted(kind)}"
    if kind == "BERTH" and movement not in (None, "ARRI", "DEPA", "STRT", "CMPL"):
        return "portCallService.portCallServiceEventTypeCode", f"expected ARRI or DEPA, found {quoted(movement)}"
    if sum(event.moves_by_carrier.values()) > MAX_MOVES:
        return "movesForecasts", "expected at most a million moves"
    at, updated_at = event.timestamp.at, event.updated_at
    if at and updated_at and abs(at - updated_at) > timedelta(days=365 * MAX_YEARS_FROM_EVENT):
        return "timestamp.serviceDateTime", f"expected a time within {MAX_YEARS_FROM_EVENT} years of the event's own"
    return None


def _documents(text: str, source: str) -> Iterator[Any]:
    decoder, end = json.JSONDecoder(), 0
    while found := _NEXT_VALUE.search(text, end):
        start = found.start()
        try:
            _, end = decoder.raw_decode(text, start)
        except (ValueError, RecursionError):
            # With the lines before it left blank, the error names the right line.
            parse_json("\n" * text.count("\n", 0, start) + text[start:], source)
            raise
        yield parse_json(text[start:end], source)
