"""A discrete-event simulation of the port: ships anchor, berth and leave as the current plan says."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from planner.demo.sample_terminal import START, TERMINAL_ID
from planner.demo.traffic import overrun_of, traffic_events
from planner.domain.events import Arrived, Berthed, EtaReported, Event, Released, ReleaseEstimated
from planner.domain.plan import Berthing, Plan

# Shorter than any stay and its turnaround, so that no ship berths on top of one whose release is still to be planned.
_LONGEST_STEP = timedelta(hours=3)


class Outcome(NamedTuple):
    """Of all calls so far: those that have left as it happened, the others as planned."""

    calls: int = 0
    wait_hours: float = 0
    cost: float = 0

    def plus(self, berthing: Berthing) -> "Outcome":
        return Outcome(self.calls + 1, self.wait_hours + berthing.wait_hours, self.cost + berthing.cost)


def is_disruption(event: Event) -> bool:
    announces = isinstance(event, EtaReported) and event.ship is not None
    return not (announces or isinstance(event, Arrived | Berthed | Released))


def reflects(plan: Plan, events: Sequence[Event]) -> bool:
    """Events travel on several topics, so a plan may know the last of them and not yet the first."""
    berthings = {berthing.call_id: berthing for berthing in plan.berthings}
    known = berthings.keys() | {unplaced.call_id for unplaced in plan.unplaced}
    alongside = {call_id for call_id, berthing in berthings.items() if berthing.status == "alongside"}
    return all(
        plan.planned_at is not None
        and plan.planned_at >= event.occurred_at
        and not (isinstance(event, Berthed) and event.call_id not in alongside)
        and not (isinstance(event, Released) and event.call_id in known)
        and not (isinstance(event, EtaReported) and event.ship is not None and event.call_id not in known)
        for event in events
    )


class PortSimulator:
    def __init__(self) -> None:
        self.now = START
        self._traffic = traffic_events()
        self._next_traffic = next(self._traffic, None)
        self._reported: set[str] = set()
        self._departed = Outcome()

    def initial_events(self) -> list[Event]:
        events = []
        while self._next_traffic is not None and self._next_traffic.occurred_at <= START:
            events.append(self._next_traffic)
            self._next_traffic = next(self._traffic, None)
        return events

    def next_moment(self, plan: Plan) -> datetime | None:
        """When the next thing happens, if this plan holds."""
        event = self._next_event(plan)
        return event.occurred_at if event else None

    def advance(self, plan: Plan, until: datetime) -> list[Event]:
        """What happens by this plan up to then, or up to the first disruption."""
        events: list[Event] = []
        until = min(until, (self.next_moment(plan) or self.now) + _LONGEST_STEP)
        while (event := self._next_event(plan)) and event.occurred_at <= until:
            self._apply(event, plan)
            events.append(event)
            if is_disruption(event):
                break
        return events

    def outcome(self, plan: Plan) -> Outcome:
        outcome = self._departed
        for berthing in plan.berthings:
            outcome = outcome.plus(berthing)
        return outcome

    def _next_event(self, plan: Plan) -> Event | None:
        planned = (event for berthing in plan.berthings for event in self._port_events(berthing))
        due = [self._next_traffic] if self._next_traffic else []
        coming = (event for event in (*planned, *due) if event.event_id not in self._reported)
        return min(coming, key=lambda event: event.occurred_at, default=None)

    def _apply(self, event: Event, plan: Plan) -> None:
        self.now = event.occurred_at
        self._reported.add(event.event_id)
        if event is self._next_traffic:
            self._next_traffic = next(self._traffic, None)
        if isinstance(event, Released):
            self._departed = self._departed.plus(next(each for each in plan.berthings if each.call_id == event.call_id))

    def _port_events(self, berthing: Berthing) -> Iterator[Event]:
        if berthing.status != "alongside":
            if berthing.eta is not None and berthing.eta < berthing.start:
                yield Arrived(**self._report("arrived", berthing, berthing.eta), at=berthing.eta)
            yield Berthed(
                **self._report("berthed", berthing, berthing.start),
                berth_id=berthing.berth_id,
                position_m=berthing.position_m,
                cranes=berthing.cranes or None,
                at=berthing.start,
            )
            return
        if overrun := overrun_of(berthing.call_id):
            noticed = berthing.end - timedelta(hours=2)
            yield ReleaseEstimated(**self._report("overrun", berthing, noticed), at=berthing.end + overrun)
        yield Released(**self._report("released", berthing, berthing.end), at=berthing.end)

    def _report(self, what: str, berthing: Berthing, at: datetime) -> dict[str, Any]:
        return {
            "event_id": f"{what}-{berthing.call_id}",
            "terminal_id": TERMINAL_ID,
            "occurred_at": max(at, self.now),
            "call_id": berthing.call_id,
        }
