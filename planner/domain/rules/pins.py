"""Pins stand, unless the other rules, a fact or an older pin leave no way to keep them."""

from collections.abc import Iterator

from planner.domain.minutes import minute_up
from planner.domain.rules.cranes import lacks_gangs
from planner.domain.rules.review import TOLERANCE_M, Mooring, Review, Violation
from planner.domain.rules.room import first_room, obstructs
from planner.domain.rules.sequence import holds_up, predecessors
from planner.domain.situation import Pin


def keeps(mooring: Mooring | None, pin: Pin) -> bool:
    if mooring is None or mooring.berth.id != pin.berth_id or (pin.start and mooring.start != minute_up(pin.start)):
        return False
    if pin.cranes and set(pin.cranes) != set(mooring.cranes):
        return False
    if pin.position_m is None or mooring.berth.quay is None or mooring.call.ship.length_m is None:
        return True
    return abs(mooring.stretch_m[0] - pin.position_m) <= TOLERANCE_M


def violations(review: Review) -> Iterator[Violation]:
    pins = [
        pin
        for pin in review.situation.pins
        if pin.call_id in review.expected and pin.berth_id in review.terminal.berth_by_id
    ]
    kept = [pin for pin in pins if keeps(review.moorings.get(pin.call_id), pin)]
    older: list[Pin] = []
    for pin in pins:
        if keeps(review.moorings.get(pin.call_id), pin):
            older.append(pin)
        elif _could_hold(pin, older, kept, review):
            position = "" if pin.position_m is None else f" at {pin.position_m:g} m"
            start = f" from {review.local(pin.start)}" if pin.start else ""
            cranes = f" with {', '.join(pin.cranes)}" if pin.cranes else ""
            yield Violation("pin_ignored", pin.call_id, f"Is pinned to berth {pin.berth_id}{position}{start}{cranes}.")


def _could_hold(pin: Pin, older: list[Pin], kept: list[Pin], review: Review) -> bool:
    """An older pin without a start is no excuse against one with a start, if its ship could lie there another time."""
    movable = [other for other in older if pin.start and not other.start]
    standing = _moorings([other for other in older if other not in movable], review)
    trial = _room(pin, [*review.facts, *standing], review)
    if trial is None or any(holds_up(trial, other, review) for other in standing):
        return False
    for other in movable:
        rest = _moorings([each for each in kept if each is not other], review)
        mooring = review.moorings[other.call_id]
        is_in_the_way = obstructs(trial, mooring, review) or lacks_gangs(mooring, [*review.facts, *rest, trial], review)
        if is_in_the_way and _room(other, [*review.facts, *rest, trial], review) is None:
            return False
    return True


def _moorings(pins: list[Pin], review: Review) -> list[Mooring]:
    return [review.moorings[pin.call_id] for pin in pins]


def _room(pin: Pin, others: list[Mooring], review: Review) -> Mooring | None:
    """A pinned ship cannot take the place of one that it waits for."""
    call, berth = review.expected[pin.call_id], review.terminal.berth_by_id[pin.berth_id]
    ready = predecessors(call, review)
    start = max([minute_up(pin.start) if pin.start else 0, *ready.values()])
    others = [*others, *(each for each in review.planned if each.call.call_id in ready and each not in others)]
    room = first_room(review, call, berth, others, position_m=pin.position_m, cranes=pin.cranes, not_before=start)
    return room if keeps(room, pin) else None
