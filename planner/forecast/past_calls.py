"""Past calls, from a table or from events: what was said of each beforehand, and what became of it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from planner.domain.call import Call, CallTerms, Ship
from planner.domain.events import Arrived, Berthed, Cancelled, EtaReported, Event, Released, Retracted
from planner.domain.reported.call_state import RETURNS_AFTER
from planner.domain.reported.clock import micros
from planner.feeds.calls_file import CallRecord


class EtaReport(NamedTuple):
    made_at: datetime
    eta: datetime


@dataclass(frozen=True, slots=True)
class PastCall:
    call: Call
    """As it was known when the ship berthed."""
    berth_id: str | None = None
    arrived_at: datetime | None = None
    start: datetime | None = None
    end: datetime | None = None
    eta_reports: tuple[EtaReport, ...] = ()
    """Those made before the arrival, the oldest first."""

    @property
    def arrival(self) -> datetime | None:
        """Where no arrival at anchor was reported, the berthing stands in for it."""
        return self.arrived_at or self.start

    @property
    def stay_hours(self) -> float | None:
        return (self.end - self.start).total_seconds() / 3600 if self.start and self.end else None


def past_calls_of_table(records: Iterable[CallRecord]) -> list[PastCall]:
    """A table does not say when its ETAs were known, so it teaches only stays."""
    return [
        PastCall(each.call, each.actual_berth, each.actual_arrival, each.actual_start, each.actual_end)
        for each in records
    ]


def past_calls_of_events(events: Iterable[Event]) -> list[PastCall]:
    """Events count in the order in which they occurred, and once each. A retracted one does not count."""
    log, by_id = _CallLog(), {event.event_id: event for event in events}
    retracted = {event.retracts for event in by_id.values() if isinstance(event, Retracted)}
    standing = [event for event in by_id.values() if event.event_id not in retracted]
    for event in sorted(standing, key=lambda event: (event.occurred_at, event.event_id)):
        log.apply(event)
    return [past for reports in (*log.earlier_visits, *log.calls.values()) if (past := reports.past_call())]


@dataclass
class _CallReports:
    call_id: str
    announcements: list[EtaReported] = field(default_factory=list)
    arrived_at: datetime | None = None
    berthing: Berthed | None = None
    end: datetime | None = None

    def note_berthing(self, berthing: Berthed) -> None:
        """A later time at another berth is a shift within the same stay. Any other new report is a correction."""
        first = self.berthing
        if first is None or berthing.berth_id == first.berth_id or berthing.at <= first.at:
            self.berthing = berthing

    def is_over_before(self, event: EtaReported | Arrived | Berthed | Released) -> bool:
        """Whether the event is of the ship's next visit under the same id."""
        at = event.eta if isinstance(event, EtaReported) else None if isinstance(event, Released) else event.at
        return bool(at and self.end and micros(at) > micros(self.end) + RETURNS_AFTER)

    def past_call(self) -> PastCall | None:
        berth_id, start = (self.berthing.berth_id, self.berthing.at) if self.berthing else (None, None)
        if (arrival := self.arrived_at or start) is None:
            return None
        reports = [EtaReport(said.occurred_at, said.eta) for said in self.announcements if said.eta]
        timely = tuple(report for report in reports if report.made_at < arrival)
        return PastCall(self._call(arrival, start or arrival), berth_id, self.arrived_at, start, self.end, timely)

    def _call(self, arrival: datetime, known_at: datetime) -> Call:
        """What was reported after the berthing, such as the real hours, was of no use to a plan and is left out."""
        terms: dict[str, Any] = {}
        ship: dict[str, Any] = {}
        for said in [each for each in self.announcements if each.occurred_at <= known_at]:
            for name in said.clear or ():
                terms.pop(name, None)
            terms |= {name: value for name, value in vars(said).items() if value is not None and name in _TERMS}
            ship |= {name: value for name, value in vars(said.ship).items() if value is not None} if said.ship else {}
        return Call.model_construct(call_id=self.call_id, eta=arrival, ship=Ship.model_construct(**ship), **terms)


_TERMS = frozenset(CallTerms.model_fields)


class _CallLog:
    """Sorts events into calls. One that names only a ship or a berth belongs to the call that is open there."""

    def __init__(self) -> None:
        self.calls: dict[str, _CallReports] = {}
        self.earlier_visits: list[_CallReports] = []
        self._by_ship_number: dict[tuple[str, int], _CallReports] = {}
        self._by_berth: dict[str, _CallReports] = {}

    def apply(self, event: Event) -> None:
        if isinstance(event, Cancelled) and (reports := self.calls.get(event.call_id)):
            self._by_ship_number = {key: each for key, each in self._by_ship_number.items() if each is not reports}
        if not isinstance(event, EtaReported | Arrived | Berthed | Released) or not (reports := self._call_of(event)):
            return
        if isinstance(event, EtaReported):
            reports.announcements.append(event)
        elif isinstance(event, Arrived):
            reports.arrived_at = event.at
        elif isinstance(event, Berthed):
            reports.note_berthing(event)
            self._by_berth[event.berth_id] = reports
        elif event.call_id is not None or reports.end is None:
            reports.end = event.at

    def _call_of(self, event: EtaReported | Arrived | Berthed | Released) -> _CallReports | None:
        ship = event.ship
        numbers = (
            [(kind, number) for kind, number in (("imo", ship.imo), ("mmsi", ship.mmsi)) if number] if ship else []
        )
        if event.call_id is None and not numbers:
            return self._by_berth.get(event.berth_id or "") if isinstance(event, Released) else None
        if event.call_id is None:
            for number in numbers:
                if (known := self._by_ship_number.get(number)) and known.end is None:
                    return known
        call_id = event.call_id or event.event_id
        if (known := self.calls.get(call_id)) and known.is_over_before(event):
            self.earlier_visits.append(self.calls.pop(call_id))
            known.call_id = f"{call_id} ({known.end:%Y-%m-%d %H:%M})"
        reports = self.calls.setdefault(call_id, _CallReports(call_id))
        self._by_ship_number |= dict.fromkeys(numbers, reports)
        return reports
