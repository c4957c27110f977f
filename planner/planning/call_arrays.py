"""The expected calls as arrays: where each fits, and how long and how dear its stay is there."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from planner.domain.call import Call, CallTerms
from planner.domain.cost import ASSUMED_HANDLING_HOURS, weight_per_hour
from planner.domain.fields import MAX_HANDLING_HOURS
from planner.domain.minutes import minute_down, minute_up, whole_minutes
from planner.domain.situation import Situation
from planner.domain.tide import DEPTH_TOLERANCE_M, tide_needed_m
from planner.planning.berth_arrays import BerthArrays
from planner.planning.tides import Windows
from planner.search.problem import NEVER, Floats, Ints

Flags = NDArray[np.bool_]


class CallArrays:
    """Arrays are by ship, in the order of the expected calls, and then by berth. Minutes count from the Unix epoch."""

    def __init__(self, situation: Situation, front: BerthArrays) -> None:
        terminal, calls = situation.terminal, situation.expected
        self.calls, self.front = calls, front
        self.index = {call.call_id: ship for ship, call in enumerate(calls)}
        self.eta = np.array([minute_up(call.eta) for call in calls], np.int64)
        self.ready = self.eta if situation.now is None else np.maximum(self.eta, minute_up(situation.now))
        self.deadline = np.array(
            [minute_down(call.latest_departure) if call.latest_departure else NEVER for call in calls], np.int64
        )
        self.weight = np.array([weight_per_hour(call, terminal) for call in calls], float) / 60
        self.period = whole_minutes(terminal.tariff_period_hours)
        self.tide_needed_m = [tide_needed_m(terminal, call.ship.draught_m) for call in calls]

        length_m = _column(call.ship.length_m for call in calls)
        draught_m = _column(call.ship.draught_m for call in calls)
        self.deep_enough: Flags = ~(draught_m > front.max_draught_m + DEPTH_TOLERANCE_M)
        self.equipped = _equipped(calls, front)
        self.length, self.lowest, self.highest = _positions(length_m, self.deep_enough, front)

        hours = _handling_hours(calls, front)
        if np.isnan(hours).any():
            hours = np.where(np.isnan(hours), _handling_hours([terminal.defaults], front), hours)
        self.handling_assumed: Flags = np.isnan(hours)
        self.permitted: Flags = hours != np.inf
        self.fits: Flags = self.permitted & self.equipped & self.deep_enough & (self.lowest <= self.highest)
        hours[self.handling_assumed] = ASSUMED_HANDLING_HOURS
        self.handling: Ints = np.where(self.fits, np.maximum(1, np.ceil(hours * 60 - 1e-6)), -1).astype(np.int64)

        self.charge, self.period_charge = np.zeros(hours.shape), np.zeros(hours.shape)
        if terminal.objective == "cost":
            moves = _column(terminal.defaults.moves if call.moves is None else call.moves for call in calls)
            self.charge = np.nan_to_num(moves) * front.handling_tariff
            self.period_charge = np.nan_to_num(length_m) * front.berthing_tariff

    def windows(self, ship: int) -> Windows | None:
        needed_m = self.tide_needed_m[ship]
        return None if needed_m is None else self.front.tides.windows(needed_m)

    def next_passage(self, ship: int, minute: int) -> int:
        windows = self.windows(ship)
        return minute if windows is None else windows.next_passage(minute)

    def passage_range(self) -> tuple[Ints, Ints]:
        """For each ship, the first minute at which it can come in and the last at which it can leave."""
        first, last = self.ready.copy(), np.full(len(self.calls), NEVER)
        for ship in range(len(self.calls)):
            if (windows := self.windows(ship)) is not None:
                first[ship], last[ship] = windows.next_passage(int(first[ship])), windows.last_passage
        return first, last


def _column(values: Iterable[float | None]) -> Floats:
    """One row a ship, with NaN for what is unknown."""
    return np.array(list(values), float)[:, None]


def _handling_hours(terms: Sequence[CallTerms], front: BerthArrays) -> Floats:
    """NaN where the terms do not say, and infinite at a berth that they leave out."""
    hours: Floats = np.minimum(_column(term.moves for term in terms) / front.moves_per_hour, MAX_HANDLING_HOURS)
    for row, term in enumerate(terms):
        if isinstance(term.handling_hours, dict):
            hours[row] = [term.handling_hours.get(berth_id, np.inf) for berth_id in front.index]
        elif term.handling_hours is not None:
            hours[row] = term.handling_hours
    return hours


def _equipped(calls: Sequence[Call], front: BerthArrays) -> Flags:
    kinds: dict[tuple[str, ...], int] = {(): 0}
    kind_of_ship = [kinds.setdefault(call.equipment or (), len(kinds)) for call in calls]
    table = np.array([[all(item in berth.equipment for item in kind) for berth in front.berths] for kind in kinds])
    return table[kind_of_ship]


def _positions(length_m: Floats, deep_enough: Flags, front: BerthArrays) -> tuple[Ints, Ints, Ints]:
    """Each ship's length, and the positions at which its midpoint is at the berth and all of it is afloat."""
    length, lowest = np.ones(deep_enough.shape, np.int64), np.zeros(deep_enough.shape, np.int64)
    highest = -(length_m > front.length_m).astype(np.int64)
    unknown = np.isnan(length_m)
    length_cm = np.maximum(1, np.ceil(np.nan_to_num(length_m) * 100 - 1e-6)).astype(np.int64)
    for run in front.runs:
        starts, ends = np.array([front.stretch[berth] for berth in run], np.int64).T
        shallow = ~deep_enough[:, run]
        water_from = np.maximum.accumulate(np.where(shallow, ends, starts[0]), axis=1)
        water_to = np.minimum.accumulate(np.where(shallow, starts, ends[-1])[:, ::-1], axis=1)[:, ::-1]
        length[:, run] = np.where(unknown, np.maximum(1, ends - starts), length_cm)
        lowest[:, run] = np.where(unknown, starts, np.maximum(water_from, starts - length_cm // 2))
        highest[:, run] = np.where(unknown, starts, np.minimum(water_to - length_cm, ends - length_cm // 2 - 1))
    return length, lowest, highest
