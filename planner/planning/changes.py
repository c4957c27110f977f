"""How a plan differs from the version before it."""

from collections.abc import Sequence

from planner.domain.plan import Berthing, Change, Placing, Plan, RemovalCause, Unplaced
from planner.domain.situation import Situation


def changes_since(
    previous: Plan | None, berthings: Sequence[Berthing], unplaced: Sequence[Unplaced], situation: Situation
) -> tuple[Change, ...]:
    """The changes that, applied to the previous plan, give every place, time and crane of the new one."""
    before = {berthing.call_id: berthing for berthing in previous.berthings} if previous else {}
    changes = []
    for new in berthings:
        old = before.pop(new.call_id, None)
        if old is new:
            continue
        if old is None:
            changes.append(Change(call_id=new.call_id, kind="added", new=_placing(new)))
        elif (old.berth_id, old.position_m) != (new.berth_id, new.position_m):
            changes.append(Change(call_id=new.call_id, kind="moved", old=_placing(old), new=_placing(new)))
        elif (old.start, old.end, old.cranes) != (new.start, new.end, new.cranes):
            changes.append(Change(call_id=new.call_id, kind="retimed", old=_placing(old), new=_placing(new)))
    left_out = {call.call_id for call in unplaced}
    for call_id, old in before.items():
        cause = "unplaced" if call_id in left_out else _ending(old, situation)
        changes.append(Change(call_id=call_id, kind="removed", old=_placing(old), cause=cause))
    return tuple(changes)


def _placing(berthing: Berthing) -> Placing:
    return Placing(
        berth_id=berthing.berth_id,
        position_m=berthing.position_m,
        start=berthing.start,
        end=berthing.end,
        cranes=berthing.cranes,
    )


def _ending(old: Berthing, situation: Situation) -> RemovalCause:
    """A call can also vanish without a word, as when a newer table no longer lists it."""
    return situation.ended.get(old.call_id, "released" if old.status == "alongside" else "cancelled")
