"""Answers a what-if, in a thread or in a worker process."""

from collections.abc import Iterable
from datetime import datetime

from planner.domain.events import Event
from planner.domain.plan import Plan
from planner.planning.what_if import what_if
from planner.service.clock import Clock
from planner.service.read_model import PublishedTerminal
from planner.service.validation import admitted

_SECONDS = 0.3


def answer_what_if(published: PublishedTerminal, events: Iterable[Event], wall_now: datetime | None) -> Plan:
    """`wall_now` is None on the event clock."""
    supposed = admitted(events, {published.terminal.id: published.terminal}, wall_now)
    snapshot = published.open_or_empty()
    dates = [snapshot.state.latest_occurred_at, *(event.occurred_at for event in supposed)]
    now = wall_now.replace(microsecond=0) if wall_now else Clock("event").now(max(filter(None, dates), default=None))
    return what_if(snapshot.state, supposed, now, snapshot.plan, seconds=_SECONDS)
