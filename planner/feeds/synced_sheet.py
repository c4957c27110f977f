"""The sheet as it was last synced. It follows from the events whose source is the sheet, so it needs no store."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Any

from planner.domain.call import Call, CallTerms
from planner.domain.events import (
    Arrived,
    Berthed,
    Cancelled,
    Confirmed,
    EtaReported,
    Event,
    Released,
    ReleaseEstimated,
    Retracted,
    Unconfirmed,
)

SHEET_SOURCE = "sheet"
"""The source of every event that a sync makes."""
CALL_CELLS = {"eta", *CallTerms.model_fields}
MAX_ROWS = 10_000

Cells = dict[str, Any]
"""A row in JSON's types: the call's fields, a time under the type of each movement, and those events' ids."""
Sheet = dict[str, Cells]
"""The rows by call id."""

_KEPT_AFTER_LEAVING = timedelta(days=31)
"""Longer than a sync looks back, so that no row is taken for a new one."""
_KEPT_AFTER_ETA = timedelta(days=120)
_MOST_CORRECTIONS = 20


def cells_of(call: Call | EtaReported) -> Cells:
    ship = call.ship.model_dump(mode="json", exclude_none=True) if call.ship else {}
    return call.model_dump(mode="json", include=CALL_CELLS, exclude_none=True) | ship


def sheet_after(sheet: Sheet, events: Iterable[Event]) -> Sheet:
    """The sheet once these events are sent, without the rows that are long past. Other sources change nothing."""
    own = [event for event in events if event.source == SHEET_SOURCE]
    if not own:
        return sheet
    after = dict(sheet)
    for event in sorted(own, key=lambda event: (event.occurred_at, event.event_id)):
        if call_id := getattr(event, "call_id", None):
            after[call_id] = _row_after(after.get(call_id, {}), event)
    now = max(event.occurred_at for event in own)
    expiries = sorted((_expiry(cells), call_id) for call_id, cells in after.items())
    return {call_id: after[call_id] for expiry, call_id in expiries[-MAX_ROWS:] if expiry > now}


def _row_after(before: Cells, event: Event) -> Cells:
    cells: Cells = before | {"synced_at": event.occurred_at.isoformat()}
    event_ids: dict[str, list[str]] = cells.get("event_ids", {})
    match event:
        case EtaReported():
            for name in event.clear or ():
                cells.pop(name.removeprefix("ship."), None)
            cells |= cells_of(event)
            if event.eta is not None:
                cells.pop("cancelled", None)
        case Cancelled():
            cells["cancelled"] = True
        case Confirmed():
            cells["confirmed"] = event.start.isoformat()
        case Unconfirmed():
            cells.pop("confirmed", None)
        case Arrived() | Berthed() | ReleaseEstimated() | Released():
            cells[event.type] = event.at.isoformat()
            ids = list(dict.fromkeys([*event_ids.get(event.type, ()), event.event_id]))
            cells["event_ids"] = event_ids | {event.type: ids[-_MOST_CORRECTIONS:]}
            if isinstance(event, Berthed):
                cells["berth_id"] = event.berth_id
        case Retracted():
            cells["event_ids"] = {kind: ids for kind, ids in event_ids.items() if event.retracts not in ids}
            for kind in event_ids.keys() - cells["event_ids"].keys():
                del cells[kind]
            if "berthed" not in cells:
                cells.pop("berth_id", None)
    return cells


def _expiry(cells: Cells) -> datetime:
    if "released" in cells:
        return datetime.fromisoformat(cells["released"]) + _KEPT_AFTER_LEAVING
    return max(datetime.fromisoformat(cells[name]) for name in ("eta", "synced_at") if name in cells) + _KEPT_AFTER_ETA
