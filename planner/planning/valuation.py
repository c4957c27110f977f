"""What a schedule of the free ships is worth as a whole plan, and what no plan can beat."""

from typing import NamedTuple

import numpy as np

from planner.domain.cost import stay_value
from planner.domain.minutes import minute_down, minute_up
from planner.domain.plan import Plan
from planner.domain.situation import Situation
from planner.planning.occupancy import Slot
from planner.planning.problem_builder import ProblemBuilder
from planner.search.core.objective import stay_values
from planner.search.problem import Schedule


class Standing(NamedTuple):
    """Plans rank by these, in this order."""

    unplaced: int
    late_minutes: int
    objective_value: float


def standing_of(plan: Plan, situation: Situation) -> Standing:
    """Calls that the situation itself sets aside do not count as unplaced."""
    calls = (*situation.expected, *(stay.call for stay in situation.alongside))
    latest = {call.call_id: minute_down(call.latest_departure) for call in calls if call.latest_departure}
    late = (minute_down(each.end) - latest[each.call_id] for each in plan.berthings if each.call_id in latest)
    return Standing(len(calls) - len(plan.berthings), sum(max(0, each) for each in late), plan.objective_value or 0.0)


def wait_minutes(slot: Slot) -> int:
    return max(0, slot.start - minute_up(slot.call.eta))


def late_minutes(slot: Slot) -> int:
    latest = slot.call.latest_departure
    return max(0, slot.end - minute_down(latest)) if latest else 0


class Valuation:
    def __init__(self, builder: ProblemBuilder) -> None:
        self._builder = builder
        settled = builder.occupancy.settled.values()
        self._settled_value = sum(map(self._value, settled))
        self._settled_late = sum(map(late_minutes, settled))
        self._facts_value = sum(self._value(slot) for slot in settled if slot.status == "alongside")
        index = builder.call_arrays.index
        self._settled_ships = [index[slot.call.call_id] for slot in settled if slot.status != "alongside"]

    def standing(self, schedule: Schedule) -> Standing:
        problem, placed = self._builder.problem, schedule.placed
        return Standing(
            len(self._builder.call_arrays.calls) - len(self._settled_ships) - int(placed.sum()),
            self._settled_late + int(np.maximum(schedule.end - problem.ships.deadline, 0)[placed].sum()),
            round(self._settled_value + float(stay_values(problem, schedule).sum()), 6),
        )

    def lower_bound(self, schedule: Schedule, free_bound: float) -> float:
        """The search's bound holds only if the rules themselves settle all that was settled before the search."""
        if self._rules_settled_it_all():
            bound = self._settled_value - self._avoidable_periods() + free_bound
        else:
            bound = self._best_alone(schedule)
        value = self.standing(schedule).objective_value
        return value if bound >= value - max(1e-6, 1e-9 * value) else round(bound, 6)

    def _rules_settled_it_all(self) -> bool:
        """A frozen ship could lie elsewhere along its berth, or let a pinned ship go first."""
        builder = self._builder
        shiftable = any(builder.front.on_quay[slot.berth] for slot in builder.frozen)
        return not (builder.pins.chose or shiftable or (builder.frozen and builder.pins.untimed))

    def _best_alone(self, schedule: Schedule) -> float:
        """Every ship at its best berth, as if it had the terminal to itself."""
        call_arrays = self._builder.call_arrays
        ships = np.concatenate([self._builder.free[schedule.placed], np.array(self._settled_ships, np.int64)])
        handling = call_arrays.handling[ships]
        values = call_arrays.weight[ships, None] * ((call_arrays.ready - call_arrays.eta)[ships, None] + handling)
        values += call_arrays.charge[ships] + call_arrays.period_charge[ships] * -(-handling // call_arrays.period)
        return self._facts_value + float(np.where(handling > 0, values, np.inf).min(axis=1).sum())

    def _avoidable_periods(self) -> float:
        """What frozen ships pay while they wait alongside for the tide, which a later start might save."""
        call_arrays, total = self._builder.call_arrays, 0.0
        for slot in self._builder.frozen:
            option = call_arrays.index[slot.call.call_id], slot.berth
            periods = (slot.end - slot.start - 1) // call_arrays.period - (
                call_arrays.handling[option] - 1
            ) // call_arrays.period
            total += float(call_arrays.period_charge[option] * periods)
        return total

    def _value(self, slot: Slot) -> float:
        terminal = self._builder.situation.terminal
        berth, stay = terminal.berths[slot.berth], slot.end - slot.start
        return stay_value(slot.call, berth, terminal, wait_minutes=wait_minutes(slot), stay_minutes=stay)
