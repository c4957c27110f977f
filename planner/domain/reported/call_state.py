"""How far a call has come, by its own reports. What other ships and the clock add is left to the projection."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Literal, NamedTuple

from planner.domain.call import Call, Ship
from planner.domain.reported.clock import DAY, HOUR, MINUTE, NEVER, micros, moment, rounded_up
from planner.domain.reported.event_records import SHIP_FIELDS, TERM_FIELDS
from planner.domain.reported.last_writer_wins import Record
from planner.domain.reported.reports import (
    Arrival,
    Cancellation,
    Confirmation,
    EarliestArrival,
    Estimate,
    FieldValue,
    Mooring,
    Movement,
    PinOrder,
    Release,
    Report,
    Stamp,
    TimeSpan,
)
from planner.domain.reported.ship_identity import identity_of, ship_value
from planner.domain.situation import ReleaseEstimate, Stay
from planner.domain.stay_timing import in_rail_order, planned_end
from planner.domain.terminal import Terminal

OVERDUE_FOR = 7 * DAY
RETURNS_AFTER = 12 * HOUR
"""An ETA that lies this long after a ship left is for its next visit. A nearer one may be an outdated estimate."""
_LONGEST_CRANE_DELAY = 30 * DAY
_FIELDS_OF_ONE_VISIT = (*TERM_FIELDS, "draught_m", "ais_draught_m")

Phase = Literal["unannounced", "expected", "at_anchor", "alongside", "released", "cancelled"]


class _VisitEnd(NamedTuple):
    at: int
    stamp: Stamp
    """What was reported up to this stamp is of the visit that ended."""


def silence_allowed(terminal: Terminal) -> int:
    return round(terminal.overdue_after_hours * HOUR)


class CallState:
    """One call. Like its record it never changes, so what is dear to work out is worked out once.

    The reports are those that stand: the newest of each kind that is not retracted, nor of an earlier visit.
    """

    arrival: Arrival | None = None
    moorings: tuple[Mooring, ...] = ()
    """Where the ship has lain, the present place last."""
    estimate: Estimate | None = None
    release: Release | None = None
    cancellation: Cancellation | None = None
    pin: PinOrder | None = None
    confirmation: Confirmation | None = None
    earliest_arrival: EarliestArrival | None = None
    previous_visit: "CallState | None" = None
    """The visit that ended, if the ship returns under the same id."""

    def __init__(
        self, call_id: str, record: Record, terminal: Terminal, *, from_ais: bool = False, left_at: int | None = None
    ) -> None:
        """`left_at` says that the ship left then, although none of its own reports does."""
        self.id = call_id
        self.record = record
        self.terminal = terminal
        self.from_ais = from_ais
        self.ship = identity_of(record)
        self.ship_keys = self.ship.keys(with_name=from_ais)
        self._of_visit = record
        reports: Sequence[Report] = record.standing() if record.reports else ()
        self.last_heard = _last_heard(record, reports)
        if reports:
            if record.eta and (end := _end_of_previous_visit(record, reports, left_at)):
                reports = self._split_visits(reports, end)
            self._take(reports)
        self.phase, self.eta = self._phase_and_eta()
        self.expires_at = self._expiry()

    def _split_visits(self, reports: Sequence[Report], end: _VisitEnd) -> list[Report]:
        """Set the previous visit aside, and return the reports of this one."""
        past = [report for report in reports if _is_of_previous_visit(report, end)]
        self.previous_visit = CallState(self.id, Record(self.record.fields, tuple(past)), self.terminal)
        fields = {
            name: report
            for name, report in self.record.fields.items()
            if report.stamp > end.stamp or name not in _FIELDS_OF_ONE_VISIT
        }
        self._of_visit = Record(fields)
        return [report for report in reports if report not in past]

    def _take(self, reports: Iterable[Report]) -> None:
        for report in reports:
            match report:
                case Mooring():
                    # A newer report of a later time at another berth is a shift. Any other is a correction.
                    before = self.moorings
                    while before and (before[-1].at >= report.at or before[-1].berth_id == report.berth_id):
                        before = before[:-1]
                    self.moorings = (*before, report)
                case Release():
                    self.release = report
                case Estimate():
                    self.estimate = report
                case Arrival():
                    self.arrival = report
                case Cancellation():
                    self.cancellation = report
                case PinOrder():
                    self.pin = report if report.berth_id is not None else None
                case Confirmation():
                    self.confirmation = report if report.start is not None else None
                case EarliestArrival():
                    self.earliest_arrival = report

    def _phase_and_eta(self) -> tuple[Phase, int | None]:
        announced, arrival, cancellation = self.record.eta, self.arrival, self.cancellation
        eta = announced.at if announced else None
        revived = cancellation and announced and eta is not None and announced.stamp > cancellation.stamp
        if self.earliest_arrival and not self.moorings:
            eta = max(eta or 0, self.earliest_arrival.at)
        has_arrived = arrival and not (cancellation and cancellation.stamp > arrival.stamp)
        if arrival and (has_arrived or not revived):
            eta = arrival.at
        if self.release and not (self.moorings and _berthed_again(self.moorings[-1], self.release)):
            return "released", eta
        if self.moorings:
            return "alongside", eta
        if has_arrived:
            return "at_anchor", eta
        if cancellation and not revived:
            return "cancelled", eta
        return ("unannounced" if eta is None else "expected"), eta

    def _expiry(self) -> int:
        """When the call has ended, at the latest, if nothing more is heard."""
        match self.phase:
            case "at_anchor":
                return NEVER
            case "released":
                return max(self.released_at, self.last_heard)
            case "cancelled":
                return self.last_heard
            case "alongside":
                expiry = self.presumed_gone_at(self.expected_end) + (
                    _LONGEST_CRANE_DELAY if self.terminal.cranes else 0
                )
                return expiry if self.next_eta is None else max(expiry, self._overdue_at(self.next_eta) + OVERDUE_FOR)
            case _:
                return self._overdue_at(self.due_at) + OVERDUE_FOR

    def _overdue_at(self, eta: int) -> int:
        return max(eta, self.last_heard) + silence_allowed(self.terminal)

    def presumed_gone_at(self, due_end: int) -> int:
        """When a ship alongside has overstayed in silence for too long. News of its next visit is no sign of life."""
        if self.next_eta is not None and self.next_eta > due_end + RETURNS_AFTER:
            return due_end + silence_allowed(self.terminal)
        return self._overdue_at(due_end)

    def says_the_same_as(self, other: "CallState") -> bool:
        """Whether the two differ at most in reports that newer ones have replaced."""
        return self.record.fields is other.record.fields and self._summary() == other._summary()

    def _summary(self) -> tuple[object, ...]:
        movements = self.arrival, self.moorings, self.estimate, self.release, self.earliest_arrival
        orders = self.cancellation, self.pin, self.confirmation
        previous = self.previous_visit and self.previous_visit._summary()
        return self.record.eta, self.last_heard, movements, orders, previous

    @property
    def confirmed_start(self) -> int | None:
        return self.confirmation.start if self.confirmation else None

    @property
    def due_at(self) -> int:
        """When an expected ship should be here. One that was told to come later than its ETA is not late till then."""
        return max(self.eta or 0, self.confirmed_start or 0)

    @property
    def next_eta(self) -> int | None:
        """An ETA that was reported after the ship berthed or left, and lies later than that."""
        eta, last = self.record.eta, self.moorings[-1] if self.moorings else self.release
        return eta.at if eta and eta.at and last and eta.stamp > last.stamp and eta.at > last.at else None

    def next_visit(self, left_at: int) -> "CallState | None":
        """The call that a newer ETA makes of this one, given that the ship left then without saying so."""
        if self.next_eta is None or self.next_eta <= left_at + RETURNS_AFTER:
            return None
        return CallState(self.id, self.record, self.terminal, left_at=left_at)

    @property
    def is_announced(self) -> bool:
        return bool(self.record.eta or self.record.fields)

    @property
    def released_at(self) -> int:
        return NEVER if self.release is None else self.release.at

    @property
    def start(self) -> int:
        """When the stay began. A release without a berthing tells only that the ship was there just before."""
        return rounded_up(self.moorings[-1].at) if self.moorings else rounded_up(self.released_at) - MINUTE

    @cached_property
    def fields(self) -> dict[str, FieldValue]:
        """The fields of the call and its ship that have a value, and the last ETA that was reported."""
        reported = self._of_visit
        values = {name: report.value for name, report in reported.fields.items() if name in TERM_FIELDS}
        values |= {name: ship_value(reported, name) for name in SHIP_FIELDS}
        if self.record.eta and self.record.eta.at is not None:
            values["eta"] = moment(self.record.eta.at)
        return {name: value for name, value in values.items() if value is not None}

    @cached_property
    def reported_call(self) -> Call:
        """The call as it was reported. One that berthed early, or without an ETA, counts from its start."""
        eta = self.eta
        if eta is None or self.phase in ("alongside", "released"):
            eta = self.start if eta is None else min(eta, self.start)
        # These values were checked when their events were read, and stored ones must outlive a change of limits.
        ship = _NO_SHIP.model_copy(update={name: self.fields[name] for name in SHIP_FIELDS if name in self.fields})
        terms = {name: value for name, value in self.fields.items() if name not in SHIP_FIELDS}
        return _NO_CALL.model_copy(update=terms | {"call_id": self.id, "eta": moment(eta), "ship": ship})

    @cached_property
    def call(self) -> Call:
        """The call with the terminal's defaults."""
        return self.terminal.with_defaults(self.reported_call)

    @cached_property
    def time_span(self) -> TimeSpan:
        """The earliest and the latest time at which the ship was ever said to come, or to leave."""
        times = [self.eta, self.confirmed_start, *(self.record.eta_span or ())]
        times += [report.at for report in self.record.reports if isinstance(report, Movement)]
        known = [at for at in times if at is not None]
        return TimeSpan(min(known, default=NEVER), max(known, default=-NEVER))

    @cached_property
    def stay(self) -> Stay:
        """The present or last stay, with its end still to be worked out."""
        if not self.moorings:
            berth_id = (self.release and self.release.berth_id) or ""
            return self.stay_at(Mooring(Stamp(self.start, ""), berth_id, self.start))
        stay = self.stay_at(self.moorings[-1])
        # An estimate that lies before the berthing was made for a stay that did not happen so.
        if self.estimate is None or self.estimate.at <= self.moorings[-1].at:
            return stay
        estimate = ReleaseEstimate(moment(self.estimate.at), moment(self.estimate.stamp.occurred_at))
        return replace(stay, estimate=estimate)

    def stay_at(self, mooring: Mooring) -> Stay:
        """A stay of no length. Where the berthing gave no position or cranes, those of a pin to that berth count."""
        berth = self.terminal.berth_by_id.get(mooring.berth_id)
        start = moment(rounded_up(mooring.at))
        if berth is None or berth.quay is None:
            return Stay(self.call, mooring.berth_id, None, start, start)
        pin = self.pin if self.pin and self.pin.berth_id == berth.id else PinOrder(mooring.stamp)
        position_m = pin.position_m if mooring.position_m is None else mooring.position_m
        cranes = in_rail_order(self.terminal, berth, mooring.cranes or pin.cranes)
        return Stay(
            self.call,
            berth.id,
            position_m,
            start,
            start,
            position_reported=mooring.position_m is not None,
            cranes=cranes,
            cranes_reported=bool(cranes),
        )

    @cached_property
    def expected_end(self) -> int:
        """When a ship alongside should leave, if no crane breaks down."""
        return micros(planned_end(self.terminal, self.stay))


_NO_SHIP = Ship()
_NO_CALL = Call(call_id="-", eta=moment(0))


def _last_heard(record: Record, standing: Sequence[Report]) -> int:
    stamps = [report.stamp for report in record.fields.values()]
    if record.eta:
        stamps.append(record.eta.stamp)
    if standing:
        stamps.append(standing[-1].stamp)
    return (max(stamps) if stamps else record.reports[-1].stamp).occurred_at


def _berthed_again(mooring: Mooring, release: Release) -> bool:
    return mooring.stamp > release.stamp and mooring.at > release.at


def _end_of_previous_visit(record: Record, reports: Sequence[Report], left_at: int | None) -> _VisitEnd | None:
    """The end of the last stay that the ETA was reported after and lies well beyond.

    A stay is over if it was released, or if the ship has since been reported to arrive or berth anew.
    """
    if record.eta is None or record.eta.at is None:
        return None
    eta_stamp, latest_end = record.eta.stamp, record.eta.at - RETURNS_AFTER
    known = [report for report in reports if isinstance(report, Mooring | Release) and report.at < latest_end]
    before_the_eta = [report for report in known if report.stamp < eta_stamp]
    if not before_the_eta:
        return None
    last = max(known, key=lambda report: (report.at, type(report) is Release))
    if isinstance(last, Release):
        left_at = last.at
    elif left_at is None:
        later = [report for report in reports if isinstance(report, Arrival | Mooring) and report.at >= latest_end]
        if not any(report.stamp > last.stamp for report in later):
            return None
        left_at = last.at
    # The ETA may have come while the ship was still alongside, so the berthing divides the two visits' cargo.
    moorings = [report for report in before_the_eta if isinstance(report, Mooring)]
    return _VisitEnd(left_at, (moorings or before_the_eta)[-1].stamp)


def _is_of_previous_visit(report: Report, end: _VisitEnd) -> bool:
    if isinstance(report, Movement | Estimate):
        return report.at <= end.at + RETURNS_AFTER // 2
    return report.stamp <= end.stamp
