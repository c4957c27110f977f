"""The record of one call, closure or ship. It is a CRDT: merging is commutative, associative and idempotent."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TypeVar

from planner.domain.reported.reports import (
    EarliestArrival,
    EtaReport,
    FieldReport,
    FieldValue,
    Report,
    Retraction,
    SignOfLife,
    TimeSpan,
)

KEPT_REPORTS = 8
"""Of each kind. Retracted ones count too, or what is kept would depend on when the retraction came."""
_KEPT_OF_KIND: dict[type[Report], int] = {SignOfLife: 1, EarliestArrival: 1, Retraction: 64}
_KEPT_ETAS = 8

_Register = TypeVar("_Register", FieldReport, EtaReport)


@dataclass(slots=True, eq=False)
class Record:
    """All that was reported of one thing. It never changes, so states and their copies share records freely."""

    fields: Mapping[str, FieldReport]
    reports: tuple[Report, ...] = ()
    """The oldest first."""
    eta: EtaReport | None = None
    eta_span: TimeSpan | None = None
    """Of all ETAs ever given, so that AIS reports stay with a call that is put off by a week."""
    first_heard: int | None = None
    """Kept for AIS, where the first report names the call, and for reopenings."""
    etas_first_heard: Mapping[int, int] | None = None
    """Kept for AIS: when each ETA was first heard. Ships repeat theirs, and a repeat is not a newer estimate."""
    document: dict[str, object] | None = None
    """The stored form, once made: every plan stores the whole state, and most of it has not changed."""

    def value(self, name: str) -> FieldValue | None:
        report = self.fields.get(name)
        return None if report is None else report.value

    def standing(self) -> tuple[Report, ...]:
        """The reports that are not retracted, without the retractions."""
        retracted = [report.event_id for report in self.reports if type(report) is Retraction]
        if not retracted:
            return self.reports
        return tuple(
            report
            for report in self.reports
            if type(report) is not Retraction and report.stamp.event_id not in retracted
        )

    def merged(self, other: "Record", kept: int = KEPT_REPORTS) -> "Record":
        """Both records in one. It is this very record if the other adds nothing."""
        won = {
            name: report
            for name, report in other.fields.items()
            if (held := self.fields.get(name)) is None or _outranks(report, held)
        }
        reports = _newest((*self.reports, *other.reports), kept) if other.reports else self.reports
        eta = other.eta if other.eta and (self.eta is None or _outranks(other.eta, self.eta)) else self.eta
        span = self.eta_span or other.eta_span
        if span and other.eta_span:
            span = TimeSpan(min(span.earliest, other.eta_span.earliest), max(span.latest, other.eta_span.latest))
        first_heard = self.first_heard
        if other.first_heard is not None and (first_heard is None or other.first_heard < first_heard):
            first_heard = other.first_heard
        etas = _first_of_each(self.etas_first_heard, other.etas_first_heard)
        before = self.reports, self.eta, self.eta_span, self.first_heard, self.etas_first_heard
        if not won and (reports, eta, span, first_heard, etas) == before:
            return self
        return Record({**self.fields, **won} if won else self.fields, reports, eta, span, first_heard, etas)


def _outranks(new: _Register, held: _Register) -> bool:
    if new.stamp != held.stamp:
        return new.stamp > held.stamp
    # A sender has used one id twice. Any choice will do that does not depend on which came first.
    return new != held and repr(new) > repr(held)


def in_order(reports: Iterable[Report]) -> list[Report]:
    """By stamp, each once."""
    ordered = sorted(reports, key=lambda report: report.stamp)
    if len({report.stamp for report in ordered}) < len(ordered):
        return sorted(set(ordered), key=lambda report: (report.stamp, repr(report)))
    return ordered


def _newest(reports: Iterable[Report], kept: int) -> tuple[Report, ...]:
    ordered = in_order(reports)
    kinds = [type(report) for report in ordered]
    if len(ordered) <= kept and SignOfLife not in kinds and EarliestArrival not in kinds:
        return tuple(ordered)
    remaining, newest = Counter(kinds), []
    for kind, report in zip(kinds, ordered, strict=True):
        if remaining[kind] <= _KEPT_OF_KIND.get(kind, kept):
            newest.append(report)
        remaining[kind] -= 1
    return tuple(newest)


def _first_of_each(one: Mapping[int, int] | None, other: Mapping[int, int] | None) -> Mapping[int, int] | None:
    if not one or not other:
        return one or other
    etas = sorted(one.keys() | other.keys())[-_KEPT_ETAS:]
    return {eta: min(heard[eta] for heard in (one, other) if eta in heard) for eta in etas}
