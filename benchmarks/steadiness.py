"""How often ships change berth on a real stream of revisions, and what holding them steady costs."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

from benchmarks.report import Table
from planner.domain.events import Event
from planner.domain.plan import Plan
from planner.domain.projection import situation_at
from planner.domain.situation import Situation
from planner.domain.state import TerminalState
from planner.domain.terminal import Terminal
from planner.feeds.calls_file import read_calls
from planner.feeds.terminal_file import load_terminal_file
from planner.planning.replan import Replan
from planner.search.compiling import load_kernels

PENALTIES_HOURS = (0, 0.25, 1, 4)
WARM_GENERATIONS, SCRATCH_GENERATIONS = 3, 10
"""Counts rather than times, so that the figures do not depend on the machine."""


class Outcome(NamedTuple):
    plans: int
    changes_a_call: float
    mean_objective: float


def situations(terminal: Terminal, events: Sequence[Event]) -> Iterator[Situation]:
    """One for each batch of events that were reported together and changed the state."""
    state = TerminalState(terminal)
    for occurred_at, batch in groupby(events, key=lambda event: event.occurred_at):
        if sum(map(state.apply, batch)):
            yield situation_at(state, state.latest_occurred_at or occurred_at)


def berth_changes(previous: Plan, plan: Plan) -> int:
    """A ship that is reported at another berth than planned was not moved by the planner."""
    before = {berthing.call_id: berthing.berth_id for berthing in previous.berthings}
    return sum(
        berthing.status != "alongside" and before.get(berthing.call_id, berthing.berth_id) != berthing.berth_id
        for berthing in plan.berthings
    )


def replay(stream: Iterable[Situation], *, from_scratch: bool = False) -> Outcome:
    previous, memory, changes = None, None, 0
    values: list[float] = []
    calls: set[str] = set()
    for situation in stream:
        replan = Replan(situation) if from_scratch else Replan(situation, previous, memory=memory)
        replan.run(generations=SCRATCH_GENERATIONS if from_scratch else WARM_GENERATIONS)
        plan, memory = replan.plan(), replan.memory()
        changes += berth_changes(previous, plan) if previous else 0
        calls.update(berthing.call_id for berthing in plan.berthings)
        values.append(plan.objective_value or 0.0)
        previous = plan
    return Outcome(len(values), changes / len(calls), fmean(values))


def run(data: Path) -> Iterator[Table]:
    terminal_file = load_terminal_file(data / "rio" / "terminal.toml")
    terminal, events = terminal_file.terminal, read_calls(data / "rio" / "events.jsonl", terminal_file).events or []
    load_kernels(quays=False, general=False)
    stream = list(situations(terminal, events))
    scratch = replay(stream, from_scratch=True)

    def row(name: str, outcome: Outcome) -> list[str]:
        excess = outcome.mean_objective / scratch.mean_objective - 1
        figures = f"{outcome.plans:,}", f"{outcome.changes_a_call:.2f}", f"{outcome.mean_objective:.2f}"
        return [name, *figures, f"{excess:+.2%}"]

    rows = [row("every plan from scratch", scratch)]
    for hours in PENALTIES_HOURS:
        penalised = terminal.model_copy(update={"change_penalty_hours": hours})
        outcome = replay(replace(situation, terminal=penalised) for situation in stream)
        is_default = hours == terminal.change_penalty_hours
        rows.append(row(f"{hours:g} h{' (default)' * is_default}", outcome))
    header = ["Change penalty", "Plans", "Changes of berth a call", "Mean objective, h", "Above scratch"]
    yield Table("steadiness", header, rows)
