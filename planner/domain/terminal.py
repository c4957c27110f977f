"""A terminal: its berths and its settings."""

from collections.abc import Mapping
from datetime import time
from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, Literal, NamedTuple, Self, get_args
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from planner.domain.call import Call, CallTerms, Ship
from planner.domain.fields import (
    MAX_BERTHS,
    MAX_CRANES,
    MAX_WINDOWS,
    NUMERIC,
    Equipment,
    Id,
    Instant,
    Money,
    Name,
    Position,
)
from planner.domain.forecast import Forecast

Objective = Literal["time", "cost"]
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
_WEEKDAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
LatLon = tuple[Annotated[float, Field(ge=-90, le=90), NUMERIC], Annotated[float, Field(ge=-180, le=180), NUMERIC]]
_Rate = Annotated[float, Field(gt=0, le=1_000_000), NUMERIC]
_Depth = Annotated[float, Field(gt=0, le=1_000), NUMERIC]
_Hours = Annotated[float, Field(ge=0, le=24 * 366), NUMERIC]
_STRICT = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
_STAY_TERMS = ("moves", "handling_hours", "hours_by_cranes")
_FILLED_TERMS = tuple(name for name in CallTerms.model_fields if name not in _STAY_TERMS)


class TidePoint(NamedTuple):
    time: Instant
    height_m: Annotated[float, Field(ge=-30, le=30)]


class Berth(BaseModel):
    """A place for one ship or, with `quay`, a stretch of a continuous quay."""

    model_config = _STRICT

    id: Id
    length_m: Annotated[float, Field(gt=0, le=100_000), NUMERIC] | None = None
    depth_m: _Depth | None = None
    moves_per_hour: _Rate | None = None
    berthing_tariff: Money = 0
    handling_tariff: Money = 0
    equipment: Equipment = ()
    available_from: Instant | None = None
    available_until: Instant | None = None
    quay: Id | None = None
    start_m: Position | None = None
    ends: tuple[LatLon, LatLon] | None = Field(
        default=None, description="The latitude and longitude of its low end and of its high end, for AIS."
    )

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.quay is not None and (self.start_m is None or self.length_m is None):
            raise ValueError(f"berth {self.id} is on a quay, so it needs start_m and length_m")
        if self.quay is None and self.start_m is not None:
            raise ValueError(f"berth {self.id} has start_m, so it needs a quay")
        if self.available_from and self.available_until and self.available_until <= self.available_from:
            raise ValueError(f"berth {self.id}: available_until must be after available_from")
        if self.ends is not None and self.ends[0] == self.ends[1]:
            raise ValueError(f"berth {self.id}: its two ends are the same point")
        return self

    @property
    def stretch_m(self) -> tuple[float, float]:
        """Where a berth of a continuous quay begins and ends."""
        start_m = self.start_m or 0.0
        return start_m, start_m + (self.length_m or 0.0)


class Crane(BaseModel):
    """A quay crane. The cranes of a quay are listed in their order on the rail, from the low end."""

    model_config = _STRICT

    id: Id
    quay: Id
    moves_per_hour: _Rate
    from_m: Position | None = Field(default=None, description="Where its reach begins; by default with the quay.")
    to_m: Position | None = Field(default=None, description="Where its reach ends; by default with the quay.")

    @model_validator(mode="after")
    def _has_a_reach(self) -> Self:
        if self.from_m is not None and self.to_m is not None and self.to_m <= self.from_m:
            raise ValueError("to_m must be above from_m")
        return self


class Window(BaseModel):
    """A weekly berth window: the start that a liner service is promised."""

    model_config = _STRICT

    service: Id
    weekday: Weekday
    start: time = Field(description="The terminal's local time, such as 06:00.")
    grace_hours: Annotated[float, Field(ge=0, le=120), NUMERIC] = Field(
        default=2, description="How long after the start a ship may come and still have its promise."
    )
    berth_id: Id | None = None

    @field_validator("weekday", mode="before")
    @classmethod
    def _in_three_letters(cls, value: Any) -> Any:
        name = value.strip().lower() if isinstance(value, str) else ""
        return name[:3] if name in (*WEEKDAYS, *_WEEKDAY_NAMES) else value

    @field_validator("start", mode="before")
    @classmethod
    def _is_a_time_of_day(cls, value: Any) -> Any:
        """Pydantic would read a bare 6 as six seconds past midnight."""
        try:
            start = time.fromisoformat(value.strip().zfill(5)) if isinstance(value, str) and ":" in value else value
        except ValueError:
            start = None
        if not isinstance(start, time) or start.tzinfo or start.second or start.microsecond:
            raise ValueError('expected a local time of day in hours and minutes, such as "06:00"')
        return start


_AIS_SHIP_TYPES = {
    "high_speed": range(40, 50),
    "passenger": range(60, 70),
    "cargo": range(70, 80),
    "tanker": range(80, 90),
    "other": range(90, 100),
}


class AisSettings(BaseModel):
    """Which ships of an AIS feed are bound here, and where the port lies."""

    model_config = _STRICT

    destinations: tuple[Id, ...] = ()
    pilot_to_berth_minutes: Annotated[int, Field(ge=0, le=7 * 24 * 60), NUMERIC] = 0
    min_length_m: Annotated[float, Field(ge=0, le=600), NUMERIC] = 0
    ship_types: tuple[Annotated[int, Field(ge=0, le=255), NUMERIC], ...] | None = Field(
        default=None, description="The AIS ship types to follow, by code or by name."
    )
    position: LatLon | None = Field(default=None, description="The port's latitude and longitude.")
    anchorage_km: Annotated[float, Field(gt=0, le=500), NUMERIC] = 25
    range_km: Annotated[float, Field(gt=0, le=20_000), NUMERIC] = Field(
        default=2_000, description="How far from the port aisstream.io is asked for ships."
    )

    @field_validator("ship_types", mode="before", json_schema_input_type=list[int | str] | None)
    @classmethod
    def _names_as_codes(cls, types: Any) -> Any:
        if not isinstance(types, list | tuple):
            return types
        codes: list[object] = []
        for each in types:
            if not isinstance(each, str) or each.isdecimal():
                codes.append(each)
            elif each in _AIS_SHIP_TYPES:
                codes += _AIS_SHIP_TYPES[each]
            else:
                raise ValueError(f'expected AIS codes or one of {", ".join(_AIS_SHIP_TYPES)}, found "{each[:40]}"')
        return codes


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
    max_wait_hours: _Hours | None = Field(default=None, description="Longer waits rank before the objective.")
    connection_hours: _Hours = Field(default=0, description="From one ship's work_end to the start of one after it.")
    setup_minutes: Annotated[int, Field(ge=0, le=24 * 60), NUMERIC] = Field(
        default=0, description="Alongside but not worked, half before the work and half after."
    )
    crane_interference: Annotated[float, Field(gt=0, le=1), NUMERIC] = Field(
        default=1, description="n cranes work like n to this power."
    )
    metres_per_crane: Annotated[float, Field(ge=1, le=1_000), NUMERIC] = 60
    gangs: Annotated[int, Field(ge=1, le=1_000), NUMERIC] | None = Field(
        default=None, description="The most cranes at work at once."
    )
    yard_slowdown_per_100m: Annotated[float, Field(ge=0, le=10), NUMERIC] = 0
    settle_seconds: Annotated[float, Field(ge=0, le=3_600), NUMERIC] = Field(
        default=0, description="After news, publish one plan, when the search ends or at the latest after this long."
    )
    forecast: Forecast | None = Field(default=None, repr=False)
    ais: AisSettings = AisSettings()
    defaults: CallDefaults = CallDefaults()
    cranes: tuple[Crane, ...] = Field(default=(), max_length=MAX_CRANES)
    windows: tuple[Window, ...] = Field(default=(), max_length=MAX_WINDOWS)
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

    @model_validator(mode="after")
    def _has_its_cranes_on_quays(self) -> Self:
        for crane in self.cranes:
            if self.crane_by_id[crane.id] is not crane:
                raise ValueError(f'cranes: two cranes have the id "{crane.id}"')
            if crane.quay not in self.quays:
                known = f"the quays are {', '.join(self.quays)}" if self.quays else "no berth has a quay"
                raise ValueError(f'crane "{crane.id}", quay: unknown quay "{crane.quay}"; {known}')
            (low_m, high_m), (from_m, to_m) = self.extent_m(crane.quay), self.reach_m(crane)
            if to_m <= low_m or high_m <= from_m:
                key = "to_m" if to_m <= low_m else "from_m"
                raise ValueError(f'crane "{crane.id}", {key}: it misses its quay, from {low_m:g} to {high_m:g} m')
        for rail in self.rails.values():
            for lower, upper in pairwise(rail):
                for key, lower_m, upper_m in zip(
                    ("from_m", "to_m"), self.reach_m(lower), self.reach_m(upper), strict=True
                ):
                    if upper_m < lower_m:
                        raise ValueError(
                            f'crane "{upper.id}", {key}: {upper_m:g} m is below the {lower_m:g} m of "{lower.id}". '
                            "List cranes in their order on the rail, from the low end"
                        )
        return self

    @model_validator(mode="after")
    def _has_its_windows_at_berths(self) -> Self:
        for number, window in enumerate(self.windows, 1):
            if window.berth_id is not None and window.berth_id not in self.berth_by_id:
                place = f'[[windows]] number {number} ("{window.service}")'
                raise ValueError(f'{place}, berth_id: unknown berth "{window.berth_id}"')
        return self

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """A changed copy works out its own zone, quays and rails; pydantic would copy the cached ones."""
        copy = super().model_copy(update=update, deep=deep)
        for name in vars(copy).keys() - type(self).model_fields.keys():
            del vars(copy)[name]
        return copy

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

    @cached_property
    def crane_by_id(self) -> dict[str, Crane]:
        return {crane.id: crane for crane in self.cranes}

    @cached_property
    def rails(self) -> dict[str, list[Crane]]:
        """The cranes of each quay that has some, from its low end."""
        rails: dict[str, list[Crane]] = {}
        for crane in self.cranes:
            rails.setdefault(crane.quay, []).append(crane)
        return rails

    def extent_m(self, quay: str) -> tuple[float, float]:
        """Where a quay begins and ends."""
        return self.quays[quay][0].stretch_m[0], self.quays[quay][-1].stretch_m[1]

    def reach_m(self, crane: Crane) -> tuple[float, float]:
        """The part of its quay that a crane can work."""
        low_m, high_m = self.extent_m(crane.quay)
        return max(low_m, crane.from_m or 0.0), high_m if crane.to_m is None else min(high_m, crane.to_m)

    @cached_property
    def _default_terms(self) -> dict[str, object]:
        return {name: value for name in _FILLED_TERMS if (value := getattr(self.defaults, name)) is not None}

    def with_defaults(self, call: Call) -> Call:
        """Fill in what the call does not say, except moves and hours, whose order `workload_of` keeps."""
        update = {name: value for name, value in self._default_terms.items() if getattr(call, name) is None}
        # A default limit gives way to the crane counts that the call itself asks for.
        if "min_cranes" in update:
            most = call.max_cranes or MAX_CRANES
            own_most = max((count for count in call.hours_by_cranes or () if count <= most), default=most)
            update["min_cranes"] = min(self.defaults.min_cranes or 1, own_most)
        if "max_cranes" in update:
            fewest = call.min_cranes or min(self.defaults.min_cranes or 1, max(call.hours_by_cranes or [MAX_CRANES]))
            own_fewest = min((count for count in call.hours_by_cranes or () if count >= fewest), default=fewest)
            update["max_cranes"] = max(self.defaults.max_cranes or 1, own_fewest)
        ship = {name: value for name, value in self.defaults.ship if value and getattr(call.ship, name) is None}
        if ship:
            update["ship"] = call.ship.assuming(ship)
        return call.model_copy(update=update) if update else call
