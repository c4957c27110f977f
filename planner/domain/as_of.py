"""The situation after recorded events, at a chosen moment."""

import sys
from collections.abc import Iterable
from datetime import datetime

from planner.domain.events import Event
from planner.domain.projection import situation_at, situation_of_events
from planner.domain.situation import Situation
from planner.domain.state import TerminalState
from planner.domain.terminal import Terminal


def situation_as_of(terminal: Terminal, events: Iterable[Event], now: datetime | None) -> Situation:
    """Events that occurred after `now` are not known yet. None stands for the time of the latest event."""
    if now is None:
        return situation_of_events(terminal, events)
    state = TerminalState(terminal, max_open_calls=sys.maxsize)
    for event in events:
        if event.occurred_at <= now:
            state.apply(event)
    return situation_at(state, now, max_calls=None)
