"""A terminal's past as people see it: who sent which event, and what an earlier plan was made for."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from functools import cache
from typing import NamedTuple

from pydantic import BaseModel, Field

from planner.domain.errors import InputError
from planner.domain.events import Event
from planner.domain.kpis import Kpis
from planner.domain.plan import Plan
from planner.domain.projection import situation_at
from planner.domain.situation import Situation
from planner.domain.state import TerminalState, call_named_by
from planner.domain.terminal import Terminal
from planner.messages.events import Refusal, decode_event
from planner.service.adapter import PastPlan
from planner.service.batches import batch_id_of
from planner.service.edits import why_not_undoable
from planner.service.records import Entry
from planner.service.snapshot import Snapshot, UnreadableSnapshot, read_snapshot
from planner.service.undo_log import undone_by


class Provenance(BaseModel):
    """What the service adds to an event's own fields in the history."""

    by: str | None = Field(description="The named user who sent it. Only the service sets this.")
    received_at: datetime
    ship_name: str | None = Field(description="The ship of its call, while the call is remembered.")
    batch_id: str | None = Field(description="Shared by the events of one edit, sync or undo.")
    undoes: str | None = Field(description="The event or batch that it puts back.")
    can_undo: bool = Field(description="Whether its batch, or else the event itself, can be undone.")
    undo_refusal: str | None = Field(description="Why not.")


class LoggedEvent(NamedTuple):
    event: Event
    provenance: Provenance


class HistoryPage(NamedTuple):
    events: list[LoggedEvent]
    """Newest first."""
    next_before: int | None
    """Where the next page begins, if there is one."""


class PastState(NamedTuple):
    plan: Plan
    kpis: Kpis | None
    situation: Situation


def logged_events(entries: Sequence[Entry], current: Snapshot) -> list[LoggedEvent]:
    refusal_of = cache(lambda target_id: why_not_undoable(current, target_id))
    logged = []
    # A repeated delivery is shown once, where it first came.
    for entry in sorted({entry.value: entry for entry in entries}.values(), key=lambda entry: -entry.offset):
        try:
            event = entry.event or decode_event(entry.value)
        except Refusal:
            continue
        batch_id, undoes = batch_id_of(event.event_id), undone_by(event)
        refusal = refusal_of(batch_id or event.event_id)
        call = current.state.calls.by_id.get(call_named_by(event) or "")
        name = call.record.value("name") if call else None
        provenance = Provenance(
            by=entry.by,
            received_at=datetime.fromtimestamp(entry.origin.timestamp_ms / 1000, UTC),
            ship_name=name if isinstance(name, str) else None,
            batch_id=batch_id,
            undoes=undoes,
            can_undo=refusal is None,
            undo_refusal=refusal,
        )
        logged.append(LoggedEvent(event.model_copy(update={"source": "undo"}) if undoes else event, provenance))
    return logged


def catch_up(snapshot: Snapshot, entries: Iterable[Entry]) -> Snapshot:
    """Apply entries to a snapshot as its owner would, and return it."""
    for entry in entries:
        with suppress(Refusal, InputError):
            snapshot.apply(entry.event or decode_event(entry.value))
    return snapshot


def past_state(past: PastPlan, terminal: Terminal) -> PastState:
    """The terminal file is today's, since earlier ones are not kept."""
    snapshot = Snapshot(TerminalState(terminal), past.plan.epoch)
    with suppress(UnreadableSnapshot):
        snapshot = read_snapshot(past.snapshot, terminal) if past.snapshot else snapshot
    state, now = catch_up(snapshot, past.entries).state, past.plan.planned_at
    kpis = Kpis.model_validate_json(past.kpis) if past.kpis else None
    return PastState(past.plan, kpis, situation_at(state, now) if now else Situation(terminal))
