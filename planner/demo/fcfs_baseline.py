"""The demo's baseline: the same simulated week, planned first come first served."""

from planner.demo.sample_terminal import START, WEEK
from planner.demo.simulator import Outcome, PortSimulator
from planner.domain.projection import situation_at
from planner.domain.state import TerminalState
from planner.domain.terminal import Terminal
from planner.planning.replan import plan_situation


def fcfs_week(terminal: Terminal) -> Outcome:
    simulator, state = PortSimulator(), TerminalState(terminal)
    events = simulator.initial_events()
    while events:
        for event in events:
            state.apply(event)
        plan, _ = plan_situation(situation_at(state, simulator.now), method="fcfs", generations=0)
        events = simulator.advance(plan, START + WEEK)
    return simulator.outcome(plan)
