"""Value types with their limits. The limits keep every sum inside a kernel's number range."""

from datetime import UTC, datetime
from typing import Annotated, Any

from pydantic import AfterValidator, AwareDatetime, BeforeValidator, Field, StringConstraints

MAX_ID_CHARACTERS = 128
MAX_BERTHS = 200
MAX_CRANES = 64
MAX_CONNECTIONS = 64
MAX_WINDOWS = 1_000
MAX_HANDLING_HOURS = 24 * 366
FIRST_YEAR, LAST_YEAR = 1970, 2199


def _number_as_text(value: Any) -> Any:
    """Systems send the id 2 as a number as readily as they send it as text."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    return str(value) if type(value) is int else value


def _not_a_number(value: Any) -> Any:
    """Refuse bare numbers, which pydantic would read as seconds or milliseconds since 1970."""
    if isinstance(value, int | float) or (isinstance(value, str) and value[4:5] != "-"):
        raise ValueError("expected an RFC 3339 time with an offset, such as 2026-03-04T08:30:00-03:00")
    return value


def _in_utc(first_year: int, last_year: int) -> AfterValidator:
    def convert(moment: datetime) -> datetime:
        # The year is checked in both zones: the conversion can overflow, and what is written must be read back.
        if first_year <= moment.year <= last_year and first_year <= (utc := moment.astimezone(UTC)).year <= last_year:
            return utc
        raise ValueError(f"expected a year from {first_year} to {last_year}")

    return AfterValidator(convert)


def _not_a_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("expected a number")
    return value


NUMERIC = BeforeValidator(_not_a_boolean)

Id = Annotated[
    str,
    StringConstraints(strip_whitespace=True, min_length=1, max_length=MAX_ID_CHARACTERS),
    BeforeValidator(_number_as_text),
]
Name = Annotated[str, StringConstraints(strip_whitespace=True, max_length=128), BeforeValidator(_number_as_text)]
Instant = Annotated[AwareDatetime, BeforeValidator(_not_a_number), _in_utc(FIRST_YEAR, LAST_YEAR)]
PlannedInstant = Annotated[AwareDatetime, BeforeValidator(_not_a_number), _in_utc(FIRST_YEAR - 1, 9_000)]
"""A queue can carry a stay well past the last ETA that is accepted."""
Equipment = Annotated[tuple[Id, ...], Field(max_length=16)]
ShipLength = Annotated[float, Field(gt=0, le=600, allow_inf_nan=False), NUMERIC]
Draught = Annotated[float, Field(gt=0, le=35, allow_inf_nan=False), NUMERIC]
Position = Annotated[float, Field(ge=0, le=100_000, allow_inf_nan=False), NUMERIC]
HandlingHours = Annotated[float, Field(gt=0, le=MAX_HANDLING_HOURS, allow_inf_nan=False), NUMERIC]
CraneCount = Annotated[int, Field(ge=1, le=MAX_CRANES), NUMERIC]
CraneIds = Annotated[tuple[Id, ...], Field(max_length=MAX_CRANES)]
Remarks = Annotated[str, StringConstraints(strip_whitespace=True, max_length=2_000), BeforeValidator(_number_as_text)]
References = Annotated[dict[Id, Id], Field(max_length=16)]
Money = Annotated[float, Field(ge=0, le=1e9, allow_inf_nan=False), NUMERIC]
