"""A berthing published to start within the freeze window keeps its berth and its turn, while the other rules allow."""

from collections.abc import Iterator
from datetime import timedelta

from planner.domain.plan import Plan
from planner.domain.rules import fit
from planner.domain.rules.neighbours import clash, share_a_place
from planner.domain.rules.pins import keeps
from planner.domain.rules.review import Mooring, Review, Violation
from planner.domain.rules.room import first_room


def violations(review: Review, previous: Plan) -> Iterator[Violation]:
    pinned = {pin.call_id for pin in review.situation.pins}
    kept: list[tuple[Mooring, Mooring]] = []
    promises = _promises(review, previous)
    privileged = pinned | {promise.call.call_id for promise in promises}
    fixed = [*review.facts, *(mooring for mooring in review.planned if mooring.call.call_id in pinned)]
    newcomers = [mooring for mooring in review.planned if mooring.call.call_id not in privileged]
    for promise in promises:
        call, berth, mooring = promise.call, promise.berth, review.moorings.get(promise.call.call_id)
        ahead = [now for was, now in kept if share_a_place(was, promise, review.terminal)]
        turn = max((other.start + 1 for other in ahead), default=0)
        others = [other for other in (*fixed, *(now for _, now in kept)) if other is not mooring]
        if mooring and mooring.berth is berth and mooring.start >= turn:
            kept.append((promise, mooring))
            room = first_room(review, call, berth, others, position_m=mooring.position_m, not_before=turn)
            if room and room.start < mooring.start:
                yield from _overtaken(mooring, room, newcomers, review)
        elif first_room(review, call, berth, others, position_m=_pinned_m(promise, review), not_before=turn):
            if mooring and mooring.berth is berth:
                last = max(ahead, key=lambda other: other.start).call.call_id
                yield promise.breaks("frozen_order", f"Was published to follow {last}, and both are frozen.")
            else:
                yield promise.breaks("frozen_berth", f"Is frozen at berth {berth.id}.")


def _overtaken(mooring: Mooring, room: Mooring, newcomers: list[Mooring], review: Review) -> Iterator[Violation]:
    for other in newcomers:
        if other.start < mooring.start and clash(room, other, review.terminal):
            yield mooring.breaks("frozen_order", f"Is frozen, but waits for {other.call.call_id}, which is not.")
            return


def _pinned_m(promise: Mooring, review: Review) -> float | None:
    return next((pin.position_m for pin in review.situation.pins if pin.call_id == promise.call.call_id), None)


def _promises(review: Review, previous: Plan) -> list[Mooring]:
    """The frozen stays as they were published, in order. A closure or a pin in its place thaws a stay."""
    situation, terminal = review.situation, review.terminal
    if situation.now is None or not terminal.freeze_hours:
        return []
    limit = situation.now + timedelta(hours=terminal.freeze_hours)
    pins = {pin.call_id: pin for pin in situation.pins}
    ordered = {
        call_id: mooring
        for call_id, pin in pins.items()
        if (mooring := review.moorings.get(call_id)) and (pin.start or not keeps(mooring, pin))
    }
    published = (review.mooring_of(berthing) for berthing in previous.berthings if berthing.start <= limit)
    promises = [
        promise
        for promise in published
        if promise
        and not promise.is_fact
        and not ((pin := pins.get(promise.call.call_id)) and (pin.start or not keeps(promise, pin)))
        and not (fit.closed(promise, review) or fit.unavailable(promise, review))
        and not any(clash(promise, other, terminal) for other in ordered.values())
    ]
    return sorted(promises, key=lambda promise: (promise.start, promise.call.call_id))
