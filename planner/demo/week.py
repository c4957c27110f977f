"""The made-up week, played against the service."""

import time
from datetime import datetime, timedelta
from functools import partial

from planner.demo.harbour import Harbour, Outcome, takes_in, upsets_the_plan
from planner.demo.line import Line, Published
from planner.demo.port import DAYS_OF_TRAFFIC, OPENING, WEEK
from planner.demo.screen import Screen
from planner.demo.story import comparison, what_changed, what_happened
from planner.domain.events import Closed, Event

# Slow enough to try a what-if on the board before the port has moved on.
_LEISURELY_HOURS_A_SECOND = 0.1
_GLANCE_SECONDS = 0.1


class Week:
    def __init__(self, line: Line, screen: Screen, seconds: float, first_come: Outcome) -> None:
        self._line, self._screen, self._seconds, self._first_come = line, screen, seconds, first_come
        self._harbour = Harbour()

    async def play(self) -> None:
        screen, events = self._screen, self._harbour.opening_events()
        await self._line.send(events)
        await self._line.wait_for(partial(takes_in, events=events))
        screen.picture(await self._line.improved())
        screen.heading()
        await self._run_until(OPENING + WEEK, WEEK / self._seconds)
        published = await self._line.improved()
        screen.picture(published)
        outcome = self._harbour.outcome(published.plan)
        screen.say("", f"The same {outcome.calls} made-up calls, as served this week and as planned beyond it:")
        screen.say(*comparison(outcome, self._first_come, screen.terminal.currency), style="bold")

    async def linger(self) -> None:
        await self._run_until(OPENING + timedelta(days=DAYS_OF_TRAFFIC), timedelta(hours=_LEISURELY_HOURS_A_SECOND))

    async def _run_until(self, end: datetime, a_second: timedelta) -> None:
        start, began = self._harbour.now, time.monotonic()
        published = await self._line.current()
        with self._screen.moving():
            while (due := self._harbour.next_moment(published.plan)) is not None and due <= end:
                now = start + a_second * min(time.monotonic() - began, (end - start) / a_second + 1)
                if events := self._harbour.advance(published.plan, min(now, end)):
                    await self._report(events, published)
                else:
                    await self._line.listen(min((due - now) / a_second, _GLANCE_SECONDS))
                published = await self._line.current()
                self._screen.update(published)

    async def _report(self, events: list[Event], before: Published) -> None:
        await self._line.send(events)
        after = await self._line.wait_for(lambda plan: plan.version > before.plan.version and takes_in(plan, events))
        for event in events:
            if isinstance(event, Closed):
                self._screen.closures.append(event)
            if what := what_happened(event, before.plan, self._screen.terminal.zone):
                effect = what_changed(before.plan, after.plan) if event is events[-1] else "holds"
                self._screen.entry(event.occurred_at, what, effect, after, stressed=upsets_the_plan(event))
