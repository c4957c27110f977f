"""When a ship alongside will leave: by its estimate or its handling, then breakdowns, the tide and any overstay."""

import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from planner.domain.forecast import overstay_minutes
from planner.domain.handling import ASSUMED_HANDLING_HOURS, Handling, crane_rate, handling_of, rail_at
from planner.domain.minutes import minute_down, minute_up, moment_of, whole_minutes
from planner.domain.situation import Closure, Stay
from planner.domain.terminal import Berth, Terminal
from planner.domain.tide import next_passage
from planner.domain.wording import duration, local_time

ASSUMED_REPAIR_MINUTES = 24 * 60
"""How long work stands still when all of a ship's cranes are out of service and no end is given."""


class _Outage(NamedTuple):
    """A crane's closure, in minutes."""

    start: int
    end: float
    crane_id: str


class _Work(NamedTuple):
    """A stay's work as it would go with no breakdown, in minutes."""

    start: int
    end: int
    minutes_after: int
    """From the end of the work until the ship is ready to leave."""


def in_rail_order(terminal: Terminal, berth: Berth, crane_ids: Collection[str]) -> tuple[str, ...]:
    """Those of the cranes that the berth's quay has, from its low end."""
    return tuple(crane.id for crane in rail_at(berth, terminal) if crane.id in crane_ids) if crane_ids else ()


def planned_end(terminal: Terminal, stay: Stay) -> datetime:
    """The end if nothing goes wrong."""
    work = _work(terminal, stay)
    return moment_of(_with_the_tide(terminal, stay, work.end + work.minutes_after))


def timed_stay(terminal: Terminal, stay: Stay, closures: Iterable[Closure], now: datetime) -> Stay:
    """The stay with its `end`, `work_end`, `due_end` and `note`, worked out from its start, cranes and estimate."""
    work = _work(terminal, stay)
    work_end, causes = _after_breakdowns(terminal, stay, work, closures)
    note = _breakdown_note(terminal, stay, causes, work_end - work.end) if work_end > work.end else None
    due_end = end = _with_the_tide(terminal, stay, work_end + work.minutes_after)
    start, minute = minute_up(stay.start), minute_down(now)
    while end <= minute:
        spread = terminal.forecast.stay_spread(stay.call) if terminal.forecast and stay.estimate is None else None
        # Each missed tide is a step of its own, so that the end stands still until it is passed.
        elapsed = (minute if terminal.channel_depth_m is None else end) - start
        ready = start + overstay_minutes(due_end - start, elapsed, spread)
        work_end, end = ready - work.minutes_after, _with_the_tide(terminal, stay, ready)
    return replace(
        stay,
        end=moment_of(end),
        work_end=moment_of(work_end),
        due_end=None if end == due_end else moment_of(due_end),
        note=note,
    )


def _work(terminal: Terminal, stay: Stay) -> _Work:
    start = minute_up(stay.start)
    if stay.estimate is None:
        handling = _handling(terminal, stay)
        return _Work(start + handling.work_start, start + handling.work_end, handling.minutes - handling.work_end)
    minutes = max(minute_up(stay.estimate.at) - start, 1)
    setup = min(terminal.setup_minutes, minutes - 1)
    after = setup - setup // 2
    return _Work(start + setup // 2, start + minutes - after, after)


def _handling(terminal: Terminal, stay: Stay) -> Handling:
    """At a berth that its hours leave out, or that the terminal has lost, a ship is given its longest time."""
    berth = terminal.berth_by_id.get(stay.berth_id)
    if berth and (handling := handling_of(stay.call, berth, terminal, cranes=stay.cranes, position_m=stay.position_m)):
        return handling
    elsewhere = filter(None, (handling_of(stay.call, other, terminal) for other in terminal.berths))
    assumed = whole_minutes(ASSUMED_HANDLING_HOURS)
    return max(elsewhere, key=lambda handling: handling.minutes, default=Handling(0, assumed, assumed))


def _with_the_tide(terminal: Terminal, stay: Stay, ready: int) -> int:
    passage = next_passage(terminal, stay.call.ship.draught_m, ready)
    return ready if passage is None else passage


def _after_breakdowns(
    terminal: Terminal, stay: Stay, work: _Work, closures: Iterable[Closure]
) -> tuple[int, list[_Outage]]:
    """When the work ends if it slows down while cranes are out of service, and the outages that slow it."""
    outages = sorted(
        _Outage(minute_down(closure.start), minute_up(closure.end) if closure.end else math.inf, closure.crane_id)
        for closure in closures
        if closure.crane_id is not None and closure.crane_id in stay.cranes
    )
    cranes, minute = stay.cranes, work.start
    if stay.estimate is not None:
        # Whoever made the estimate knew of the breakdowns before it.
        known_at = minute_down(stay.estimate.reported_at)
        cranes = _working(cranes, outages, known_at) or cranes
        outages = [outage for outage in outages if outage.start > known_at]
    outages = [outage for outage in outages if outage.end > minute]
    remaining: float = work.end - minute
    changes = {int(at) for outage in outages for at in (outage.start, outage.end) if minute < at < math.inf}
    for change in sorted(changes):
        done = (change - minute) * _pace(terminal, stay, cranes, _working(cranes, outages, minute))
        if done >= remaining:
            break
        minute, remaining = change, remaining - done
    if pace := _pace(terminal, stay, cranes, _working(cranes, outages, minute)):
        end = minute + math.ceil(remaining / pace - 1e-6)
    else:
        end = minute + ASSUMED_REPAIR_MINUTES + math.ceil(remaining - 1e-6)
    return end, [outage for outage in outages if outage.start < end]


def _working(cranes: Sequence[str], outages: Iterable[_Outage], minute: int) -> tuple[str, ...]:
    closed = {outage.crane_id for outage in outages if outage.start <= minute < outage.end}
    return tuple(crane_id for crane_id in cranes if crane_id not in closed)


def _pace(terminal: Terminal, stay: Stay, cranes: Sequence[str], working: Sequence[str]) -> float:
    """How fast the work goes, where 1 is its pace with all of its cranes."""
    if len(working) == len(cranes):
        return 1.0
    if not working:
        return 0.0
    hours = stay.call.hours_by_cranes or {}
    if len(cranes) in hours and len(working) in hours:
        return min(1.0, hours[len(cranes)] / hours[len(working)])
    rates = [crane_rate([terminal.crane_by_id[crane_id] for crane_id in ids], terminal) for ids in (working, cranes)]
    return min(1.0, rates[0] / rates[1])


def _breakdown_note(terminal: Terminal, stay: Stay, outages: Sequence[_Outage], delay_minutes: int) -> str:
    def period(outage: _Outage) -> str:
        end = "" if outage.end == math.inf else f" to {local_time(int(outage.end), terminal.zone)}"
        return f"crane {outage.crane_id} is out of service from {local_time(outage.start, terminal.zone)}{end}"

    note = f"Its work ends {duration(delay_minutes)} later, because {', and '.join(map(period, outages[:3]))}."
    if {outage.crane_id for outage in outages if outage.end == math.inf} >= set(stay.cranes):
        note += f" No end is given for any of its cranes, so a repair of {duration(ASSUMED_REPAIR_MINUTES)} is assumed."
    return note
