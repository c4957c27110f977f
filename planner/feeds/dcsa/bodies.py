"""Finding the events in JSON text."""

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from pydantic import ValidationError

from planner.domain.errors import InputError
from planner.feeds.dcsa.model import PortCallEvent
from planner.feeds.documents import parse_json
from planner.feeds.wording import printable
from planner.messages.problems import explain

_NEXT_VALUE = re.compile(r"\S")
_EVENT_KEYS = {field.alias or name for name, field in PortCallEvent.model_fields.items()}


class Entry(NamedTuple):
    place: str
    fields: Any

    def event(self) -> PortCallEvent:
        if not isinstance(self.fields, dict) or (self.fields and not self.fields.keys() & _EVENT_KEYS):
            raise InputError(f'{self.place}: expected a DCSA Port Call 2.0 event, or a body with "events".')
        try:
            return PortCallEvent.model_validate(self.fields)
        except ValidationError as error:
            raise self.fault(*explain(error)) from None

    def fault(self, field: str, problem: str) -> InputError:
        return InputError(printable(f"{self.place}, {field}: {problem.rstrip('.')}."))


def entries_in(text: str, source: str) -> list[Entry]:
    """The events of a request or response body, a list or a lone event, or of several of these in a row."""
    events = []
    for document in _documents(text, source):
        listed = document.get("events", [document]) if isinstance(document, dict) else document
        events += listed if isinstance(listed, list) else [] if listed is None else [listed]
    return [Entry(f"{source}, event {number}", fields) for number, fields in enumerate(events, start=1)]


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
