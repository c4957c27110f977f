"""Cheapest insertion: a ship's best start, place and number of cranes among the stays of a time window."""

from planner.search.core.kernel import inlined, plain, random_below, subroutine
from planner.search.core.records import Record
from planner.search.core.stay import Ship, least_score, next_tide, stay_score, time_stay
from planner.search.general.cranes import is_closed, most_at_work
from planner.search.general.problem_data import (
    ProblemData,
    Service,
    Stay,
    best_position,
    clamped,
    handling_at,
    position_score,
)
from planner.search.general.shifting import shift, try_push
from planner.search.general.time_window import Timetable, Window, sort_again
from planner.search.problem import LANE_BITS, NEVER, NOWHERE

BLINK_SCALE = 1024


class Insertion(Record):
    """What is asked of an insertion, and the best one found."""

    slot: int
    not_before: int
    target: int  # Of places that cost the same, it takes the one nearest to this,
    only_option: int  # or, unless this is NOWHERE, exactly that place with this option.
    may_push: int
    packs: int  # Whether it takes the end of a gap that is nearest to the target, whatever place it prefers.
    option_blinks: int  # How often, out of BLINK_SCALE, it overlooks an option,
    place_blinks: int  # and a place.
    score: float  # The limit at first, and then what the best insertion adds, with its pushes.
    option: int
    low: int
    start: int
    rank_below: int  # Where pushes begin.
    rank_above: int
    longer_handling: int  # The least that a promising place needed beyond the time that was looked at.


@inlined
def _linked_times(data: ProblemData, timetable: Timetable, window: Window, ship: int) -> tuple[int, int, int]:
    """The first start, last end of work and last end that the placed ships of its links allow."""
    first_start, last_work_end, last_end = 0, NEVER, NEVER
    for index in range(data.first_link[ship], data.first_link[ship + 1]):
        link = data.links[index]
        slot = window.slot_of[link.other]
        other = timetable.stays[link.other] if slot == NOWHERE else window.stays[slot]
        if other.low == NOWHERE:
            continue
        if link.is_before:
            ends = other.free - data.ships[link.other].gap if link.from_end else other.work_end
            first_start = max(first_start, ends + link.lag)
        elif link.from_end:
            last_end = min(last_end, other.start - link.lag)
        else:
            last_work_end = min(last_work_end, other.start - link.lag)
    return first_start, last_work_end, last_end


@inlined
def _list_neighbours(window: Window, option: Service, start: int, free: int, work_end: int) -> tuple[int, int]:
    """List the lane's stays in this time. Returns their number, and the next start at which one is less in the way."""
    count, lane, work_start = 0, option.lowest >> LANE_BITS, start + option.setup_before
    for rank in range(window.counts[0].placed):
        stay = window.stays[window.order[rank]]
        window.neighbours[count].rank = rank
        count += (stay.start < free) & (stay.free > start) & (stay.low >> LANE_BITS == lane)
    retry, low, highest_crane = NEVER, 1 << 62, option.highest_crane + option.crane_count
    window.neighbours[count].rank = window.counts[0].placed
    window.neighbours[count].low, window.neighbours[count].highest_crane = low, highest_crane
    for index in range(count - 1, -1, -1):
        neighbour = window.neighbours[index]
        stay = window.stays[window.order[neighbour.rank]]
        retry, low = min(retry, stay.free), min(low, stay.low)
        if (stay.crane_count > 0) & (stay.work_start < work_end) & (stay.work_end > work_start):
            retry, highest_crane = (
                min(retry, stay.work_end - option.setup_before),
                min(highest_crane, stay.highest_crane),
            )
        neighbour.low, neighbour.highest_crane = low, highest_crane
    for index in range(window.counts[0].closures):
        closure = window.closures[index]
        if closure.start < work_end and work_start < closure.end < NEVER:
            retry = min(retry, closure.end - option.setup_before)
    window.counts[0].work += 20 + window.counts[0].placed + 6 * count
    return count, retry


@inlined
def _push_aside(
    data: ProblemData, window: Window, option: Service, gap: int, low: int, span: tuple[int, int], stay: tuple[int, int]
) -> tuple[int, float]:
    """The place in the span nearest to `low` that pushes can clear in this gap, or NOWHERE, and what they cost."""
    above, below = window.neighbours[gap].rank, window.neighbours[gap - 1].rank if gap else -1
    for _ in range(2):
        rise, too_low, _ = try_push(data, window, below, plain(-1), low, stay[0], stay[1])
        more, too_high, _ = try_push(data, window, above, plain(1), low + option.width, stay[0], stay[1])
        if not (too_low or too_high):
            return low, rise + more
        low += too_low - too_high
        if (too_low and too_high) or not span[0] <= low <= span[1]:
            break
    return NOWHERE, 0.0


@inlined
def _try_gaps(
    data: ProblemData, window: Window, ask: Insertion, call: Ship, index: int, start: int, handling: int, free: int
) -> int:
    """Try each gap between the stays of this time. Returns the next start that is worth a try."""
    option = data.options[index]
    cranes, work_start, work_end = (
        option.crane_count,
        start + option.setup_before,
        start + handling - option.setup_after,
    )
    if data.gangs < NEVER and cranes:
        at_work, stops = most_at_work(window, work_start, work_end)
        if at_work + cranes > data.gangs:
            return stops - option.setup_before if stops < NEVER else NEVER
    count, retry = _list_neighbours(window, option, start, free, work_end)
    least = least_score(data, call, option, start, start + option.handling)
    above_all, lowest_crane = 0, option.lowest_crane
    for gap in range(count + 1):
        if gap:
            below = window.stays[window.order[window.neighbours[gap - 1].rank]]
            above_all = max(above_all, below.high)
            if (below.crane_count > 0) & (below.work_start < work_end) & (below.work_end > work_start):
                lowest_crane = max(lowest_crane, below.lowest_crane + below.crane_count)
        below_all, tried = window.neighbours[gap].low - option.width, (NOWHERE, NOWHERE)
        highest_crane = window.neighbours[gap].highest_crane - cranes if cranes else lowest_crane
        if highest_crane < lowest_crane or (
            ask.place_blinks and random_below(window.random, BLINK_SCALE) < ask.place_blinks
        ):
            continue
        for crane in range(lowest_crane, highest_crane + 1):
            lowest, highest = option.lowest, option.highest
            if ask.only_option != NOWHERE:
                lowest, highest = max(lowest, ask.target), min(highest, ask.target)
            if cranes:
                lowest = max(lowest, data.cranes[crane + cranes - 1].low - option.length)
                highest = min(highest, data.cranes[crane].high)
            if lowest > highest or (lowest, highest) == tried or is_closed(window, crane, cranes, work_start, work_end):
                continue
            tried, first, last = (lowest, highest), max(lowest, above_all), min(highest, below_all)
            for side in range(1 if first <= last else 2 * ask.may_push):
                window.counts[0].work += 10
                if first <= last:
                    low = clamped(ask.target, first, last)
                    low, rise = low if ask.packs else best_position(option, first, last, low), 0.0
                else:
                    low = clamped(above_all if side else below_all, lowest, highest)
                    if least + position_score(option, low) + 0.5 * option.distance_weight * (first - last) >= ask.score:
                        continue
                    low, rise = _push_aside(data, window, option, gap, low, tried, (start, free))
                    if low == NOWHERE:
                        break
                needed = handling_at(option, low)
                end = free - call.gap if needed == handling else next_tide(data, call, start + needed)
                score = stay_score(data, call, option, start, end) + position_score(option, low) + rise
                is_nearer = index == ask.option and first <= last and abs(low - ask.target) < abs(ask.low - ask.target)
                if not (score < ask.score or (score == ask.score and is_nearer)):
                    continue
                if needed > handling:
                    ask.longer_handling = min(ask.longer_handling, needed)
                else:
                    ask.score, ask.option, ask.low, ask.start = score, index, low, start
                    ask.rank_below = window.neighbours[gap - 1].rank if gap and first > last else -1
                    ask.rank_above = window.neighbours[gap].rank if first > last else window.counts[0].placed
    return retry


@inlined
def _find(data: ProblemData, timetable: Timetable, window: Window, ask: Insertion) -> None:
    ship = window.stays[ask.slot].ship
    call, (first_start, last_work_end, last_end) = data.ships[ship], _linked_times(data, timetable, window, ship)
    first_start = max(first_start, call.ready, window.counts[0].since, ask.not_before)
    last_end, ask.option = min(last_end, window.counts[0].until - call.gap), NOWHERE
    options = call.past_last_option - call.first_option
    never_overlooked = call.first_option + (random_below(window.random, options) if ask.option_blinks else 0)
    for index in range(call.first_option, call.past_last_option):
        if ask.only_option != NOWHERE and index != ask.only_option:
            continue
        if index != never_overlooked and random_below(window.random, BLINK_SCALE) < ask.option_blinks:
            continue
        option, start = data.options[index], first_start
        nearest = clamped(option.preferred, option.lowest, option.highest)
        least_position_score = option.distance_weight * abs(nearest - option.preferred)
        while start < NEVER:
            start, end = time_stay(data, call, option.handling, start)
            if end >= NEVER or least_score(data, call, option, start, end) + least_position_score > ask.score:
                break
            # Work takes longer far from the yard, so such a place is looked at again for the time that it needs.
            handling, retry = option.handling, NEVER
            while end <= last_end and start + handling - option.setup_after <= last_work_end:
                ask.longer_handling = NEVER
                retry = min(retry, _try_gaps(data, window, ask, call, index, start, handling, end + call.gap))
                if ask.longer_handling == NEVER:
                    break
                handling, end = ask.longer_handling, next_tide(data, call, start + ask.longer_handling)
            start = retry


@inlined
def _note_reach(data: ProblemData, option: Service, stay: Stay) -> None:
    """The cranes that reach the stay, and how far it may slide without a change in them."""
    first, last = option.lowest_crane, option.highest_crane
    lowest, highest = (option.lowest, option.highest) if option.slowdown == 0 else (stay.low, stay.low)
    if option.crane_count:
        while data.cranes[first].high < stay.low:
            lowest, first = max(lowest, data.cranes[first].high + 1), first + 1
        while data.cranes[last + option.crane_count - 1].low - option.length > stay.low:
            highest, last = min(highest, data.cranes[last + option.crane_count - 1].low - option.length - 1), last - 1
        lowest = max(lowest, data.cranes[last + option.crane_count - 1].low - option.length)
        highest = min(highest, data.cranes[first].high)
    stay.first_crane, stay.last_crane, stay.slide_lowest, stay.slide_highest = first, last, lowest, highest
    stay.lowest_crane = stay.highest_crane = NOWHERE


@subroutine
def fill_in(data: ProblemData, stay: Stay, index: int, low: int, start: int) -> None:
    """All of a stay but its crane."""
    call, option = data.ships[stay.ship], data.options[index]
    handling = handling_at(option, low)
    end = next_tide(data, call, start + handling)
    stay.option, stay.low, stay.high, stay.start, stay.free = index, low, low + option.width, start, end + call.gap
    stay.work_start, stay.work_end = start + option.setup_before, start + handling - option.setup_after
    stay.time_score, stay.position_score = stay_score(data, call, option, start, end), position_score(option, low)
    stay.crane_count, stay.wanted_crane = option.crane_count, option.published_crane
    _note_reach(data, option, stay)


@subroutine
def insert(data: ProblemData, timetable: Timetable, window: Window, ask: Insertion) -> bool:
    """Place the slot's stay, if it can be within the limit. The cranes' ranges must be up to date, and then are not."""
    _find(data, timetable, window, ask)
    if ask.option == NOWHERE:
        return False
    stay, counts = window.stays[ask.slot], window.counts[0]
    fill_in(data, stay, ask.option, ask.low, ask.start)
    for rank, step, edge in ((ask.rank_below, -1, stay.low), (ask.rank_above, 1, stay.high)):
        for index in range(1, try_push(data, window, rank, step, edge, stay.start, stay.free)[2]):
            shift(data, window.stays[window.pushes[index].slot], window.pushes[index].low)
    window.order[counts.placed] = ask.slot
    counts.placed += 1
    sort_again(window)
    return True
