"""How long a call takes at a berth, and how many cranes it may have there. docs/rules.md is the specification."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

from planner.domain.call import Call, CallTerms
from planner.domain.fields import MAX_CRANES, MAX_HANDLING_HOURS
from planner.domain.minutes import whole_minutes
from planner.domain.terminal import Berth, Crane, Terminal

ASSUMED_HANDLING_HOURS = 24.0
_LEAST_WORKED_SHARE = 0.1
"""Of a forecast stay, at least this much is work, however long the set-up is."""


class Handling(NamedTuple):
    """A stay's timing, in minutes from its start. The ship leaves on the first tide from `minutes` on."""

    work_start: int
    work_end: int
    minutes: int


@dataclass(frozen=True, slots=True)
class Workload:
    """What decides a call's stay at one berth, before its cranes and position are chosen. One figure is set."""

    stay_hours: float | None = None
    """The whole stay, whatever the cranes."""
    stay_hours_by_cranes: Mapping[int, float] | None = None
    work_hours: float | None = None
    """The work at a berth without cranes, at the preferred position."""
    crane_moves: float | None = None
    """The moves to divide by the cranes' rate, scaled by the forecast."""
    is_assumed: bool = False
    """Nothing says how long the stay is."""


def rail_at(berth: Berth, terminal: Terminal) -> Sequence[Crane]:
    """The cranes of the berth's quay, from its low end; none off a quay."""
    return terminal.rails.get(berth.quay or "", ())


def workload_of(call: Call, berth: Berth, terminal: Terminal) -> Workload | None:
    """None at a berth that the call's `handling_hours`, or the default ones, leave out."""
    has_cranes, forecast = bool(rail_at(berth, terminal)), terminal.forecast
    has_rate = has_cranes or berth.moves_per_hour is not None
    terms: CallTerms = call if _gives_a_stay(call, has_rate) else terminal.defaults
    stated = terms.handling_hours
    if isinstance(stated, dict) and (stated := stated.get(berth.id)) is None:
        return None
    if forecast is not None:
        if call.handling_hours is None and call.hours_by_cranes is not None:
            corrected = {count: forecast.corrected_hours(call, hours) for count, hours in call.hours_by_cranes.items()}
            return Workload(stay_hours_by_cranes=corrected)
        if has_cranes and terms is call and stated is not None:
            return Workload(stay_hours=forecast.corrected_hours(call, stated))
        if (learned := forecast.stay_hours(call, None if has_cranes else berth.id)) is not None:
            return _learned_workload(learned, call, berth, terminal)
    if stated is not None:
        return Workload(stay_hours=stated)
    if terms.hours_by_cranes is not None:
        return Workload(stay_hours_by_cranes=terms.hours_by_cranes)
    if terms.moves is not None and has_cranes:
        return Workload(crane_moves=terms.moves)
    if terms.moves is not None and berth.moves_per_hour is not None:
        return Workload(work_hours=terms.moves / berth.moves_per_hour)
    return Workload(stay_hours=ASSUMED_HANDLING_HOURS, is_assumed=True)


def _gives_a_stay(call: Call, has_rate: bool) -> bool:
    return call.handling_hours is not None or call.hours_by_cranes is not None or (call.moves is not None and has_rate)


def _learned_workload(stay_hours: float, call: Call, berth: Berth, terminal: Terminal) -> Workload:
    """With cranes, the forecast stay is that of the ship's full set of average cranes."""
    if call.handling_hours is not None or call.moves is None:
        return Workload(stay_hours=stay_hours)
    work_hours = max(stay_hours - terminal.setup_minutes / 60, _LEAST_WORKED_SHARE * stay_hours)
    if not (rail := rail_at(berth, terminal)):
        return Workload(work_hours=work_hours)
    full_set = min(_most_cranes(call, berth, terminal), len(rail), terminal.gangs or MAX_CRANES)
    rate = fmean(crane.moves_per_hour for crane in rail) * math.pow(full_set, terminal.crane_interference)
    return Workload(crane_moves=work_hours * rate if call.moves else 0.0)


def _most_cranes(call: Call, berth: Berth, terminal: Terminal) -> int:
    """A ship of unknown length takes its whole berth."""
    by_length = math.floor((call.ship.length_m or berth.length_m or 0) / terminal.metres_per_crane + 1e-9)
    return call.max_cranes or max(by_length, call.min_cranes or 1)


def allowed_crane_counts(call: Call, berth: Berth, terminal: Terminal) -> list[int]:
    """Every number of cranes that the call may have at the berth, rising: [0] without cranes, [] if none will do."""
    if (workload := workload_of(call, berth, terminal)) is None:
        return []
    if not (rail := rail_at(berth, terminal)):
        return [0]
    available = range(call.min_cranes or 1, min(len(rail), terminal.gangs or MAX_CRANES) + 1)
    if (listed := workload.stay_hours_by_cranes) is not None:
        return [count for count in available if count in listed and count <= (call.max_cranes or MAX_CRANES)]
    return [count for count in available if count <= _most_cranes(call, berth, terminal)]


def crane_counts(call: Call, berth: Berth, terminal: Terminal) -> list[int]:
    """The allowed counts that are worth planning with. A stay that cranes do not shorten gets only the fewest."""
    counts, workload = allowed_crane_counts(call, berth, terminal), workload_of(call, berth, terminal)
    return counts[:1] if workload and workload.stay_hours is not None else counts


def crane_rate(cranes: Sequence[Crane], terminal: Terminal) -> float:
    """The moves an hour of these cranes on one ship."""
    return sum(crane.moves_per_hour for crane in cranes) * math.pow(len(cranes), terminal.crane_interference - 1)


def yard_distance_m(call: Call, berth: Berth, position_m: float | None) -> float:
    """How far the ship's low end is from its preferred position, to the centimetre; 0 off a quay or without one."""
    if call.preferred_position_m is None or berth.quay is None:
        return 0.0
    low_m = berth.start_m if call.ship.length_m is None else position_m
    return 0.0 if low_m is None else abs(round(low_m * 100) - round(call.preferred_position_m * 100)) / 100


def handling_of(
    call: Call, berth: Berth, terminal: Terminal, *, cranes: Sequence[str] = (), position_m: float | None = None
) -> Handling | None:
    """The stay with these cranes at this position, or None if the call's `handling_hours` leave the berth out.

    It does not ask whether the cranes are allowed, since a ship alongside has what it has. On a quay with cranes,
    no cranes stand for the most that the ship may have, at their mean rate.
    """
    if (workload := workload_of(call, berth, terminal)) is None:
        return None
    if workload.stay_hours is not None:
        return _whole_stay(workload.stay_hours, terminal)
    rail = rail_at(berth, terminal)
    given = [crane for crane in rail if crane.id in cranes]
    count = len(given) or max(allowed_crane_counts(call, berth, terminal), default=1)
    if (listed := workload.stay_hours_by_cranes) is not None:
        count = count or call.min_cranes or 1
        nearest = min(listed, key=lambda each: (abs(each - count), each))
        return _whole_stay(listed[nearest], terminal)
    work_hours = workload.work_hours or 0.0
    if workload.crane_moves is not None:
        mean_rate = fmean(crane.moves_per_hour for crane in given or rail)
        work_hours = workload.crane_moves / (mean_rate * math.pow(count, terminal.crane_interference))
    slowdown = 1 + terminal.yard_slowdown_per_100m * yard_distance_m(call, berth, position_m) / 100
    work = whole_minutes(min(work_hours * slowdown, MAX_HANDLING_HOURS))
    before = terminal.setup_minutes // 2
    return Handling(before, before + work, terminal.setup_minutes + work)


def _whole_stay(hours: float, terminal: Terminal) -> Handling:
    """The set-up lies inside a stated stay, and shrinks so that a minute of work remains."""
    minutes = whole_minutes(hours)
    setup = min(terminal.setup_minutes, minutes - 1)
    return Handling(setup // 2, minutes - (setup - setup // 2), minutes)
