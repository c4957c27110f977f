"""Crane assignment without a search for it.

Cranes cannot cross, so a ship's cranes lie above those of every lower ship that is worked at the same time. Handing out
the lowest cranes from below, and the highest from above, gives each ship a range. These are the heaviest paths to it
and from it. A new ship can be served exactly if it finds cranes between the ranges of its neighbours.
"""

from planner.search.core.kernel import ZERO, inlined, plain, subroutine
from planner.search.general.problem_data import ProblemData, Stay
from planner.search.general.time_window import Window
from planner.search.problem import NEVER, NOWHERE


@inlined
def is_closed(window: Window, crane: int, crane_count: int, work_start: int, work_end: int) -> bool:
    closed = False
    for index in range(window.counts[0].closures):
        closure = window.closures[index]
        meets = (closure.start < work_end) & (closure.end > work_start)
        closed |= meets & (closure.crane < crane + crane_count) & (closure.past_last_crane > crane)
    return closed


@inlined
def _works_during(stay: Stay, since: int, until: int) -> bool:
    return (stay.crane_count > 0) & (stay.work_start < until) & (stay.work_end > since)


@subroutine
def update_ranges(window: Window, since: int, until: int) -> None:
    """Find the ranges again after a change in this time. Quadratic in the stays that the change reaches."""
    placed, work = window.counts[0].placed, 0
    first, last = since, until
    for rank in range(placed):
        stay = window.stays[window.order[rank]]
        if (stay.keeps_cranes == 0) & _works_during(stay, first, last):
            crane = plain(stay.first_crane)
            for lower in range(rank):
                other = window.stays[window.order[lower]]
                above_it = other.lowest_crane + other.crane_count
                crane = max(crane, above_it if _works_during(other, stay.work_start, stay.work_end) else 0)
            while is_closed(window, crane, stay.crane_count, stay.work_start, stay.work_end):
                crane += 1
            if crane != stay.lowest_crane:
                stay.lowest_crane, first, last = crane, min(first, stay.work_start), max(last, stay.work_end)
            work += rank + 4
    first, last = since, until
    for rank in range(placed - 1, -1, -1):
        stay = window.stays[window.order[rank]]
        if (stay.keeps_cranes == 0) & _works_during(stay, first, last):
            crane = stay.last_crane + stay.crane_count
            for higher in range(rank + 1, placed):
                other = window.stays[window.order[higher]]
                meets = _works_during(other, stay.work_start, stay.work_end)
                crane = min(crane, other.highest_crane if meets else NEVER)
            crane -= stay.crane_count
            while is_closed(window, crane, stay.crane_count, stay.work_start, stay.work_end):
                crane -= 1
            if crane != stay.highest_crane:
                stay.highest_crane, first, last = crane, min(first, stay.work_start), max(last, stay.work_end)
            work += placed - rank + 4
    window.counts[0].work += work + 2 * placed


@subroutine
def assign_cranes(window: Window, from_above: int) -> None:
    """Give each ship its cranes: the wanted ones where they can be had, and else the lowest or the highest."""
    update_ranges(window, ZERO, plain(NEVER))
    for rank in range(window.counts[0].placed):
        stay = window.stays[window.order[rank]]
        crane, has_choice = stay.wanted_crane, stay.lowest_crane < stay.highest_crane
        if stay.keeps_cranes or not (has_choice and stay.lowest_crane <= crane <= stay.highest_crane):
            continue
        if not is_closed(window, crane, stay.crane_count, stay.work_start, stay.work_end):
            stay.keeps_cranes, stay.lowest_crane, stay.highest_crane = 1, crane, crane
            update_ranges(window, stay.work_start, stay.work_end)
    for slot in range(window.counts[0].stays):
        stay = window.stays[slot]
        if stay.is_movable:
            stay.crane = NOWHERE if not stay.crane_count else stay.highest_crane if from_above else stay.lowest_crane
            stay.keeps_cranes = 0


@inlined
def crane_score(data: ProblemData, stay: Stay) -> float:
    option = data.options[stay.option]
    return option.crane_penalty * (stay.crane != option.published_crane)


@inlined
def most_at_work(window: Window, work_start: int, work_end: int) -> tuple[int, int]:
    """The most cranes at work at once in this time, and when the first of them stops. It overwrites the neighbours."""
    stops, count = NEVER, 0
    for rank in range(window.counts[0].placed):
        window.neighbours[count].rank = window.order[rank]
        count += _works_during(window.stays[window.order[rank]], work_start, work_end)
    most = 0
    for index in range(count):
        stay = window.stays[window.neighbours[index].rank]
        minute, cranes, stops = max(work_start, stay.work_start), 0, min(stops, stay.work_end)
        for each in range(count):
            other = window.stays[window.neighbours[each].rank]
            cranes += other.crane_count * _works_during(other, minute, minute + 1)
        most = max(most, cranes)
    window.counts[0].work += window.counts[0].placed + count * count
    return most, stops
