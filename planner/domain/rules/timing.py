"""The check's own reading of how long a stay takes and how many cranes a ship may have."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from planner.domain.call import Call, CallTerms
from planner.domain.fields import MAX_HANDLING_HOURS
from planner.domain.terminal import Berth, Crane, Terminal

_HOURS_IF_UNKNOWN = 24


class Timing(NamedTuple):
    """The minutes of set-up before the work, of the work, and of set-up after it."""

    before: int
    work: int
    after: int

    @property
    def stay(self) -> int:
        return self.before + self.work + self.after


def rail_of(berth: Berth, terminal: Terminal) -> list[Crane]:
    return [crane for crane in terminal.cranes if crane.quay == berth.quay]


def allows(call: Call, berth: Berth, terminal: Terminal) -> bool:
    """Whether the `handling_hours` that apply leave the berth in."""
    hours = _deciding_terms(call, berth, terminal).handling_hours
    return not isinstance(hours, dict) or berth.id in hours


def crane_counts(call: Call, berth: Berth, terminal: Terminal) -> list[int]:
    """The numbers of cranes that the ship can work with, however many the quay has."""
    fewest = call.min_cranes or 1
    if listed := _hours_by_cranes(call, berth, terminal):
        return sorted(count for count in listed if fewest <= count <= (call.max_cranes or count))
    return list(range(fewest, _max_cranes(call, berth, terminal) + 1))


def off_preferred_m(call: Call, berth: Berth, position_m: float | None) -> float:
    if call.ship.length_m is None or berth.quay is None:
        position_m = berth.start_m
    if position_m is None or call.preferred_position_m is None:
        return 0.0
    actual_cm, preferred_cm = (round(100 * metres) for metres in (position_m, call.preferred_position_m))
    return abs(actual_cm - preferred_cm) / 100


def timing_of(
    call: Call, berth: Berth, terminal: Terminal, crane_ids: Sequence[str], position_m: float | None
) -> Timing | None:
    """None at a berth that is not allowed, or where the stay depends on cranes and these cannot give one."""
    if not allows(call, berth, terminal):
        return None
    rail, forecast, setup = rail_of(berth, terminal), terminal.forecast, terminal.setup_minutes
    cranes = [crane for crane in rail if crane.id in crane_ids]
    terms = _deciding_terms(call, berth, terminal)
    if listed := _hours_by_cranes(call, berth, terminal):
        count = len(cranes) if rail else min(sorted(listed), key=lambda each: abs(each - (call.min_cranes or 1)))
        return _within(listed[count], setup) if count in listed else None
    stated = terms.handling_hours[berth.id] if isinstance(terms.handling_hours, dict) else terms.handling_hours
    if forecast and rail and stated and terms is call:
        return _within(forecast.corrected_hours(call, stated), setup)
    learned = forecast.stay_hours(call, None if rail else berth.id) if forecast else None
    rate = _rate([crane.moves_per_hour for crane in cranes], terminal) if rail else berth.moves_per_hour
    if learned is None:
        if stated or terms.moves is None or rate is None:
            return _within(stated or _HOURS_IF_UNKNOWN, setup)
        work_hours = terms.moves / rate if rate else None
    elif call.handling_hours is None and call.moves is not None:
        work_hours = _learned_work_hours(learned, rate, call, berth, terminal)
    else:
        return _within(learned, setup)
    if work_hours is None:
        return None
    work_hours += work_hours * terminal.yard_slowdown_per_100m * off_preferred_m(call, berth, position_m) / 100
    return Timing(setup // 2, minutes_up(min(work_hours, MAX_HANDLING_HOURS)), setup - setup // 2)


def minutes_up(hours: float) -> int:
    return max(math.ceil(60 * hours - 1e-6), 1)


def _deciding_terms(call: Call, berth: Berth, terminal: Terminal) -> CallTerms:
    if call.handling_hours or call.hours_by_cranes:
        return call
    moves_count = call.moves is not None and (berth.moves_per_hour or rail_of(berth, terminal))
    return call if moves_count else terminal.defaults


def _hours_by_cranes(call: Call, berth: Berth, terminal: Terminal) -> dict[int, float] | None:
    """The table that decides the stay, if one does. A forecast corrects a call's own, and outranks a default one."""
    terms, forecast = _deciding_terms(call, berth, terminal), terminal.forecast
    if terms.handling_hours or not terms.hours_by_cranes:
        return None
    if forecast is None:
        return terms.hours_by_cranes
    if terms is call:
        return {count: forecast.corrected_hours(call, hours) for count, hours in terms.hours_by_cranes.items()}
    return terms.hours_by_cranes if forecast.stay_hours(call) is None else None


def _max_cranes(call: Call, berth: Berth, terminal: Terminal) -> int:
    if call.max_cranes is not None:
        return call.max_cranes
    length_m = call.ship.length_m or berth.length_m or 0
    return max(call.min_cranes or 1, int((length_m + 1e-7) / terminal.metres_per_crane))


def _rate(rates: Sequence[float], terminal: Terminal) -> float:
    return sum(rates) * math.pow(len(rates), terminal.crane_interference - 1) if rates else 0.0


def _learned_work_hours(
    stay_hours: float, rate: float | None, call: Call, berth: Berth, terminal: Terminal
) -> float | None:
    work_hours, rail = max(stay_hours / 10, stay_hours - terminal.setup_minutes / 60), rail_of(berth, terminal)
    if not rail:
        return work_hours
    if not rate:
        return None
    most = min(_max_cranes(call, berth, terminal), len(rail), terminal.gangs or len(rail))
    average = sum(crane.moves_per_hour for crane in rail) / len(rail)
    return work_hours * _rate([average] * most, terminal) / rate if call.moves else 0.0


def _within(stay_hours: float, setup_minutes: int) -> Timing:
    stay = minutes_up(stay_hours)
    work = max(1, stay - setup_minutes)
    before = (stay - work) // 2
    return Timing(before, work, stay - work - before)
