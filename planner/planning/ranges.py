"""Each berthing's `start_range` and `end_range`, from a Monte Carlo simulation of the plan."""

import numpy as np

from planner.domain.minutes import moment_of
from planner.domain.plan import Berthing
from planner.planning.hedging_model import SimulatedPlan
from planner.planning.hedging_scenarios import SCENARIOS
from planner.planning.problem_builder import ProblemBuilder
from planner.search.problem import Ints, Schedule

_COVERAGE = 0.8
_MOST_STEPS = 2_500_000
_LEAST_SCENARIOS = 24


def with_ranges(builder: ProblemBuilder, schedule: Schedule, berthings: tuple[Berthing, ...]) -> tuple[Berthing, ...]:
    """The berthings of this schedule, with their ranges if the terminal has a forecast."""
    if builder.situation.terminal.forecast is None or not berthings:
        return berthings
    plan = SimulatedPlan(builder, schedule)
    outcomes, _ = plan.simulate(plan.undecided, SCENARIOS, most_steps=_MOST_STEPS)
    if len(outcomes.start) < _LEAST_SCENARIOS:
        outcomes, _ = plan.simulate(plan.undecided, _LEAST_SCENARIOS)
    starts = _shortest_ranges(outcomes.start, plan.calls.start)
    ends = _shortest_ranges(outcomes.end, np.array([slot.end for slot in plan.slots]))
    ranges = {
        slot.call.call_id: {"start_range": tuple(map(moment_of, start)), "end_range": tuple(map(moment_of, end))}
        for slot, start, end in zip(plan.slots, starts.tolist(), ends.tolist(), strict=True)
    }
    return tuple(berthing.model_copy(update=ranges[berthing.call_id]) for berthing in berthings)


def _shortest_ranges(minutes: Ints, planned: Ints) -> Ints:
    """For each column, the shortest range that holds the planned minute and the share of the scenarios asked for."""
    ordered = np.sort(minutes, axis=0)
    # A new draw falls between two of n sorted ones that are k apart with the chance k / (n + 1).
    apart = min(round(_COVERAGE * (len(ordered) + 1)), len(ordered) - 1)
    lows, highs = np.minimum(ordered[: len(ordered) - apart], planned), np.maximum(ordered[apart:], planned)
    shortest, columns = (highs - lows).argmin(axis=0), np.arange(len(planned))
    return np.column_stack([lows[shortest, columns], highs[shortest, columns]])
