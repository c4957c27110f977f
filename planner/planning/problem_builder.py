"""Turns a situation into the search's arrays, and a schedule back into stays."""

from collections.abc import Set
from itertools import compress

import numpy as np

from planner.domain.minutes import minute_up
from planner.domain.plan import Plan, Status
from planner.domain.situation import Situation
from planner.planning.alongside import settle_facts, vacated_places
from planner.planning.berth_arrays import berth_arrays_of, centimetres
from planner.planning.call_arrays import CallArrays
from planner.planning.freeze import settle_frozen
from planner.planning.occupancy import Occupancy, Slot
from planner.planning.pins import Pins
from planner.search.problem import NEVER, NOWHERE, Ints, Problem, Schedule


class ProblemBuilder:
    """Facts, pins and frozen berthings are settled in that order. The other calls that can go somewhere are free."""

    def __init__(self, situation: Situation, previous: Plan | None, crowded_out: Set[str] = frozenset()) -> None:
        self.situation = situation
        self.published = {berthing.call_id: berthing for berthing in previous.berthings} if previous else {}
        self.front = berth_arrays_of(situation.terminal)
        call_arrays = self.call_arrays = CallArrays(situation, self.front)
        self.occupancy = Occupancy(situation, call_arrays)
        self.vacated = vacated_places(situation, previous)
        settle_facts(situation, self.published, self.vacated, self.occupancy)
        self.pins = Pins(situation, self.published, self.occupancy, crowded_out)
        self.frozen = settle_frozen(situation, self.published, self.occupancy, self.pins)

        self._handling = self.occupancy.possible_handling()
        is_free = self._handling.max(axis=1) > 0
        is_free[[call_arrays.index[call_id] for call_id in self.occupancy.settled if call_id in call_arrays.index]] = (
            False
        )
        self.free = np.flatnonzero(is_free)
        """The fleet's index of each of the problem's ships."""
        self.free_ids = [call_arrays.calls[ship].call_id for ship in self.free.tolist()]
        self._origin = int(call_arrays.ready[self.free].min()) if self.free_ids else 0
        self.draft = self._draft()
        self.problem = self._problem()
        self._pinned = {
            call_id: int(self.free.searchsorted(request.ship))
            for call_id, request in self.pins.untimed.items()
            if call_id not in self.occupancy.settled
        }
        self._restrict_to_pins()

    def slots(self, schedule: Schedule) -> list[Slot]:
        """Every stay of the plan, by start."""
        lengths = self.problem.length[np.arange(len(self.free)), schedule.berth]
        columns = (
            self.free, schedule.berth, schedule.position, schedule.position + lengths,
            schedule.start + self._origin, schedule.end + self._origin,
        )  # fmt: skip
        slots = list(self.occupancy.settled.values())
        for ship, berth, low, high, start, end in zip(*(column.tolist() for column in columns), strict=True):
            if berth != NOWHERE:
                call = self.call_arrays.calls[ship]
                status: Status = "pinned" if call.call_id in self.pins.untimed else "planned"
                slots.append(Slot(call, berth, low, high, start, end, status))
        return sorted(slots, key=lambda slot: (slot.start, slot.berth, slot.low, slot.call.call_id))

    def placed_ids(self, schedule: Schedule) -> set[str]:
        return {*self.occupancy.settled, *compress(self.free_ids, (schedule.berth != NOWHERE).tolist())}

    def crowded_out(self, schedule: Schedule) -> set[str]:
        """The pinned calls that the schedule leaves out."""
        return {call_id for call_id, ship in self._pinned.items() if schedule.berth[ship] == NOWHERE}

    def _draft(self) -> Schedule:
        """The free ships as they were published."""
        rows = []
        for call_id in self.free_ids:
            berthing = self.published.get(call_id)
            berth = self.front.index.get(berthing.berth_id) if berthing else None
            if berthing is None or berth is None:
                rows.append((NOWHERE, 0, 0, 0))
                continue
            position = self.front.stretch[berth][0]
            if self.front.on_quay[berth] and berthing.position_m is not None:
                position = centimetres(berthing.position_m)
            start, end = minute_up(berthing.start) - self._origin, minute_up(berthing.end) - self._origin
            rows.append((berth, position, start, end))
        return Schedule(*np.array(rows, np.int64).reshape(-1, 4).T.copy())

    def _problem(self) -> Problem:
        call_arrays, front, free, origin = self.call_arrays, self.front, self.free, self._origin
        first_block, block_start, block_end, block_low, block_high = self._blocks()
        tide_class, first_window, window_open, window_close = self._tides()
        return Problem(
            eta=call_arrays.eta[free] - origin,
            ready=call_arrays.ready[free] - origin,
            deadline=np.where(call_arrays.deadline[free] == NEVER, NEVER, call_arrays.deadline[free] - origin),
            weight=call_arrays.weight[free],
            tide_class=tide_class,
            home_berth=self.draft.berth.copy(),
            home_position=self.draft.position.copy(),
            handling=self._handling[free],
            charge=call_arrays.charge[free],
            period_charge=call_arrays.period_charge[free],
            length=call_arrays.length[free],
            lowest=call_arrays.lowest[free],
            highest=call_arrays.highest[free],
            lane=np.array(front.lane, np.int64),
            lane_is_quay=front.lane_is_quay,
            first_block=first_block,
            block_start=block_start,
            block_end=block_end,
            block_low=block_low,
            block_high=block_high,
            first_window=first_window,
            window_open=window_open,
            window_close=window_close,
            turnaround=front.turnaround,
            clearance=front.clearance,
            period=call_arrays.period,
            change_minutes=60.0 * self.situation.terminal.change_penalty_hours,
        )

    def _blocks(self) -> tuple[Ints, ...]:
        origin = self._origin
        lanes = [sorted(block[:4] for block in lane if block.end > origin) for lane in self.occupancy.blocks]
        start, end, low, high = np.array([block for lane in lanes for block in lane], np.int64).reshape(-1, 4).T.copy()
        first = np.cumsum([0, *map(len, lanes)], dtype=np.int64)
        return first, np.maximum(start - origin, 0), np.where(end == NEVER, NEVER, end - origin), low, high

    def _tides(self) -> tuple[Ints, ...]:
        classes: dict[float, int] = {}
        needs = (self.call_arrays.tide_needed_m[ship] for ship in self.free.tolist())
        tide_class = [-1 if needed_m is None else classes.setdefault(needed_m, len(classes)) for needed_m in needs]
        windows = [self.front.tides.windows(needed_m).since(self._origin) for needed_m in classes]
        none = np.zeros(0, np.int64)
        return (
            np.array(tide_class, np.int64),
            np.cumsum([0, *(len(each.opens) for each in windows)], dtype=np.int64),
            np.concatenate([none, *(each.opens for each in windows)]),
            np.concatenate([none, *(each.closes for each in windows)]),
        )

    def _restrict_to_pins(self) -> None:
        problem = self.problem
        for call_id, ship in self._pinned.items():
            request = self.pins.untimed[call_id]
            problem.handling[ship, np.arange(len(problem.lane)) != request.berth] = -1
            if not request.may_shift:
                problem.lowest[ship, request.berth] = problem.highest[ship, request.berth] = request.position
            if self.draft.berth[ship] != request.berth:
                self.draft.berth[ship] = NOWHERE
