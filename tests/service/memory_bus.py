"""One journal partition and its output topics, in lists, around the real loop and the real search."""

import asyncio
import time
from contextlib import asynccontextmanager, suppress

from planner.domain.kpis import Kpis
from planner.domain.plan import Plan
from planner.service.clock import Clock
from planner.service.partition_worker import PartitionWorker, StoredState
from planner.service.records import Entry, Origin
from planner.service.service import Service
from tests.service.events import encoded

EVENT_CLOCK = Clock("event")


async def until(condition, seconds=60):
    """The first true value of `condition`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never came true"
        await asyncio.sleep(0.01)
    return value


class MemoryBus:
    def __init__(self):
        self.journal, self.plans, self.kpis, self.rejected, self.stored = [], [], [], [], []
        self.journal_start = 0
        self.before_publishing = None
        self.service = self.partition_worker = self.running = None

    def send(self, *events):
        entries = []
        for offset, event in enumerate(events, len(self.journal)):
            origin = Origin("berth.etas", 0, offset, int(time.time() * 1000))
            entries.append(Entry(event["terminal_id"], offset, encoded(event), origin))
        self.journal += entries
        if self.partition_worker:
            self.partition_worker.take(entries)

    async def answer_to(self, *events):
        """Send events, and return the first plan that has taken in the last of them."""
        self.send(*events)
        return await self.plan_after(events[-1])

    async def plan_after(self, event):
        return await until(lambda: next((plan for plan in self.plans if plan.last_event_id == event["event_id"]), None))

    async def at_rest(self):
        """Wait until every event has had its consequences and every search has ended."""
        await until(lambda: self.partition_worker.committable_offset == len(self.journal) and not self.is_searching())
        await until(
            lambda: all(
                self.service.read_model.kpis(terminal_planner.terminal.id) == terminal_planner.snapshot.kpis
                for terminal_planner in self.planners()
            )
        )

    def planners(self):
        return [worker.planner for worker in self.partition_worker.workers.values()]

    def is_searching(self):
        return any(
            terminal_planner.needs_plan or (terminal_planner.improvement and not terminal_planner.improvement.has_ended)
            for terminal_planner in self.planners()
        )

    def snapshot(self, terminal_id="north"):
        return dict(self.stored).get(terminal_id)

    def metric(self, name, **labels):
        return self.service.metrics.registry.get_sample_value(f"berth_planner_{name}", labels)

    async def publish(self, publication):
        if self.before_publishing:
            await self.before_publishing(publication)
        if publication.plan:
            self.plans.append(Plan.model_validate_json(publication.plan))
        if publication.kpis:
            self.kpis.append(Kpis.model_validate_json(publication.kpis))
        self.rejected += publication.rejections
        if publication.snapshot:
            self.stored.append((publication.terminal_id, publication.snapshot))
            return len(self.stored) - 1
        return None

    @asynccontextmanager
    async def serving(self, *terminals, clock=EVENT_CLOCK, same_journal=True):
        self.service = Service({terminal.id: terminal for terminal in terminals}, clock)
        partition_worker = PartitionWorker(self.service, self)
        snapshots = {terminal.id: self.snapshot(terminal.id) for terminal in terminals}
        for name, value in snapshots.items():
            self.service.read_model.reset(name, len(self.stored) - 1, value)
        last_plans = {plan.terminal_id: plan for plan in self.plans}
        await partition_worker.restore(
            StoredState(snapshots, last_plans, range(self.journal_start, len(self.journal)), same_journal)
        )
        self.partition_worker, self.resumed_at, self.running = (
            partition_worker,
            partition_worker.position,
            asyncio.create_task(partition_worker.run()),
        )
        partition_worker.take(self.journal[partition_worker.position :])
        try:
            yield self
        finally:
            self.running.cancel()
            with suppress(asyncio.CancelledError):
                await self.running
            self.service.close()
            self.partition_worker = None
