"""The scenario that plays a port's own events against the service."""

import time
from collections.abc import Sequence
from itertools import pairwise

from planner.demo.console_output import ConsoleOutput
from planner.demo.descriptions import describe_changes
from planner.demo.kafka_client import KafkaClient, Published
from planner.domain.events import Event
from planner.feeds.wording import counted
from planner.reports.totals import totals

_STEPS = 200
_STEPS_A_ROW = 5


class Playback:
    """The events go in the file's order, spread evenly over the time, whether or not the service keeps up."""

    def __init__(self, client: KafkaClient, output: ConsoleOutput, seconds: float, events: Sequence[Event]) -> None:
        self._client, self._output, self._seconds, self._events = client, output, seconds, events
        self._shown: Published | None = None

    async def play(self) -> None:
        output = self._output
        output.heading()
        with output.live_chart():
            await self._stream()
            published = await self._last_plan()
        self._log_plan(published)
        output.chart(published)
        figures = totals(published.plan, published.kpis, output.terminal.currency)
        output.print("", "The last plan:", *(f"  {name:<10} {value}" for name, value in figures.items()))
        output.print("", "There is a saving only where ships compete for berths. `replay` measures a whole history.")

    async def keep_running(self) -> None:
        with self._output.live_chart():
            while True:
                self._output.update(await self._client.current())
                await self._client.improved()

    async def _stream(self) -> None:
        began, steps = time.monotonic(), min(_STEPS, len(self._events))
        cuts = [len(self._events) * step // steps for step in range(steps + 1)]
        for step, (first, last) in enumerate(pairwise(cuts), start=1):
            await self._client.send(self._events[first:last])
            await self._client.poll(began + self._seconds * step / steps - time.monotonic())
            if (published := self._client.latest) is not None:
                self._output.update(published)
                if step % _STEPS_A_ROW == 0 or steps < _STEPS / _STEPS_A_ROW:
                    self._log_plan(published)

    async def _last_plan(self) -> Published:
        """Topics drain at different speeds, so the latest event need not be the last that the service takes in."""
        end = max(event.occurred_at for event in self._events)
        published = await self._client.wait_for(lambda plan: plan.planned_at is not None and plan.planned_at >= end)
        while True:
            earlier, published = published, await self._client.improved()
            if published.plan.last_event_id == earlier.plan.last_event_id:
                return published

    def _log_plan(self, published: Published) -> None:
        plan, before = published.plan, self._shown
        if plan.planned_at is not None and (before is None or before.plan.version != plan.version):
            ships = counted(len(plan.berthings), "ship")
            what = f"{counted(self._client.events_sent, 'event')}: {ships}, {published.kpis.wait_hours:,.0f} h wait"
            self._output.log_row(
                plan.planned_at, what, describe_changes(before.plan, plan) if before else "is new", published
            )
            self._shown = published
