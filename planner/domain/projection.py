"""The projection of a terminal's state onto one moment: who is expected, who lies where, and who is gone."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from planner.domain.alongside import stay_warnings
from planner.domain.call import Call, crane_conflict
from planner.domain.events import Event
from planner.domain.handling import workload_of
from planner.domain.plan import RemovalCause, Unplaced
from planner.domain.positions import with_positions
from planner.domain.reported.berth_log import Departure
from planner.domain.reported.call_state import OVERDUE_FOR, CallState, silence_allowed
from planner.domain.reported.clock import DAY, MINUTE, NEVER, micros, moment, rounded_up
from planner.domain.reported.closure_state import ClosureState
from planner.domain.reported.reports import PinOrder
from planner.domain.situation import Closure, Pin, Situation, Stay
from planner.domain.state import TerminalState
from planner.domain.stay_timing import in_rail_order, timed_stay
from planner.domain.terminal import Terminal
from planner.domain.unmatched import SHOWN_FOR, unmatched_reports
from planner.domain.wording import local_time, named

MAX_PLANNED_CALLS = 2_000
MISTYPED_ETA_AGE = 30 * DAY
"""An ETA that was this far in the past when it was reported has the wrong month or year."""


class OpenCall(NamedTuple):
    phase: Literal["expected", "at_anchor", "alongside", "overdue"]
    call: Call
    """As it was reported, without the terminal's defaults."""


def situation_of_events(terminal: Terminal, events: Iterable[Event]) -> Situation:
    """The situation after a recorded stream, on the event clock and with no limit of calls."""
    state = TerminalState(terminal, max_open_calls=sys.maxsize)
    for event in events:
        state.apply(event)
    now = state.latest_occurred_at
    return Situation(terminal) if now is None else situation_at(state, now, max_calls=None)


def situation_at(state: TerminalState, now: datetime, *, max_calls: int | None = MAX_PLANNED_CALLS) -> Situation:
    """The result shares nothing that changes with the state, so another thread may plan it."""
    projection = _Projection(state, micros(now))
    terminal, waiting = state.terminal, projection.waiting
    planned = waiting[:max_calls]
    beyond = f"Only the {len(planned):,} earliest open calls are planned."
    set_aside = sorted(projection.set_aside, key=lambda call: call.call_id)
    set_aside += [_unplaced(call, "too_many_calls", beyond) for call in waiting[len(planned) :]]
    pins = tuple(projection.pins(planned))
    alongside, closures = projection.positioned_alongside(), projection.closures
    return Situation(
        terminal,
        now,
        expected=tuple([call.call for call in planned]),
        at_anchor=frozenset([call.id for call in planned if call.phase == "at_anchor"]),
        alongside=alongside,
        departed=with_positions(terminal, sorted(projection.departed, key=_by_start), beside=alongside),
        closures=closures,
        pins=pins,
        set_aside=tuple(set_aside),
        ended=projection.ended(),
        warnings=(*sorted(projection.warnings), *stay_warnings(terminal, alongside, closures)),
        last_event_id=state.last_event_id,
        changes_at=None if projection.changes_at == NEVER else moment(projection.changes_at),
        confirmed=projection.confirmed(),
        work_ends=projection.work_ends(planned),
        past_outages=projection.past_outages,
    )


def open_calls(state: TerminalState, now: datetime) -> list[OpenCall]:
    """Every call that has not ended, by ETA, with those that only AIS knows."""
    return sorted(
        (OpenCall(phase, call.reported_call) for phase, call in _Projection(state, micros(now)).open.values()),
        key=lambda it: (it.call.eta, it.call.call_id),
    )


class _Open(NamedTuple):
    phase: Literal["expected", "at_anchor", "alongside", "overdue"]
    call: CallState


class _Projection:
    """One pass over the calls that may still matter."""

    def __init__(self, state: TerminalState, now: int) -> None:
        self._state, self._terminal, self._now = state, state.terminal, now
        self._turnaround_began = now - state.terminal.turnaround_minutes * MINUTE
        """A ship that left after this still holds its place."""
        self.open: dict[str, _Open] = {}
        self.waiting: list[CallState] = []
        self.departed: list[Stay] = []
        self.set_aside: list[Unplaced] = []
        self.warnings: list[str] = []
        self.changes_at = NEVER
        self._alongside: list[Stay] = []
        self._mistyped: list[CallState] = []
        self._joined: dict[str, CallState | None] = {}
        calls = self._current_calls()
        self.closures = self._closures()
        self.past_outages = self._past_outages(calls)
        for call in calls:
            self._take(call)
        self._take_mistyped()
        self._keep_one_ship_to_a_berth()
        self.waiting.sort(key=lambda call: (call.eta, call.id))
        self._watch_for_missed_etas()
        for report in unmatched_reports(state, calls, now):
            self.warnings.append(report.warning)
            self._changes_by(report.shown_until)

    def _current_calls(self) -> list[CallState]:
        state = self._state
        since = min(self._turnaround_began - MINUTE, self._now - SHOWN_FOR)
        calls = state.calls.open_at(since)
        self._joined = joined = state.matching.joined_calls(since, calls)
        current = {call.id: call for call in calls if call.id not in joined}
        current |= {call.id: call for call in joined.values() if call and call.expires_at > since}
        # A ship that was presumed gone may have been there all along, until its berth was released just now.
        for call_id in state.berths.released_since(self._turnaround_began - MINUTE):
            if call := self._call(call_id):
                current[call_id] = call
        return list(current.values())

    def _call(self, call_id: str) -> CallState | None:
        return self._joined.get(call_id, self._state.calls.by_id.get(call_id))

    def _take(self, call: CallState) -> None:
        if call.previous_visit and (left := self._state.berths.departure(call.previous_visit)):
            self._hold_turnaround(call.previous_visit, left.at)
        if call.phase == "expected":
            self._take_expected(call)
        elif call.phase == "at_anchor":
            self._take_at_anchor(call)
        elif (departure := self._state.berths.departure(call)) is not None:
            self._take_departed(call, departure)
        elif call.phase == "alongside":
            self._take_alongside(call)

    def _wait(self, call: CallState, phase: Literal["expected", "at_anchor"]) -> None:
        self.waiting.append(call)
        self.open[call.id] = _Open(phase, call)
        if conflict := crane_conflict(call.call):
            self._warn(call, f"has events that disagree: {conflict}")

    def _take_at_anchor(self, call: CallState) -> None:
        self._wait(call, "at_anchor")
        reported = self._state.calls.by_id.get(call.id)
        if reported is None or reported.arrival is None:
            # Only AIS said so, and a feed that was down may have missed the ship's departure.
            if (silent_at := call.last_heard + silence_allowed(self._terminal)) > self._now:
                self._changes_by(silent_at)
            else:
                heard = self._local(call.last_heard)
                self._warn(call, f"arrived by AIS, and was last heard at {heard}. If it has left, cancel its call")

    def _set_aside_overdue(self, call: CallState, detail: str) -> None:
        self.set_aside.append(_unplaced(call, "overdue", detail))
        self.open[call.id] = _Open("overdue", call)

    def _take_expected(self, call: CallState) -> None:
        overdue_at, eta, announced = call.expires_at - OVERDUE_FOR, call.eta or 0, call.record.eta
        if self._now < overdue_at:
            self._changes_by(overdue_at)
            if announced and announced.stamp.occurred_at - eta > MISTYPED_ETA_AGE:
                self._mistyped.append(call)
            else:
                self._wait(call, "expected")
        elif self._now < call.expires_at:
            self._changes_by(call.expires_at)
            self._set_aside_overdue(
                call, f"Due at {self._local(call.due_at)}, and no news since {self._local(call.last_heard)}."
            )

    def _take_mistyped(self) -> None:
        """Such a call must delay nobody. It is planned only while no other waits, as when an old line-up is tried."""
        others_wait = bool(self.waiting)
        for call in self._mistyped:
            eta = self._local(call.eta or 0)
            self._warn(call, f"was given the ETA {eta}, which lay over {MISTYPED_ETA_AGE // DAY} days in the past")
            if others_wait:
                self._set_aside_overdue(call, f"Its ETA, {eta}, is long past. Check the month and the year.")
            else:
                self._wait(call, "expected")

    def _watch_for_missed_etas(self) -> None:
        """A berth that is kept for a ship which fails to come is due to one at anchor, without any news."""
        if any(call.phase == "at_anchor" for call in self.waiting):
            missed_at = (rounded_up(call.due_at) + MINUTE for call in self.waiting if call.phase == "expected")
            self._changes_by(min((at for at in missed_at if at > self._now), default=NEVER))

    def _take_alongside(self, call: CallState) -> None:
        stay = self._timed(call.stay)
        due_end = micros(stay.due_end or stay.end)
        gone_at = min(call.presumed_gone_at(due_end), call.expires_at)
        if gone_at <= self._now:
            if next_visit := call.next_visit(due_end):
                self._take(next_visit)
            return
        self._changes_by(gone_at)
        self.open[call.id] = _Open("alongside", call)
        if (berth := self._terminal.berth_by_id.get(stay.berth_id)) is None:
            detail = f"Lies at berth {stay.berth_id}, which the terminal no longer has."
            self.set_aside.append(_unplaced(call, "unknown_berth", detail))
            return
        self._changes_by(micros(stay.end))
        self._alongside.append(stay)
        if call.eta is None:
            self._warn(call, f"berthed at {berth.id} without an ETA")
        workload = workload_of(call.call, berth, self._terminal)
        if stay.estimate is None and workload and workload.is_assumed:
            self._warn(call, "has no handling time, so 24 h is assumed")
        if call.cancellation and call.cancellation.stamp > call.moorings[-1].stamp:
            self._warn(call, f"was cancelled at berth {berth.id}, and stays until it is released")
        if call.next_eta is not None and call.next_eta > due_end:
            self._warn(
                call,
                f"lies at berth {berth.id} and has a new ETA, {self._local(call.next_eta)}. "
                "To plan that visit before the ship is released, give it a call id of its own",
            )
        if len(call.moorings) > 1:
            self._depart(call.stay_at(call.moorings[-2]), self._state.berths.shifted_at(call))

    def _keep_one_ship_to_a_berth(self) -> None:
        """The berth log sees to this, except where an id that AIS made for one ship was used for another."""
        last_at: dict[str, Stay] = {}
        for stay in sorted(self._alongside, key=_by_start):
            if self._terminal.berth_by_id[stay.berth_id].quay is None:
                if (displaced := last_at.get(stay.berth_id)) is not None:
                    self._alongside.remove(displaced)
                    call = self.open.pop(displaced.call.call_id).call
                    self._warn(call, f"was never released: {named(stay.call)} took berth {stay.berth_id}")
                last_at[stay.berth_id] = stay

    def _timed(self, stay: Stay) -> Stay:
        return timed_stay(self._terminal, stay, (*self.closures, *self.past_outages), moment(self._now))

    def positioned_alongside(self) -> tuple[Stay, ...]:
        stays = with_positions(self._terminal, sorted(self._alongside, key=_by_start))
        if self._terminal.yard_slowdown_per_100m:
            stays = tuple(map(self._timed, stays))
        return stays

    def _take_departed(self, call: CallState, departure: Departure) -> None:
        berth_id = call.stay.berth_id
        if berth_id in self._terminal.berth_by_id:
            if departure.successor is not None:
                self._warn_of_missed_release(call, berth_id, departure.successor, departure.at)
            elif departure.at > self._now + MINUTE:
                self._warn(call, f"is reported released at {self._local(departure.at)}, and holds its berth until then")
        if call.phase == "alongside" and (next_visit := call.next_visit(departure.at)):
            self._take(next_visit)
        else:
            self._hold_turnaround(call, departure.at)

    def _hold_turnaround(self, call: CallState, left_at: int) -> None:
        if left_at + MINUTE > self._turnaround_began:
            self._depart(call.stay, left_at)

    def _depart(self, stay: Stay, left_at: int) -> None:
        end = rounded_up(left_at)
        if end > self._turnaround_began and stay.berth_id in self._terminal.berth_by_id:
            self.departed.append(replace(stay, start=min(stay.start, moment(end)), end=moment(end), estimate=None))

    def _warn_of_missed_release(self, call: CallState, berth_id: str, successor: CallState, at: int) -> None:
        successor = self._joined.get(successor.id) or successor
        is_there = successor.phase == "alongside" and self._state.berths.departure(successor) is None
        if is_there and successor.presumed_gone_at(successor.expected_end) > self._now:
            label = named(successor.call) if not successor.from_ais else successor.ship.name or successor.ship.number
            self._warn(call, f"was never released: {label} took berth {berth_id} at {self._local(at)}")

    def pins(self, planned: Iterable[CallState]) -> Iterator[Pin]:
        orders: list[tuple[PinOrder, CallState]] = [(call.pin, call) for call in planned if call.pin]
        for pin, call in sorted(orders, key=lambda it: (it[0].stamp, it[1].id)):
            if (berth := self._terminal.berth_by_id.get(pin.berth_id or "")) is None:
                self._warn(call, f"is pinned to berth {pin.berth_id}, which the terminal no longer has")
                continue
            cranes = in_rail_order(self._terminal, berth, pin.cranes)
            if lost := [crane_id for crane_id in pin.cranes if crane_id not in cranes]:
                self._warn(call, f"is pinned to crane {', '.join(lost)}, which berth {berth.id} does not have")
            start = None if pin.start is None else moment(pin.start)
            yield Pin(call.id, berth.id, start, None if berth.quay is None else pin.position_m, () if lost else cranes)

    def confirmed(self) -> dict[str, datetime]:
        return {
            call_id: moment(call.confirmation.start)
            for call_id, (phase, call) in sorted(self.open.items())
            if call.confirmation and call.confirmation.start is not None and phase != "overdue"
        }

    def work_ends(self, planned: Iterable[CallState]) -> dict[str, datetime]:
        """Of the calls that have left and that another waits for. One that is presumed gone ended when it was due."""
        ends = {}
        after_the_work = timedelta(minutes=-(-self._terminal.setup_minutes // 2))
        for call_id in sorted({call_id for call in planned for call_id in call.call.after or ()} - self.open.keys()):
            if (call := self._call(call_id)) and call.phase in ("alongside", "released"):
                departure = self._state.berths.departure(call)
                ends[call_id] = moment(rounded_up(departure.at if departure else call.expected_end)) - after_the_work
        return ends

    def _closures(self) -> tuple[Closure, ...]:
        current = self._known_closures(entry.closure for entry in self._state.closures.open_at(self._now))
        return tuple(closure for closure in current if closure.end is None or micros(closure.end) > self._now)

    def _past_outages(self, calls: Sequence[CallState]) -> tuple[Closure, ...]:
        if not self._terminal.cranes:
            return ()
        since = min((call.start for call in calls if call.phase == "alongside"), default=self._now)
        entries: list[ClosureState] = self._state.closures.open_at(since)
        closures = self._known_closures(closure for entry in entries for closure in (*entry.lifted(), entry.closure))
        return tuple(
            closure
            for closure in closures
            if closure.crane_id and closure.end and since < micros(closure.end) <= self._now
        )

    def _known_closures(self, closures: Iterable[Closure | None]) -> list[Closure]:
        """Those of a berth or crane that the terminal still has, by start."""
        berths, cranes = self._terminal.berth_by_id, self._terminal.crane_by_id
        known = [
            closure for closure in closures if closure and (closure.berth_id in berths or closure.crane_id in cranes)
        ]
        return sorted(known, key=lambda closure: (closure.start, closure.closure_id))

    def ended(self) -> dict[str, RemovalCause]:
        """Why each remembered call that is not open ended. An AIS call that gave way to another counts as cancelled."""
        calls = {**self._state.sightings.by_id, **self._state.calls.by_id, **self._joined}
        for call_id in self.open:
            del calls[call_id]
        return {
            call_id: "released" if call and call.phase == "released" else self._cause(call)
            for call_id, call in calls.items()
        }

    def _cause(self, call: CallState | None) -> RemovalCause:
        if call is None or call.phase in ("cancelled", "unannounced"):
            return "cancelled"
        return "presumed_gone" if self._state.berths.departure(call) is None else "released"

    def _changes_by(self, at: int) -> None:
        self.changes_at = min(self.changes_at, at)

    def _warn(self, call: CallState, text: str) -> None:
        self.warnings.append(f"{named(call.call)} {text}.")

    def _local(self, at: int) -> str:
        return local_time(moment(at), self._terminal.zone)


def _unplaced(call: CallState, reason: str, detail: str) -> Unplaced:
    line, references = call.call.line, call.call.references
    return Unplaced(
        call_id=call.id, reason=reason, detail=detail, ship_name=call.ship.name, line=line, references=references
    )


def _by_start(stay: Stay) -> tuple[datetime, str]:
    return stay.start, stay.call.call_id
