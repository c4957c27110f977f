"""Voyage reports, positions and errors from aisstream.io's JSON."""

import json
from collections.abc import Callable
from datetime import datetime
from typing import Any

from pydantic import AliasPath, BaseModel, Field, ValidationError

from planner.feeds.ais.nmea import DAMAGED, NOT_AIS
from planner.feeds.ais.position import PositionReport
from planner.feeds.ais.reception import written_time
from planner.feeds.ais.voyage import OTHER_TYPE, Voyage
from planner.feeds.streams.tally import Skip


class _ShipStaticData(BaseModel):
    valid: bool = Field(default=True, validation_alias="Valid")
    mmsi: int = Field(default=0, validation_alias="UserID")
    imo: int = Field(default=0, validation_alias="ImoNumber")
    name: str = Field(default="", validation_alias="Name", max_length=128)
    to_bow_m: int = Field(default=0, validation_alias=AliasPath("Dimension", "A"))
    to_stern_m: int = Field(default=0, validation_alias=AliasPath("Dimension", "B"))
    to_port_m: int = Field(default=0, validation_alias=AliasPath("Dimension", "C"), le=1_000)
    to_starboard_m: int = Field(default=0, validation_alias=AliasPath("Dimension", "D"), le=1_000)
    ship_type: int = Field(default=0, validation_alias="Type")
    draught_m: float = Field(default=0, validation_alias="MaximumStaticDraught")
    destination: str = Field(default="", validation_alias="Destination", max_length=128)
    month: int = Field(default=0, validation_alias=AliasPath("Eta", "Month"))
    day: int = Field(default=0, validation_alias=AliasPath("Eta", "Day"))
    hour: int = Field(default=24, validation_alias=AliasPath("Eta", "Hour"))
    minute: int = Field(default=60, validation_alias=AliasPath("Eta", "Minute"))


class _PositionReport(BaseModel):
    valid: bool = Field(default=True, validation_alias="Valid")
    mmsi: int = Field(validation_alias="UserID")
    latitude: float = Field(validation_alias="Latitude")
    longitude: float = Field(validation_alias="Longitude")
    knots: float = Field(default=102.3, validation_alias="Sog")
    course: float = Field(default=360, validation_alias="Cog")
    heading: int = Field(default=511, validation_alias="TrueHeading")
    status: int = Field(default=15, validation_alias="NavigationalStatus")


def messages_in(text: str) -> list[Any]:
    """The message, or the array of messages, in a JSON text. Raises Skip."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError):
        raise Skip(DAMAGED if '"Message' in text else NOT_AIS) from None
    return document if isinstance(document, list) else [document]


def error_in(message: Any) -> str | None:
    """The text of an error message, which is `{"error": "..."}`."""
    if not isinstance(message, dict) or "Message" in message:
        return None
    text = message.get("error", message.get("Error"))
    return text if isinstance(text, str) else None


def report_in(message: Any, clock: Callable[[], datetime]) -> Voyage | PositionReport:
    """Raises Skip."""
    if not isinstance(message, dict) or not isinstance(message.get("Message"), dict):
        raise Skip(NOT_AIS)
    kind = "ShipStaticData" if "ShipStaticData" in message["Message"] else "PositionReport"
    if not isinstance(fields := message["Message"].get(kind), dict):
        raise Skip(OTHER_TYPE)
    about = message["MetaData"] if isinstance(message.get("MetaData"), dict) else {}
    fields = {name: value for name, value in {"UserID": about.get("MMSI"), **fields}.items() if value is not None}
    try:
        report = (_ShipStaticData if kind == "ShipStaticData" else _PositionReport).model_validate(fields)
    except ValidationError:
        raise Skip(DAMAGED) from None
    if not report.valid:
        raise Skip(DAMAGED)
    received_at = written_time(str(about.get("time_utc"))) or clock()
    if isinstance(report, _PositionReport):
        return PositionReport(received_at, **report.model_dump(exclude={"valid"}))
    return Voyage(
        received_at=received_at,
        length_m=report.to_bow_m + report.to_stern_m,
        beam_m=report.to_port_m + report.to_starboard_m,
        **report.model_dump(exclude={"valid", "to_stern_m", "to_port_m", "to_starboard_m"}),
    )
