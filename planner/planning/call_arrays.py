"""The expected calls as arrays: where each fits, and how long and how dear its stay is there."""

from collections.abc import Iterable, Sequence

import numpy as np

from planner.domain.call import Call
from planner.domain.cost import weight_per_hour
from planner.domain.minutes import minute_down, minute_up, whole_minutes
from planner.domain.promises import max_wait_minutes, promises_of
from planner.domain.situation import Situation
from planner.domain.tide import DEPTH_TOLERANCE_M, tide_needed_m
from planner.planning.berth_arrays import BerthArrays, centimetres
from planner.planning.precedence import Precedence
from planner.planning.tides import Windows
from planner.search.problem import NEVER, NOWHERE, Floats, Ints, Mask


class CallArrays:
    """Arrays are by ship, in the order of the expected calls, and then by berth. Minutes count from the Unix epoch."""

    def __init__(self, situation: Situation, berth_arrays: BerthArrays) -> None:
        terminal, calls = situation.terminal, situation.expected
        self.calls, self.berth_arrays = calls, berth_arrays
        self.index = {call.call_id: ship for ship, call in enumerate(calls)}
        self.precedence = Precedence(situation, self.index)
        self.workloads = berth_arrays.workloads.read(calls, terminal)
        self.tide_needed_m = [tide_needed_m(terminal, call.ship.draught_m) for call in calls]
        length_m = _column(call.ship.length_m for call in calls)
        self._read_times(situation)
        self._read_places(situation, length_m)
        self._read_costs(situation, length_m)

    def _read_times(self, situation: Situation) -> None:
        calls = self.calls
        self.eta = np.array([minute_up(call.eta) for call in calls], np.int64)
        self.arrival = self.eta if situation.now is None else np.maximum(self.eta, minute_up(situation.now))
        """The ETA, or now if that has passed."""
        self.ready = self.arrival.copy()
        """The arrival, or a later confirmed start."""
        self.deadline = np.array(
            [minute_down(call.latest_departure) if call.latest_departure else NEVER for call in calls], np.int64
        )
        longest_wait = max_wait_minutes(situation.terminal)
        self.wait_limit = np.full(len(calls), NEVER) if longest_wait is None else self.eta + longest_wait
        self.promises = promises_of(situation)
        """By call id, with those of the ships alongside."""
        self.promised, self.window_berth = np.full(len(calls), NEVER), np.full(len(calls), NOWHERE)
        for call_id, (start, window) in self.promises.items():
            if (ship := self.index.get(call_id)) is None:
                continue
            self.promised[ship] = start
            if window is None:
                self.ready[ship] = max(self.ready[ship], start)
            elif window.berth_id is not None:
                self.window_berth[ship] = self.berth_arrays.index[window.berth_id]

    def _read_places(self, situation: Situation, length_m: Floats) -> None:
        calls, berth_arrays = self.calls, self.berth_arrays
        draught_m = _column(call.ship.draught_m for call in calls)
        self.deep_enough: Mask = ~(draught_m > berth_arrays.max_draught_m + DEPTH_TOLERANCE_M)
        self.equipped = _equipped(calls, berth_arrays)
        self.length, self.lowest, self.highest = _positions(length_m, self.deep_enough, berth_arrays)
        self.fits: Mask = self.workloads.permitted & self.equipped & self.deep_enough & (self.lowest <= self.highest)
        """Whether the ship can lie at the berth. It may still find no cranes there."""
        self.has_preferred_position = np.zeros(len(calls), bool)
        self.preferred_position = np.zeros(len(calls), np.int64)
        for ship, call in enumerate(calls) if berth_arrays.runs else ():
            if call.preferred_position_m is not None:
                self.has_preferred_position[ship] = True
                self.preferred_position[ship] = centimetres(call.preferred_position_m)
        self.slowdown = self.has_preferred_position * (situation.terminal.yard_slowdown_per_100m / 100 / 100)

    def _read_costs(self, situation: Situation, length_m: Floats) -> None:
        """Weights are for a minute or a centimetre."""
        terminal, calls, berth_arrays = situation.terminal, self.calls, self.berth_arrays
        self.weight = np.array([weight_per_hour(call, terminal) for call in calls], float) / 60
        self.period = whole_minutes(terminal.tariff_period_hours)
        self.wait_weight, self.due_weight, self.distance_weight = np.zeros((3, len(calls)))
        self.due = np.full(len(calls), NEVER)
        self.charge, self.period_charge = np.zeros((2, *self.fits.shape))
        if terminal.objective != "cost":
            return
        moves = _column(terminal.defaults.moves if call.moves is None else call.moves for call in calls)
        self.charge = np.nan_to_num(moves) * berth_arrays.handling_tariff
        self.period_charge = np.nan_to_num(length_m) * berth_arrays.berthing_tariff
        for ship, call in enumerate(calls):
            if call.wait_cost_per_hour:
                self.wait_weight[ship] = call.wait_cost_per_hour / 60
            if call.due and call.late_cost_per_hour:
                self.due[ship], self.due_weight[ship] = minute_down(call.due), call.late_cost_per_hour / 60
            if call.distance_cost_per_m and self.has_preferred_position[ship]:
                self.distance_weight[ship] = call.distance_cost_per_m / 100

    def windows(self, ship: int) -> Windows | None:
        """The ship's tide windows, or None if it needs no tide."""
        needed_m = self.tide_needed_m[ship]
        return None if needed_m is None else self.berth_arrays.tides.windows(needed_m)

    def next_passage(self, ship: int, minute: int) -> int:
        """The first minute from this one on at which the ship may use the channel, or NEVER."""
        windows = self.windows(ship)
        return minute if windows is None else windows.next_passage(minute)

    def passage_range(self) -> tuple[Ints, Ints]:
        """For each ship, the first minute at which it can come in and the last at which it can leave."""
        first, last = self.ready.copy(), np.full(len(self.calls), NEVER)
        for ship, needed_m in enumerate(self.tide_needed_m):
            if needed_m is not None:
                windows = self.berth_arrays.tides.windows(needed_m)
                first[ship], last[ship] = windows.next_passage(int(first[ship])), windows.last_passage
        return first, last


def _column(values: Iterable[float | None]) -> Floats:
    """One row a ship, with NaN for what is unknown."""
    return np.array(list(values), float)[:, None]


def _equipped(calls: Sequence[Call], berth_arrays: BerthArrays) -> Mask:
    kinds: dict[tuple[str, ...], int] = {(): 0}
    kind_of_ship = [kinds.setdefault(call.equipment or (), len(kinds)) for call in calls]
    offered = [[all(item in berth.equipment for item in kind) for berth in berth_arrays.berths] for kind in kinds]
    return np.array(offered)[kind_of_ship]


def _positions(length_m: Floats, deep_enough: Mask, berth_arrays: BerthArrays) -> tuple[Ints, Ints, Ints]:
    """Each ship's length, and the positions at which its midpoint is at the berth and all of it is afloat."""
    length, lowest = np.ones(deep_enough.shape, np.int64), np.zeros(deep_enough.shape, np.int64)
    highest = -(length_m > berth_arrays.length_m).astype(np.int64)
    unknown = np.isnan(length_m)
    length_cm = np.maximum(1, np.ceil(np.nan_to_num(length_m) * 100 - 1e-6)).astype(np.int64)
    for run in berth_arrays.runs:
        starts, ends = np.array([berth_arrays.stretch[berth] for berth in run], np.int64).T
        shallow = ~deep_enough[:, run]
        water_from = np.maximum.accumulate(np.where(shallow, ends, starts[0]), axis=1)
        water_to = np.minimum.accumulate(np.where(shallow, starts, ends[-1])[:, ::-1], axis=1)[:, ::-1]
        length[:, run] = np.where(unknown, np.maximum(1, ends - starts), length_cm)
        lowest[:, run] = np.where(unknown, starts, np.maximum(water_from, starts - length_cm // 2))
        highest[:, run] = np.where(unknown, starts, np.minimum(water_to - length_cm, ends - length_cm // 2 - 1))
    return length, lowest, highest
