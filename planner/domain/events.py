"""What the port reports. Unknown fields are ignored, and null means the same as absent."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from planner.domain.call import CallTerms, Ship
from planner.domain.fields import Id, Instant, Name, Position

AIS_SOURCE = "ais"

ClearableField = Literal[
    "eta", "moves", "handling_hours", "idle_cost_per_hour", "priority", "equipment", "latest_departure",
    "ship", "ship.name", "ship.imo", "ship.mmsi", "ship.length_m", "ship.draught_m",
    "ship_name", "name", "imo", "mmsi", "length_m", "draught_m",
]  # fmt: skip


class Report(BaseModel):
    """What every event has."""

    model_config = ConfigDict(frozen=True)

    event_id: Id
    terminal_id: Id
    occurred_at: Instant = Field(description="For each field the latest report wins, then the greater event_id.")
    source: Name | None = None


class EtaReported(CallTerms, Report):
    """A call is announced or revised. What is absent keeps its value."""

    type: Literal["eta"] = "eta"
    call_id: Id | None = Field(default=None, description="Only an event whose source is ais may leave it out.")
    eta: Instant | None = None
    ship: Ship | None = None
    clear: Annotated[tuple[ClearableField, ...], Field(max_length=32)] | None = Field(
        default=None, description="Fields to unset."
    )

    @model_validator(mode="after")
    def _names_a_call_or_a_ship(self) -> Self:
        if self.call_id is None:
            if self.source != AIS_SOURCE:
                raise ValueError("call_id is required unless the source is ais")
            if self.eta is None or self.ship is None or not (self.ship.imo or self.ship.mmsi):
                raise ValueError("an ais event without call_id needs an eta, and ship.imo or ship.mmsi")
        return self


class Arrived(Report):
    """The ship has reached the anchorage; from now on `at` counts as its ETA."""

    type: Literal["arrived"] = "arrived"
    call_id: Id
    at: Instant


class Cancelled(Report):
    """The call is off, until a newer ETA revives it."""

    type: Literal["cancelled"] = "cancelled"
    call_id: Id


class Berthed(Report):
    """The ship is alongside."""

    type: Literal["berthed"] = "berthed"
    call_id: Id
    berth_id: Id
    at: Instant
    position_m: Position | None = None


class ReleaseEstimated(Report):
    """When the ship expects to leave its berth."""

    type: Literal["release_estimated"] = "release_estimated"
    call_id: Id
    at: Instant


class Released(Report):
    """The ship has left. Without a call id, it is whichever ship was at that berth then."""

    type: Literal["released"] = "released"
    call_id: Id | None = None
    berth_id: Id | None = None
    at: Instant

    @model_validator(mode="after")
    def _names_a_call_or_a_berth(self) -> Self:
        if self.call_id is None and self.berth_id is None:
            raise ValueError("call_id or berth_id is required")
        return self


class Closed(Report):
    """A berth takes no ship from start to end, or until it is reopened."""

    type: Literal["closed"] = "closed"
    closure_id: Id
    berth_id: Id
    start: Instant
    end: Instant | None = None
    reason: Annotated[str, Field(max_length=500)] | None = None

    @model_validator(mode="after")
    def _ends_after_it_starts(self) -> Self:
        if self.end is not None and self.end <= self.start:
            raise ValueError("end must be after start")
        return self


class Reopened(Report):
    """A closure is lifted."""

    type: Literal["reopened"] = "reopened"
    closure_id: Id


class Pinned(Report):
    """A call must go to this berth, and to this start and position if they are given."""

    type: Literal["pinned"] = "pinned"
    call_id: Id
    berth_id: Id
    start: Instant | None = None
    position_m: Position | None = None


class Unpinned(Report):
    """A call is free to be planned again."""

    type: Literal["unpinned"] = "unpinned"
    call_id: Id


Event = Annotated[
    EtaReported | Arrived | Cancelled | Berthed | ReleaseEstimated | Released | Closed | Reopened | Pinned | Unpinned,
    Field(discriminator="type"),
]
