"""A terminal at one moment: all that planning and checking need to know."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from planner.domain.call import Call
from planner.domain.plan import RemovalCause, Unplaced
from planner.domain.terminal import Terminal


class ReleaseEstimate(NamedTuple):
    """When a ship said that it would leave, and when it said so."""

    at: datetime
    reported_at: datetime


@dataclass(frozen=True, slots=True)
class Stay:
    """A stay that has begun, in whole minutes. The call's ETA is never after the start."""

    call: Call
    berth_id: str
    position_m: float | None
    start: datetime
    end: datetime
    position_reported: bool = True
    cranes: tuple[str, ...] = ()
    """The cranes that it holds until its work ends, low to high."""
    work_end: datetime | None = None
    """When its work ends; None means with the stay."""
    note: str | None = None
    """Why its end has moved, as a sentence."""
    cranes_reported: bool = False
    """If not, `cranes` is a guess or empty, and a plan may show others and the end that follows from them."""
    estimate: ReleaseEstimate | None = None
    due_end: datetime | None = None
    """The end that it has overstayed."""


@dataclass(frozen=True, slots=True)
class Closure:
    """A berth or a crane that is out of service. Exactly one of `berth_id` and `crane_id` is set."""

    closure_id: str
    berth_id: str | None
    start: datetime
    end: datetime | None
    reason: str | None = None
    crane_id: str | None = None


@dataclass(frozen=True, slots=True)
class Pin:
    """A planner's order that a call goes to this berth."""

    call_id: str
    berth_id: str
    start: datetime | None = None
    position_m: float | None = None
    cranes: tuple[str, ...] = ()
    """Low to high; empty leaves them to the search."""


@dataclass(frozen=True, slots=True)
class Situation:
    """What follows from a terminal's state at `now`. Every call has the terminal's defaults filled in."""

    terminal: Terminal
    now: datetime | None = None
    expected: tuple[Call, ...] = ()
    """The calls to plan, by ETA and then id."""
    at_anchor: frozenset[str] = frozenset()
    """Those of the expected calls that have arrived."""
    alongside: tuple[Stay, ...] = ()
    departed: tuple[Stay, ...] = ()
    """Ships that left, or shifted, so lately that their turnaround still holds the place."""
    closures: tuple[Closure, ...] = ()
    pins: tuple[Pin, ...] = ()
    """Pins of expected calls, the oldest first."""
    set_aside: tuple[Unplaced, ...] = ()
    """Open calls that are not planned: overdue, or past the limit of calls."""
    ended: Mapping[str, RemovalCause] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    last_event_id: str | None = None
    changes_at: datetime | None = None
    """When silence next changes this situation: a ship overstays, becomes overdue or is presumed gone."""
    confirmed: Mapping[str, datetime] = field(default_factory=dict)
    """The start agreed with each expected or alongside call that has one, by call id."""
    work_ends: Mapping[str, datetime] = field(default_factory=dict)
    """When the work ended of each call that has left and that an expected call names in `after`, by call id."""
    past_outages: tuple[Closure, ...] = ()
    """Closures of cranes that are over, but may have slowed a ship alongside."""


def situation_of_table(terminal: Terminal, calls: Iterable[Call], now: datetime | None = None) -> Situation:
    """The situation of a list of calls, none of which has begun. Without `now`, no start is in the past."""
    ordered = sorted(calls, key=lambda call: (call.eta, call.call_id))
    return Situation(terminal, now, expected=tuple(terminal.with_defaults(call) for call in ordered))
