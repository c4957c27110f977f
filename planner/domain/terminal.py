"""A terminal: its berths and its settings."""

from functools import cached_property
from itertools import pairwise
from typing import Annotated, Literal, NamedTuple, Self
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from planner.domain.call import Call, CallTerms, Ship
from planner.domain.fields import MAX_BERTHS, NUMERIC, Equipment, Id, Instant, Money, Name, Position

Objective = Literal["time", "cost"]
_Depth = Annotated[float, Field(gt=0, le=1_000), NUMERIC]
_Hours = Annotated[float, Field(ge=0, le=24 * 366), NUMERIC]
_STRICT = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class TidePoint(NamedTuple):
    time: Instant
    height_m: Annotated[float, Field(ge=-30, le=30)]


class Berth(BaseModel):
    """A place for one ship or, with `quay`, a stretch of a continuous quay."""

    model_config = _STRICT

    id: Id
    length_m: Annotated[float, Field(gt=0, le=100_000), NUMERIC] | None = None
    depth_m: _Depth | None = None
    moves_per_hour: Annotated[float, Field(gt=0, le=1_000_000), NUMERIC] | None = None
    berthing_tariff: Money = 0
    handling_tariff: Money = 0
    equipment: Equipment = ()
    available_from: Instant | None = None
    available_until: Instant | None = None
    quay: Id | None = None
    start_m: Position | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.quay is not None and (self.start_m is None or self.length_m is None):
            raise ValueError(f"berth {self.id} is on a quay, so it needs start_m and length_m")
        if self.quay is None and self.start_m is not None:
            raise ValueError(f"berth {self.id} has start_m, so it needs a quay")
        if self.available_from and self.available_until and self.available_until <= self.available_from:
            raise ValueError(f"berth {self.id}: available_until must be after available_from")
        return self

    @property
    def stretch_m(self) -> tuple[float, float]:
        """Where a berth of a continuous quay begins and ends."""
        start_m = self.start_m or 0.0
        return start_m, start_m + (self.length_m or 0.0)


class CallDefaults(CallTerms):
    """Values for what a call does not say."""

    model_config = _STRICT

    ship: Ship = Ship()


class Terminal(BaseModel):
    """Berths that are planned together, and the settings for planning them."""

    model_config = _STRICT

    id: Id
    timezone: str = "UTC"
    currency: Name = "USD"
    objective: Objective = "time"
    turnaround_minutes: Annotated[int, Field(ge=0, le=7 * 24 * 60), NUMERIC] = 0
    tariff_period_hours: Annotated[_Hours, Field(gt=0)] = 6
    clearance_m: Annotated[float, Field(ge=0, le=1_000), NUMERIC] = 0
    under_keel_m: Annotated[float, Field(ge=0, le=30), NUMERIC] = 0
    max_draught_ratio: Annotated[float, Field(gt=0, le=1), NUMERIC] = 1
    channel_depth_m: _Depth | None = None
    tides: tuple[TidePoint, ...] = Field(default=(), repr=False, description="The tide table's rows, in time order.")
    freeze_hours: _Hours = 0
    change_penalty_hours: _Hours = 1
    overdue_after_hours: Annotated[_Hours, Field(gt=0)] = 48
    defaults: CallDefaults = CallDefaults()
    berths: tuple[Berth, ...] = Field(min_length=1, max_length=MAX_BERTHS)

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f'"{name}" is not an IANA time zone such as America/Sao_Paulo') from None
        return name

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        for berth in self.berths:
            if self.berth_by_id[berth.id] is not berth:
                raise ValueError(f'two berths have the id "{berth.id}"')
        for quay, berths in self.quays.items():
            for lower, upper in pairwise(berths):
                if lower.stretch_m[1] > upper.stretch_m[0] + 1e-6:
                    raise ValueError(f"berths {lower.id} and {upper.id} overlap on quay {quay}")
        if isinstance(self.defaults.handling_hours, dict):
            for berth_id in self.defaults.handling_hours.keys() - self.berth_by_id.keys():
                raise ValueError(f'defaults.handling_hours names the unknown berth "{berth_id}"')
        if any(earlier.time >= later.time for earlier, later in pairwise(self.tides)):
            raise ValueError("the tide table's times must rise")
        return self

    @cached_property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.timezone)

    @cached_property
    def berth_by_id(self) -> dict[str, Berth]:
        return {berth.id: berth for berth in self.berths}

    @cached_property
    def quays(self) -> dict[str, list[Berth]]:
        """Each continuous quay's berths, from its low end."""
        quays: dict[str, list[Berth]] = {}
        for berth in sorted(self.berths, key=lambda berth: berth.stretch_m):
            if berth.quay is not None:
                quays.setdefault(berth.quay, []).append(berth)
        return quays

    def with_defaults(self, call: Call) -> Call:
        """Fill in what the call does not say, except moves and hours, whose order `handling_minutes` keeps."""
        update: dict[str, object] = {
            name: value
            for name in ("idle_cost_per_hour", "priority", "equipment", "latest_departure")
            if getattr(call, name) is None and (value := getattr(self.defaults, name)) is not None
        }
        ship = {name: value for name, value in self.defaults.ship if value and getattr(call.ship, name) is None}
        if ship:
            update["ship"] = call.ship.model_copy(update=ship)
        return call.model_copy(update=update) if update else call
