"""The journal's records: events, and between them past plans and probes, which have no key."""

from contextlib import suppress
from typing import Self

from aiokafka import ConsumerRecord
from pydantic import BaseModel, ValidationError

from planner.bus.origin import origin_of
from planner.bus.producer import Record
from planner.domain.plan import Plan
from planner.service.records import Entry, Origin

_ORIGIN, _BY, _PAST_PLAN, _PROBE = "origin", "by", "past-plan", "probe"

PROBE: Record = (None, b"", [(_PROBE, b"")])
"""Written to find out whether a partition takes writes again."""


class PastPlanHeader(BaseModel):
    """What a past plan is looked up by. The record's value is its snapshot, or empty if that was too large."""

    terminal_id: str
    epoch: str
    version: int
    published_ms: int
    planned_ms: int

    @classmethod
    def of(cls, plan: Plan, published_ms: int) -> Self:
        planned_ms = round(1000 * plan.planned_at.timestamp()) if plan.planned_at else 0
        return cls(
            terminal_id=plan.terminal_id,
            epoch=plan.epoch,
            version=plan.version,
            published_ms=published_ms,
            planned_ms=planned_ms,
        )


def event_record(entry: Entry) -> Record:
    """Headers keep where and when the event's producer put it, and which user sent it."""
    origin = entry.origin
    headers = [(_ORIGIN, f"{origin.topic} {origin.partition} {origin.offset} {origin.timestamp_ms}".encode())]
    if entry.by is not None:
        headers.append((_BY, entry.by.encode()))
    return entry.terminal_id.encode(), entry.value, headers


def past_plan_record(header: PastPlanHeader, snapshot: bytes) -> Record:
    return None, snapshot, [(_PAST_PLAN, header.model_dump_json().encode())]


def is_event(record: ConsumerRecord) -> bool:
    return record.key is not None or not any(name in (_PAST_PLAN, _PROBE) for name, _ in record.headers)


def entry_of(record: ConsumerRecord) -> Entry:
    """A record that somebody wrote to the journal by hand is its own origin."""
    headers = dict(record.headers)
    try:
        topic, partition, offset, timestamp_ms = (headers.get(_ORIGIN) or b"").split()
        origin = Origin(topic.decode(), int(partition), int(offset), int(timestamp_ms))
    except ValueError:
        origin = origin_of(record)
    by = (headers.get(_BY) or b"").decode(errors="replace") or None
    return Entry((record.key or b"").decode(errors="replace"), record.offset, record.value or b"", origin, by=by)


def past_plan_header(record: ConsumerRecord) -> PastPlanHeader | None:
    if record.key is None:
        with suppress(ValidationError):
            return PastPlanHeader.model_validate_json(dict(record.headers).get(_PAST_PLAN) or b"")
    return None
