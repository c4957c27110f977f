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
    "recommended_arrival", "reason", "why",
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
    return {name: getattr(berthing, name, None) for name in _COLUMNS}


def _cell(value: object, zone: ZoneInfo) -> str:
    if isinstance(value, datetime):
        return value.astimezone(zone).isoformat()
    if isinstance(value, int | float):
        return f"{value:.6f}".rstrip("0").rstrip(".")
    return "" if value is None else as_text(printable(str(value)))
