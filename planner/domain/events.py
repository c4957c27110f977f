"""What the port reports. Unknown fields are ignored, and null means the same as absent."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from planner.domain.call import CallTerms, Ship
from planner.domain.fields import CraneIds, Id, Instant, Name, Position, References

AIS_SOURCE = "ais"

ClearableField = Literal[
    "eta", "moves", "handling_hours", "idle_cost_per_hour", "priority", "equipment", "latest_departure",
    "service", "voyage", "line", "remarks", "after", "min_cranes", "max_cranes", "hours_by_cranes",
    "preferred_position_m", "distance_cost_per_m", "wait_cost_per_hour", "due", "late_cost_per_hour", "references",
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


def _require_a_ship_from_ais(source: str | None, ship: Ship | None) -> None:
    if source != AIS_SOURCE:
        raise ValueError("call_id is required unless the source is ais")
    if ship is None or not (ship.imo or ship.mmsi):
        raise ValueError("an ais event without call_id needs ship.imo or ship.mmsi")


class _Movement(Report):
    """A report that AIS can give too, naming the ship in place of the call."""

    call_id: Id | None = Field(default=None, description="An event whose source is ais may name the ship instead.")
    ship: Ship | None = Field(default=None, description="Read only where the source is ais and call_id is absent.")

    @model_validator(mode="after")
    def _names_a_call(self) -> Self:
        if self.call_id is None:
            _require_a_ship_from_ais(self.source, self.ship)
        return self


class EtaReported(CallTerms, Report):
    """A call is announced or revised. What is absent keeps its value."""

    type: Literal["eta"] = "eta"
    call_id: Id | None = Field(default=None, description="Only an event whose source is ais may leave it out.")
    eta: Instant | None = None
    earliest_arrival: Instant | None = Field(
        default=None, description="The soonest that the ship can be here, from its AIS position. Only from ais."
    )
    ship: Ship | None = None
    references: References | None = Field(
        default=None, description="The sender's own ids for this call, by name. Plans give them back."
    )
    clear: Annotated[tuple[ClearableField, ...], Field(max_length=64)] | None = Field(
        default=None, description="Fields to unset."
    )

    @model_validator(mode="after")
    def _names_a_call_or_a_ship(self) -> Self:
        if self.call_id is None:
            _require_a_ship_from_ais(self.source, self.ship)
            if self.eta is None and self.earliest_arrival is None:
                raise ValueError("an ais event without call_id needs an eta")
        return self


class Arrived(_Movement):
    """The ship has reached the anchorage; from now on `at` counts as its ETA."""

    type: Literal["arrived"] = "arrived"
    at: Instant


class Cancelled(Report):
    """The call is off, until a newer ETA revives it."""

    type: Literal["cancelled"] = "cancelled"
    call_id: Id


class Berthed(_Movement):
    """The ship is alongside."""

    type: Literal["berthed"] = "berthed"
    berth_id: Id
    at: Instant
    position_m: Position | None = None
    cranes: CraneIds | None = Field(default=None, description="The cranes that work it.")


class ReleaseEstimated(Report):
    """When the ship expects to leave its berth."""

    type: Literal["release_estimated"] = "release_estimated"
    call_id: Id
    at: Instant


class Released(Report):
    """The ship has left. Without a call id or a ship, it is whichever ship was at that berth then."""

    type: Literal["released"] = "released"
    call_id: Id | None = None
    ship: Ship | None = Field(default=None, description="Read only where the source is ais and call_id is absent.")
    berth_id: Id | None = None
    at: Instant

    @model_validator(mode="after")
    def _names_a_call_or_a_berth(self) -> Self:
        if self.call_id is None and self.berth_id is None:
            if self.source != AIS_SOURCE:
                raise ValueError("call_id or berth_id is required")
            _require_a_ship_from_ais(self.source, self.ship)
        return self


class Closed(Report):
    """A berth takes no ship, or a crane does no work, from start to end, or until it is reopened."""

    type: Literal["closed"] = "closed"
    closure_id: Id
    berth_id: Id | None = None
    crane_id: Id | None = Field(default=None, description="In place of berth_id.")
    start: Instant
    end: Instant | None = None
    reason: Annotated[str, Field(max_length=500)] | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if (self.berth_id is None) == (self.crane_id is None):
            raise ValueError("either berth_id or crane_id is required, and not both")
        if self.end is not None and self.end <= self.start:
            raise ValueError("end must be after start")
        return self


class Reopened(Report):
    """A closure is lifted."""

    type: Literal["reopened"] = "reopened"
    closure_id: Id


class Pinned(Report):
    """A call must go to this berth, and to this start, position and cranes if they are given."""

    type: Literal["pinned"] = "pinned"
    call_id: Id
    berth_id: Id
    start: Instant | None = None
    position_m: Position | None = None
    cranes: CraneIds | None = None


class Unpinned(Report):
    """A call is free to be planned again."""

    type: Literal["unpinned"] = "unpinned"
    call_id: Id


class Confirmed(Report):
    """A start is agreed with the ship. It is not planned earlier, and is promised it unless it comes later."""

    type: Literal["confirmed"] = "confirmed"
    call_id: Id
    start: Instant


class Unconfirmed(Report):
    """The agreed start is withdrawn."""

    type: Literal["unconfirmed"] = "unconfirmed"
    call_id: Id


class Retracted(Report):
    """An earlier report is taken back, as if it had never been sent. It names what that report named."""

    type: Literal["retracted"] = "retracted"
    retracts: Id = Field(description="The event_id of any event but an eta, a retraction or a release by berth alone.")
    call_id: Id | None = None
    closure_id: Id | None = None
    ship: Ship | None = None

    @model_validator(mode="after")
    def _names_one_thing(self) -> Self:
        if sum(each is not None for each in (self.call_id, self.closure_id, self.ship)) != 1:
            raise ValueError("exactly one of call_id, closure_id and ship is required")
        if self.ship is not None and not (self.ship.imo or self.ship.mmsi):
            raise ValueError("ship needs an imo or an mmsi")
        return self


Event = Annotated[
    EtaReported
    | Arrived
    | Cancelled
    | Berthed
    | ReleaseEstimated
    | Released
    | Closed
    | Reopened
    | Pinned
    | Unpinned
    | Confirmed
    | Unconfirmed
    | Retracted,
    Field(discriminator="type"),
]
