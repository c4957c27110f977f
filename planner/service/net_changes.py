"""What has changed since the last news, however many versions it took."""

from typing import Literal

from pydantic import BaseModel, Field

from planner.domain.plan import Change, Plan


class NetChanges(BaseModel):
    """How a plan differs from the last one before the latest news."""

    since_version: int = Field(description="The version that it is compared with; 0 if there was none.")
    changes: tuple[Change, ...]


def net_changes(earlier: NetChanges | None, plan: Plan) -> NetChanges:
    """Add a version's changes to those of the versions before it. A ship that is back where it was drops out."""
    if earlier is None:
        return NetChanges(since_version=plan.version - 1, changes=plan.changes)
    by_call = {change.call_id: change for change in earlier.changes}
    for last in plan.changes:
        first = by_call.get(last.call_id)
        if first is None:
            by_call[last.call_id] = last
        elif first.old == last.new:
            del by_call[last.call_id]
        else:
            by_call[last.call_id] = last.model_copy(update={"old": first.old, "kind": _kind(first, last)})
    return NetChanges(since_version=earlier.since_version, changes=tuple(by_call.values()))


def _kind(first: Change, last: Change) -> Literal["added", "moved", "retimed", "removed"]:
    old, new = first.old, last.new
    if old is None or new is None:
        return "added" if old is None else "removed"
    return "retimed" if (old.berth_id, old.position_m) == (new.berth_id, new.position_m) else "moved"
