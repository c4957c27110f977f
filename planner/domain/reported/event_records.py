"""The record that one event makes. These names and shapes are stored in snapshots, so they must not change."""

from datetime import datetime
from typing import Any, assert_never

from planner.domain.call import CallTerms, Ship
from planner.domain.events import (
    AIS_SOURCE,
    Arrived,
    Berthed,
    Cancelled,
    Closed,
    EtaReported,
    Event,
    Pinned,
    Released,
    ReleaseEstimated,
    Reopened,
    Unpinned,
)
from planner.domain.reported.clock import micros
from planner.domain.reported.last_writer_wins import Record, Stamp

SHIP_FIELDS = tuple(Ship.model_fields)
TERM_FIELDS = tuple(CallTerms.model_fields)
FROM_AIS = {name: f"ais_{name}" for name in SHIP_FIELDS}
"""What AIS says of a ship is kept apart, because any other source outranks it."""


def record_of(event: Event, stamp: Stamp) -> Record:
    name: str
    value: object
    match event:
        case EtaReported():
            return _announcement(event, stamp)
        case Berthed():
            return Record({}, berthings=((stamp, [event.berth_id, micros(event.at), event.position_m]),))
        case Arrived() | ReleaseEstimated():
            name, value = event.type, micros(event.at)
        case Released():
            name, value = "released", [micros(event.at), event.berth_id]
        case Cancelled():
            name, value = "cancelled", True
        case Pinned():
            name, value = "pinned", [event.berth_id, _stored(event.start), event.position_m]
        case Unpinned():
            name, value = "pinned", None
        case Closed():
            name, value = "closed", [event.berth_id, micros(event.start), _stored(event.end), event.reason]
        case Reopened():
            name, value = "closed", None
        case _:
            assert_never(event)
    return Record({name: (stamp, value)})


def _announcement(event: EtaReported, stamp: Stamp) -> Record:
    values: dict[str, Any] = {}
    for cleared in event.clear or ():
        values.update(dict.fromkeys(_fields_named(cleared)))
    said = vars(event)
    for name in ("eta", *TERM_FIELDS):
        if said[name] is not None:
            values[name] = _stored(said[name])
    if event.ship is not None:
        for name, value in vars(event.ship).items():
            if value:
                values[name] = value
    if event.source == AIS_SOURCE:
        values = {FROM_AIS.get(name, name): value for name, value in values.items() if name not in TERM_FIELDS}
    eta = values.get("eta")
    return Record(
        # An event that changes no field is still a sign of life.
        {name: (stamp, value) for name, value in values.items()} or {"heard": (stamp, True)},
        eta_span=None if eta is None else (eta, eta),
        first_heard=stamp[0] if event.call_id is None else None,
    )


def _fields_named(cleared: str) -> tuple[str, ...]:
    return SHIP_FIELDS if cleared == "ship" else (cleared.removeprefix("ship.").removeprefix("ship_"),)


def _stored(value: object) -> Any:
    if isinstance(value, datetime):
        return micros(value)
    if isinstance(value, dict):
        return dict(sorted(value.items()))
    return list(value) if isinstance(value, tuple) else value


def ship_value(record: Record, name: str) -> Any:
    """AIS fills in what no other source gave, and what another source cleared before AIS spoke."""
    given, heard = record.fields.get(name), record.fields.get(FROM_AIS[name])
    if given is not None and (given[1] is not None or heard is None or heard[0] < given[0]):
        return given[1]
    return None if heard is None else heard[1]


def ship_numbers(record: Record) -> tuple[int, ...]:
    """The IMO and MMSI that are known. An MMSI is negated, so that the two kinds never meet."""
    imo, mmsi = ship_value(record, "imo"), ship_value(record, "mmsi")
    return ((imo,) if imo else ()) + ((-mmsi,) if mmsi else ())
