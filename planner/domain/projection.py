"""What follows from a terminal's state at one moment: who is expected, who lies where, and who is gone."""

import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime

from planner.domain.alongside import stay_before_shift, stay_of, stay_warnings
from planner.domain.events import Event
from planner.domain.plan import RemovalCause, Unplaced
from planner.domain.positions import with_positions
from planner.domain.reported.berth_log import Departure
from planner.domain.reported.call_state import OVERDUE_FOR, CallState
from planner.domain.reported.clock import HOUR, MINUTE, NEVER, micros, moment, rounded_up
from planner.domain.reported.event_records import ship_value
from planner.domain.situation import Closure, Pin, Situation, Stay
from planner.domain.state import TerminalState
from planner.domain.terminal import Terminal
from planner.domain.wording import local_time, named

MAX_PLANNED_CALLS = 2_000


def situation_of_events(terminal: Terminal, events: Iterable[Event]) -> Situation:
    """The situation after a recorded stream, on the event clock and with no limit of calls."""
    state = TerminalState(terminal, max_open_calls=sys.maxsize)
    for event in events:
        state.apply(event)
    now = state.latest_occurred_at
    return Situation(terminal) if now is None else situation_at(state, now, max_calls=None)


def situation_at(state: TerminalState, now: datetime, *, max_calls: int | None = MAX_PLANNED_CALLS) -> Situation:
    """The result shares nothing that changes with the state, so another thread may plan it."""
    survey = _Survey(state, micros(now))
    for course in survey.current_calls():
        survey.take(course)
    terminal, closures = state.terminal, survey.closures()
    waiting = [course for _, _, course in sorted(survey.waiting)]
    planned = waiting[:max_calls]
    beyond = f"Only the {len(planned):,} earliest open calls are planned."
    set_aside = sorted(survey.set_aside, key=lambda call: call.call_id)
    set_aside += [_unplaced(course, "too_many_calls", beyond) for course in waiting[len(planned) :]]
    pins = survey.pins(planned)
    alongside = with_positions(terminal, sorted(survey.alongside, key=_by_start))
    return Situation(
        terminal,
        now,
        expected=tuple([course.call for course in planned]),
        at_anchor=frozenset([course.id for course in planned if course.phase == "at_anchor"]),
        alongside=alongside,
        departed=with_positions(terminal, sorted(survey.departed, key=_by_start), beside=alongside),
        closures=closures,
        pins=pins,
        set_aside=tuple(set_aside),
        ended=survey.ended(),
        warnings=(*sorted(survey.warnings), *stay_warnings(terminal, alongside, closures)),
        last_event_id=state.last_event_id,
        changes_at=None if survey.changes_at == NEVER else moment(survey.changes_at),
    )


@dataclass(slots=True)
class _Survey:
    """One pass over the calls that may still matter."""

    state: TerminalState
    now: int
    waiting: list[tuple[int | None, str, CallState]] = field(default_factory=list)
    alongside: list[Stay] = field(default_factory=list)
    departed: list[Stay] = field(default_factory=list)
    set_aside: list[Unplaced] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    changes_at: int = NEVER
    _joined: dict[str, CallState | None] = field(default_factory=dict)

    @property
    def _turnaround_began(self) -> int:
        """A ship that left after this still holds its place."""
        return self.now - self.state.terminal.turnaround_minutes * MINUTE

    def current_calls(self) -> list[CallState]:
        since = self._turnaround_began - MINUTE
        courses = self.state.calls.open_at(since)
        self._joined = joined = self.state.matching.joined_calls(since, courses)
        current = {course.id: course for course in courses if course.id not in joined}
        current |= {course.id: course for course in joined.values() if course and course.until > since}
        # A ship that was presumed gone may have been there all along, until its berth was released just now.
        for call_id in self.state.berths.released_since(since):
            if course := joined.get(call_id, self.state.calls.by_id[call_id]):
                current[call_id] = course
        return list(current.values())

    def take(self, course: CallState) -> None:
        if course.phase == "expected":
            self._take_expected(course)
        elif course.phase == "at_anchor":
            self.waiting.append((course.eta, course.id, course))
        elif (departure := self.state.berths.departure(course)) is not None:
            self._take_departed(course, departure)
        elif course.phase == "alongside" and course.until > self.now:
            self._take_alongside(course)

    def _take_expected(self, course: CallState) -> None:
        overdue_at = course.until - OVERDUE_FOR
        if self.now < overdue_at:
            self.waiting.append((course.eta, course.id, course))
            self.changes_at = min(self.changes_at, overdue_at)
        elif self.now < course.until:
            detail = f"Due at {self._local(course.eta or 0)}, and no news since {self._local(course.last_heard)}."
            self.set_aside.append(_unplaced(course, "overdue", detail))
            self.changes_at = min(self.changes_at, course.until)

    def _take_alongside(self, course: CallState) -> None:
        berth_id, end = course.moorings[-1].berth_id, course.expected_end
        self.changes_at = min(self.changes_at, course.until)
        if berth_id not in self.state.terminal.berth_by_id:
            detail = f"Lies at berth {berth_id}, which the terminal no longer has."
            self.set_aside.append(_unplaced(course, "unknown_berth", detail))
            return
        if self.now >= end:
            self._warn(course, f"was due to leave berth {berth_id} at {self._local(end)} and is not released")
            end = course.with_the_tide(end + ((self.now - end) // HOUR + 1) * HOUR)
        if course.eta is None:
            self._warn(course, f"berthed at {berth_id} without an ETA")
        if course.handling_is_assumed:
            self._warn(course, "has no handling time, so 24 h is assumed")
        if (cancelled := course.record.fields.get("cancelled")) and cancelled[0] > course.moorings[-1].stamp:
            self._warn(course, f"was cancelled at berth {berth_id}, and stays until it is released")
        self.changes_at = min(self.changes_at, end)
        self.alongside.append(stay_of(course, berth_id, end))
        if len(course.moorings) > 1 and course.moorings[-2].berth_id in self.state.terminal.berth_by_id:
            self._take_shift(course)

    def _take_shift(self, course: CallState) -> None:
        if (end := rounded_up(self.state.berths.shifted_at(course))) > self._turnaround_began:
            self.departed.append(stay_before_shift(course, end))

    def _take_departed(self, course: CallState, departure: Departure) -> None:
        berth_id = course.moorings[-1].berth_id if course.moorings else course.record.value("released")[1]
        if berth_id not in self.state.terminal.berth_by_id:
            return
        if departure.successor_id is not None:
            self._note_missed_release(course, berth_id, self.state.calls.by_id[departure.successor_id], departure.at)
        elif departure.at > self.now + MINUTE:
            self._warn(course, f"is reported released at {self._local(departure.at)}, and holds its berth until then")
        if (end := rounded_up(departure.at)) > self._turnaround_began:
            self.departed.append(stay_of(course, berth_id, end))

    def _note_missed_release(self, course: CallState, berth_id: str, successor: CallState, at: int) -> None:
        if self.state.berths.departure(successor) is None and successor.until > self.now:
            label = named((self._joined.get(successor.id) or successor).call)
            self._warn(course, f"was never released: {label} took berth {berth_id} at {self._local(at)}")

    def pins(self, planned: list[CallState]) -> tuple[Pin, ...]:
        pinned = [(pin, course) for course in planned if (pin := course.record.fields.get("pinned")) and pin[1]]
        pins = []
        for (_, (berth_id, start, position_m)), course in sorted(pinned, key=lambda it: (it[0][0], it[1].id)):
            if (berth := self.state.terminal.berth_by_id.get(berth_id)) is None:
                self._warn(course, f"is pinned to berth {berth_id}, which the terminal no longer has")
            else:
                position_m = None if berth.quay is None else position_m
                pins.append(Pin(course.id, berth_id, None if start is None else moment(start), position_m))
        return tuple(pins)

    def closures(self) -> tuple[Closure, ...]:
        now = moment(self.now)
        closures = [
            closure
            for order in self.state.closures.open_at(self.now)
            if (closure := order.closure) and closure.berth_id in self.state.terminal.berth_by_id
            if closure.end is None or closure.end > now
        ]
        return tuple(sorted(closures, key=lambda closure: (closure.start, closure.closure_id)))

    def ended(self) -> dict[str, RemovalCause]:
        """Why each remembered call that is not open ended. An AIS call that gave way to another counts as cancelled."""
        courses = {**self.state.sightings.by_id, **self.state.calls.by_id, **self._joined}
        for _, call_id, _ in self.waiting:
            del courses[call_id]
        for call_id in [stay.call.call_id for stay in self.alongside] + [call.call_id for call in self.set_aside]:
            del courses[call_id]
        return {
            call_id: "released" if course and course.phase == "released" else self._cause(course)
            for call_id, course in courses.items()
        }

    def _cause(self, course: CallState | None) -> RemovalCause:
        if course is None or course.phase in ("cancelled", "unannounced"):
            return "cancelled"
        return "presumed_gone" if self.state.berths.departure(course) is None else "released"

    def _warn(self, course: CallState, text: str) -> None:
        self.warnings.append(f"{named(course.call)} {text}.")

    def _local(self, at: int) -> str:
        return local_time(moment(at), self.state.terminal.zone)


def _unplaced(course: CallState, reason: str, detail: str) -> Unplaced:
    return Unplaced(call_id=course.id, reason=reason, detail=detail, ship_name=ship_value(course.record, "name"))


def _by_start(stay: Stay) -> tuple[datetime, str]:
    return stay.start, stay.call.call_id
