"""The rules that put one call after another wherever the two lie: connections, and calls of the same ship."""

import math
from collections.abc import Iterator

from planner.domain.call import Call
from planner.domain.minutes import minute_up
from planner.domain.rules.review import Mooring, Review, Violation
from planner.domain.ship_names import LENGTH_TOLERANCE, proper_name


def violations(review: Review) -> Iterator[Violation]:
    for mooring in review.planned:
        for other_id, ready in _connections(mooring.call, review):
            if mooring.start < ready and not _is_on_a_cycle(mooring.call, other_id, review):
                start, soonest = review.local(mooring.start), review.local(ready)
                detail = f"Starts at {start}; the boxes of {other_id} are ready at {soonest}."
                yield mooring.breaks("connection", detail)
    identified = [each for each in review.moorings.values() if is_identified(each.call)]
    in_port: list[Mooring] = []
    for mooring in sorted(identified, key=lambda each: each.start):
        in_port = [other for other in in_port if other.end > mooring.start]
        for other in in_port:
            blamed, twin = (other, mooring) if mooring.is_fact else (mooring, other)
            if not blamed.is_fact and in_two_places(blamed, twin):
                detail = f"Is the same ship as {twin.call.call_id}, which is at berth {twin.berth.id} then."
                yield blamed.breaks("same_ship", detail + _unless_namesakes(blamed.call, twin.call))
                break
        in_port.append(mooring)


def _unless_namesakes(one: Call, other: Call) -> str:
    if (one.ship.imo and other.ship.imo) or (one.ship.mmsi and other.ship.mmsi):
        return ""
    return " If they only share a name, give each its IMO number."


def in_two_places(one: Mooring, other: Mooring) -> bool:
    return one.start < other.end and other.start < one.end and is_one_ship(one.call, other.call)


def predecessors(call: Call, review: Review) -> dict[str, int]:
    """The calls that this one follows, each with the minute from which it may start, as the plan has them.

    They are its connections, and the same ship's calls that are due before it.
    """
    ready = {other: minute for other, minute in _connections(call, review) if not _is_on_a_cycle(call, other, review)}
    for other_id, other in review.moorings.items() if is_identified(call) else ():
        if is_one_ship(call, other.call) and (other.call.eta, other_id) < (call.eta, call.call_id):
            ready[other_id] = max(other.end, ready.get(other_id, 0))
    return ready


def holds_up(mooring: Mooring, other: Mooring, review: Review) -> bool:
    """Whether the other connects after this stay, and starts too soon for it."""
    return mooring.call.call_id in (other.call.after or ()) and other.start < mooring.work_end + _gap_minutes(review)


def _gap_minutes(review: Review) -> int:
    return math.ceil(60 * review.terminal.connection_hours - 1e-6)


def _connections(call: Call, review: Review) -> Iterator[tuple[str, int]]:
    """Each call in `after` whose work has an end, and when its boxes are ready."""
    for other_id in dict.fromkeys(call.after or ()):
        if (other := review.moorings.get(other_id)) is not None:
            yield other_id, other.work_end + _gap_minutes(review)
        elif (work_end := review.situation.work_ends.get(other_id)) is not None:
            yield other_id, minute_up(work_end) + _gap_minutes(review)


def _is_on_a_cycle(call: Call, other_id: str, review: Review) -> bool:
    seen, unvisited = {other_id}, [other_id]
    while unvisited and call.call_id not in seen:
        other = review.expected.get(unvisited.pop())
        further = set(other.after or ()) - seen if other else set()
        seen |= further
        unvisited += further
    return call.call_id in seen


def is_identified(call: Call) -> bool:
    """Whether anything could show another call to be of the same ship."""
    return bool(call.ship.imo or call.ship.mmsi or proper_name(call.ship.name))


def is_one_ship(one: Call, other: Call) -> bool:
    for ours, theirs in ((one.ship.imo, other.ship.imo), (one.ship.mmsi, other.ship.mmsi)):
        if ours and theirs:
            return ours == theirs
    name = proper_name(one.ship.name)
    if not name or name != proper_name(other.ship.name):
        return False
    lengths_m = [length_m for call in (one, other) if (length_m := call.ship.stated_length_m)]
    return not lengths_m or max(lengths_m) - min(lengths_m) <= LENGTH_TOLERANCE * max(lengths_m)
