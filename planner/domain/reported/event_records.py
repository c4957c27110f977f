"""The record that one event makes."""

from datetime import datetime
from typing import assert_never

from planner.domain.call import CallTerms, Ship
from planner.domain.events import (
    AIS_SOURCE,
    Arrived,
    Berthed,
    Cancelled,
    Closed,
    Confirmed,
    EtaReported,
    Event,
    Pinned,
    Released,
    ReleaseEstimated,
    Reopened,
    Retracted,
    Unconfirmed,
    Unpinned,
)
from planner.domain.reported.clock import micros
from planner.domain.reported.last_writer_wins import Record
from planner.domain.reported.reports import (
    Arrival,
    Cancellation,
    ClosureOrder,
    Confirmation,
    EarliestArrival,
    Estimate,
    EtaReport,
    FieldReport,
    Mooring,
    PinOrder,
    Release,
    Report,
    Retraction,
    SignOfLife,
    Stamp,
    TimeSpan,
)

SHIP_FIELDS = tuple(Ship.model_fields)
TERM_FIELDS = (*CallTerms.model_fields, "references")
FROM_AIS = {name: f"ais_{name}" for name in SHIP_FIELDS}
"""What AIS says of a ship is kept apart, because any other source outranks it."""


def record_of(event: Event, stamp: Stamp) -> Record:
    report: Report
    match event:
        case EtaReported():
            return _announcement(event, stamp)
        case Berthed():
            report = Mooring(stamp, event.berth_id, micros(event.at), event.position_m, event.cranes or ())
        case Released():
            report = Release(stamp, micros(event.at), event.berth_id)
        case ReleaseEstimated():
            report = Estimate(stamp, micros(event.at))
        case Arrived():
            report = Arrival(stamp, micros(event.at))
        case Cancelled():
            report = Cancellation(stamp)
        case Pinned():
            report = PinOrder(stamp, event.berth_id, _micros(event.start), event.position_m, event.cranes or ())
        case Unpinned():
            report = PinOrder(stamp)
        case Confirmed():
            report = Confirmation(stamp, micros(event.start))
        case Unconfirmed():
            report = Confirmation(stamp)
        case Closed():
            start, end = micros(event.start), _micros(event.end)
            report = ClosureOrder(stamp, event.berth_id, start, end, event.reason, event.crane_id)
        case Reopened():
            return Record({}, (ClosureOrder(stamp),), first_heard=stamp.occurred_at)
        case Retracted():
            report = Retraction(stamp, event.retracts)
        case _:
            assert_never(event)
    return Record({}, (report,))


def ais_fields(ship: Ship, stamp: Stamp) -> dict[str, FieldReport]:
    return {FROM_AIS[name]: FieldReport(stamp, value) for name, value in vars(ship).items() if value}


def _announcement(event: EtaReported, stamp: Stamp) -> Record:
    cleared = [name for cleared in event.clear for name in _fields_named(cleared)] if event.clear else []
    fields = {name: FieldReport(stamp, None) for name in cleared if name != "eta"}
    reports: tuple[Report, ...] = ()
    eta = _micros(event.eta)
    if event.source == AIS_SOURCE:
        fields = {FROM_AIS[name]: report for name, report in fields.items() if name in FROM_AIS}
        fields |= ais_fields(event.ship, stamp) if event.ship else {}
        if event.earliest_arrival is not None:
            reports = (EarliestArrival(stamp, micros(event.earliest_arrival)),)
            # Such an ETA is the position's and not the crew's, so it must not bring an agent's later one forward.
            eta = None if event.eta == event.earliest_arrival else eta
    else:
        said = vars(event)
        for name in TERM_FIELDS:
            if (value := said[name]) is not None:
                fields[name] = FieldReport(stamp, dict(sorted(value.items())) if type(value) is dict else value)
        if event.ship is not None:
            for name, value in vars(event.ship).items():
                if value:
                    fields[name] = FieldReport(stamp, value)
    first_heard = stamp.occurred_at if event.call_id is None else None
    if eta is not None:
        etas_first_heard = None if first_heard is None else {eta: first_heard}
        return Record(fields, reports, EtaReport(stamp, eta), TimeSpan(eta, eta), first_heard, etas_first_heard)
    if "eta" in cleared:
        return Record(fields, reports, EtaReport(stamp, None), first_heard=first_heard)
    return Record(fields, reports if fields or reports else (SignOfLife(stamp),), first_heard=first_heard)


def _fields_named(cleared: str) -> tuple[str, ...]:
    return SHIP_FIELDS if cleared == "ship" else (cleared.removeprefix("ship.").removeprefix("ship_"),)


def _micros(time: datetime | None) -> int | None:
    return None if time is None else micros(time)
