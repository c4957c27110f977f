"""A table's rows as events: the calls, and the arrivals, berthings and departures that the table reports."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from hashlib import sha256
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from planner.domain.call import Call
from planner.domain.events import Event
from planner.domain.plan import Plan
from planner.domain.projection import situation_of_events
from planner.domain.situation import Situation, situation_of_table
from planner.domain.state import TerminalState
from planner.domain.terminal import Berth, Terminal
from planner.domain.wording import local_time
from planner.feeds.call_record import CallRecord
from planner.feeds.known_calls import KnownCall, call_ids, known_calls
from planner.feeds.tables.grid import words_of
from planner.feeds.wording import counted, listed, printable, quoted

TABLE_SOURCE = "table"
STALE_AFTER = timedelta(days=30)

_EVENT: TypeAdapter[Event] = TypeAdapter(Event)
_CLOCK_SLACK = timedelta(minutes=15)
_BERTH_NUMBER = re.compile(r"(?:berth|berco|muelle|poste|quay|no|nr|b|t)*0*(\d+)")


class TableEvents(NamedTuple):
    events: list[Event]
    notes: list[str]


class Progress(NamedTuple):
    """When a ship arrived, berthed and left, as far as it has."""

    arrived: datetime | None
    berthed: datetime | None
    released: datetime | None


def progress_of(record: CallRecord, now: datetime | None) -> Progress:
    """A status with no actual time takes the expected one. An actual time after `now` has not happened yet."""

    def when(actual: datetime | None, status: str, expected: datetime) -> datetime | None:
        if actual is not None:
            return actual if now is None or actual <= now + _CLOCK_SLACK else None
        return min(expected, now or expected) if record.status == status else None

    start = record.actual_start or record.etb or record.call.eta
    return Progress(
        when(record.actual_arrival, "arrived", record.call.eta),
        when(record.actual_start, "alongside", start),
        when(record.actual_end, "left", record.etd or start),
    )


def has_stale_eta(record: CallRecord, now: datetime) -> bool:
    """Whether the ship should have come so long ago that the month or the year must be wrong."""
    return record.call.eta < now - STALE_AFTER and record.status != "cancelled" and not any(progress_of(record, now))


def table_events(
    records: Sequence[CallRecord],
    terminal: Terminal,
    now: datetime,
    *,
    state: TerminalState | None = None,
    plan: Plan | None = None,
    assume_berths: bool = True,
) -> TableEvents:
    """Every row in full. The same table at the same time gives the same events, so sending it twice is harmless.

    With the terminal's `state`, a ship whose earlier call is over gets a new id, unless the table states its id, by
    which other senders know it. Without the state, the events for a live service must not `assume_berths`: a guess
    could displace a ship that lies there.
    """
    known = known_calls(state, now) if state else {}
    if known:
        ids = call_ids([record.identity for record in records], known)
        kept = [made if record.made_id_stem else record.call.call_id for record, made in zip(records, ids, strict=True)]
        records = with_ids(records, kept)
    writer = EventWriter(terminal, now, TABLE_SOURCE, records, known, plan, assume_berths)
    for record in records:
        writer.add("eta", record.call.call_id, **record.call.model_dump(exclude={"call_id"}, exclude_none=True))
        writer.add_progress(record, {})
    return TableEvents(writer.events, writer.notes())


def situation_of_records(
    terminal: Terminal, records: Sequence[CallRecord], now: datetime | None = None
) -> tuple[Situation, list[str]]:
    """The situation that a table describes, and notes. Without `now`, the last thing that it reports sets the clock."""
    live = [record for record in records if record.status != "cancelled"]
    notes = []
    if cancelled := [record.call.label for record in records if record.status == "cancelled"]:
        notes.append(f"Left out as cancelled: {listed(cancelled, most=10)}.")
    if now is None:
        progress = [progress_of(record, None) for record in live]
        now = max((at for each in progress for at in each if at), default=None)
        if now is None:
            return _before_any_arrival(terminal, live), notes
        if all(each.released for each in progress):
            notes.append("Every ship has left, so the table is a history: all are planned afresh, from their ETAs.")
            return situation_of_table(terminal, (record.call for record in live)), notes
        notes.append(
            f"The plan begins at {local_time(now, terminal.zone)}, the last thing that the table reports. "
            "Pass --now for another time."
        )
    events, more = table_events(live, terminal, now)
    if left := sum(event.type == "released" for event in events):
        notes.append(f"Not planned, as they have left: {counted(left, 'ship')}.")
    return replace(situation_of_events(terminal, events), last_event_id=None), notes + more


def _before_any_arrival(terminal: Terminal, records: Sequence[CallRecord]) -> Situation:
    confirmed = {record.call.call_id: record.confirmed_start for record in records if record.confirmed_start}
    return replace(situation_of_table(terminal, (record.call for record in records)), confirmed=confirmed)


def with_ids(records: Sequence[CallRecord], ids: Sequence[str]) -> list[CallRecord]:
    """The records under these ids, with the links between them kept."""
    new_ids = {record.call.call_id: call_id for record, call_id in zip(records, ids, strict=True)}

    def renamed(call: Call) -> Call:
        after = call.after and tuple(new_ids.get(other, other) for other in call.after)
        return call.model_copy(update={"call_id": new_ids[call.call_id], "after": after})

    return [replace(record, call=renamed(record.call)) for record in records]


def berth_named(text: str | None, terminal: Terminal) -> str | None:
    """The berth that a cell means: `Berth 02` and `2 (S)` are berth 2."""
    if text is None or text in terminal.berth_by_id:
        return text

    def key(name: str) -> str:
        joined = "".join(words_of(re.sub(r"\(.*\)", " ", name)))
        return match[1] if (match := _BERTH_NUMBER.fullmatch(joined)) else joined

    found = [berth.id for berth in terminal.berths if key(berth.id) == key(text)]
    return found[0] if len(found) == 1 else None


@dataclass
class EventWriter:
    """Collects one table's events, and notes on what had to be assumed."""

    terminal: Terminal
    now: datetime
    source: str
    records: Sequence[CallRecord]
    known: Mapping[str, KnownCall]
    plan: Plan | None
    assume_berths: bool = True
    events: list[Event] = field(default_factory=list)
    _assumed: list[str] = field(default_factory=list)
    _without_berth: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._planned = {stay.call_id: stay for stay in self.plan.berthings} if self.plan else {}
        lying = {call.call_id: call.berth_id for call in self.known.values() if call.stage == "alongside"}
        for record in self.records:
            progress = progress_of(record, self.now)
            if progress.released:
                lying.pop(record.call.call_id, None)
            elif progress.berthed and (berth_id := berth_named(record.actual_berth, self.terminal)):
                lying[record.call.call_id] = berth_id
        self._occupied = set(lying.values())

    def add(self, kind: str, call_id: str, **fields: Any) -> None:
        """Of two events at one time the greater id wins, so a cancellation's id sorts after the ETA's."""
        content = json.dumps([self.now, kind, call_id, fields], default=str)
        event_id = f"{self.source}-{'x' * (kind == 'cancelled')}{sha256(content.encode()).hexdigest()[:20]}"
        report = {"event_id": event_id, "terminal_id": self.terminal.id, "occurred_at": self.now, "source": self.source}
        self.events.append(_EVENT.validate_python({**fields, **report, "type": kind, "call_id": call_id}))

    def add_progress(self, record: CallRecord, sent: Mapping[str, Any]) -> None:
        """The row's movements, agreed start and cancellation, but for those that `sent` holds already."""
        call_id = record.call.call_id
        arrived, berthed, released = progress_of(record, self.now)

        def is_news(kind: str, at: datetime, stated: datetime | None) -> bool:
            # A time that only the status gives may be the present, which differs at every sync.
            return kind not in sent or (stated is not None and datetime.fromisoformat(sent[kind]) != at)

        if arrived and is_news("arrived", arrived, record.actual_arrival):
            self.add("arrived", call_id, at=arrived)
        named = berth_named(record.actual_berth, self.terminal)
        has_moved = named is not None and named != sent.get("berth_id")
        if berthed and (has_moved or is_news("berthed", berthed, record.actual_start)):
            is_settled = released is not None and "released" in sent and not has_moved and "berthed" not in sent
            if not is_settled:
                self._add_berthing(record, berthed, named, has_left=released is not None, sent=sent)
        if released:
            if is_news("released", released, record.actual_end):
                self.add("released", call_id, at=released)
        elif berthed and record.etd and record.etd > berthed and is_news("release_estimated", record.etd, record.etd):
            self.add("release_estimated", call_id, at=record.etd)
        if (start := record.confirmed_start) and is_news("confirmed", start, start):
            self.add("confirmed", call_id, start=start)
        if record.status == "cancelled" and "cancelled" not in sent:
            self.add("cancelled", call_id)

    def _add_berthing(
        self, record: CallRecord, at: datetime, berth_id: str | None, *, has_left: bool, sent: Mapping[str, Any]
    ) -> None:
        call = record.call
        known, planned = self.known.get(call.call_id), self._planned.get(call.call_id)
        places = [(each.berth_id, each.position_m) for each in (known, planned) if each and each.berth_id]
        if berth_id is None and known and known.berth_id in self.terminal.berth_by_id:
            berth_id = known.berth_id
        if berth_id is None and len(self.terminal.berths) == 1 and record.actual_berth is None:
            berth_id = self.terminal.berths[0].id
        if berth_id is None and not has_left:
            if self.assume_berths:
                berth_id = self._likeliest_berth(call, planned.berth_id if planned else None)
            if berth_id is None:
                self._without_berth.append(call.label)
                if "arrived" not in sent and record.actual_arrival is None:
                    self.add("arrived", call.call_id, at=min(at, call.eta))
            else:
                self._assumed.append(f"{printable(call.label)} at {printable(berth_id)}")
        if berth_id is not None:
            if not has_left:
                self._occupied.add(berth_id)
            position_m = next((position_m for place, position_m in places if place == berth_id), None)
            self.add("berthed", call.call_id, berth_id=berth_id, at=at, position_m=position_m)

    def _likeliest_berth(self, call: Call, planned_id: str | None) -> str | None:
        """Its planned berth, else a free one that it fits. A one-ship berth is never taken from the ship there."""

        def misfits(berth: Berth) -> tuple[bool, bool, bool]:
            too_long = berth.quay is None and (call.ship.length_m or 0) > (berth.length_m or float("inf"))
            too_deep = (call.ship.draught_m or 0) > (berth.depth_m or float("inf"))
            return berth.id != planned_id, too_long or too_deep, berth.id in self._occupied

        free = [berth for berth in self.terminal.berths if berth.quay is not None or berth.id not in self._occupied]
        return min(free, key=misfits).id if free else None

    def notes(self) -> list[str]:
        ahead, stale, returning, strange_berths, unused_berths = [], [], [], {}, 0
        for record in self.records:
            call, progress = record.call, progress_of(record, self.now)
            if _has_time_after(record, self.now + _CLOCK_SLACK):
                ahead.append(call.label)
            if has_stale_eta(record, self.now):
                stale.append(call.label)
            stem = record.identity.id_stem
            if call.call_id not in self.known and stem in self.known and self.known[stem].over_at:
                returning.append(call.call_id)
            if record.actual_berth and not progress.berthed:
                unused_berths += not progress.released
            elif record.actual_berth and berth_named(record.actual_berth, self.terminal) is None:
                strange_berths[record.actual_berth] = True
        found: Iterable[tuple[Sequence[str], str]] = (
            (returning, "New calls of ships that were here before: {}."),
            (stale, f"The ETA is over {STALE_AFTER.days} days ago for {{}}. Is the date right?"),
            (ahead, "An actual time that is still to come is not used, for {}."),
            (list(strange_berths), "The terminal has no berth {}."),
            (self._without_berth, "The ATB or status is not used for {}, whose berth is unknown. Add a column Berth."),
        )
        notes = [text.format(listed(names, most=10)) for names, text in found if names]
        if self._assumed:
            notes.append(
                f"The table does not say where these ships lie, so it is assumed: {', '.join(self._assumed[:20])}. "
                f"If that is wrong, give the berth in a column {quoted('Berth')}."
            )
        if unused_berths:
            notes.append(
                f"The berth is not used for {counted(unused_berths, 'ship')} still to berth; the plan chooses."
            )
        return notes


def _has_time_after(record: CallRecord, limit: datetime) -> bool:
    return any(at and at > limit for at in (record.actual_arrival, record.actual_start, record.actual_end))
