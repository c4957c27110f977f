"""Ids for the events of one edit, which are one batch: `~http-NANOSECONDS-INDEX`."""

import re
import time
from collections.abc import Sequence

from planner.domain.events import Event

# On the event clock, now is also the time of the last report. The tilde sorts last, so these ids win that tie.
_PREFIX = "~http-"
_EVENT_ID = re.compile(rf"({_PREFIX}[0-9]+)-([0-9]+)")


def new_batch_id() -> str:
    return f"{_PREFIX}{time.time_ns()}"


def event_id_in(batch_id: str, index: int, count: int) -> str:
    """Sorts after the ids of the events before it."""
    return f"{batch_id}-{index:0{max(3, len(str(count - 1)))}}"


def batch_id_of(event_id: str) -> str | None:
    match = _EVENT_ID.fullmatch(event_id)
    return match[1] if match else None


def index_in_batch(event_id: str) -> int:
    """An event of no batch is the first of its own."""
    match = _EVENT_ID.fullmatch(event_id)
    return int(match[2]) if match else 0


def as_one_batch(events: Sequence[Event]) -> list[Event]:
    batch_id = new_batch_id()
    return [
        event.model_copy(update={"event_id": event_id_in(batch_id, index, len(events))})
        for index, event in enumerate(events)
    ]


def common_batch_id(events: Sequence[Event]) -> str | None:
    batch_ids = {batch_id_of(event.event_id) for event in events}
    return batch_ids.pop() if len(batch_ids) == 1 else None
