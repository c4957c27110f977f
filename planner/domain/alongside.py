"""Stays that have begun. A fact stands even when it breaks a rule, and a warning says which."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

from planner.domain.handling import workload_of
from planner.domain.minutes import minute_up
from planner.domain.positions import Neighbours, overlap_m, stretch_of
from planner.domain.situation import Closure, Stay
from planner.domain.terminal import Berth, Terminal
from planner.domain.tide import next_passage
from planner.domain.wording import local_time, named

_SLACK_M = 1e-6


def stay_warnings(terminal: Terminal, stays: Sequence[Stay], closures: Sequence[Closure]) -> Iterator[str]:
    earlier, crane_users = Neighbours(terminal), dict[str, Stay]()
    for stay in stays:
        berth = terminal.berth_by_id[stay.berth_id]
        if stay.due_end is not None:
            due = local_time(stay.due_end, terminal.zone)
            yield f"{named(stay.call)} was due to leave berth {berth.id} at {due} and is not released."
        touched = _berths_touched(terminal, stay, berth)
        too_near = earlier.near(stay, stretch_of(stay, berth))
        faults = [
            *_misfits(terminal, stay, berth, touched),
            *_closures_under(stay, touched, closures),
            *(f"it is not clear of {named(other.call)}" for other, _ in islice(too_near, 1)),
            *_crane_faults(terminal, stay, berth, crane_users),
        ]
        earlier.add(stay)
        crane_users |= dict.fromkeys(stay.cranes if stay.cranes_reported else (), stay)
        for fault in faults:
            yield f"{named(stay.call)} lies at berth {berth.id}, although {fault}."


def _berths_touched(terminal: Terminal, stay: Stay, berth: Berth) -> list[Berth]:
    if berth.quay is None:
        return [berth]
    hull = stretch_of(stay, berth)
    return [other for other in terminal.quays[berth.quay] if other is berth or overlap_m(hull, other.stretch_m)]


def _misfits(terminal: Terminal, stay: Stay, berth: Berth, touched: list[Berth]) -> Iterator[str]:
    call, ship = stay.call, stay.call.ship
    if berth.quay is None and ship.length_m and berth.length_m and ship.length_m > berth.length_m:
        yield f"it is {ship.length_m:g} m long and the berth has {berth.length_m:g} m"
    if berth.quay is not None and ship.length_m:
        hull = stretch_of(stay, berth)
        if sum(overlap_m(hull, other.stretch_m) for other in touched) < ship.length_m - _SLACK_M:
            yield "it reaches beyond the quay"
        elif not berth.stretch_m[0] <= sum(hull) / 2 <= berth.stretch_m[1]:
            yield f"its position, {hull[0]:g} m, is at another berth"
    if ship.draught_m:
        needed_m = max(ship.draught_m + terminal.under_keel_m, ship.draught_m / terminal.max_draught_ratio)
        for other in touched:
            if other.depth_m and needed_m > other.depth_m + _SLACK_M:
                yield f"it needs a depth of {round(needed_m, 2):g} m and berth {other.id} has {other.depth_m:g} m"
        if terminal.channel_depth_m and next_passage(terminal, ship.draught_m, minute_up(stay.end)) is None:
            yield "no tide in the table lets it out"
    if missing := sorted(set(call.equipment or ()) - set(berth.equipment)):
        yield f"the berth has no {', '.join(missing)}"
    if workload_of(call, berth, terminal) is None:
        yield "its handling_hours leave that berth out"
    for other in touched:
        if stay.start < (other.available_from or stay.start) or stay.end > (other.available_until or stay.end):
            yield f"berth {other.id} is not available for all of its stay"


def _closures_under(stay: Stay, touched: list[Berth], closures: Sequence[Closure]) -> Iterator[str]:
    berth_ids = {berth.id for berth in touched}
    for closure in closures:
        if closure.berth_id in berth_ids and closure.start < stay.end and stay.start < (closure.end or stay.end):
            yield f"closure {closure.closure_id} closes berth {closure.berth_id} during its stay"


def _crane_faults(terminal: Terminal, stay: Stay, berth: Berth, users: Mapping[str, Stay]) -> Iterator[str]:
    for crane_id in stay.cranes if stay.cranes_reported else ():
        if (other := users.get(crane_id)) and stay.start < (other.work_end or other.end):
            yield f"its crane {crane_id} is still at work on {named(other.call)}"
        reach_m = terminal.reach_m(terminal.crane_by_id[crane_id])
        if stay.position_reported and not overlap_m(stretch_of(stay, berth), reach_m):
            yield f"its crane {crane_id} does not reach it"
