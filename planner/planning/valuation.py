"""What a schedule of the free ships is worth as a whole plan, and what no plan can beat."""

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from planner.domain.call import Call
from planner.domain.cost import stay_value
from planner.domain.minutes import minute_down, minute_up
from planner.domain.plan import Plan
from planner.domain.promises import Promise, max_wait_minutes, promises_of
from planner.domain.situation import Situation
from planner.planning.problem_builder import ProblemBuilder
from planner.planning.slot import Slot
from planner.search.core.objective import stay_values
from planner.search.problem import Floats, Schedule


class Standing(NamedTuple):
    """Plans rank by these, in this order."""

    unplaced: int
    late_minutes: int
    """Past promised starts and latest departures."""
    long_wait_minutes: int
    objective_value: float


class Misses(NamedTuple):
    """The minutes by which a stay, or several, pass each of their limits."""

    promise: int = 0
    latest_departure: int = 0
    max_wait: int = 0


def misses_of(call: Call, start: int, end: int, promises: Mapping[str, Promise], longest_wait: int | None) -> Misses:
    promise = promises.get(call.call_id)
    return Misses(
        max(0, start - promise.start) if promise else 0,
        max(0, end - minute_down(call.latest_departure)) if call.latest_departure else 0,
        0 if longest_wait is None else max(0, start - minute_up(call.eta) - longest_wait),
    )


def total_misses(plan: Plan, situation: Situation) -> Misses:
    promises, longest_wait = promises_of(situation), max_wait_minutes(situation.terminal)
    calls = (*situation.expected, *(stay.call for stay in situation.alongside))
    limited = {
        call.call_id: call
        for call in calls
        if call.latest_departure or longest_wait is not None or call.call_id in promises
    }
    each = (
        misses_of(call, minute_down(berthing.start), minute_down(berthing.end), promises, longest_wait)
        for berthing in plan.berthings
        if (call := limited.get(berthing.call_id))
    )
    return Misses(*map(sum, zip(*each, strict=True)))


def standing_of(plan: Plan, situation: Situation) -> Standing:
    """Calls that the situation itself sets aside do not count as unplaced."""
    misses, calls = total_misses(plan, situation), len(situation.expected) + len(situation.alongside)
    late_minutes = misses.promise + misses.latest_departure
    return Standing(calls - len(plan.berthings), late_minutes, misses.max_wait, plan.objective_value or 0.0)


def wait_minutes(slot: Slot) -> int:
    return max(0, slot.start - minute_up(slot.call.eta))


class Valuation:
    """Adds the settled stays to the value and the bound of a schedule of the free ships."""

    def __init__(self, builder: ProblemBuilder) -> None:
        self._builder = builder
        settled, call_arrays = builder.occupancy.settled.values(), builder.call_arrays
        self._settled_value = sum(map(self._value, settled))
        self._facts_value = sum(self._value(slot) for slot in settled if slot.status == "alongside")
        self._settled_ships = [call_arrays.index[slot.call.call_id] for slot in settled if slot.status != "alongside"]
        longest_wait = max_wait_minutes(builder.situation.terminal)
        misses = (misses_of(slot.call, slot.start, slot.end, call_arrays.promises, longest_wait) for slot in settled)
        self._settled_misses = Misses(*map(sum, zip(*misses, strict=True)))
        self._last_valued: tuple[Schedule, float] | None = None
        self.is_conditional = self._settled_by_rule_of_thumb()
        """Whether the search's bound holds only with the settled stays as they are."""

    def standing(self, schedule: Schedule) -> Standing:
        builder, placed, settled = self._builder, schedule.placed, self._settled_misses
        call_arrays, ships = builder.call_arrays, builder.free[placed]
        start, end = schedule.start[placed] + builder.origin, schedule.end[placed] + builder.origin
        late = (end - call_arrays.deadline[ships]).clip(0) + (start - call_arrays.promised[ships]).clip(0)
        return Standing(
            len(call_arrays.calls) - len(self._settled_ships) - len(ships),
            settled.promise + settled.latest_departure + int(late.sum()),
            settled.max_wait + int((start - call_arrays.wait_limit[ships]).clip(0).sum()),
            self.value(schedule),
        )

    def value(self, schedule: Schedule) -> float:
        """The plan's objective."""
        if self._last_valued is None or self._last_valued[0] is not schedule:
            free_value = float(stay_values(self._builder.problem, schedule).sum())
            self._last_valued = schedule, round(self._settled_value + free_value, 6)
        return self._last_valued[1]

    def lower_bound(self, schedule: Schedule, free_bound: float) -> float:
        """What no valid plan of the same calls is below, given the search's bound for the free ships."""
        if self.is_conditional:
            return self._at_most_the_value(self._best_alone(schedule), schedule)
        return self._at_most_the_value(self._settled_value - self._avoidable_periods() + free_bound, schedule)

    def conditional_lower_bound(self, schedule: Schedule, free_bound: float) -> float:
        """What no plan is below that has the settled stays as they are."""
        return self._at_most_the_value(self._settled_value + free_bound, schedule)

    def _at_most_the_value(self, bound: float, schedule: Schedule) -> float:
        value = self.value(schedule)
        return value if bound >= value - max(1e-6, 1e-9 * value) else round(bound, 6)

    def _settled_by_rule_of_thumb(self) -> bool:
        """A frozen ship could lie elsewhere along its berth, or let a pinned ship go first.

        A pinned ship is free of its pin in a plan where a call that it follows is late.
        """
        builder, frozen = self._builder, self._builder.settlement.freeze.slots
        call_arrays, pins = builder.call_arrays, builder.pins
        pinned = (call_arrays.index[each] for each in (*pins.timed, *pins.untimed) if each in call_arrays.index)
        return bool(
            pins.chose
            or builder.settlement.awaited
            or builder.relies_on_twin_order
            or (frozen and pins.untimed)
            or any(builder.berth_arrays.on_quay[slot.berth] for slot in frozen.values())
            or any(map(call_arrays.precedence.connections, pinned))
        )

    def _best_alone(self, schedule: Schedule) -> float:
        """The objective if every ship had the terminal to itself."""
        placed = [*self._builder.free[schedule.placed].tolist(), *self._settled_ships]
        return self._facts_value + float(self._least_values[placed].sum())

    @cached_property
    def _least_values(self) -> Floats:
        """By expected call: its share of the objective in its best mode, when it starts as soon as it is ready."""
        call_arrays, modes = self._builder.call_arrays, self._builder.modes.table
        wait, ship = (call_arrays.ready - call_arrays.eta)[modes.ship], modes.ship
        values = call_arrays.weight[ship] * (wait + modes.handling) + call_arrays.wait_weight[ship] * wait
        values += modes.charge + modes.period_charge * -(-modes.handling // call_arrays.period)
        values += call_arrays.due_weight[ship] * ((call_arrays.ready - call_arrays.due)[ship] + modes.handling).clip(0)
        least = np.full(len(call_arrays.calls), np.inf)
        np.minimum.at(least, ship, values)
        return least

    def _avoidable_periods(self) -> float:
        """What frozen ships pay while they wait alongside for the tide, which a later start might save."""
        call_arrays, total = self._builder.call_arrays, 0.0
        for call_id, slot in self._builder.settlement.freeze.slots.items():
            at = call_arrays.index[call_id], slot.berth
            paid = (slot.end - slot.start - 1) // call_arrays.period
            needed = (self._builder.modes.handling[at] - 1) // call_arrays.period
            total += float(call_arrays.period_charge[at] * (paid - needed))
        return total

    def _value(self, slot: Slot) -> float:
        terminal = self._builder.situation.terminal
        return stay_value(
            slot.call,
            terminal.berths[slot.berth],
            terminal,
            wait_minutes=wait_minutes(slot),
            stay_minutes=slot.end - slot.start,
            position_m=slot.low / 100,
        )
