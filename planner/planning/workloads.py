"""What decides each call's stay at each berth, as arrays. `domain/handling.py` has the rules for one call."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.domain.call import Call, CallTerms
from planner.domain.fields import MAX_CRANES
from planner.domain.handling import ASSUMED_HANDLING_HOURS, crane_counts, rail_at, workload_of
from planner.domain.terminal import Berth, Terminal
from planner.search.problem import Floats, Mask


class Workloads(NamedTuple):
    """Arrays by ship and then by berth."""

    stay_hours: Floats
    """The whole stay, with a last axis for the number of cranes, from 0.

    NaN where `work` decides the stay, and infinite where the berth or that number of cranes is not allowed.
    """
    work: Floats
    """Hours at a berth without cranes, and moves at one with cranes. NaN where the whole stay is stated."""
    permitted: Mask
    """Whether the call's `handling_hours` leave the berth in."""
    assumed: Mask
    """Whether nothing says how long the stay is."""


class WorkloadReader:
    """Reads the calls of one terminal. It holds no reference to the terminal, which would keep that alive."""

    def __init__(self, terminal: Terminal) -> None:
        self._berth_ids = [berth.id for berth in terminal.berths]
        self._moves_per_hour = np.array([berth.moves_per_hour or np.nan for berth in terminal.berths])
        self._most_cranes = min(max(map(len, terminal.rails.values()), default=0), terminal.gangs or MAX_CRANES)
        self._last_read: dict[str, tuple[Call, Workloads]] = {}

    def read(self, calls: Sequence[Call], terminal: Terminal) -> Workloads:
        """Plain hours and moves are read as whole columns. Cranes and forecasts need a look at each call."""
        by_cranes = any(terms.hours_by_cranes for terms in (terminal.defaults, *calls))
        if not calls or not (terminal.cranes or terminal.forecast or by_cranes):
            return self._plain(calls, terminal)
        # An event changes one call, and the state hands over the others as the same objects.
        known, read = self._last_read, {}
        for call in calls:
            last = known.get(call.call_id)
            read[call.call_id] = last if last and last[0] is call else (call, self._one_call(call, terminal))
        self._last_read = read
        return Workloads(*map(np.array, zip(*(read[call.call_id][1] for call in calls), strict=True)))

    def _plain(self, calls: Sequence[Call], terminal: Terminal) -> Workloads:
        stay_hours, work_hours = self._stated(calls)
        if (unknown := np.isnan(stay_hours) & np.isnan(work_hours)).any():
            default_stay, default_work = self._stated([terminal.defaults])
            stay_hours = np.where(unknown, default_stay, stay_hours)
            work_hours = np.where(unknown, default_work, work_hours)
            unknown = np.isnan(stay_hours) & np.isnan(work_hours)
            stay_hours[unknown] = ASSUMED_HANDLING_HOURS
        return Workloads(stay_hours[:, :, None], work_hours, stay_hours != np.inf, unknown)

    def _stated(self, terms: Sequence[CallTerms]) -> tuple[Floats, Floats]:
        """The hours of the whole stay and those of the work. At most one of the two is not NaN."""
        moves = np.array([term.moves if term.handling_hours is None else None for term in terms], float)
        work_hours = moves[:, None] / self._moves_per_hour
        stay_hours = np.full(work_hours.shape, np.nan)
        for row, term in enumerate(terms):
            if isinstance(term.handling_hours, dict):
                stay_hours[row] = [term.handling_hours.get(berth_id, np.inf) for berth_id in self._berth_ids]
            elif term.handling_hours is not None:
                stay_hours[row] = term.handling_hours
        return stay_hours, work_hours

    def _one_call(self, call: Call, terminal: Terminal) -> Workloads:
        """One row of each array. The berths of a quay with cranes are alike, unless hours or lengths part them."""
        by_berth = any(isinstance(terms.handling_hours, dict) for terms in (call, terminal.defaults))
        by_quay: dict[str | None, _Entry] = {}
        entries = []
        for berth in terminal.berths:
            entry = by_quay.get(berth.quay) or self._entry(call, berth, terminal)
            if berth.quay in terminal.rails and call.ship.length_m and not by_berth:
                by_quay[berth.quay] = entry
            entries.append(entry)
        return Workloads(*map(np.array, zip(*entries, strict=True)))

    def _entry(self, call: Call, berth: Berth, terminal: Terminal) -> "_Entry":
        stay_hours = [np.inf] * (self._most_cranes + 1)
        if (workload := workload_of(call, berth, terminal)) is None:
            return _Entry(stay_hours, np.nan, permitted=False, assumed=False)
        for count in crane_counts(call, berth, terminal) if rail_at(berth, terminal) else [0]:
            if (listed := workload.stay_hours_by_cranes) is not None:
                wanted = count or call.min_cranes or 1
                stay_hours[count] = listed[min(sorted(listed), key=lambda each: abs(each - wanted))]
            else:
                stay_hours[count] = workload.stay_hours or np.nan
        work = workload.work_hours if workload.crane_moves is None else workload.crane_moves
        return _Entry(stay_hours, np.nan if work is None else work, permitted=True, assumed=workload.is_assumed)


class _Entry(NamedTuple):
    """One call's `Workloads` at one berth."""

    stay_hours: list[float]
    work: float
    permitted: bool
    assumed: bool
