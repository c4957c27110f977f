"""Decides which ships at anchor start at once, and where: by rollout, on the mean cost over many scenarios."""

import math
from collections.abc import Iterator
from operator import itemgetter
from typing import NamedTuple

from planner.domain.minutes import minute_up
from planner.planning.hedging_model import SimulatedPlan
from planner.planning.hedging_scenarios import SCENARIOS
from planner.planning.problem_builder import ProblemBuilder
from planner.search.problem import FREE_SHIFT_CM, NEVER, NOWHERE, Floats, Schedule
from planner.search.simulation import Decision

_HORIZON_CALLS, _LEAST_HORIZON_CALLS_ON_A_QUAY = 16, 11
"""How many ships at sea the simulation looks ahead to. On a quay it is two for each ship alongside, within these."""
_MOST_STEPS, _MOST_STEPS_A_TRIAL, _OVERHEAD_STEPS = 6_000_000, 600_000, 40_000
_MOST_STEPS_A_TRIAL_ON_A_QUAY = 2_000_000
_SCREENED_SHARE, _FEWEST_SCREENED = 1 / 5, 8
_MOST_SHIPS = 8
"""Of a long queue, only so many are considered: those that the plan starts first and those that have waited longest."""
_TRIES_ON_A_QUAY, _MOST_CALLS_TRIED = 24, 720
"""A longer plan gets fewer tries, so that enough steps are left for its scenarios."""
_BLIND_SCENARIOS = 16
_IDLE_MINUTES, _BLIND_IDLE_MINUTES = 30, 1
"""By how much of the waiting ship's time keeping a place idle must pay, with a forecast and without."""
_FIRST_CHANGE_SHARE = 1 / 6
"""With a forecast, a place that was published before the ship could take it has this share of the change penalty."""


class Start(NamedTuple):
    """A ship of the search's problem starts at this place and minute."""

    ship: int
    lane: int
    position: int
    length: int
    cranes: int
    start: int
    end: int


class _Choice(NamedTuple):
    row: int
    option: int
    stay: Start


_Chosen = dict[int, _Choice]
"""By row. A ship that is not in it waits."""


def starts_by_rollout(builder: ProblemBuilder, schedule: Schedule) -> list[Start] | None:
    """The starts that are best on average, or None if they are the schedule's own."""
    situation, terminal = builder.situation, builder.situation.terminal
    is_full = not terminal.quays and len({stay.berth_id for stay in situation.alongside}) == len(terminal.berths)
    if situation.now is None or is_full or situation.at_anchor.isdisjoint(builder.free_ids):
        return None
    if not schedule.placed.any():
        return None
    last_start = minute_up(situation.now) + terminal.turnaround_minutes
    least_horizon = _LEAST_HORIZON_CALLS_ON_A_QUAY if terminal.quays else _HORIZON_CALLS
    horizon_calls = min(_HORIZON_CALLS, max(least_horizon, 2 * len(situation.alongside)))
    return _Rollout(builder, SimulatedPlan(builder, schedule, horizon_calls), last_start).starts()


class _Rollout:
    """Steepest descent over the starts that are due by `last_start`, before any ship alongside can have made room."""

    def __init__(self, builder: ProblemBuilder, plan: SimulatedPlan, last_start: int) -> None:
        self._builder, self._plan, self._last_start = builder, plan, last_start
        self._has_forecast = builder.situation.terminal.forecast is not None
        self._scenarios, self._steps = SCENARIOS if self._has_forecast else _BLIND_SCENARIOS, 0
        self._places = {row: places for row in self._waiting_rows() if (places := list(self._free_places(row)))}
        self._held_until = {row: self._next_decision(row) for row in self._places}
        self._tries, self._trial_steps = 1, _MOST_STEPS_A_TRIAL
        if builder.situation.terminal.quays:
            self._tries = min(_TRIES_ON_A_QUAY, max(1, _MOST_CALLS_TRIED // len(plan.slots)))
            self._trial_steps = _MOST_STEPS_A_TRIAL_ON_A_QUAY

    def starts(self) -> list[Start] | None:
        planned = {row: places[0] for row, places in self._places.items() if self._is_planned(places[0])}
        if all(len(places) == (row in planned) for row, places in self._places.items()):
            return None
        chosen, costs, tried = planned, self._costs(planned, self._scenarios), {frozenset(planned.values())}
        self._scenarios = len(costs)
        while True:
            best = chosen
            for trial in self._promising(chosen, costs, tried):
                if self._steps >= _MOST_STEPS:
                    break
                if (trial_costs := self._costs(trial, self._scenarios)).mean() < costs.mean():
                    best, costs = trial, trial_costs
            if best is chosen:
                return None if chosen == planned else [choice.stay for choice in chosen.values()]
            chosen = best

    def _promising(self, chosen: _Chosen, costs: Floats, tried: set[frozenset[_Choice]]) -> list[_Chosen]:
        """Screens the untried neighbours on a few scenarios. Those that are not clearly worse come best first."""
        count = min(len(costs), max(_FEWEST_SCREENED, round(_SCREENED_SHARE * len(costs))))
        screened = []
        for trial in self._neighbours(chosen):
            if self._steps >= _MOST_STEPS - self._trial_steps // 2:
                break
            if (key := frozenset(trial.values())) not in tried:
                tried.add(key)
                extra = self._costs(trial, count) - costs[:count]
                if extra.mean() < extra.std() / math.sqrt(count):
                    screened.append((extra.mean(), trial))
        return [trial for _, trial in sorted(screened, key=itemgetter(0))]

    def _waiting_rows(self) -> list[int]:
        """A ship that follows another which is still to be placed is left to the search."""
        plan, at_anchor = self._plan, self._builder.situation.at_anchor
        linked = set(self._builder.problem.links.after.tolist())
        rows = [
            row
            for row, slot in enumerate(plan.slots)
            if plan.is_free[row] and slot.call.call_id in at_anchor and plan.ship[row] not in linked
        ]
        due = [row for row in rows if plan.slots[row].start <= self._last_start]
        longest_first = sorted(rows, key=lambda row: -plan.calls.waited[row])
        return sorted({*due, *rows[: len(due) + _MOST_SHIPS // 2], *longest_first[: _MOST_SHIPS // 2]})

    def _neighbours(self, chosen: _Chosen) -> Iterator[_Chosen]:
        """One ship takes one place, and those in its way wait. First places of waiting ships are tried first."""
        choices = [
            (row in chosen, rank, choice) for row, places in self._places.items() for rank, choice in enumerate(places)
        ]
        for _, _, choice in sorted(choices):
            trial, spare_cranes = {choice.row: choice}, self._spare_cranes(choice.stay) - choice.stay.cranes
            for row, other in chosen.items():
                cranes = other.stay.cranes * (other.stay.lane == choice.stay.lane)
                if row != choice.row and cranes <= spare_cranes and not self._meet(choice.stay, other.stay):
                    trial[row] = other
                    spare_cranes -= cranes
            yield trial

    def _costs(self, chosen: _Chosen, scenarios: int) -> Floats:
        """By scenario."""
        plan = self._plan
        decision = Decision(*(part.copy() for part in plan.undecided))
        for row, minute in self._held_until.items():
            decision.not_before[row] = minute
        for row, choice in chosen.items():
            decision.option[row], decision.position[row] = choice.option, choice.stay.position
            decision.not_before[row] = choice.stay.start
        # The first trial finds how many scenarios the steps allow, and all others get the same ones.
        most_steps = NEVER if self._steps else self._trial_steps
        outcomes, steps = plan.simulate(decision, scenarios, tries=self._tries, most_steps=most_steps)
        self._steps += steps + _OVERHEAD_STEPS
        idle_minutes = _IDLE_MINUTES if self._has_forecast else _BLIND_IDLE_MINUTES
        idle = sum(plan.calls.rate[row] * idle_minutes for row in self._places if row not in chosen)
        return outcomes.cost + float(idle + sum(map(self._place_cost, chosen.values())))

    def _place_cost(self, choice: _Choice) -> float:
        """What the simulation leaves out: the change penalty, the window's berth and the distance to the yard."""
        problem, stay, planned = self._builder.problem, choice.stay, self._planned_stay(choice.row)
        ships = problem.ships
        minutes = self._change_minutes(choice) + 1e-3 * (not self._is_planned(choice))
        if self._is_at_window_berth(planned) and not self._is_at_window_berth(stay):
            minutes += ships.preference_minutes[stay.ship]
        cost = self._plan.calls.rate[choice.row] * minutes
        if problem.lane_is_quay[stay.lane]:
            slowdown = problem.modes.slowdown[problem.modes.ship == stay.ship].max()
            per_cm = ships.distance_weight[stay.ship] + ships.weight[stay.ship] * slowdown * (stay.end - stay.start)
            preferred = ships.preferred_position[stay.ship]
            cost += per_cm * (abs(stay.position - preferred) - abs(planned.position - preferred))
        return float(cost)

    def _change_minutes(self, choice: _Choice) -> float:
        """A published place that is not free holds no ship."""
        if self._is_published(choice.stay) or not any(
            self._is_published(each.stay) for each in self._places[choice.row]
        ):
            return 0.0
        published = self._builder.published[self._plan.slots[choice.row].call.call_id]
        was_due = published.recommended_arrival is None and minute_up(published.start) <= self._last_start
        share = _FIRST_CHANGE_SHARE if self._has_forecast and not was_due else 1.0
        return share * float(self._builder.problem.ships.change_minutes[choice.stay.ship])

    def _planned_stay(self, row: int) -> Start:
        slot, ship = self._plan.slots[row], int(self._plan.ship[row])
        lane = self._builder.berth_arrays.lane[slot.berth]
        return Start(ship, lane, slot.low, slot.high - slot.low, len(slot.cranes), slot.start, slot.end)

    def _is_planned(self, choice: _Choice) -> bool:
        return choice.stay == self._planned_stay(choice.row)

    def _is_published(self, stay: Start) -> bool:
        ships = self._builder.problem.ships
        shift = abs(ships.published_position[stay.ship] - stay.position)
        return bool(shift <= FREE_SHIFT_CM) and self._is_at(stay, ships.published_berth[stay.ship])

    def _is_at_window_berth(self, stay: Start) -> bool:
        return self._is_at(stay, self._builder.problem.ships.preferred_berth[stay.ship])

    def _is_at(self, stay: Start, berth: int) -> bool:
        berths = self._builder.berth_arrays
        if berth == NOWHERE or berths.lane[berth] != stay.lane:
            return False
        return berths.stretch[berth][0] <= stay.position + stay.length // 2 < berths.stretch[berth][1]

    def _meet(self, one: Start, other: Start) -> bool:
        layout = self._plan.layout
        in_time = one.start < other.end + layout.turnaround and other.start < one.end + layout.turnaround
        gap = max(one.position - other.position - other.length, other.position - one.position - one.length)
        return one.lane == other.lane and in_time and bool(gap < layout.lane_clearance[one.lane])

    def _next_decision(self, row: int) -> int:
        """A ship that does not start waits at least until the first ship is due for which its place is kept."""
        slots = self._plan.slots
        for other in range(row):
            stay = self._planned_stay(other)
            if slots[other].status != "alongside" and any(self._meet(each.stay, stay) for each in self._places[row]):
                return max(stay.start, min(each.stay.start for each in self._places[row]))
        return slots[row].start

    def _spare_cranes(self, stay: Start) -> int:
        """How many are free on its quay when its work would start."""
        if not stay.cranes:
            return 0
        problem = self._builder.problem
        taken, minute = problem.crane_blocks, stay.start - self._builder.origin + problem.modes.setup_before.max()
        busy = (taken.start <= minute) & (minute < taken.end)
        on_rail = (problem.cranes.lane == stay.lane).sum()
        on_rail -= taken.crane_count[busy & (problem.cranes.lane[taken.crane] == stay.lane)].sum()
        return int(min(on_rail, problem.gangs - taken.crane_count[busy & (taken.position < NEVER)].sum()))

    def _free_places(self, row: int) -> Iterator[_Choice]:
        """The planned stay if it is due, and then the soonest stay at each other place."""
        first, last = self._plan.calls.first_option[row : row + 2].tolist()
        seen = set()
        if (planned := self._planned_stay(row)).start <= self._last_start:
            seen.add((first, planned.position))
            yield _Choice(row, first, planned)
        for option in range(first, last):
            for stay in self._free_stays(row, option):
                if (option, stay.position) not in seen and stay.cranes <= self._spare_cranes(stay):
                    seen.add((option, stay.position))
                    yield _Choice(row, option, stay)

    def _free_stays(self, row: int, option: int) -> Iterator[Start]:
        """At each end of each gap, and at the planned, the published and the preferred position; the soonest first."""
        builder, options, ship = self._builder, self._plan.options, int(self._plan.ship[row])
        ships, call = builder.problem.ships, int(builder.free[ship])
        lane, length, cranes = int(options.lane[option]), int(options.length[option]), int(options.cranes[option])
        lowest, highest = int(options.lowest[option]), int(options.highest[option])
        wanted = {lowest, highest, self._plan.slots[row].low}
        wanted |= {int(ships.published_position[ship]), int(ships.preferred_position[ship])}
        ready = int(ships.ready[ship]) + builder.origin
        blocks = [block for block in builder.occupancy.blocks[lane] if block.end > ready]
        for free_at in sorted({ready, *(block.end for block in blocks)}):
            start = builder.call_arrays.next_passage(call, free_at)
            end = builder.call_arrays.next_passage(call, start + int(options.minutes[option]))
            if start > self._last_start or end >= NEVER:
                return
            meeting = [block for block in blocks if block.start < end and start < block.end]
            for low in sorted(wanted.union(*((block.high, block.low - length) for block in meeting))):
                if lowest <= low <= highest and not any(
                    each.low < low + length and low < each.high for each in meeting
                ):
                    yield Start(ship, lane, low, length, cranes, start, end)
