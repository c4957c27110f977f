"""One terminal's loop: take in all that waits, answer at once, and improve until the next news."""

import asyncio
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Protocol

import structlog

from planner.planning.replan import Replan
from planner.service.improvement import Improvement
from planner.service.inbox import Inbox
from planner.service.records import Publication, Publisher
from planner.service.service import Service
from planner.service.terminal_planner import TerminalPlanner

_BURST_EVENTS = 16
_BURST_EVENTS_A_SECOND = 500
_BURST_GAP_SECONDS = 0.15
_BURST_MAX_SECONDS = 2
_PAUSE_BEFORE_IMPROVING_SECONDS = 0.05
_MAX_RETRY_SECONDS = 60
_LOOK_AT_THE_CLOCK_SECONDS = 30


class Partition(Protocol):
    """What an owner knows of its journal partition."""

    position: int
    caught_up: asyncio.Event

    def took_stock(self, *, planned: bool = False) -> None:
        """An owner has emptied its inbox or stored a snapshot."""


class TerminalWorker:
    """It alone touches its desk. Its partition fills the inbox, and sets `must_save` when a snapshot is due."""

    def __init__(
        self, terminal_planner: TerminalPlanner, service: Service, partition: Partition, publisher: Publisher
    ) -> None:
        self.terminal_planner = terminal_planner
        self.inbox = Inbox()
        self.unsaved_from: int | None = None
        """The offset of the first entry whose consequences are not yet acknowledged."""
        self.must_save = False
        self.saved_offset = terminal_planner.snapshot.offset
        self.plans_since_saved = 0
        self._id = terminal_planner.terminal.id
        self._service, self._partition, self._publisher = service, partition, publisher
        self._workers, self._metrics = service.workers, service.metrics
        self._log = structlog.get_logger().bind(terminal=self._id)
        self._oldest_news_ms: int | None = None
        self._behind_since: float | None = None
        self._published_at = time.time()
        self._retry_at, self._failures = 0.0, 0

    async def run(self, *, republish: bool) -> None:
        self._report()
        if republish:
            await self._publish(plan=True, kpis=True)
        if not self.terminal_planner.needs_plan:
            with self._surviving_a_failed_search():
                await self._workers.answer(self.terminal_planner.resume)
        while not self._partition.caught_up.is_set():
            await self.inbox.wait()
            await self._take_in()
        while True:
            await self._take_in_the_burst()
            await self._answer()
            await self._until_news()

    def _report(self) -> None:
        self._metrics.terminal_stopped.labels(self._id).set(0)
        self._metrics.planning_failures.labels(self._id)
        self._metrics.plans_published.labels(self._id)
        self._metrics.plan_age_seconds.labels(self._id).set_function(lambda: time.time() - self._published_at)
        self._metrics.plan_behind_seconds.labels(self._id).set_function(
            lambda: time.monotonic() - self._behind_since if self._behind_since else 0
        )
        snapshot = self.terminal_planner.snapshot
        if snapshot.kpis is not None:
            self._metrics.show(snapshot.kpis)
        if snapshot.plan and snapshot.plan.planned_at and self._service.clock.kind == "wall":
            self._published_at = snapshot.plan.planned_at.timestamp()

    async def _take_in_the_burst(self) -> None:
        """A few events are answered at once. Many begin a burst, which gets one plan when it slackens."""
        began, count = time.monotonic(), await self._take_in()
        while count >= _BURST_EVENTS:
            seconds_left = began + min(count / _BURST_EVENTS_A_SECOND, _BURST_MAX_SECONDS) - time.monotonic()
            if seconds_left <= 0 or not await self.inbox.wait(min(seconds_left, _BURST_GAP_SECONDS)):
                return
            count += await self._take_in()

    async def _take_in(self) -> int:
        entries, position = self.inbox.take_all(), self._partition.position
        self._partition.took_stock()
        if entries:
            self._behind_since = self._behind_since or time.monotonic()
            taken = await self._workers.answer(lambda: self.terminal_planner.take_in(entries))
            if taken.oldest_news_ms is not None:
                self._oldest_news_ms, self._retry_at = self._oldest_news_ms or taken.oldest_news_ms, 0.0
            if taken.rejections:
                await self._publisher.publish(Publication(self._id, rejections=taken.rejections))
                # Otherwise each restore would come to these entries again, and reject them again.
                self.must_save = True
                self._log.warning("rejected", records=len(taken.rejections), first_reason=taken.rejections[0].reason)
            for (event_type, outcome), count in taken.outcomes.items():
                self._metrics.events.labels(self._id, event_type, outcome).inc(count)
        self.terminal_planner.snapshot.offset = max(self.terminal_planner.snapshot.offset, position)
        return len(entries)

    async def _answer(self) -> None:
        if self.terminal_planner.needs_plan and time.monotonic() >= self._retry_at:
            self._behind_since = self._behind_since or time.monotonic()
            version = self.terminal_planner.version
            with self._surviving_a_failed_search():
                await self._workers.answer(self.terminal_planner.answer)
            if self.terminal_planner.version != version:
                self._failures = 0
                await self._publish_new_plan()
        if self.must_save or (self.terminal_planner.needs_plan and self.unsaved_from is not None):
            await self._publish(snapshot=True)
        if not self.terminal_planner.needs_plan:
            self._behind_since = None
        self.unsaved_from = self.terminal_planner.snapshot.offset if self.inbox.waiting_bytes else None
        self._partition.took_stock()

    @contextmanager
    def _surviving_a_failed_search(self) -> Iterator[None]:
        try:
            yield
        except Exception:
            self.terminal_planner.improvement = None
            self._retry_at = time.monotonic() + min(2**self._failures, _MAX_RETRY_SECONDS)
            self._failures += 1
            self._metrics.planning_failures.labels(self._id).inc()
            self._log.exception("planning_failed", consequence="The last plan stands.")

    async def _until_news(self) -> None:
        while not await self.inbox.wait(_PAUSE_BEFORE_IMPROVING_SECONDS):
            improvement = self.terminal_planner.improvement
            if improvement is None or improvement.has_ended or self.terminal_planner.needs_plan:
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
                await self._tell_what_was_found(improvement, search)

    def _seconds_until_due(self) -> float | None:
        if self.terminal_planner.needs_plan:
            return max(0.0, self._retry_at - time.monotonic())
        seconds = self.terminal_planner.seconds_until_untrue()
        # Timers do not follow the wall clock when it is set, or while the machine sleeps.
        return None if seconds is None else min(seconds, _LOOK_AT_THE_CLOCK_SECONDS)

    async def _search_a_round(self, improvement: Improvement) -> Replan | None:
        search = None
        with self._surviving_a_failed_search():
            while search is None and not improvement.has_ended:
                search = await self._workers.improve(improvement.search_a_slice)
        return search

    async def _tell_what_was_found(self, improvement: Improvement, search: Replan) -> None:
        version, kpis = self.terminal_planner.version, self.terminal_planner.snapshot.kpis
        with self._surviving_a_failed_search():
            await self._workers.answer(lambda: self.terminal_planner.review(improvement, search))
        if self.terminal_planner.version != version:
            await self._publish_new_plan()
        elif self.terminal_planner.snapshot.kpis is not kpis:
            await self._publish(kpis=True)

    async def _publish_new_plan(self) -> None:
        await self._publish(snapshot=True, plan=True, kpis=True)
        self._published_at = time.time()
        self._metrics.plans_published.labels(self._id).inc()
        if self._oldest_news_ms is not None:
            seconds = max(0.0, time.time() - self._oldest_news_ms / 1000)
            self._metrics.event_to_plan_seconds.labels(self._id).observe(seconds)
            self._oldest_news_ms = None
        self._partition.took_stock(planned=True)
        if kpis := self.terminal_planner.snapshot.kpis:
            shown = {"version", "objective_value", "gap_ratio", "placed_calls", "unplaced_calls", "changes"}
            self._log.info("plan_published", **kpis.model_dump(include=shown))

    async def _publish(self, *, snapshot: bool = False, plan: bool = False, kpis: bool = False) -> None:
        publication = await self._workers.answer(
            lambda: self.terminal_planner.publication(snapshot=snapshot, plan=plan, kpis=kpis)
        )
        stored_at = await self._publisher.publish(publication)
        current = self.terminal_planner.snapshot
        if publication.snapshot is not None and stored_at is not None:
            self.must_save, self.saved_offset, self.plans_since_saved = False, current.offset, 0
            self._service.read_model.show_snapshot(self._id, stored_at, publication.snapshot, current.front)
        if kpis and current.kpis is not None:
            self._service.read_model.show_kpis(current.kpis)
            self._metrics.show(current.kpis)
