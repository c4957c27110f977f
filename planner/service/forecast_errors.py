"""A terminal's running forecast error, from its published plans and from what then happened."""

from collections import deque
from datetime import timedelta
from statistics import fmean

from planner.domain.handling import handling_of
from planner.domain.plan import Berthing, Plan
from planner.domain.reported.call_state import CallState
from planner.domain.reported.clock import HOUR, micros
from planner.domain.state import TerminalState

ERROR_KINDS = ("stay", "eta", "start")
RECENT_CALLS = 100
_LEAD = timedelta(hours=24)


class ForecastErrors:
    """Over the latest calls that this process saw through. It is kept in memory only."""

    def __init__(self) -> None:
        self._errors_hours = {kind: deque[float](maxlen=RECENT_CALLS) for kind in ERROR_KINDS}
        self._inside = deque[bool](maxlen=RECENT_CALLS)
        self._told: dict[str, Berthing] = {}
        self._alongside: set[str] = set()

    @property
    def mean_error_hours(self) -> dict[str, float]:
        """For stays, and for ETAs and starts as they stood a day ahead. A kind with no call yet is left out."""
        return {kind: fmean(errors) for kind, errors in self._errors_hours.items() if errors}

    @property
    def inside_range_ratio(self) -> float | None:
        return fmean(self._inside) if self._inside else None

    def note(self, plan: Plan, state: TerminalState) -> None:
        """Takes in a plan that has just been made from this state."""
        to_come = {each.call_id: each for each in plan.berthings if each.status != "alongside"}
        alongside = {each.call_id for each in plan.berthings} - to_come.keys()
        for call_id in self._told.keys() - to_come.keys():
            told = self._told.pop(call_id)
            if (call := state.calls.by_id.get(call_id)) and call.moorings:
                self._note_start(told, call)
        for call_id in self._alongside - alongside:
            if (call := state.calls.by_id.get(call_id)) and len(call.moorings) == 1:
                self._note_stay(call, state)
        self._alongside = alongside
        for call_id, berthing in to_come.items():
            if berthing.recommended_arrival and berthing.eta and plan.planned_at:
                is_far = berthing.eta - plan.planned_at >= _LEAD
                if is_far or call_id not in self._told:
                    self._told[call_id] = berthing

    def _note_start(self, told: Berthing, call: CallState) -> None:
        start = call.moorings[0].at
        self._errors_hours["start"].append(abs(start - micros(told.start)) / HOUR)
        arrival = call.arrival.at if call.arrival else start
        self._errors_hours["eta"].append(abs(arrival - micros(told.eta or told.start)) / HOUR)
        if told.start_range:
            self._inside.append(micros(told.start_range[0]) <= start <= micros(told.start_range[1]))

    def _note_stay(self, call: CallState, state: TerminalState) -> None:
        """Only a reported release tells how long a stay was."""
        stay, terminal, departure = call.stay, state.terminal, state.berths.departure(call)
        if departure is None or departure.successor or not (berth := terminal.berth_by_id.get(stay.berth_id)):
            return
        if handling := handling_of(stay.call, berth, terminal, cranes=stay.cranes, position_m=stay.position_m):
            self._errors_hours["stay"].append(abs((departure.at - call.moorings[0].at) / HOUR - handling.minutes / 60))
