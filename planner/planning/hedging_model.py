"""Turns a schedule, with the stays that were settled before the search, into the simulation's arrays."""

import numpy as np

from planner.domain.minutes import minute_up
from planner.domain.tide import tide_needed_m
from planner.planning.hedging_scenarios import draw_scenarios
from planner.planning.problem_builder import ProblemBuilder
from planner.planning.slot import Slot
from planner.search.problem import NEVER, NOWHERE, Ints, Mask, Problem, Schedule
from planner.search.simulation import Calls, Decision, Layout, Options, Outcomes, Scenarios, simulate

_PATIENCE_MINUTES = 48 * 60.0
"""With a forecast, a wait of this length counts twice, so that no ship is passed over again and again."""
_MISS_FACTOR = 20
"""A minute past a promise or a limit, against a minute's delay of the dearest ship."""


class SimulatedPlan:
    """Its arrays are by row, which is a stay's place in `slots`. A horizon limits the ships at sea."""

    def __init__(self, builder: ProblemBuilder, schedule: Schedule, horizon_calls: int | None = None) -> None:
        self._builder, self._schedule = builder, schedule
        self.slots = builder.slots(schedule)
        if horizon_calls is not None:
            at_anchor = builder.situation.at_anchor
            at_sea = [each for each in self.slots if each.status != "alongside" and each.call.call_id not in at_anchor]
            beyond = {each.call.call_id for each in at_sea[horizon_calls:]}
            self.slots = [each for each in self.slots if each.call.call_id not in beyond]
        index = {call_id: ship for ship, call_id in enumerate(builder.free_ids)}
        self.ship = np.array([index.get(slot.call.call_id, NOWHERE) for slot in self.slots], np.int64)
        """Each row's ship in the search's problem; NOWHERE for a settled stay."""
        self.is_free = self.ship != NOWHERE
        option_row, self.options = self._options()
        first_window, last_window, opens, closes = self._tides()
        self.scenarios = draw_scenarios(builder.situation, self.slots)
        self.calls = self._calls(option_row, first_window, last_window)
        self.layout = self._layout(opens, closes)
        self.undecided = self._undecided()
        """Only the ships alongside have their places."""

    def simulate(
        self, decision: Decision, scenarios: int, *, tries: int = 1, most_steps: int = NEVER
    ) -> tuple[Outcomes, int]:
        drawn = Scenarios(self.scenarios.arrival[:scenarios], self.scenarios.stay_factor[:scenarios])
        return simulate(self.calls, self.options, self.layout, drawn, decision, tries=tries, most_steps=most_steps)

    def _calls(self, option_row: Ints, first_window: Ints, last_window: Ints) -> Calls:
        """A ship alongside costs nothing, since nothing can be done about it."""
        arrays, slots, situation = self._builder.call_arrays, self.slots, self._builder.situation
        index = np.array([arrays.index.get(slot.call.call_id, NOWHERE) for slot in slots], np.int64)
        weight, wait_weight, due_weight = (
            np.append(column, 0.0)[index] for column in (arrays.weight, arrays.wait_weight, arrays.due_weight)
        )
        limits = (arrays.promised, arrays.wait_limit, arrays.deadline, arrays.due)
        at_anchor = np.array([slot.call.call_id in situation.at_anchor for slot in slots], bool)
        rate = weight + wait_weight
        return Calls(
            first_option=option_row.searchsorted(np.arange(len(slots) + 1)),
            position=np.array([slot.low for slot in slots], np.int64),
            start=np.array([slot.start for slot in slots], np.int64),
            rate=np.maximum(rate, 1e-6 * (rate.max() or 1)),
            weight=weight,
            waited=at_anchor * (self.scenarios.arrival[0] - np.append(arrays.eta, 0)[index]),
            limits=np.column_stack([np.append(column, NEVER)[index] for column in limits]),
            due_weight=due_weight,
            is_fixed=(~self.is_free).astype(np.int64),
            first_window=first_window,
            last_window=last_window,
        )

    def _options(self) -> tuple[Ints, Options]:
        """Each option's row, and the options. A settled stay has only its own."""
        builder, free = self._builder, np.flatnonzero(self.is_free)
        row_of_ship = np.full(builder.problem.size, NOWHERE)
        row_of_ship[self.ship[free]] = free
        ship, is_planned, options = _merged_modes(builder.problem, self._schedule, row_of_ship != NOWHERE)
        settled = np.flatnonzero(~self.is_free)
        own = [_own_option(self.slots[row], builder) for row in settled.tolist()]
        columns = np.array(own, np.int64).reshape(-1, len(options)).T
        rows = np.r_[row_of_ship[ship], settled]
        order = np.lexsort((~np.r_[is_planned, np.ones(len(settled), bool)], rows))
        rows = rows[order]
        whole = Options(*(np.concatenate(parts)[order] for parts in zip(options, columns, strict=True)))
        firsts = rows.searchsorted(np.arange(len(self.slots)))
        cheapest, shortest = (np.minimum.reduceat(column, firsts)[rows] for column in (whole.charge, whole.minutes))
        return rows, whole._replace(charge=whole.charge - cheapest, shortest=shortest)

    def _tides(self) -> tuple[Ints, Ints, Ints, Ints]:
        terminal, none = self._builder.situation.terminal, np.zeros(0, np.int64)
        needs = [tide_needed_m(terminal, slot.call.ship.draught_m) for slot in self.slots]
        windows = {need: self._builder.berth_arrays.tides.windows(need) for need in needs if need is not None}
        ends = np.cumsum([0, *(len(each.opens) for each in windows.values())]).tolist()
        ranges: dict[float | None, list[int]] = {need: ends[at : at + 2] for at, need in enumerate(windows)}
        first, last = np.array([ranges.get(need, [0, 0]) for need in needs], np.int64).reshape(-1, 2).T.copy()
        opens = np.concatenate([none, *(each.opens for each in windows.values())])
        return first, last, opens, np.concatenate([none, *(each.closes for each in windows.values())])

    def _layout(self, opens: Ints, closes: Ints) -> Layout:
        """A frozen or pinned stay is reserved until its ship has berthed. A closed crane is a block of no length."""
        builder, problem, blocks = self._builder, self._builder.problem, []
        rows = {(slot.call.call_id, slot.start): row for row, slot in enumerate(self.slots)}
        for lane, on_lane in enumerate(builder.occupancy.blocks):
            for block in on_lane:
                stay = block.cause if isinstance(block.cause, Slot) else None
                row = rows.get((stay.call.call_id, stay.start), NOWHERE) if stay else NOWHERE
                blocks.append((lane, block.start, block.end, block.low, block.high, 0, row))
        closed = problem.crane_blocks
        for at in np.flatnonzero(closed.position == NEVER).tolist():
            start, end = closed.start[at] + builder.origin, closed.end[at] + builder.origin + problem.turnaround
            lane = problem.cranes.lane[closed.crane[at]]
            blocks.append((lane, start, min(end, NEVER), -NEVER, -NEVER, closed.crane_count[at], NOWHERE))
        lane_cranes = np.bincount(problem.cranes.lane, minlength=len(problem.lane_is_quay))
        return Layout(
            np.array(blocks, np.int64).reshape(-1, 7),
            problem.lane_is_quay * problem.clearance,
            np.minimum(lane_cranes, problem.gangs),
            opens,
            closes,
            problem.turnaround,
            _MISS_FACTOR * float(self.calls.rate.max()),
            _PATIENCE_MINUTES if builder.situation.terminal.forecast else float("inf"),
        )

    def _undecided(self) -> Decision:
        """A ship that comes early may start early, unless an agreed time, a pin or a connection holds it."""
        builder, schedule, links = self._builder, self._schedule, self._builder.problem.links
        situation, ready = builder.situation, builder.problem.ships.ready
        now = -NEVER if situation.now is None else minute_up(situation.now)
        is_held = ready > np.maximum(builder.problem.ships.eta, now - builder.origin)
        earliest = np.where(is_held, ready + builder.origin, -NEVER)
        linked = schedule.placed[links.before]
        after = schedule.end[links.before] - builder.problem.modes.setup_after[schedule.mode[links.before]] + links.lag
        np.maximum.at(
            earliest, links.after[linked], np.minimum(after, schedule.start[links.after])[linked] + builder.origin
        )
        not_before = np.append(earliest, -NEVER)[self.ship]
        timed = {pin.call_id for pin in situation.pins if pin.start is not None}
        is_alongside = np.array([slot.status == "alongside" for slot in self.slots], bool)
        for row in np.flatnonzero(~self.is_free).tolist():
            slot = self.slots[row]
            if is_alongside[row] or slot.call.call_id in timed:
                not_before[row] = slot.start
            elif confirmed := situation.confirmed.get(slot.call.call_id):
                not_before[row] = min(slot.start, minute_up(confirmed))
        return Decision(np.where(is_alongside, self.calls.first_option[:-1], NOWHERE), self.calls.position, not_before)


def _own_option(slot: Slot, builder: ProblemBuilder) -> tuple[int, ...]:
    lane = builder.berth_arrays.lane[slot.berth]
    return lane, slot.low, slot.low, slot.high - slot.low, slot.end - slot.start, len(slot.cranes), 0, 0


def _merged_modes(problem: Problem, schedule: Schedule, wanted: Mask) -> tuple[Ints, Mask, Options]:
    """Each option's ship, whether it is the planned one, and the options.

    Modes that differ only in their stretch of one quay, or in which cranes they use, make one option.
    """
    ships, modes = problem.ships, problem.modes
    mode = np.flatnonzero(wanted[modes.ship])
    ship, lane = modes.ship[mode], problem.berth_lane[modes.berth[mode]]
    distance = abs(schedule.position - ships.preferred_position)[ship]
    minutes = modes.handling[mode] + np.ceil(modes.work[mode] * modes.slowdown[mode] * distance).astype(np.int64)
    charge = modes.charge[mode] + modes.period_charge[mode] * -(-minutes // problem.period)
    cranes = modes.crane_count[mode]
    kind = np.array([charge, np.where(cranes > 0, 0, minutes), modes.length[mode], cranes, lane, ship])
    order = np.lexsort((modes.lowest[mode], *kind))
    mode, kind = mode[order], kind[:, order]
    lowest, highest = modes.lowest[mode], modes.highest[mode]
    begins = np.ones(len(mode), bool)
    begins[1:] = (kind[:, 1:] != kind[:, :-1]).any(axis=0) | (lowest[1:] > highest[:-1] + 1)
    firsts, is_planned = np.flatnonzero(begins), mode == schedule.mode[ship[order]]
    # The planned mode speaks for its option, since cranes may differ in their rates.
    chosen = firsts.copy()
    chosen[np.cumsum(begins)[is_planned] - 1] = np.flatnonzero(is_planned)
    at = order[chosen]
    highest = np.maximum.reduceat(highest, firsts) if len(mode) else highest
    options = Options(
        lane[at], lowest[firsts], highest, modes.length[mode[chosen]], minutes[at], cranes[at], charge[at], minutes[at]
    )
    return ship[at], is_planned[chosen], options
