"""The scenario that runs the simulated week against the service."""

import time
from datetime import datetime, timedelta
from functools import partial

from planner.demo.console_output import ConsoleOutput
from planner.demo.descriptions import comparison, describe_changes, describe_event
from planner.demo.kafka_client import KafkaClient, Published
from planner.demo.sample_terminal import DAYS_OF_TRAFFIC, START, WEEK
from planner.demo.simulator import Outcome, PortSimulator, is_disruption, reflects
from planner.domain.events import Closed, Event

# Slow enough to try a what-if on the board before the port has moved on.
_KEEP_RUNNING_HOURS_A_SECOND = 0.1
_POLL_SECONDS = 0.1


class SimulatedWeek:
    def __init__(self, client: KafkaClient, output: ConsoleOutput, seconds: float, fcfs: Outcome) -> None:
        self._client, self._output, self._seconds, self._fcfs = client, output, seconds, fcfs
        self._simulator = PortSimulator()

    async def play(self) -> None:
        output, events = self._output, self._simulator.initial_events()
        await self._client.send(events)
        await self._client.wait_for(partial(reflects, events=events))
        output.chart(await self._client.improved())
        output.heading()
        await self._run_until(START + WEEK, WEEK / self._seconds)
        published = await self._client.improved()
        output.chart(published)
        outcome = self._simulator.outcome(published.plan)
        output.print("", f"The same {outcome.calls} made-up calls, as served this week and as planned beyond it:")
        output.print(*comparison(outcome, self._fcfs, output.terminal.currency), style="bold")
        output.print("Both know every delay hours ahead. `replay` measures ships that do not keep their word.")

    async def keep_running(self) -> None:
        await self._run_until(START + timedelta(days=DAYS_OF_TRAFFIC), timedelta(hours=_KEEP_RUNNING_HOURS_A_SECOND))

    async def _run_until(self, end: datetime, a_second: timedelta) -> None:
        start, began = self._simulator.now, time.monotonic()
        published = await self._client.current()
        with self._output.live_chart():
            while (due := self._simulator.next_moment(published.plan)) is not None and due <= end:
                now = start + a_second * min(time.monotonic() - began, (end - start) / a_second + 1)
                if events := self._simulator.advance(published.plan, min(now, end)):
                    await self._report(events, published)
                else:
                    await self._client.poll(min((due - now) / a_second, _POLL_SECONDS))
                published = await self._client.current()
                self._output.update(published)

    async def _report(self, events: list[Event], before: Published) -> None:
        await self._client.send(events)
        after = await self._client.wait_for(lambda plan: plan.version > before.plan.version and reflects(plan, events))
        for event in events:
            if isinstance(event, Closed):
                self._output.closures.append(event)
            if what := describe_event(event, before.plan, self._output.terminal.zone):
                effect = describe_changes(before.plan, after.plan) if event is events[-1] else "holds"
                self._output.log_row(event.occurred_at, what, effect, after, highlighted=is_disruption(event))
