"""The rules between two ships: overlap, clearance and turnaround."""

import heapq
from collections.abc import Iterator

from planner.domain.rules.review import TOLERANCE_M, Mooring, Review, Violation
from planner.domain.terminal import Terminal


def _distance_m(one: Mooring, other: Mooring) -> float:
    return max(one.stretch_m[0] - other.stretch_m[1], other.stretch_m[0] - one.stretch_m[1])


def share_a_place(one: Mooring, other: Mooring, terminal: Terminal) -> bool:
    """Whether the two could not lie where they do at the same time."""
    if one.lane != other.lane:
        return False
    return one.berth.quay is None or _distance_m(one, other) < terminal.clearance_m - TOLERANCE_M


def clash(one: Mooring, other: Mooring, terminal: Terminal) -> Violation | None:
    """The rule that the first ship breaks by being too near the other."""
    apart = max(one.start - other.end, other.start - one.end)
    if apart >= terminal.turnaround_minutes or not share_a_place(one, other, terminal):
        return None
    name, where = other.call.call_id, f"berth {one.berth.id}"
    if apart >= 0:
        return one.breaks(
            "turnaround", f"Is {apart} min from {name} at {where}; needs {terminal.turnaround_minutes} min."
        )
    if one.berth.quay is not None and (distance_m := _distance_m(one, other)) > -TOLERANCE_M:
        return one.breaks("clearance", f"Lies {abs(distance_m):g} m from {name}; needs {terminal.clearance_m:g} m.")
    return one.breaks("overlap", f"Is in the same place as {name}, at {where}, at the same time.")


def violations(review: Review) -> Iterator[Violation]:
    """A sweep through time, which names one neighbour for each ship. Two facts that clash are accepted."""
    terminal = review.terminal
    in_port: dict[tuple[str, str], list[tuple[int, int, Mooring]]] = {}
    for turn, mooring in enumerate(sorted([*review.facts, *review.planned], key=lambda mooring: mooring.start)):
        lane = in_port.setdefault(mooring.lane, [])
        while lane and lane[0][0] + terminal.turnaround_minutes <= mooring.start:
            heapq.heappop(lane)
        for _, _, other in lane:
            blamed, neighbour = (other, mooring) if mooring.is_fact else (mooring, other)
            if not blamed.is_fact and (violation := clash(blamed, neighbour, terminal)):
                yield violation
                break
        heapq.heappush(lane, (mooring.end, turn, mooring))
