"""How far a call has come, by its own reports. What other ships and the clock add is left to `present`."""

from collections.abc import Iterable
from functools import cached_property
from typing import Literal, NamedTuple

from planner.domain.call import Call, Ship
from planner.domain.cost import ASSUMED_HANDLING_HOURS, handling_minutes, known_handling_hours
from planner.domain.minutes import whole_minutes
from planner.domain.reported.clock import DAY, HOUR, MINUTE, NEVER, moment, rounded_up
from planner.domain.reported.event_records import SHIP_FIELDS, TERM_FIELDS, ship_numbers, ship_value
from planner.domain.reported.last_writer_wins import Record, Stamp
from planner.domain.terminal import Terminal
from planner.domain.tide import next_passage

OVERDUE_FOR = 7 * DAY

Phase = Literal["unannounced", "expected", "at_anchor", "alongside", "released", "cancelled"]


class Mooring(NamedTuple):
    """A report that a ship came alongside."""

    at: int
    stamp: Stamp
    call_id: str
    berth_id: str
    position_m: float | None


def silence_allowed(terminal: Terminal) -> int:
    return round(terminal.overdue_after_hours * HOUR)


class CallState:
    """One call. Like its record it never changes, so what is dear to work out is worked out once."""

    def __init__(self, call_id: str, record: Record, terminal: Terminal) -> None:
        self.id = call_id
        self.record = record
        self.terminal = terminal
        self.last_heard = record.last_heard
        self.numbers = ship_numbers(record)
        self.moorings = _moorings(call_id, record) if record.berthings else ()
        self.phase, self.eta = _phase_and_eta(record, self.moorings)
        self.until = self._until()

    def joined(self, others: Iterable["CallState"]) -> "CallState":
        """This call with all that was reported under other ids. A mooring keeps the id that it was reported under."""
        record, berthed_as = self.record, {mooring.stamp: mooring for mooring in self.moorings}
        for other in others:
            record = record.merged(other.record)
            berthed_as |= {mooring.stamp: mooring for mooring in other.moorings}
        joined = CallState(self.id, record, self.terminal)
        joined.moorings = tuple(berthed_as.get(mooring.stamp, mooring) for mooring in joined.moorings)
        return joined

    def _until(self) -> int:
        match self.phase:
            case "at_anchor":
                return NEVER
            case "released":
                return max(self.released_at, self.last_heard)
            case "cancelled":
                return self.last_heard
            case "alongside":
                return max(self.expected_end, self.last_heard) + silence_allowed(self.terminal)
            case _:
                return max(self.eta or 0, self.last_heard) + silence_allowed(self.terminal) + OVERDUE_FOR

    @property
    def released_at(self) -> int:
        at: int = self.record.value("released")[0]
        return at

    @property
    def start(self) -> int:
        """When the stay began. A release without a berthing tells only that the ship was there just before."""
        return rounded_up(self.moorings[-1].at) if self.moorings else rounded_up(self.released_at) - MINUTE

    @cached_property
    def call(self) -> Call:
        """The call with the terminal's defaults. One that berthed early, or without an ETA, counts from its start."""
        eta = self.eta
        if eta is None or self.phase in ("alongside", "released"):
            eta = self.start if eta is None else min(eta, self.start)
        terms = {name: self.record.value(name) for name in TERM_FIELDS}
        if terms["latest_departure"] is not None:
            terms["latest_departure"] = moment(terms["latest_departure"])
        if terms["equipment"] is not None:
            terms["equipment"] = tuple(terms["equipment"])
        # These values were checked when their events were read, and stored ones must outlive a change of limits.
        ship = Ship.model_construct(**{name: ship_value(self.record, name) for name in SHIP_FIELDS})
        return self.terminal.with_defaults(Call.model_construct(call_id=self.id, eta=moment(eta), ship=ship, **terms))

    @cached_property
    def reach(self) -> tuple[int, int]:
        """The earliest and the latest time at which the ship was ever said to come."""
        times = [self.eta, *(self.record.eta_span or ()), *(mooring.at for mooring in self.moorings)]
        known = [at for at in times if at is not None]
        return min(known, default=NEVER), max(known, default=-NEVER)

    @property
    def release_estimate(self) -> int | None:
        """An estimate that lies before the berthing was made for a stay that did not happen so."""
        at: int | None = self.record.value("release_estimated")
        return at if at is not None and at > self.moorings[-1].at else None

    @cached_property
    def expected_end(self) -> int:
        """When a ship alongside should leave: at its own estimate or after its handling, once the tide allows."""
        end = self.release_estimate or self.start + self._handling_minutes() * MINUTE
        return self.with_the_tide(max(rounded_up(end), self.start + MINUTE))

    def with_the_tide(self, end: int) -> int:
        if self.terminal.channel_depth_m is None or (draught_m := self.call.ship.draught_m) is None:
            return end
        passage = next_passage(self.terminal, draught_m, end // MINUTE)
        return end if passage is None else passage * MINUTE

    def _handling_minutes(self) -> int:
        """At a berth that its hours leave out, or that the terminal has lost, a ship is given its longest time."""
        berth = self.terminal.berth_by_id.get(self.moorings[-1].berth_id)
        if berth is not None and (minutes := handling_minutes(self.call, berth, self.terminal)):
            return minutes
        elsewhere = (handling_minutes(self.call, other, self.terminal) for other in self.terminal.berths)
        return max(filter(None, elsewhere), default=whole_minutes(ASSUMED_HANDLING_HOURS))

    @property
    def handling_is_assumed(self) -> bool:
        berth = self.terminal.berth_by_id[self.moorings[-1].berth_id]
        return self.release_estimate is None and known_handling_hours(self.call, berth, self.terminal) is None


def _moorings(call_id: str, record: Record) -> tuple[Mooring, ...]:
    """Where the ship has lain, the present place last.

    A newer report of a later time at another berth is a shift. Any other newer report is a correction.
    """
    kept: list[Mooring] = []
    for stamp, (berth_id, at, position_m) in reversed(record.berthings):
        if not kept or (at < kept[-1].at and berth_id != kept[-1].berth_id):
            kept.append(Mooring(at, stamp, call_id, berth_id, position_m))
    return tuple(reversed(kept))


def _phase_and_eta(record: Record, moorings: tuple[Mooring, ...]) -> tuple[Phase, int | None]:
    fields = record.fields
    announced, arrived = fields.get("eta"), fields.get("arrived")
    cancelled, released = fields.get("cancelled"), fields.get("released")
    eta = announced[1] if announced else None
    revived = cancelled and announced and eta is not None and announced[0] > cancelled[0]
    has_arrived = arrived and not (cancelled and cancelled[0] > arrived[0])
    if arrived and (has_arrived or not revived):
        eta = arrived[1]
    if released and not (moorings and moorings[-1].stamp > released[0] and moorings[-1].at > released[1][0]):
        return "released", eta
    if moorings:
        return "alongside", eta
    if has_arrived:
        return "at_anchor", eta
    if cancelled and not revived:
        return "cancelled", eta
    return ("unannounced" if eta is None else "expected"), eta
