"""One terminal's state and plan, and the blocking work on them. Its worker calls one method at a time, in a thread."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import NamedTuple

from planner.domain.errors import InputError
from planner.domain.kpis import Kpis
from planner.domain.plan import Plan
from planner.domain.projection import situation_at
from planner.domain.situation import Situation
from planner.messages.events import Refusal, decode_event
from planner.messages.rejected import Rejected
from planner.planning.replan import Replan
from planner.service.clock import Clock
from planner.service.forecast_errors import ForecastErrors
from planner.service.improvement import Improvement
from planner.service.metrics import UNKNOWN
from planner.service.net_changes import net_changes
from planner.service.records import Entry, Publication
from planner.service.snapshot import Snapshot, fingerprint, is_edit

FIRST_SEARCH_SECONDS = 0.005
"""Enough to mend what news has disturbed. Twice as long made first answers less than 0.1% better."""
_FLOOD_EVENTS = 50
_UNDOABLE_IN_A_FLOOD = 10
_MIN_TIMED_REPLAN_INTERVAL = timedelta(minutes=5)


class Applied(NamedTuple):
    """What came of a batch of entries."""

    outcomes: Counter[tuple[str, str]]
    """By event type and outcome."""
    rejections: list[Rejected]
    oldest_news_ms: int | None


class TerminalPlanner:
    def __init__(self, snapshot: Snapshot, clock: Clock) -> None:
        self.snapshot = snapshot
        self.terminal = snapshot.state.terminal
        self.improvement: Improvement | None = None
        self.forecast_errors = ForecastErrors()
        self.new_warnings: list[str] = []
        """What the state gives reason to warn of in the latest plan, and did not in the one before."""
        self._warned_of = frozenset(snapshot.plan.warnings if snapshot.plan else ())
        self._clock = clock
        self._settings = fingerprint(self.terminal, clock)
        self._stale_at: datetime | None = None
        self._draft: tuple[Situation, Replan] | None = None
        """A search that knows all the news, and has given no plan yet."""

    @property
    def needs_plan(self) -> bool:
        has_news = self.snapshot.plan is not None or self.snapshot.state.latest_occurred_at is not None
        return (has_news and self.snapshot.planned_with != self._settings) or self.seconds_until_stale() == 0

    def seconds_until_stale(self) -> float | None:
        """When time alone calls for a new plan. The event clock stands still between events."""
        now = self._clock.wall_now()
        if now is None or self._stale_at is None:
            return None
        return max(0.0, (self._stale_at - now).total_seconds())

    def apply(self, entries: Sequence[Entry]) -> Applied:
        outcomes: Counter[tuple[str, str]] = Counter()
        rejections, news_ms = [], []
        # Noting what an event replaces costs two thirds as much again, and a flood soon pushes the note out.
        first_undoable = len(entries) - _UNDOABLE_IN_A_FLOOD if len(entries) > _FLOOD_EVENTS else 0
        for index, entry in enumerate(entries):
            event = entry.event
            try:
                event = event or decode_event(entry.value)
                is_undoable = index >= first_undoable or is_edit(event)
                changed = (self.snapshot if is_undoable else self.snapshot.state).apply(event)
            except (Refusal, InputError) as refusal:
                rejections.append(entry.origin.rejected(str(refusal), entry.value))
                outcomes[event.type if event else UNKNOWN, "rejected"] += 1
                continue
            outcomes[event.type, "applied" if changed else "unchanged"] += 1
            if changed:
                self.snapshot.planned_with = self._draft = None
                news_ms.append(entry.origin.timestamp_ms)
        return Applied(outcomes, rejections, min(news_ms, default=None))

    def resume(self) -> None:
        """Take up a restored plan where its last owner left it."""
        plan, kpis = self.snapshot.plan, self.snapshot.kpis
        if plan is not None and plan.planned_at is not None:
            situation = situation_at(self.snapshot.state, plan.planned_at)
            self._stale_at = _stale_at(situation, plan)
            if kpis is None or kpis.gap_ratio > 0:
                self.improvement = Improvement(situation, Replan(situation, plan, seed=plan.version))

    def replan(self) -> None:
        """Repair the last plan, search briefly, and make the result the next version."""
        self.make_draft()
        self.adopt_draft()

    @property
    def has_draft(self) -> bool:
        return self._draft is not None

    def make_draft(self) -> None:
        """Drafts start from the published plan, so that a ship's move is weighed against what people were told."""
        state, improvement, self.improvement = self.snapshot.state, self.improvement, None
        search_state = improvement.end() if improvement else None
        situation = situation_at(state, self._clock.now(state.latest_occurred_at))
        search = Replan(situation, self.snapshot.plan, memory=search_state, seed=self.version)
        search.run(seconds=FIRST_SEARCH_SECONDS)
        self.improvement = Improvement(situation, search)
        self._draft = situation, search

    def adopt_draft(self) -> None:
        draft, self._draft = self._draft, None
        if draft is not None:
            self._adopt(*draft)

    def abandon_search(self) -> None:
        self.improvement = self._draft = None

    def review(self, improvement: Improvement, search: Replan) -> None:
        """Keep what a round of improvement has found, if it is worth publishing. A settled plan is final."""
        plan, published = self.snapshot.plan, self.snapshot.kpis
        if not self.terminal.settle_seconds and search.has_real_gain():
            self._adopt(improvement.situation, search)
        elif plan and published:
            self.snapshot.kpis = _with_tighter_bounds(published, search.kpis(plan))
        improvement.end_if_finished()

    def _adopt(self, situation: Situation, search: Replan) -> None:
        plan = search.plan(epoch=self.snapshot.epoch, version=self.version + 1, against=self.snapshot.plan)
        changes = None
        if self.snapshot.plan and self.snapshot.planned_with == self._settings:
            changes = net_changes(self.snapshot.net_changes or net_changes(None, self.snapshot.plan), plan)
        self.new_warnings = [warning for warning in situation.warnings if warning not in self._warned_of]
        self._warned_of = frozenset(situation.warnings)
        self.snapshot = replace(
            self.snapshot, plan=plan, kpis=search.kpis(plan), planned_with=self._settings, net_changes=changes
        )
        self._stale_at = _stale_at(situation, plan)
        self.forecast_errors.note(plan, self.snapshot.state)

    @property
    def version(self) -> int:
        return self.snapshot.plan.version if self.snapshot.plan else 0

    def publication(self, *, snapshot: bool = False, plan: bool = False, kpis: bool = False) -> Publication:
        now = self.snapshot
        return Publication(
            self.terminal.id,
            now.to_bytes() if snapshot else None,
            now.plan.model_dump_json().encode() if plan and now.plan else None,
            now.kpis.model_dump_json().encode() if kpis and now.kpis else None,
            version=self.version,
            planned_at=now.plan.planned_at if now.plan else None,
            journal_offset=now.offset,
        )


def _with_tighter_bounds(published: Kpis, found: Kpis) -> Kpis:
    """The very same object if no bound is tighter."""
    tighter = set()
    if found.gap_ratio < published.gap_ratio:
        tighter |= {"lower_bound", "gap_ratio"}
    known, new = published.conditional_gap_ratio, found.conditional_gap_ratio
    if new is not None and (known is None or new < known):
        tighter |= {"conditional_lower_bound", "conditional_gap_ratio"}
    return published.model_copy(update=found.model_dump(include=tighter)) if tighter else published


def _stale_at(situation: Situation, plan: Plan) -> datetime | None:
    """The first moment at which a ship should have berthed or left, or silence changes the situation."""
    moments = [berthing.end if berthing.status == "alongside" else berthing.start for berthing in plan.berthings]
    if situation.changes_at is not None:
        moments.append(situation.changes_at)
    if not moments or situation.now is None:
        return None
    return max(min(moments) + timedelta(seconds=1), situation.now + _MIN_TIMED_REPLAN_INTERVAL)
