"""Shifts along the quay that keep every time and every crane: making room for a ship, and closing up after one."""

from planner.search.core.kernel import inlined, subroutine
from planner.search.general.problem_data import ProblemData, Stay, best_position, position_score
from planner.search.general.time_window import Window


@subroutine
def try_push(
    data: ProblemData, window: Window, rank: int, step: int, edge: int, start: int, free: int
) -> tuple[float, int, int]:
    """What it takes to clear a stay's time on one side of an edge, by pushing stays from this rank on up or down.

    Returns the rise in score, the centimetres that are lacking, and how many entries of the window's pushes it filled.
    """
    first = window.pushes[0]
    first.edge, first.start, first.free = step * edge, start, free
    count, farthest, rise, lacking = 1, first.edge, 0.0, 0
    while 0 <= rank < window.counts[0].placed:
        stay = window.stays[window.order[rank]]
        near = stay.low if step > 0 else -stay.high
        if (near < farthest) & (stay.start < free) & (stay.free > start):
            needed = near
            for index in range(count):
                push = window.pushes[index]
                needed = max(needed, push.edge if (push.start < stay.free) & (push.free > stay.start) else near)
            low = stay.low + step * (needed - near)
            lacking = max(lacking, low - stay.slide_highest, stay.slide_lowest - low)
            if needed > near and stay.is_movable:
                rise += position_score(data.options[stay.option], low) - stay.position_score
                push = window.pushes[count]
                push.slot, push.low, push.edge = window.order[rank], low, needed + stay.high - stay.low
                push.start, push.free = stay.start, stay.free
                count, farthest = count + 1, max(farthest, push.edge)
                start, free = min(start, stay.start), max(free, stay.free)
        rank += step
    window.counts[0].work += 10 + window.counts[0].placed // 2 + 8 * count
    return rise, lacking, count


@inlined
def shift(data: ProblemData, stay: Stay, low: int) -> None:
    stay.low, stay.high = low, low + stay.high - stay.low
    stay.position_score = position_score(data.options[stay.option], low)


@subroutine
def close_up(data: ProblemData, window: Window, since: int, until: int) -> float:
    """Let stays slide towards their best places, where room has come free in this time. Returns the fall in score."""
    placed, fall = window.counts[0].placed, 0.0
    for step in (1, -1):
        first, last = since, until
        for done in range(placed):
            rank = done if step > 0 else placed - 1 - done
            stay = window.stays[window.order[rank]]
            if not (stay.is_movable & (stay.position_score > 0) & (stay.start < last) & (stay.free > first)):
                continue
            option, width = data.options[stay.option], stay.high - stay.low
            lowest, highest = (stay.slide_lowest, stay.low) if step > 0 else (stay.low, stay.slide_highest)
            if best_position(option, lowest, highest, stay.low) == stay.low:
                continue
            for passed in range(done):
                other = window.stays[window.order[passed if step > 0 else placed - 1 - passed]]
                if (other.start < stay.free) & (other.free > stay.start):
                    if step > 0:
                        lowest = max(lowest, other.high)
                    else:
                        highest = min(highest, other.low - width)
            low = best_position(option, lowest, highest, stay.low)
            if low != stay.low:
                fall += stay.position_score - position_score(option, low)
                shift(data, stay, low)
                first, last = min(first, stay.start), max(last, stay.free)
            window.counts[0].work += 10 + done
    window.counts[0].work += 2 * placed
    return fall
