"""What the plan would be after events that have not happened."""

import time
from collections.abc import Iterable
from datetime import datetime

from planner.domain.events import Event
from planner.domain.plan import Plan
from planner.domain.present import situation_at
from planner.domain.state import TerminalState
from planner.planning.replan import plan_situation


def what_if(state: TerminalState, events: Iterable[Event], now: datetime, live: Plan | None, *, seconds: float) -> Plan:
    """The state is left as it is. The answer has the live plan's version, and its changes are against that plan."""
    began = time.perf_counter()
    supposed = state.copy()
    for event in events:
        supposed.apply(event)
    situation = situation_at(supposed, now)
    plan, _ = plan_situation(situation, live, seconds=seconds - (time.perf_counter() - began))
    return plan.model_copy(update={"version": live.version if live else 0})
