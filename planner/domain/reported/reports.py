"""The facts and orders that events report, each with the stamp of its event. Times are in microseconds."""

from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple


class Stamp(NamedTuple):
    """What orders events. The greater stamp wins."""

    occurred_at: int
    event_id: str


FieldValue = str | float | datetime | tuple[str, ...] | dict[str, float] | dict[int, float] | dict[str, str]


class FieldReport(NamedTuple):
    """The value of one field of a call or its ship. None clears it."""

    stamp: Stamp
    value: FieldValue | None


class EtaReport(NamedTuple):
    """An ETA. None clears it."""

    stamp: Stamp
    at: int | None


class TimeSpan(NamedTuple):
    earliest: int
    latest: int


@dataclass(frozen=True, slots=True)
class Report:
    """Anything else that an event says. The last few of each kind are kept, so that one can be taken back."""

    stamp: Stamp


@dataclass(frozen=True, slots=True)
class SignOfLife(Report):
    """An `eta` event that set no field."""


@dataclass(frozen=True, slots=True)
class EarliestArrival(Report):
    """The soonest that the ship can be here, by its AIS position."""

    at: int


@dataclass(frozen=True, slots=True)
class Arrival(Report):
    at: int


@dataclass(frozen=True, slots=True)
class Mooring(Report):
    """A `berthed` event."""

    berth_id: str
    at: int
    position_m: float | None = None
    cranes: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Estimate(Report):
    """A `release_estimated` event."""

    at: int


@dataclass(frozen=True, slots=True)
class Release(Report):
    at: int
    berth_id: str | None = None


@dataclass(frozen=True, slots=True)
class Cancellation(Report):
    pass


@dataclass(frozen=True, slots=True)
class PinOrder(Report):
    """A pin or, without a berth, its removal."""

    berth_id: str | None = None
    start: int | None = None
    position_m: float | None = None
    cranes: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Confirmation(Report):
    """An agreed start or, without one, its withdrawal."""

    start: int | None = None


@dataclass(frozen=True, slots=True)
class ClosureOrder(Report):
    """A closure of a berth or a crane or, without a start, a reopening."""

    berth_id: str | None = None
    start: int | None = None
    end: int | None = None
    reason: str | None = None
    crane_id: str | None = None


@dataclass(frozen=True, slots=True)
class Retraction(Report):
    """Takes back the report that the event with this id made."""

    event_id: str


Movement = Arrival | Mooring | Release
"""The reports of where a ship is, which AIS can give too."""
