"""The parts of a DCSA Port Call event that bear on a berth plan. The standard requires none of them."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from planner.domain.fields import NUMERIC, Id, Instant, Name

_METRES_IN = {"MTR": 1.0, "FOT": 0.3048}


def _upper_case(value: Any) -> Any:
    return value.strip().upper() if isinstance(value, str) else value


_UPPER_CASE = BeforeValidator(_upper_case)
_Code = Annotated[Id, _UPPER_CASE]
_Unit = Annotated[Literal["MTR", "FOT"], _UPPER_CASE]
_Count = Annotated[int, Field(ge=0, le=1_000_000), NUMERIC]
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


class TerminalCall(_Part):
    id: Id | None = Field(default=None, alias="terminalCallID")
    reference: Id | None = Field(default=None, alias="terminalCallReference")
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
    location: Location = Field(default=Location(), alias="serviceLocation")
    cancelled: bool = Field(default=False, alias="isCanceled")
    declined: bool = Field(default=False, alias="isDeclined")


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
        draught = self.draught or max(self.aft_draught, self.forward_draught)
        return round(draught * _METRES_IN[self.draught_unit or "MTR"], 4)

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
    load: UnitsByType = Field(default=UnitsByType(), alias="loadUnits")
    discharge: UnitsByType = Field(default=UnitsByType(), alias="dischargeUnits")
    restow: UnitsBySize = Field(default=UnitsBySize(), alias="restowUnits")


class PortCallEvent(_Part):
    id: Id | None = Field(default=None, alias="eventID")
    updated_at: Instant | None = Field(default=None, alias="eventUpdatedDateTime")
    port_call: PortCall = Field(default=PortCall(), alias="portCall")
    terminal_call: TerminalCall = Field(default=TerminalCall(), alias="terminalCall")
    service: Service = Field(default=Service(), alias="portCallService")
    vessel: Vessel = Vessel()
    timestamp: Timestamp = Timestamp()
    forecasts: tuple[MovesForecast, ...] = Field(default=(), alias="movesForecasts")

    @property
    def moves(self) -> int | None:
        """One for each container that any carrier on board loads, discharges or restows."""
        works = [work for each in self.forecasts for work in (each.load.units, each.discharge.units, each.restow.units)]
        return _sum_of(works, None)
