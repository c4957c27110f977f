"""Events as JSON Lines."""

import json
from collections.abc import Iterator

from planner.domain.errors import InputError
from planner.domain.events import Event
from planner.domain.terminal import Terminal
from planner.feeds.documents import parse_json
from planner.feeds.text_file import decode
from planner.feeds.wording import counted, listed, printable, quoted
from planner.messages.events import Refusal, admit, decode_event


def read_events(
    data: bytes, source: str, terminal: Terminal | None, encoding: str | None
) -> tuple[list[Event], list[str]]:
    """The events in the file's order, and notes. With a terminal, only its own."""
    text, note = decode(data, source, encoding, "Pass --encoding.")
    notes = [f"{source}: {note}"] if note else []
    events: list[Event] = []
    others: list[str] = []
    for place, value in _values(text, source):
        try:
            event = decode_event(value)
            if terminal is not None and event.terminal_id != terminal.id:
                others.append(event.terminal_id)
                continue
            if terminal is not None:
                admit(event, terminal)
        except Refusal as error:
            raise InputError(printable(f"{source}, {place}: {str(error).rstrip('.')}.")) from None
        events.append(event)
    if terminal is not None and others:
        names = listed(sorted(set(others)))
        if not events:
            raise InputError(f"{source}, terminal_id: expected {quoted(terminal.id)}, found only {names}.")
        notes.append(f"{source}: left out {counted(len(others), 'event')} of other terminals: {names}.")
    return events, notes


def _values(text: str, source: str) -> Iterator[tuple[str, str]]:
    """Each event's place and text. An array of events, or one event over several lines, is taken too."""
    first_line = text.lstrip().partition("\n")[0].strip()
    if first_line.startswith("[") or first_line == "{":
        document = parse_json(text, source)
        for number, fields in enumerate(document if isinstance(document, list) else [document], start=1):
            yield f"event {number}", json.dumps(fields)
        return
    for number, line in enumerate(text.split("\n"), start=1):
        if line.strip():
            yield f"line {number}", line.strip()
