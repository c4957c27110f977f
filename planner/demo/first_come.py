"""The same week at a port that serves ships in the order of their ETAs."""

from planner.demo.harbour import Harbour, Outcome
from planner.demo.port import OPENING, WEEK
from planner.domain.projection import situation_at
from planner.domain.state import TerminalState
from planner.domain.terminal import Terminal
from planner.planning.replan import plan_situation


def first_come_week(terminal: Terminal) -> Outcome:
    harbour, state = Harbour(), TerminalState(terminal)
    events = harbour.opening_events()
    while events:
        for event in events:
            state.apply(event)
        plan, _ = plan_situation(situation_at(state, harbour.now), method="fcfs", generations=0)
        events = harbour.advance(plan, OPENING + WEEK)
    return harbour.outcome(plan)
