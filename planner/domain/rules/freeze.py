"""A berthing published to start within the freeze window keeps its berth and its turn, while the other rules allow."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import timedelta

from planner.domain.minutes import minute_up
from planner.domain.plan import Plan
from planner.domain.rules import fit
from planner.domain.rules.accounts import promised_start
from planner.domain.rules.cranes import lacks_gangs
from planner.domain.rules.neighbours import clash, share_a_place
from planner.domain.rules.pins import keeps
from planner.domain.rules.review import Mooring, Review, Violation
from planner.domain.rules.room import first_room, obstructs
from planner.domain.rules.sequence import is_one_ship, predecessors
from planner.domain.situation import Pin


def violations(review: Review, previous: Plan) -> Iterator[Violation]:
    pins = {pin.call_id: pin for pin in review.situation.pins}
    kept: list[tuple[Mooring, Mooring]] = []
    frozen = _frozen(review, previous, pins)
    privileged = pins.keys() | {published.call.call_id for published in frozen}
    fixed = [*review.facts, *(mooring for mooring in review.planned if mooring.call.call_id in pins)]
    newcomers = [mooring for mooring in review.planned if mooring.call.call_id not in privileged]
    thawed: set[str] = set()
    for published in frozen:
        call, berth, mooring = published.call, published.berth, review.moorings.get(published.call.call_id)
        if not thawed.isdisjoint(_awaited(published, review)):
            thawed.add(call.call_id)
            continue
        ahead = [now for was, now in kept if share_a_place(was, published, review.terminal)]
        turn = max((other.start + 1 for other in ahead), default=0)
        ready = max([turn, *predecessors(call, review).values()])
        others = [other for other in (*fixed, *(now for _, now in kept)) if other is not mooring]
        if mooring and mooring.berth is berth and mooring.start >= turn:
            kept.append((published, mooring))
            room = first_room(
                review, call, berth, others, position_m=mooring.position_m, cranes=mooring.cranes, not_before=ready
            )
            if room and room.start < mooring.start and (other := _overtaker(mooring, room, newcomers, review)):
                yield mooring.breaks("frozen_order", f"Is frozen, but waits for {other.call.call_id}, which is not.")
            continue
        thawed.add(call.call_id)
        pin = pins.get(call.call_id) or Pin(call.call_id, berth.id)
        if first_room(review, call, berth, others, position_m=pin.position_m, cranes=pin.cranes, not_before=ready):
            if mooring and mooring.berth is berth:
                last = max(ahead, key=lambda other: other.start).call.call_id
                yield published.breaks("frozen_order", f"Was published to follow {last}, and both are frozen.")
            else:
                yield published.breaks("frozen_berth", f"Is frozen at berth {berth.id}.")


def _overtaker(mooring: Mooring, room: Mooring, newcomers: list[Mooring], review: Review) -> Mooring | None:
    """A ship that is not frozen, and takes the place, cranes or gangs with which a frozen one could start sooner."""
    earlier = [other for other in newcomers if other.start < mooring.start]
    if other := next((other for other in earlier if obstructs(room, other, review)), None):
        return other
    rest = [other for other in (*review.facts, *review.planned) if other is not mooring and other not in earlier]
    if lacks_gangs(room, [*rest, *earlier], review) and not lacks_gangs(room, rest, review):
        return next(other for other in earlier if other.cranes and room.is_worked_with(other))
    return None


def _frozen(review: Review, previous: Plan, pins: Mapping[str, Pin]) -> list[Mooring]:
    """The frozen stays as they were published, in order. A closure or a pin in its place thaws a stay."""
    situation, terminal = review.situation, review.terminal
    if situation.now is None or not terminal.freeze_hours:
        return []
    limit = situation.now + timedelta(hours=terminal.freeze_hours)
    ordered = {
        call_id: mooring
        for call_id, pin in pins.items()
        if (mooring := review.moorings.get(call_id))
        and mooring.berth.id == pin.berth_id
        and (pin.start or not keeps(mooring, pin))
    }
    soon = (review.mooring_of(berthing) for berthing in previous.berthings if berthing.start <= limit)
    candidates = [
        published
        for published in soon
        if published
        and not published.is_fact
        and not _is_pinned_away(published, pins.get(published.call.call_id))
        and not (fit.closed(published, review) or fit.unavailable(published, review))
        and not any(clash(published, other, terminal) for other in ordered.values())
        and not _costs_a_promise(published, previous, review)
    ]
    settled = {call_id for call_id, pin in pins.items() if pin.start and keeps(review.moorings.get(call_id), pin)}
    frozen = []
    for published in sorted(candidates, key=lambda each: (each.start, each.call.call_id)):
        if all(other in settled or other not in review.expected for other in _awaited(published, review)):
            frozen.append(published)
            settled.add(published.call.call_id)
    return frozen


def _costs_a_promise(published: Mooring, previous: Plan, review: Review) -> bool:
    """Whether the ship is late and promised nothing, and its delay, handed down the queue, would break a promise."""
    delay = minute_up(published.call.eta) - published.start
    if delay <= 0 or promised_start(published.call, review) is not None:
        return False
    queue = [
        other
        for other in map(review.mooring_of, previous.berthings)
        if other
        and not other.is_fact
        and other.start > published.start
        and share_a_place(published, other, review.terminal)
    ]
    ahead = published
    for other in sorted(queue, key=lambda each: (each.start, each.call.call_id)):
        delay -= other.start - ahead.end - review.terminal.turnaround_minutes
        if delay <= 0:
            return False
        if (promised := promised_start(other.call, review)) is not None and other.start + delay > promised:
            return True
        ahead = other
    return False


def _awaited(published: Mooring, review: Review) -> set[str]:
    """A call that is unplaced now may not have been when the freeze was settled, so it counts too."""
    call = published.call
    due_before = (other for other in review.expected.values() if (other.eta, other.call_id) < (call.eta, call.call_id))
    return {*(call.after or ()), *(other.call_id for other in due_before if is_one_ship(call, other))}


def _is_pinned_away(published: Mooring, pin: Pin | None) -> bool:
    """A pin that only names other cranes leaves the ship its turn."""
    return pin is not None and (pin.start is not None or not keeps(published, replace(pin, cranes=())))
