"""A port's own events, played against the service."""

import time
from collections.abc import Sequence
from itertools import pairwise

from planner.demo.line import Line, Published
from planner.demo.screen import Screen
from planner.demo.story import what_changed
from planner.domain.events import Event
from planner.feeds.wording import counted
from planner.reports.totals import totals

_STEPS = 200
_STEPS_AN_ENTRY = 5


class Recording:
    """The events go in the file's order, spread evenly over the time, whether or not the service keeps up."""

    def __init__(self, line: Line, screen: Screen, seconds: float, events: Sequence[Event]) -> None:
        self._line, self._screen, self._seconds, self._events = line, screen, seconds, events
        self._shown: Published | None = None

    async def play(self) -> None:
        screen = self._screen
        screen.heading()
        with screen.moving():
            await self._stream()
            published = await self._last_plan()
        self._enter(published)
        screen.picture(published)
        figures = totals(published.plan, published.kpis, screen.terminal.currency)
        screen.say("", "The last plan:", *(f"  {name:<10} {value}" for name, value in figures.items()))
        screen.say("", "There is a saving only where ships compete for berths. `replay` measures a whole history.")

    async def linger(self) -> None:
        with self._screen.moving():
            while True:
                self._screen.update(await self._line.current())
                await self._line.improved()

    async def _stream(self) -> None:
        began, steps = time.monotonic(), min(_STEPS, len(self._events))
        cuts = [len(self._events) * step // steps for step in range(steps + 1)]
        for step, (first, last) in enumerate(pairwise(cuts), start=1):
            await self._line.send(self._events[first:last])
            await self._line.listen(began + self._seconds * step / steps - time.monotonic())
            if (published := self._line.latest) is not None:
                self._screen.update(published)
                if step % _STEPS_AN_ENTRY == 0 or steps < _STEPS / _STEPS_AN_ENTRY:
                    self._enter(published)

    async def _last_plan(self) -> Published:
        """Topics drain at different speeds, so the latest event need not be the last that the service takes in."""
        end = max(event.occurred_at for event in self._events)
        published = await self._line.wait_for(lambda plan: plan.planned_at is not None and plan.planned_at >= end)
        while True:
            earlier, published = published, await self._line.improved()
            if published.plan.last_event_id == earlier.plan.last_event_id:
                return published

    def _enter(self, published: Published) -> None:
        plan, before = published.plan, self._shown
        if plan.planned_at is not None and (before is None or before.plan.version != plan.version):
            ships = counted(len(plan.berthings), "ship")
            what = f"{counted(self._line.events_sent, 'event')}: {ships}, {published.kpis.wait_hours:,.0f} h wait"
            self._screen.entry(
                plan.planned_at, what, what_changed(before.plan, plan) if before else "is new", published
            )
            self._shown = published
