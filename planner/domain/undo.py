"""Undoing events by sending others. A report is retracted, and a field gets its old value again."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, field
from datetime import datetime
from typing import Literal, Self

from planner.domain.events import EtaReported, Event, Retracted
from planner.domain.reported.clock import micros, moment
from planner.domain.reported.event_records import SHIP_FIELDS, TERM_FIELDS, record_of
from planner.domain.reported.expiry_index import Entry
from planner.domain.reported.last_writer_wins import Record
from planner.domain.reported.reports import Cancellation, Movement, Report, Stamp
from planner.domain.reported.ship_track import track_id
from planner.domain.reported.stored_form import Json, field_value, stored_value
from planner.domain.state import TerminalState, call_named_by, closure_named_by, ship_named_by

_UNDOABLE_FIELDS = frozenset((*TERM_FIELDS, *SHIP_FIELDS))


class UndoConflict(Exception):
    """The events cannot be undone. The text says why, for people."""


@dataclass(slots=True)
class Replaced:
    """What an event was about to change. Values are in their stored form."""

    event_id: str
    type: str
    subject: Literal["call_id", "closure_id", "ship"] | None
    """Which field named what the event is about; None for one that cannot be undone."""
    name: Json = None
    """That field's value."""
    old: dict[str, Json] = field(default_factory=dict)
    new: dict[str, Json] = field(default_factory=dict)
    opened: bool = False
    """Whether an `eta` made a new call, or revived a cancelled one."""

    def to_document(self) -> dict[str, Json]:
        return {name: value for name, value in asdict(self).items() if value or name == "subject"}

    @classmethod
    def from_document(cls, document: dict[str, Json]) -> Self:
        return cls(**document)


def replaced_by(state: TerminalState, event: Event) -> Replaced:
    """To be called just before the state takes the event in."""
    if isinstance(event, Retracted):
        return Replaced(event.event_id, event.type, None)
    if (call_id := call_named_by(event)) is not None:
        replaced = Replaced(event.event_id, event.type, "call_id", call_id)
        if isinstance(event, EtaReported):
            _note_fields(replaced, state, event, call_id)
        return replaced
    if (closure_id := closure_named_by(event)) is not None:
        return Replaced(event.event_id, event.type, "closure_id", closure_id)
    if not isinstance(event, EtaReported) and (ship := ship_named_by(event)) is not None:
        return Replaced(event.event_id, event.type, "ship", ship.model_dump(include={"imo", "mmsi"}, exclude_none=True))
    return Replaced(event.event_id, event.type, None)


def _note_fields(replaced: Replaced, state: TerminalState, event: EtaReported, call_id: str) -> None:
    stamp = Stamp(micros(event.occurred_at), event.event_id)
    news, call = record_of(event, stamp), state.calls.by_id.get(call_id)
    held = call.record if call else Record({})
    for name, report in news.fields.items():
        before = held.fields.get(name)
        if name in _UNDOABLE_FIELDS and (before is None or before.stamp < stamp) and held.value(name) != report.value:
            replaced.old[name], replaced.new[name] = _stored(held, name), stored_value(report.value)
    if news.eta and (held.eta is None or held.eta.stamp < stamp):
        if news.eta.at != _stored(held, "eta"):
            replaced.old["eta"], replaced.new["eta"] = _stored(held, "eta"), news.eta.at
        revives = call and call.phase == "cancelled" and call.cancellation and call.cancellation.stamp < stamp
        replaced.opened = news.eta.at is not None and bool(call is None or call.phase == "unannounced" or revives)


def undo_events(state: TerminalState, replaced: Sequence[Replaced]) -> list[dict[str, Json]]:
    """The events that put back what these changed, oldest first, without their event_id, terminal_id and occurred_at.

    They must be stamped later than the originals, in this order. Raises UndoConflict.
    """
    undone = {each.event_id for each in replaced}
    events: list[dict[str, Json]] = []
    announcements: dict[str, list[Replaced]] = {}
    for each in replaced:
        if each.subject is None:
            raise UndoConflict(_why_not(each))
        if each.type == "eta":
            announcements.setdefault(each.name, []).append(each)
        else:
            _require_the_last_word(_record(state, each), each, undone)
            events.append({"type": "retracted", "retracts": each.event_id, each.subject: each.name})
    for revisions in announcements.values():
        events += _restoring(state, revisions, undone)
    if not events:
        raise UndoConflict("It changed nothing, so there is nothing to undo.")
    return events


def _why_not(replaced: Replaced) -> str:
    if replaced.type == "retracted":
        return "A retraction cannot be undone. Send the report again instead."
    if replaced.type == "eta":
        return "An ETA from AIS cannot be undone. Send the call a new ETA instead."
    return "A release that names only a berth cannot be undone. Report the ship as berthed again, at a later time."


def _record(state: TerminalState, replaced: Replaced) -> Record:
    entry: Entry | None
    if replaced.subject == "ship":
        entry = state.tracks.by_id.get(track_id(replaced.name.get("imo"), replaced.name.get("mmsi")))
    elif replaced.subject == "closure_id":
        entry = state.closures.by_id.get(replaced.name)
    else:
        entry = state.calls.by_id.get(replaced.name)
    if entry is None:
        raise UndoConflict("What it was about ended long ago, and is no longer remembered.")
    return entry.record


def _require_the_last_word(record: Record, replaced: Replaced, undone: set[str]) -> None:
    standing = record.standing()
    own = next((report for report in standing if report.stamp.event_id == replaced.event_id), None)
    if own is None:
        raise UndoConflict(f'The "{replaced.type}" event has been undone already, or replaced by later news.')
    for report in standing:
        if report.stamp > own.stamp and _topic(report) is _topic(own) and report.stamp.event_id not in undone:
            raise UndoConflict(f"The later event {report.stamp.event_id} changed the same thing. Undo that one first.")


def _topic(report: Report) -> type[Report]:
    """Arrivals, berthings, releases and cancellations all say how far the call has come."""
    return Cancellation if isinstance(report, Movement) else type(report)


def _restoring(state: TerminalState, revisions: list[Replaced], undone: set[str]) -> Iterator[dict[str, Json]]:
    call_id, record = revisions[0].name, _record(state, revisions[0])
    call = state.calls.by_id[call_id]
    old = {name: value for revision in reversed(revisions) for name, value in revision.old.items()}
    new = {name: value for revision in revisions for name, value in revision.new.items()}
    opened = any(revision.opened for revision in revisions)
    if changed := [name for name, value in new.items() if _stored(record, name) != value]:
        raise UndoConflict(f'Later news changed {", ".join(changed)} of call "{call_id}".')
    if opened:
        progress = [report for report in (call.arrival, *call.moorings, call.release) if report]
        if call.phase == "cancelled" or (
            call.phase != "expected" and any(report.stamp.event_id not in undone for report in progress)
        ):
            raise UndoConflict(f'Call "{call_id}" has since been cancelled, or has arrived.')
        # A cancelled call keeps its ETA and its ship, by which AIS reports stay with it.
        old = {name: value for name, value in old.items() if value is not None or name in TERM_FIELDS}
    if old:
        yield _announcement(call_id, old)
    cancellation = call.cancellation if call.phase == "cancelled" else None
    if opened or (cancellation and cancellation.stamp.event_id not in undone and old.get("eta") is not None):
        yield {"type": "cancelled", "call_id": call_id}


def _stored(record: Record, name: str) -> Json:
    if name == "eta":
        return record.eta.at if record.eta else None
    return stored_value(record.value(name))


def _announcement(call_id: str, stored: dict[str, Json]) -> dict[str, Json]:
    event: dict[str, Json] = {"type": "eta", "call_id": call_id}
    for name, value in stored.items():
        if value is None:
            event.setdefault("clear", []).append(f"ship.{name}" if name in SHIP_FIELDS else name)
        elif name in SHIP_FIELDS:
            event.setdefault("ship", {})[name] = value
        else:
            typed = moment(value) if name == "eta" else field_value(name, value)
            event[name] = typed.isoformat() if isinstance(typed, datetime) else value
    return event
