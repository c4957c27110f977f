"""A plan as CSV: one row a call, placed or not."""

import csv
import io
from datetime import datetime
from zoneinfo import ZoneInfo

from planner.domain.plan import Berthing, Plan
from planner.feeds.plan_file import UNPLACED, as_text
from planner.feeds.wording import printable

_COLUMNS = (
    "call_id", "ship_name", "berth_id", "position_m", "eta", "start", "end", "wait_hours", "cost", "status",
    "recommended_arrival", "reason", "why", "voyage", "line", "service", "length_m", "draught_m", "moves", "cranes",
    "work_start", "work_end", "promised_start", "start_range_low", "start_range_high", "end_range_low",
    "end_range_high", "remarks",
)  # fmt: skip


def plan_csv(plan: Plan, zone: ZoneInfo) -> str:
    """Times are local and carry their offset. `check` and `--from` read this back."""
    text = io.StringIO()
    writer = csv.DictWriter(text, _COLUMNS, lineterminator="\n")
    writer.writeheader()
    rows = [_placed(berthing) for berthing in plan.berthings]
    rows += [
        {"call_id": call.call_id, "ship_name": call.ship_name, "status": UNPLACED, "reason": call.reason}
        | {"why": call.detail}
        for call in plan.unplaced
    ]
    writer.writerows({name: _cell(value, zone) for name, value in row.items()} for row in rows)
    return text.getvalue()


def _placed(berthing: Berthing) -> dict[str, object]:
    row: dict[str, object] = {name: getattr(berthing, name, None) for name in _COLUMNS}
    row["cranes"] = ", ".join(berthing.cranes)
    row["start_range_low"], row["start_range_high"] = berthing.start_range or (None, None)
    row["end_range_low"], row["end_range_high"] = berthing.end_range or (None, None)
    return row


def _cell(value: object, zone: ZoneInfo) -> str:
    if isinstance(value, datetime):
        return value.astimezone(zone).isoformat()
    if isinstance(value, int | float):
        return f"{value:.6f}".rstrip("0").rstrip(".")
    return "" if value is None else as_text(printable(str(value)))
