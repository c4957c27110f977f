"""Reads the events in a request's body, by the same rules as events from Kafka."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from planner.domain.errors import InputError
from planner.domain.events import Event
from planner.messages.events import Refusal, decode_event
from planner.service.batches import event_id_in, new_batch_id

MAX_EVENTS = 1000
_LARGE_BYTES = 64 * 1024
_LARGE_EVENTS = 100
_SHAPE = 'Expected a JSON object such as {"events": [{"type": "cancelled", "call_id": "A-1"}]}.'


class TooManyEvents(InputError):
    """One request holds more than MAX_EVENTS."""


@dataclass(frozen=True)
class PostedEvents:
    """A body that is parsed only when it is iterated, so that this can happen off the event loop.

    An event that does not say otherwise is for this terminal, occurs now, and outranks those listed before it.
    """

    body: bytes
    terminal_id: str
    now: datetime

    @property
    def is_large(self) -> bool:
        """Judged without parsing: every event has a type."""
        return len(self.body) > _LARGE_BYTES or self.body.count(b'"type"') > _LARGE_EVENTS

    def __iter__(self) -> Iterator[Event]:
        batch_id, documents, unnamed = new_batch_id(), _documents(self.body), 0
        for index, document in enumerate(documents):
            event_id = event_id_in(batch_id, unnamed, len(documents))
            defaults = {"event_id": event_id, "terminal_id": self.terminal_id, "occurred_at": self.now.isoformat()}
            try:
                event = _event(document, defaults)
            except Refusal as refusal:
                raise InputError(f"events[{index}], {refusal}") from None
            if event.event_id == event_id:
                unnamed += 1
            yield event


def _documents(body: bytes) -> list[object]:
    try:
        document = json.loads(body)
    except json.JSONDecodeError as error:
        raise InputError(f"The body is not JSON at line {error.lineno}, column {error.colno}. {_SHAPE}") from None
    except (ValueError, RecursionError):
        raise InputError(f"The body is not UTF-8, nests too deeply or holds an endless number. {_SHAPE}") from None
    events = document.get("events") if isinstance(document, dict) else None
    if not isinstance(events, list):
        raise InputError(f"The body has no list of events. {_SHAPE}")
    if len(events) > MAX_EVENTS:
        raise TooManyEvents(f"The body has {len(events):,} events; the limit is {MAX_EVENTS:,}.")
    return events


def _event(document: object, defaults: dict[str, str]) -> Event:
    if not isinstance(document, dict):
        raise Refusal("expected an object with a type")
    given = {name: value for name, value in document.items() if value is not None}
    event = decode_event(_encoded(defaults | given))
    if event.terminal_id != defaults["terminal_id"]:
        raise Refusal(f'terminal_id: expected "{defaults["terminal_id"]}", as in the address, or none')
    return event


def _encoded(document: dict[str, object]) -> bytes:
    try:
        return json.dumps(document, ensure_ascii=False, separators=(",", ":")).encode(errors="surrogatepass")
    except RecursionError:
        raise Refusal("nests too deeply") from None
