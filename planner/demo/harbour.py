"""Ships that do as the plan says: they anchor, berth and leave by it, while the news keeps upsetting it."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from planner.demo.port import OPENING, TERMINAL_ID
from planner.demo.traffic import news, overrun_of
from planner.domain.events import Arrived, Berthed, Event, Released, ReleaseEstimated
from planner.domain.plan import Berthing, Plan


class Outcome(NamedTuple):
    """Of all calls so far: those that have left as it happened, the others as planned."""

    calls: int = 0
    wait_hours: float = 0
    cost: float = 0

    def plus(self, berthing: Berthing) -> "Outcome":
        return Outcome(self.calls + 1, self.wait_hours + berthing.wait_hours, self.cost + berthing.cost)


class Harbour:
    def __init__(self) -> None:
        self.now = OPENING
        self._news = news()
        self._next_news = next(self._news, None)
        self._reported: set[str] = set()
        self._departed = Outcome()

    def opening_events(self) -> list[Event]:
        events = []
        while self._next_news is not None and self._next_news.occurred_at <= OPENING:
            events.append(self._next_news)
            self._next_news = next(self._news, None)
        return events

    def next_event(self, plan: Plan) -> Event | None:
        """What happens next if this plan holds."""
        moves = [
            event for berthing in plan.berthings for event in self._moves(berthing)
            if event.event_id not in self._reported
        ]  # fmt: skip
        coming = [*moves, self._next_news] if self._next_news else moves
        return min(coming, key=lambda event: event.occurred_at, default=None)

    def happen(self, event: Event, plan: Plan) -> None:
        self.now = event.occurred_at
        if event is self._next_news:
            self._next_news = next(self._news, None)
        self._reported.add(event.event_id)
        if isinstance(event, Released):
            self._departed = self._departed.plus(next(each for each in plan.berthings if each.call_id == event.call_id))

    def outcome(self, plan: Plan) -> Outcome:
        outcome = self._departed
        for berthing in plan.berthings:
            outcome = outcome.plus(berthing)
        return outcome

    def _moves(self, berthing: Berthing) -> Iterator[Event]:
        if berthing.status != "alongside":
            if berthing.eta is not None and berthing.eta < berthing.start:
                yield Arrived(**self._report("arrived", berthing, berthing.eta), at=berthing.eta)
            place = {"berth_id": berthing.berth_id, "position_m": berthing.position_m}
            yield Berthed(**self._report("berthed", berthing, berthing.start), **place, at=berthing.start)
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
