"""One terminal's loop: apply the waiting events, replan at once, and improve the plan until the next event."""

import asyncio
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

import structlog

from planner.planning.replan import Replan
from planner.service.improvement import Improvement
from planner.service.inbox import Inbox
from planner.service.offsets import OffsetTracker
from planner.service.records import Publication, Publisher
from planner.service.service import Service
from planner.service.terminal_planner import TerminalPlanner

_BURST_EVENTS = 16
_BURST_EVENTS_A_SECOND = 500
_BURST_GAP_SECONDS = 0.15
_BURST_MAX_SECONDS = 2
_PAUSE_BEFORE_IMPROVING_SECONDS = 0.05
_PUBLISHING_ALLOWANCE_SECONDS = 0.1
_MAX_RETRY_SECONDS = 60
_CLOCK_CHECK_SECONDS = 30
_MAX_LOGGED_WARNINGS = 10


class Partition(Protocol):
    """What a worker knows of its journal partition."""

    offsets: OffsetTracker
    caught_up: asyncio.Event

    def wake_for_snapshots(self) -> None:
        """Wake the workers whose snapshots are due."""


class TerminalWorker:
    """The only user of its `TerminalPlanner`. Its partition fills the inbox."""

    def __init__(self, planner: TerminalPlanner, service: Service, partition: Partition, publisher: Publisher) -> None:
        self.planner = planner
        self.inbox = Inbox()
        self._id = planner.terminal.id
        self._service, self._partition, self._publisher = service, partition, publisher
        self._threads, self._metrics, self._offsets = service.threads, service.metrics, partition.offsets
        self._log = structlog.get_logger().bind(terminal=self._id)
        self._oldest_news_ms: int | None = None
        self._behind_since: float | None = None
        self._published_at = time.time()
        self._retry_at, self._failures = 0.0, 0

    async def run(self, *, republish: bool) -> None:
        self._init_metrics()
        if republish:
            await self._publish(plan=True, kpis=True)
        if not self.planner.needs_plan:
            with self._catching_search_errors():
                await self._threads.run_urgent(self.planner.resume)
        while not self._partition.caught_up.is_set():
            await self.inbox.wait()
            await self._apply_waiting()
        while True:
            await self._apply_burst()
            await self._replan()
            await self._improve_until_news()

    def _init_metrics(self) -> None:
        self._metrics.terminal_stopped.labels(self._id).set(0)
        self._metrics.planning_failures.labels(self._id)
        self._metrics.plans_published.labels(self._id)
        self._metrics.plan_age_seconds.labels(self._id).set_function(lambda: time.time() - self._published_at)
        self._metrics.plan_behind_seconds.labels(self._id).set_function(
            lambda: time.monotonic() - self._behind_since if self._behind_since else 0
        )
        snapshot = self.planner.snapshot
        if snapshot.kpis is not None:
            self._metrics.show(snapshot.kpis)
        if snapshot.plan and snapshot.plan.planned_at and self._service.clock.kind == "wall":
            self._published_at = snapshot.plan.planned_at.timestamp()

    async def _apply_burst(self) -> None:
        """A few events are planned at once. Many begin a burst, which gets one plan when it slackens."""
        began, count = time.monotonic(), await self._apply_waiting()
        max_seconds = min(_BURST_MAX_SECONDS, self.planner.terminal.settle_seconds / 2 or _BURST_MAX_SECONDS)
        while count >= _BURST_EVENTS:
            seconds_left = began + min(count / _BURST_EVENTS_A_SECOND, max_seconds) - time.monotonic()
            if seconds_left <= 0 or not await self.inbox.wait(min(seconds_left, _BURST_GAP_SECONDS)):
                return
            count += await self._apply_waiting()

    async def _apply_waiting(self) -> int:
        entries, position = self.inbox.take_all(), self._offsets.position
        self._offsets.changed.set()
        if entries:
            self._behind_since = self._behind_since or time.monotonic()
            applied = await self._threads.run_urgent(lambda: self.planner.apply(entries))
            if applied.oldest_news_ms is not None:
                self._oldest_news_ms, self._retry_at = self._oldest_news_ms or applied.oldest_news_ms, 0.0
            if applied.rejections:
                await self._publisher.publish(Publication(self._id, rejections=applied.rejections))
                self._offsets.on_rejected(self._id)
                self._log.warning(
                    "rejected", records=len(applied.rejections), first_reason=applied.rejections[0].reason
                )
            for (event_type, outcome), count in applied.outcomes.items():
                self._metrics.events.labels(self._id, event_type, outcome).inc(count)
        self.planner.snapshot.offset = max(self.planner.snapshot.offset, position)
        return len(entries)

    async def _replan(self) -> None:
        if self.planner.needs_plan and time.monotonic() >= self._retry_at:
            self._behind_since = self._behind_since or time.monotonic()
            version = self.planner.version
            if settle_seconds := self.planner.terminal.settle_seconds:
                await self._settle(deadline=self._behind_since + settle_seconds - _PUBLISHING_ALLOWANCE_SECONDS)
            else:
                with self._catching_search_errors():
                    await self._threads.run_urgent(self.planner.replan)
            if self.planner.version != version:
                self._failures = 0
                await self._publish_new_plan()
        failed_with_news = self.planner.needs_plan and self._offsets.has_pending(self._id)
        if self._offsets.is_snapshot_due(self._id) or failed_with_news:
            await self._publish(snapshot=True)
        if not self.planner.needs_plan:
            self._behind_since = None
        next_waiting = self.planner.snapshot.offset if self.inbox.waiting_bytes else None
        self._offsets.on_processed(self._id, next_waiting=next_waiting)

    async def _settle(self, deadline: float) -> None:
        """Search unpublished until the search ends or the deadline comes. More news does not put the deadline off."""
        with self._catching_search_errors():
            await self._search_draft(deadline)
        while self.planner.has_draft and (seconds_left := deadline - time.monotonic()) > 0:
            # The events of one sheet may come a few milliseconds apart.
            if not await self.inbox.wait(min(seconds_left, _PAUSE_BEFORE_IMPROVING_SECONDS)):
                break
            await self._apply_waiting()
            with self._catching_search_errors():
                await self._search_draft(deadline)
        with self._catching_search_errors():
            await self._threads.run_urgent(self.planner.adopt_draft)

    async def _search_draft(self, deadline: float) -> None:
        if not self.planner.has_draft:
            await self._threads.run_urgent(self.planner.make_draft)
        search = self.planner.improvement
        while search and not (search.is_finished or self.inbox.waiting_bytes or time.monotonic() >= deadline):
            await self._threads.run_background(search.search_a_slice)

    @contextmanager
    def _catching_search_errors(self) -> Iterator[None]:
        try:
            yield
        except Exception:
            self.planner.abandon_search()
            self._retry_at = time.monotonic() + min(2**self._failures, _MAX_RETRY_SECONDS)
            self._failures += 1
            self._metrics.planning_failures.labels(self._id).inc()
            self._log.exception("planning_failed", consequence="The last plan stands.")

    async def _improve_until_news(self) -> None:
        while not await self.inbox.wait(_PAUSE_BEFORE_IMPROVING_SECONDS):
            improvement = self.planner.improvement
            if improvement is None or improvement.has_ended or self.planner.needs_plan:
                await self.inbox.wait(self._seconds_until_due())
                return
            searching = asyncio.create_task(self._search_a_round(improvement))
            news = asyncio.create_task(self.inbox.wait())
            try:
                await asyncio.wait([searching, news], return_when=asyncio.FIRST_COMPLETED)
            finally:
                searching.cancel()
                news.cancel()
            if searching.done() and (search := searching.result()) and not await self.inbox.wait(0):
                await self._publish_improvement(improvement, search)

    def _seconds_until_due(self) -> float | None:
        if self.planner.needs_plan:
            return max(0.0, self._retry_at - time.monotonic())
        seconds = self.planner.seconds_until_stale()
        # Timers do not follow the wall clock when it is set, or while the machine sleeps.
        return None if seconds is None else min(seconds, _CLOCK_CHECK_SECONDS)

    async def _search_a_round(self, improvement: Improvement) -> Replan | None:
        search = None
        with self._catching_search_errors():
            while search is None and not improvement.has_ended:
                search = await self._threads.run_background(improvement.search_a_slice)
        return search

    async def _publish_improvement(self, improvement: Improvement, search: Replan) -> None:
        version, kpis = self.planner.version, self.planner.snapshot.kpis
        with self._catching_search_errors():
            await self._threads.run_urgent(lambda: self.planner.review(improvement, search))
        if self.planner.version != version:
            await self._publish_new_plan()
        elif self.planner.snapshot.kpis is not kpis:
            await self._publish(kpis=True)

    async def _publish_new_plan(self) -> None:
        await self._publish(snapshot=True, plan=True, kpis=True)
        self._published_at = time.time()
        self._metrics.plans_published.labels(self._id).inc()
        self._metrics.show_forecast_errors(self._id, self.planner.forecast_errors)
        if self._oldest_news_ms is not None:
            seconds = max(0.0, time.time() - self._oldest_news_ms / 1000)
            self._metrics.event_to_plan_seconds.labels(self._id).observe(seconds)
            self._oldest_news_ms = None
        self._offsets.on_plan_published()
        self._partition.wake_for_snapshots()
        if kpis := self.planner.snapshot.kpis:
            shown = {"version", "objective_value", "gap_ratio", "placed_calls", "unplaced_calls", "changes"}
            self._log.info("plan_published", **kpis.model_dump(include=shown))
        for warning in self.planner.new_warnings[:_MAX_LOGGED_WARNINGS]:
            self._log.warning("plan_warning", version=self.planner.version, warning=warning)

    async def _publish(self, *, snapshot: bool = False, plan: bool = False, kpis: bool = False) -> None:
        publication = await self._threads.run_urgent(
            lambda: self.planner.publication(snapshot=snapshot, plan=plan, kpis=kpis)
        )
        stored_at = await self._publisher.publish(publication)
        current = self.planner.snapshot
        if publication.snapshot is not None and stored_at is not None:
            self._offsets.on_snapshot_stored(self._id, current.offset)
            self._service.read_model.show_snapshot(self._id, stored_at, publication.snapshot, current.head)
        if kpis and current.kpis is not None:
            self._service.read_model.show_kpis(current.kpis)
            self._metrics.show(current.kpis)
