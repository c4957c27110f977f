"""The parts of a DCSA Port Call event that bear on a berth plan. The standard requires none of them."""

from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from planner.domain.fields import NUMERIC, Id, Instant, Name

API_VERSION = "2.0.0"
MAX_MOVES = 1_000_000

_METRES_IN = {"MTR": 1.0, "FOT": 0.3048}
_LARGEST_IMO = 9_999_999
_DEEPEST_LIKELY_M = 30


def _upper_case(value: Any) -> Any:
    return value.strip().upper() if isinstance(value, str) else value


_UPPER_CASE = BeforeValidator(_upper_case)
_Code = Annotated[Id, _UPPER_CASE]
_Unit = Annotated[Literal["MTR", "FOT"], _UPPER_CASE]
_Count = Annotated[int, Field(ge=0, le=MAX_MOVES), NUMERIC]
_Measure = Annotated[float, Field(ge=0, allow_inf_nan=False), NUMERIC]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True)

    @model_validator(mode="before")
    @classmethod
    def _blank_is_absent(cls, fields: Any) -> Any:
        if not isinstance(fields, dict):
            return fields
        return {name: value for name, value in fields.items() if value is not None and value != ""}


class PortCall(_Part):
    id: Id | None = Field(default=None, alias="portCallID")
    reference: Id | None = Field(default=None, alias="portVisitReference")
    unlocode: _Code | None = Field(default=None, alias="UNLocationCode")
    omitted: bool = Field(default=False, alias="isOmitted")
    voyage_key: Id | None = Field(default=None, alias="jitVoyageKey")
    """No field of the standard. A JIT 1.x timestamp may have no id, and is then known by its port, ship and voyage."""


class LinerService(_Part):
    code: Name | None = Field(default=None, alias="carrierServiceCode")
    reference: Name | None = Field(default=None, alias="universalServiceReference")


class Voyage(_Part):
    number: Name | None = Field(default=None, alias="carrierVoyageNumber")


class TerminalCall(_Part):
    id: Id | None = Field(default=None, alias="terminalCallID")
    reference: Id | None = Field(default=None, alias="terminalCallReference")
    service_name: Name | None = Field(default=None, alias="carrierServiceName")
    liner_service: LinerService = Field(default=LinerService(), alias="serviceCodeOrReference")
    import_voyage: Voyage = Field(default=Voyage(), alias="importVoyageNumberOrReference")
    export_voyage: Voyage = Field(default=Voyage(), alias="exportVoyageNumberOrReference")
    omitted: bool = Field(default=False, alias="isOmitted")


class Facility(_Part):
    code: _Code | None = Field(default=None, alias="facilityCode")
    code_list: _Code = Field(default="SMDG", alias="facilityCodeListProvider")


class Location(_Part):
    name: Name | None = Field(default=None, alias="locationName")
    unlocode: _Code | None = Field(default=None, alias="UNLocationCode")
    facility: Facility = Facility()


class Service(_Part):
    id: Id | None = Field(default=None, alias="portCallServiceID")
    kind: _Code | None = Field(default=None, alias="portCallServiceTypeCode")
    movement: _Code | None = Field(default=None, alias="portCallServiceEventTypeCode")
    phase: _Code | None = Field(default=None, alias="portCallPhaseTypeCode")
    location: Location = Field(default=Location(), alias="serviceLocation")
    cancelled: bool = Field(default=False, alias="isCanceled")
    declined: bool = Field(default=False, alias="isDeclined")

    @property
    def withdrawn(self) -> bool:
        return self.cancelled or self.declined


class Vessel(_Part):
    imo: Annotated[int, Field(ge=0, le=99_999_999), NUMERIC] = Field(default=0, alias="vesselIMONumber")
    mmsi: Annotated[int, Field(ge=0, le=999_999_999), NUMERIC] = Field(default=0, alias="vesselMMSINumber")
    name: Name | None = Field(default=None, alias="vesselName")
    length: _Measure = Field(default=0, alias="lengthOverall")
    length_unit: _Unit | None = Field(default=None, alias="vesselSizeUnit")
    draught: _Measure = Field(default=0, alias="draft")
    aft_draught: _Measure = Field(default=0, alias="aftDraft")
    forward_draught: _Measure = Field(default=0, alias="forwardDraft")
    draught_unit: _Unit | None = Field(default=None, alias="draftUnit")

    @property
    def length_m(self) -> float:
        return round(self.length * _METRES_IN[self.length_unit or "MTR"], 4)

    @property
    def draught_m(self) -> float:
        """The deepest point, since `draft` may be the mean of a trimmed ship."""
        metres = _METRES_IN[self.draught_unit or "MTR"]
        ends_m = [self.aft_draught * metres, self.forward_draught * metres]
        if self.draught:
            # The standard's own example has a draft of 12.5 m and an aftDraft of 37.
            ends_m = [end_m for end_m in ends_m if end_m <= _DEEPEST_LIKELY_M]
        return round(max([self.draught * metres, *ends_m]), 4)

    @cached_property
    def ship_fields(self) -> dict[str, Any]:
        """Zero means unknown. So does an IMO number of eight digits, which the standard allows and no ship has yet."""
        fields = {
            "name": self.name,
            "imo": self.imo if self.imo <= _LARGEST_IMO else None,
            "mmsi": self.mmsi,
            "length_m": self.length_m,
            "draught_m": self.draught_m,
        }
        return {name: value for name, value in fields.items() if value}

    @property
    def lacks_a_unit(self) -> bool:
        return bool((self.length_m and not self.length_unit) or (self.draught_m and not self.draught_unit))


class Timestamp(_Part):
    classifier: Annotated[Literal["EST", "REQ", "PLN", "ACT"], _UPPER_CASE] | None = Field(
        default=None, alias="classifierCode"
    )
    at: Instant | None = Field(default=None, alias="serviceDateTime")


def _sum_of(parts: list[int | None], total: int | None) -> int | None:
    """A total counts only where its parts are not given."""
    given = [part for part in parts if part is not None]
    return sum(given) if any(given) or (given and total is None) else total


class UnitsBySize(_Part):
    total: _Count | None = Field(default=None, alias="totalUnits")
    of_20_feet: _Count | None = Field(default=None, alias="size20Units")
    of_40_feet: _Count | None = Field(default=None, alias="size40Units")
    of_45_feet: _Count | None = Field(default=None, alias="size45Units")

    @property
    def units(self) -> int | None:
        return _sum_of([self.of_20_feet, self.of_40_feet, self.of_45_feet], self.total)


class UnitsByType(_Part):
    total: UnitsBySize = Field(default=UnitsBySize(), alias="totalUnits")
    laden: UnitsBySize = Field(default=UnitsBySize(), alias="ladenUnits")
    empty: UnitsBySize = Field(default=UnitsBySize(), alias="emptyUnits")
    reefer: UnitsBySize = Field(default=UnitsBySize(), alias="pluggedReeferUnits")
    out_of_gauge: UnitsBySize = Field(default=UnitsBySize(), alias="outOfGaugeUnits")

    @property
    def units(self) -> int | None:
        kinds = self.laden, self.empty, self.reefer, self.out_of_gauge
        return _sum_of([kind.units for kind in kinds], self.total.units)


class MovesForecast(_Part):
    carrier: _Code | None = Field(default=None, alias="carrierCode")
    """None stands for all the partners that have no forecast of their own."""
    load: UnitsByType = Field(default=UnitsByType(), alias="loadUnits")
    discharge: UnitsByType = Field(default=UnitsByType(), alias="dischargeUnits")
    restow: UnitsBySize = Field(default=UnitsBySize(), alias="restowUnits")

    @property
    def moves(self) -> int | None:
        """One for each container that is loaded, discharged or restowed."""
        return _sum_of([self.load.units, self.discharge.units, self.restow.units], None)


class PortCallEvent(_Part):
    id: Id | None = Field(default=None, alias="eventID")
    reply_to: Id | None = Field(default=None, alias="replyToEventID")
    updated_at: Instant | None = Field(default=None, alias="eventUpdatedDateTime")
    port_call: PortCall = Field(default=PortCall(), alias="portCall")
    terminal_call: TerminalCall = Field(default=TerminalCall(), alias="terminalCall")
    service: Service = Field(default=Service(), alias="portCallService")
    vessel: Vessel = Vessel()
    timestamp: Timestamp = Timestamp()
    forecasts: tuple[MovesForecast, ...] = Field(default=(), alias="movesForecasts")

    @cached_property
    def moves_by_carrier(self) -> dict[str | None, int]:
        moves: dict[str | None, int] = {}
        for forecast in self.forecasts:
            if (count := forecast.moves) is not None:
                moves[forecast.carrier] = moves.get(forecast.carrier, 0) + count
        return moves
