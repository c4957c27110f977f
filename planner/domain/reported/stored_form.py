"""Records as snapshots hold them. Later releases must read these names and shapes, so they can only be added to."""

from dataclasses import fields as dataclass_fields
from datetime import datetime
from typing import Any

from planner.domain.reported.clock import micros, moment
from planner.domain.reported.last_writer_wins import Record, in_order
from planner.domain.reported.reports import (
    Arrival,
    Cancellation,
    ClosureOrder,
    Confirmation,
    EarliestArrival,
    Estimate,
    EtaReport,
    FieldReport,
    FieldValue,
    Mooring,
    PinOrder,
    Release,
    Report,
    Retraction,
    SignOfLife,
    Stamp,
    TimeSpan,
)

Json = Any

_KINDS: dict[str, type[Report]] = {
    "heard": SignOfLife,
    "earliest_arrival": EarliestArrival,
    "arrived": Arrival,
    "berthed": Mooring,
    "release_estimated": Estimate,
    "released": Release,
    "cancelled": Cancellation,
    "pinned": PinOrder,
    "confirmed": Confirmation,
    "closed": ClosureOrder,
    "retracted": Retraction,
}
_NAMES = {kind: name for name, kind in _KINDS.items()}
_ATTRIBUTES = {kind: [field.name for field in dataclass_fields(kind)[1:]] for kind in _NAMES}
_TIME_FIELDS = ("latest_departure", "due")


def document_of(record: Record) -> dict[str, Json]:
    if record.document is None:
        record.document = _written(record)
    return record.document


def _written(record: Record) -> dict[str, Json]:
    """`said` has the newest value of each name, by event: `[occurred_at, event_id, {name: value}]`."""
    newest = {name: (report.stamp, stored_value(report.value)) for name, report in record.fields.items()}
    if record.eta:
        newest["eta"] = record.eta
    berthed, earlier = [], []
    for report in record.reports:
        name, value = _NAMES[type(report)], _stored_report(report)
        if name == "berthed":
            berthed.append([*report.stamp, value])
            continue
        if name in newest:
            stamp, earlier_value = newest[name]
            earlier.append([*stamp, {name: earlier_value}])
        newest[name] = report.stamp, value
    by_stamp: dict[Stamp, dict[str, Json]] = {}
    for name, (stamp, value) in sorted(newest.items()):
        by_stamp.setdefault(stamp, {})[name] = value
    document: dict[str, Json] = {"said": [[*stamp, values] for stamp, values in sorted(by_stamp.items())]}
    if berthed:
        document["berthed"] = berthed
    if earlier:
        document["earlier"] = earlier
    if record.eta_span != _span_of(record.eta):
        document["eta_span"] = list(record.eta_span or ())
    if record.first_heard is not None:
        document["first_heard"] = record.first_heard
    if record.etas_first_heard != _implied_etas(record.eta, record.eta_span, record.first_heard):
        document["etas_first_heard"] = [list(pair) for pair in sorted((record.etas_first_heard or {}).items())]
    return document


def record_from(document: dict[str, Json]) -> Record:
    """A damaged document raises one of Python's own errors, such as KeyError or TypeError."""
    fields: dict[str, FieldReport] = {}
    reports = [_report(Mooring, Stamp(at, event_id), value) for at, event_id, value in document.get("berthed", ())]
    eta = None
    for at, event_id, values in (*document.get("earlier", ()), *document["said"]):
        stamp = Stamp(at, event_id)
        for name, value in values.items():
            if name in _KINDS:
                reports.append(_report(_KINDS[name], stamp, value))
            elif name == "eta":
                eta = EtaReport(stamp, value)
            else:
                fields[name] = FieldReport(stamp, field_value(name, value))
    if not (fields or reports or eta):
        raise ValueError("a record is empty")
    span = TimeSpan(*document["eta_span"]) if "eta_span" in document else _span_of(eta)
    first_heard = document.get("first_heard")
    etas = dict(document["etas_first_heard"]) if "etas_first_heard" in document else None
    return Record(
        fields, tuple(in_order(reports)), eta, span, first_heard, etas or _implied_etas(eta, span, first_heard)
    )


def _span_of(eta: EtaReport | None) -> TimeSpan | None:
    return None if eta is None or eta.at is None else TimeSpan(eta.at, eta.at)


def _implied_etas(eta: EtaReport | None, span: TimeSpan | None, first_heard: int | None) -> dict[int, int] | None:
    """When an AIS ETA was first heard, where the document does not say."""
    if eta is None or eta.at is None or first_heard is None:
        return None
    return {eta.at: first_heard if span == _span_of(eta) else eta.stamp.occurred_at}


def stored_value(value: FieldValue | None) -> Json:
    if isinstance(value, datetime):
        return micros(value)
    if isinstance(value, dict):
        return {str(key): hours for key, hours in value.items()}
    return list(value) if isinstance(value, tuple) else value


def field_value(name: str, stored: Json) -> FieldValue | None:
    if stored is None:
        return None
    if name in _TIME_FIELDS:
        return moment(stored)
    if name == "hours_by_cranes":
        return {int(count): hours for count, hours in stored.items()}
    value: FieldValue = tuple(stored) if isinstance(stored, list) else stored
    return value


def _stored_report(report: Report) -> Json:
    """True for a report with no attribute, the value of its only one, or else a list; null if that says nothing."""
    values = [stored_value(getattr(report, name)) for name in _ATTRIBUTES[type(report)]]
    if len(values) < 2:
        return values[0] if values else True
    # A terminal without cranes writes what the release before cranes can read, as a rolling upgrade needs.
    if isinstance(report, Mooring | PinOrder | ClosureOrder) and not values[-1]:
        values.pop()
    return None if all(value is None for value in values) else values


def _report(kind: type[Report], stamp: Stamp, stored: Json) -> Report:
    if stored is None or stored is True:
        return kind(stamp)
    values = stored if isinstance(stored, list) else [stored]
    return kind(stamp, *[tuple(value) if isinstance(value, list) else value for value in values])
