"""A call: one visit of one ship."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from planner.domain.fields import (
    MAX_BERTHS,
    NUMERIC,
    Draught,
    Equipment,
    HandlingHours,
    Id,
    Instant,
    Money,
    Name,
    ShipLength,
)

HoursByBerth = Annotated[dict[Id, HandlingHours], Field(min_length=1, max_length=MAX_BERTHS)]


class Ship(BaseModel):
    """What is known of a ship. A length or draught that is unknown is not checked."""

    model_config = ConfigDict(frozen=True)

    name: Name | None = None
    imo: Annotated[int, Field(gt=0, le=9_999_999), NUMERIC] | None = None
    mmsi: Annotated[int, Field(gt=0, le=999_999_999), NUMERIC] | None = None
    length_m: ShipLength | None = None
    draught_m: Draught | None = None


class CallTerms(BaseModel):
    """The work that a call needs and what its time is worth. None means that nobody has said."""

    model_config = ConfigDict(frozen=True)

    moves: Annotated[float, Field(ge=0, le=1_000_000, allow_inf_nan=False), NUMERIC] | None = Field(
        default=None, description="Cargo. Handling time is moves over the berth's moves_per_hour."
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


class Call(CallTerms):
    """One visit of one ship."""

    call_id: Id
    eta: Instant = Field(description="The earliest time at which the ship can be alongside.")
    ship: Ship = Ship()

    @property
    def label(self) -> str:
        """How people speak of this call."""
        return self.ship.name or self.call_id
