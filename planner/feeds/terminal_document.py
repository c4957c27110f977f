"""The shape of a terminal file: a terminal, and how to read the port's own data for it."""

from datetime import date
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, ValidationInfo, model_validator
from pydantic.json_schema import SkipJsonSchema, WithJsonSchema

from planner.domain.call import CallTerms
from planner.domain.fields import Draught, Id, Instant, Name, ShipLength
from planner.domain.terminal import AisSettings as AisSettings
from planner.domain.terminal import Berth, Terminal, TidePoint
from planner.feeds.call_columns import CALL_FIELD_NAMES
from planner.feeds.tables.grid import words_of
from planner.feeds.tables.options import DecimalMark, HeightUnit, RepeatedHour, Unsettled, known_encoding, zone_named
from planner.feeds.tables.times import in_zone, read_time
from planner.feeds.tides.layout import TIDE_FIELD_NAMES

_STRICT = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def _in_terminal_zone(value: Any, info: ValidationInfo) -> Any:
    if not isinstance(value, str | date):
        return value
    try:
        return in_zone(read_time(value, day_first=None), (info.context or {}).get("zone") or zone_named("UTC"))
    except Unsettled as error:
        raise ValueError(f"{error}. Write it with its offset, as in 2026-03-04T08:30:00-03:00") from None


def _known_zone(name: str) -> str:
    zone_named(name)
    return name


_LocalTime = Annotated[
    Instant,
    BeforeValidator(_in_terminal_zone),
    WithJsonSchema({"type": "string", "description": "RFC 3339. Without an offset it is in the terminal's zone."}),
]


class BerthEntry(Berth):
    """A place for one ship or, with `quay`, a stretch of a continuous quay."""

    available_from: _LocalTime | None = None
    available_until: _LocalTime | None = None


class ShipSize(BaseModel):
    """The size of a ship whose call gives none."""

    model_config = _STRICT

    length_m: ShipLength | None = None
    draught_m: Draught | None = None


class DefaultsEntry(CallTerms, ShipSize):
    """Values for what a call does not say. The ship's size may stand here or under `ship`."""

    model_config = _STRICT

    latest_departure: _LocalTime | None = None
    due: _LocalTime | None = None
    ship: ShipSize = ShipSize()

    @model_validator(mode="after")
    def _says_each_thing_once(self) -> Self:
        for name in ShipSize.model_fields:
            if getattr(self, name) is not None and getattr(self.ship, name) is not None:
                raise ValueError(f"{name} and ship.{name} are the same setting; keep one")
        return self


class Reading(BaseModel):
    """What a table leaves open."""

    model_config = _STRICT

    timezone: Annotated[str, AfterValidator(_known_zone)] | None = None
    day_first: bool | None = None
    encoding: Annotated[str, AfterValidator(known_encoding)] | None = None
    decimal: DecimalMark | None = None
    sheet: Name | None = None
    repeated_hour: RepeatedHour | None = None


class CallsReading(Reading):
    """What a table of calls leaves open."""

    skip_bad_rows: bool | None = None


class TideReading(Reading):
    """What a tide table leaves open. No row can be skipped, since a low water that is left out counts as deep."""

    unit: HeightUnit | None = Field(default=None, description="Of the heights, if the table does not say.")


class TerminalDocument(Terminal):
    """A terminal file, in TOML or JSON."""

    model_config = ConfigDict(title="Terminal file")

    tides: SkipJsonSchema[tuple[TidePoint, ...]] = ()
    tide_table: str | None = Field(default=None, description="A table of time and height_m, relative to this file.")
    forecast: str | None = Field(  # type: ignore[assignment]
        default=None, description="A file that `learn` wrote, relative to this file."
    )
    defaults: DefaultsEntry = DefaultsEntry()  # type: ignore[assignment]
    berths: Annotated[tuple[BerthEntry, ...], *Terminal.model_fields["berths"].metadata]
    unlocode: Annotated[str, Field(pattern="^[A-Z]{2}[A-Z2-9]{3}$")] | None = Field(
        default=None, description="The port's UN/LOCODE, such as BRITJ."
    )
    facility_code: Id | None = Field(default=None, description="The terminal's SMDG code.")
    columns: dict[str, str] = Field(
        default={},
        description="For a field of a call, the header of its column.",
        json_schema_extra={"propertyNames": {"enum": list(CALL_FIELD_NAMES)}},
    )
    reading: CallsReading = Field(default=CallsReading(), description="How to read tables of calls.")
    tide_columns: dict[str, str] = Field(
        default={},
        description="For time and height_m, the header of its column in the tide table.",
        json_schema_extra={"propertyNames": {"enum": list(TIDE_FIELD_NAMES)}},
    )
    tide_reading: TideReading = Field(default=TideReading(), description="How to read the tide table.")

    @model_validator(mode="after")
    def _spells_each_quay_one_way(self) -> Self:
        """A slip would otherwise cut one quay in two, and nothing would show it."""
        spellings: dict[tuple[str, ...], str] = {}
        for quay in self.quays:
            if (first := spellings.setdefault(words_of(quay) or (quay,), quay)) != quay:
                raise ValueError(f'the quays "{first}" and "{quay}" look like one. Spell it one way, or rename one')
        return self
