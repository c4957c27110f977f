"""What the plan would be after events that have not happened."""

import time
from collections.abc import Iterator, Sequence
from datetime import datetime

from planner.domain.events import Event
from planner.domain.plan import Plan
from planner.domain.projection import situation_at
from planner.domain.state import TerminalState
from planner.planning.replan import plan_situation


def what_if(state: TerminalState, events: Sequence[Event], now: datetime, live: Plan | None, *, seconds: float) -> Plan:
    """The state is left as it is. The answer has the live plan's version, and its changes are against that plan."""
    began = time.perf_counter()
    supposed = state.copy()
    for event in events:
        supposed.apply(event)
    situation = situation_at(supposed, now)
    plan, _ = plan_situation(situation, live, seconds=seconds - (time.perf_counter() - began))
    warnings = (*_unknown_calls(events, [plan, live or plan]), *plan.warnings)
    return plan.model_copy(update={"version": live.version if live else 0, "warnings": warnings, "search_state": None})


def _unknown_calls(events: Sequence[Event], plans: Sequence[Plan]) -> Iterator[str]:
    """In a stream such an event waits for its call. Here it is a slip, and would look like a change without effect."""
    known = {each.call_id for plan in plans for each in plan.berthings}
    known |= {each.call_id for plan in plans for each in plan.unplaced}
    for event in events:
        if (call_id := getattr(event, "call_id", None)) and call_id not in known:
            yield f'No open call has the id "{call_id}", so its {event.type} event has no effect on the plan.'
