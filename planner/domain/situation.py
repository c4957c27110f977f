"""A terminal at one moment: all that planning and checking need to know."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import datetime

from planner.domain.call import Call
from planner.domain.plan import RemovalCause, Unplaced
from planner.domain.terminal import Terminal


@dataclass(frozen=True, slots=True)
class Stay:
    """A stay that has begun, in whole minutes. The call's ETA is never after the start."""

    call: Call
    berth_id: str
    position_m: float | None
    start: datetime
    end: datetime
    position_reported: bool = True


@dataclass(frozen=True, slots=True)
class Closure:
    closure_id: str
    berth_id: str
    start: datetime
    end: datetime | None
    reason: str | None = None


@dataclass(frozen=True, slots=True)
class Pin:
    call_id: str
    berth_id: str
    start: datetime | None = None
    position_m: float | None = None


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


def situation_of_table(terminal: Terminal, calls: Iterable[Call]) -> Situation:
    """A table has no now, and nothing in it has happened yet."""
    ordered = sorted(calls, key=lambda call: (call.eta, call.call_id))
    return Situation(terminal, expected=tuple(terminal.with_defaults(call) for call in ordered))
