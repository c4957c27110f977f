"""Voyage reports from aisstream.io's JSON."""

import json
from collections.abc import Callable
from datetime import datetime
from typing import Any

from pydantic import AliasPath, BaseModel, Field, ValidationError

from planner.feeds.ais.nmea import DAMAGED, NOT_AIS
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
    draught_m: float = Field(default=0, validation_alias="MaximumStaticDraught")
    destination: str = Field(default="", validation_alias="Destination", max_length=128)
    month: int = Field(default=0, validation_alias=AliasPath("Eta", "Month"))
    day: int = Field(default=0, validation_alias=AliasPath("Eta", "Day"))
    hour: int = Field(default=24, validation_alias=AliasPath("Eta", "Hour"))
    minute: int = Field(default=60, validation_alias=AliasPath("Eta", "Minute"))


def messages_in(text: str) -> list[Any]:
    """The message, or the array of messages, in a JSON text. Raises Skip."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError):
        raise Skip(DAMAGED if '"Message' in text else NOT_AIS) from None
    return document if isinstance(document, list) else [document]


def voyage_in(message: Any, clock: Callable[[], datetime]) -> Voyage:
    """Raises Skip."""
    if not isinstance(message, dict) or not isinstance(message.get("Message"), dict):
        raise Skip(NOT_AIS)
    if not isinstance(fields := message["Message"].get("ShipStaticData"), dict):
        raise Skip(OTHER_TYPE)
    about = message["MetaData"] if isinstance(message.get("MetaData"), dict) else {}
    fields = {name: value for name, value in {"UserID": about.get("MMSI"), **fields}.items() if value is not None}
    try:
        report = _ShipStaticData.model_validate(fields)
    except ValidationError:
        raise Skip(DAMAGED) from None
    if not report.valid:
        raise Skip(DAMAGED)
    return Voyage(
        received_at=written_time(str(about.get("time_utc"))) or clock(),
        length_m=report.to_bow_m + report.to_stern_m,
        **report.model_dump(exclude={"valid", "to_bow_m", "to_stern_m"}),
    )
