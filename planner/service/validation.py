"""Which events a service lets in."""

from collections.abc import Iterable, Mapping
from datetime import datetime

from planner.domain.errors import InputError
from planner.domain.events import Event
from planner.domain.terminal import Terminal
from planner.messages.events import Refusal, admit, decode_event
from planner.service.metrics import UNKNOWN
from planner.service.service import Service


def validate_record(service: Service, value: bytes | None) -> Event:
    """The event in a record. An unusable one is counted, and raises Refusal."""
    event = None
    try:
        event = decode_event(value)
        check(service, event)
    except Refusal:
        terminal_id = event.terminal_id if event and event.terminal_id in service.terminals else UNKNOWN
        service.metrics.events.labels(terminal_id, event.type if event else UNKNOWN, "rejected").inc()
        raise
    return event


def admitted(events: Iterable[Event], terminals: Mapping[str, Terminal], wall_now: datetime | None) -> list[Event]:
    """A request's events. The first unusable one raises InputError."""
    listed = list(events)
    for index, event in enumerate(listed):
        try:
            admit(event, terminals.get(event.terminal_id), wall_now=wall_now)
        except Refusal as refusal:
            raise InputError(f"events[{index}], {refusal}") from None
    return listed


def check(service: Service, event: Event) -> None:
    admit(event, service.terminals.get(event.terminal_id), wall_now=service.clock.wall_now())
