"""A call: one visit of one ship."""

from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from planner.domain.fields import (
    MAX_BERTHS,
    MAX_CONNECTIONS,
    MAX_CRANES,
    NUMERIC,
    CraneCount,
    Draught,
    Equipment,
    HandlingHours,
    Id,
    Instant,
    Money,
    Name,
    Position,
    References,
    Remarks,
    ShipLength,
)

HoursByBerth = Annotated[dict[Id, HandlingHours], Field(min_length=1, max_length=MAX_BERTHS)]
HoursByCranes = Annotated[dict[CraneCount, HandlingHours], Field(min_length=1, max_length=MAX_CRANES)]


class Ship(BaseModel):
    """What is known of a ship. A length or draught that is unknown is not checked."""

    model_config = ConfigDict(frozen=True)

    name: Name | None = None
    imo: Annotated[int, Field(gt=0, le=9_999_999), NUMERIC] | None = None
    mmsi: Annotated[int, Field(gt=0, le=999_999_999), NUMERIC] | None = None
    length_m: ShipLength | None = None
    draught_m: Draught | None = None

    @property
    def stated_length_m(self) -> float | None:
        """The length, unless it is only the terminal's default."""
        return self.length_m if "length_m" in self.model_fields_set else None

    def assuming(self, sizes: Mapping[str, float]) -> Self:
        """The ship with these sizes, which do not count as stated."""
        ship = self.model_copy(update=sizes)
        ship.model_fields_set.difference_update(sizes)
        return ship


class CallTerms(BaseModel):
    """The work that a call needs and what its time is worth. None means that nobody has said."""

    model_config = ConfigDict(frozen=True)

    moves: Annotated[float, Field(ge=0, le=1_000_000, allow_inf_nan=False), NUMERIC] | None = Field(
        default=None, description="Cargo. The work takes moves over the rate of the cranes, or else of the berth."
    )
    handling_hours: HandlingHours | HoursByBerth | None = Field(
        default=None, description="Outranks moves. As a map from berth id to hours, it forbids the berths left out."
    )
    idle_cost_per_hour: Money | None = Field(default=None, description="What an hour in port costs; 0 if unknown.")
    priority: Annotated[float, Field(ge=0, le=1_000_000, allow_inf_nan=False), NUMERIC] | None = Field(
        default=None, description="The weight of this ship's time; 1 if unknown."
    )
    equipment: Equipment | None = Field(default=None, description="What the berth must have.")
    latest_departure: Instant | None = Field(default=None, description="Ranks before the objective.")
    service: Name | None = Field(default=None, description="The liner service; it selects the terminal's windows.")
    voyage: Name | None = None
    line: Name | None = Field(default=None, description="The shipping line.")
    remarks: Remarks | None = None
    after: Annotated[tuple[Id, ...], Field(max_length=MAX_CONNECTIONS)] | None = Field(
        default=None, description="The ids of the calls whose boxes this ship loads."
    )
    min_cranes: CraneCount | None = Field(default=None, description="1 if unknown.")
    max_cranes: CraneCount | None = Field(default=None, description="If unknown, the length over metres_per_crane.")
    hours_by_cranes: HoursByCranes | None = Field(
        default=None, description="The whole stay for each allowed number of cranes. Outranks moves."
    )
    preferred_position_m: Position | None = Field(
        default=None, description="Where the ship's low end lies nearest to its boxes."
    )
    distance_cost_per_m: Money | None = Field(default=None, description="For each metre from the preferred position.")
    wait_cost_per_hour: Money | None = Field(default=None, description="For each hour from ETA to start.")
    due: Instant | None = Field(default=None, description="When the ship should have left; see late_cost_per_hour.")
    late_cost_per_hour: Money | None = Field(default=None, description="For each hour that the end is after due.")

    @model_validator(mode="after")
    def _allows_a_crane_count(self) -> Self:
        if conflict := crane_conflict(self):
            raise ValueError(conflict)
        return self


def crane_conflict(terms: CallTerms) -> str | None:
    """Why the terms allow no number of cranes. Each event is checked alone, so several together can still say this."""
    fewest, most = terms.min_cranes or 1, terms.max_cranes or MAX_CRANES
    if fewest > most:
        return f"min_cranes ({fewest}) is above max_cranes ({most})"
    if terms.hours_by_cranes and not any(fewest <= count <= most for count in terms.hours_by_cranes):
        return "hours_by_cranes has no number of cranes from min_cranes to max_cranes"
    return None


class Call(CallTerms):
    """One visit of one ship."""

    call_id: Id
    eta: Instant = Field(description="The earliest time at which the ship can be alongside.")
    ship: Ship = Ship()
    references: References | None = Field(default=None, description="The sender's own ids for this call, by name.")

    @property
    def label(self) -> str:
        """How people speak of this call."""
        return self.ship.name or self.call_id
