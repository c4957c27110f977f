"""The queries and commands that HTTP puts to a running service."""

import asyncio
from collections.abc import AsyncGenerator, Iterable
from datetime import datetime
from functools import partial

from planner.domain.events import Event
from planner.domain.kpis import Kpis
from planner.domain.plan import Plan
from planner.domain.projection import OpenCall, open_calls
from planner.domain.situation import Situation
from planner.feeds.line_up_sync import LineUpSync
from planner.service.adapter import Adapter, PastPlan
from planner.service.edits import Upload, events_of_stored, events_of_undo, events_of_upload
from planner.service.errors import NotFound, Unavailable
from planner.service.history import HistoryPage, PastState, catch_up, logged_events, past_state
from planner.service.net_changes import NetChanges, net_changes
from planner.service.posted_events import PostedEvents
from planner.service.read_model import PublishedTerminal
from planner.service.service import Service
from planner.service.snapshot import Snapshot
from planner.service.validation import admitted
from planner.service.what_if_answer import answer_what_if


class Queries:
    """Answers from published snapshots and the journal alone, so a query can never touch live planning.

    Every method is called on the event loop, with the id of a terminal that is served.
    """

    def __init__(self, service: Service, adapter: Adapter) -> None:
        self.terminals = service.terminals
        self.registry = service.metrics.registry
        self.clock = service.clock.kind
        self._service, self._adapter, self._threads = service, adapter, service.threads
        self._published = service.read_model.published
        self._editing = {terminal_id: asyncio.Lock() for terminal_id in service.terminals}
        self._latest_sent: dict[str, datetime] = {}
        """On the event clock, an edit must not be dated before events that no plan has taken in yet."""
        service.metrics.ready.set_function(lambda: adapter.why_not_ready() is None)

    def why_not_ready(self) -> str | None:
        return self._adapter.why_not_ready()

    def why_unhealthy(self) -> str | None:
        return self._adapter.why_unhealthy()

    def now(self, terminal_id: str) -> datetime:
        """The present. On the event clock it is the terminal's latest `occurred_at`, once there is one."""
        if self.clock == "wall":
            return self._now(None)
        dates = self._published[terminal_id].head.latest_occurred_at, self._latest_sent.get(terminal_id)
        return self._now(max(filter(None, dates), default=None))

    def _now(self, latest_occurred_at: datetime | None) -> datetime:
        return self._service.clock.wall_now() or self._service.clock.now(latest_occurred_at)

    def plan(self, terminal_id: str) -> Plan | None:
        """The latest plan, or None before the first."""
        return self._published[terminal_id].head.plan

    def kpis(self, terminal_id: str) -> Kpis | None:
        return self._service.read_model.kpis(terminal_id)

    def net_changes(self, terminal_id: str) -> NetChanges | None:
        """The latest plan against the last one before the latest news."""
        head = self._published[terminal_id].head
        return head.net_changes or (net_changes(None, head.plan) if head.plan else None)

    async def situation(self, terminal_id: str) -> Situation | None:
        """What the latest plan was made for: now, closures and pins."""
        published = self._published[terminal_id]
        return await asyncio.to_thread(lambda: published.situation)

    def changes(self) -> AsyncGenerator[str, None]:
        """The id of each terminal that has a plan, and then of each whose plan or KPIs change.

        A slow reader gets an id once for several changes. The generator ends when the service stops.
        """
        return self._service.read_model.changes()

    def require_what_if_capacity(self) -> None:
        """Raise Busy if `what_if` would."""
        self._threads.require_what_if_thread()

    async def what_if(self, terminal_id: str, events: Iterable[Event]) -> Plan:
        """The plan if these events happened. Raises Busy, Unavailable, or InputError for an unusable event.

        Here and in `publish`, the events are iterated off the event loop.
        """
        published, wall_now = self._restored(terminal_id), self._service.clock.wall_now()
        if isinstance(events, PostedEvents) and events.is_large:
            job = partial(answer_what_if, published.unopened(), events, wall_now)
            return await self._threads.run_what_if(lambda: self._threads.what_if_process.run(job))
        return await self._threads.run_what_if(lambda: answer_what_if(published, events, wall_now))

    async def publish(self, events: Iterable[Event], *, by: str | None = None, dry_run: bool = False) -> list[Event]:
        """Make events durable. Raises Unavailable, or InputError, before sending any, for an unusable one."""
        usable = await asyncio.to_thread(admitted, events, self.terminals, self._service.clock.wall_now())
        if usable and not dry_run:
            await self._adapter.send(usable, by=by)
            for event in usable:
                self._latest_sent[event.terminal_id] = max(
                    event.occurred_at, self._latest_sent.get(event.terminal_id, event.occurred_at)
                )
        return usable

    async def undo(self, terminal_id: str, target_id: str, *, by: str | None, dry_run: bool) -> list[Event]:
        """Send the events that put back what an event or a batch changed. Raises NotFound or UndoConflict."""
        async with self._editing[terminal_id]:
            current = await self._current(terminal_id)
            now = self._now(current.state.latest_occurred_at)
            events = await self._threads.run_query(lambda: events_of_undo(current, target_id, now))
            return await self.publish(events, by=by, dry_run=dry_run)

    async def upload(self, terminal_id: str, upload: Upload, *, by: str | None, dry_run: bool) -> LineUpSync:
        """Send what a table says. Uploads that are applied take turns, so that each sees the one before it."""
        if dry_run:
            return await self._compare(terminal_id, upload)
        async with self._editing[terminal_id]:
            found = await self._compare(terminal_id, upload)
            await self.publish(found.events, by=by)
            return found

    async def _compare(self, terminal_id: str, upload: Upload) -> LineUpSync:
        current, file = await self._current(terminal_id), self._service.terminal_file(terminal_id)
        now = self._now(current.state.latest_occurred_at)

        def compare() -> LineUpSync:
            if upload.is_large:
                return self._threads.upload_process.run(
                    partial(events_of_stored, current.to_bytes(), upload, file, now)
                )
            return events_of_upload(current, upload, file, now)

        return await self._threads.run_upload(compare)

    async def open_calls(self, terminal_id: str) -> list[OpenCall]:
        current = await self._current(terminal_id)
        now = self._now(current.state.latest_occurred_at)
        return await self._threads.run_query(lambda: open_calls(current.state, now))

    async def history(self, terminal_id: str, before: int | None, limit: int) -> HistoryPage:
        entries = await self._adapter.archive.entries_before(terminal_id, before, limit + 1)
        current = await self._current(terminal_id)
        events = await self._threads.run_query(lambda: logged_events(entries[:limit], current))
        return HistoryPage(events, entries[limit - 1].offset if len(entries) > limit else None)

    async def past_plan(self, terminal_id: str, when: int | datetime) -> PastPlan:
        """The plan of a version, or the one that stood at a time. Raises NotFound."""
        if isinstance(when, datetime):
            found = await self._adapter.archive.plan_at(terminal_id, when)
        else:
            found = await self._adapter.archive.plan_of_version(terminal_id, when)
        if found is None:
            which = f"from {when.isoformat()} or before" if isinstance(when, datetime) else f"of version {when}"
            raise NotFound(f"There is no plan {which}, or it is older than the history that is kept.")
        return found

    async def past_state(self, terminal_id: str, when: int | datetime) -> PastState:
        past = await self.past_plan(terminal_id, when)
        return await self._threads.run_query(lambda: past_state(past, self.terminals[terminal_id]))

    async def _current(self, terminal_id: str) -> Snapshot:
        """A copy of the published snapshot, with the events that have been acknowledged since."""
        published = self._restored(terminal_id)
        snapshot = await self._threads.run_query(published.open_or_empty)
        entries = await self._adapter.archive.entries_from(terminal_id, snapshot.offset)
        return await self._threads.run_query(lambda: catch_up(snapshot, entries))

    def _restored(self, terminal_id: str) -> PublishedTerminal:
        published = self._published[terminal_id]
        if published.stored_at < 0 and (reason := self.why_not_ready()):
            raise Unavailable(reason)
        return published
