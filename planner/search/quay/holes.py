"""Finds a ship the best hole among the stays and blocks around it."""

from typing import NamedTuple

import numpy as np

from planner.search.berths.port import Records
from planner.search.kernel import inlined, next_tide, subroutine
from planner.search.problem import NEVER, NOWHERE, Ints
from planner.search.quay.port import BOX, Port

STAY = np.dtype([*BOX.descr, ("ship", "i8"), ("wish", "i8"), ("firm", "i8"), ("reach", "i8"), ("score", "f8")])
FAR = 1 << 60
COUNT, NEXT_BLOCK, WORK = 0, 1, 2


class Site(NamedTuple):
    boxes: Records  # What is in the way, from the lowest up.
    counters: Ints


def empty_site(port: Port) -> Site:
    return Site(np.zeros(len(port.ships) + len(port.blocks), BOX), np.zeros(3, np.int64))


@inlined
def occupy(site: Site, stays: Records, entry: int) -> None:
    stay, index = stays[entry], site.counters[COUNT]
    site.counters[COUNT] += 1
    while index and site.boxes[index - 1].low > stay.low:
        site.boxes[index] = site.boxes[index - 1]
        index -= 1
    box = site.boxes[index]
    box.low, box.high, box.start, box.free = stay.low, stay.high, stay.start, stay.free


@inlined
def forget_before(site: Site, minute: int) -> None:
    kept = 0
    for index in range(site.counters[COUNT]):
        site.boxes[kept] = site.boxes[index]
        kept += site.boxes[index].free > minute
    site.counters[COUNT] = kept


@inlined
def _nearest_gap(
    site: Site, lowest: int, highest: int, width: int, start: int, free: int, wish: int
) -> tuple[int, int]:
    """The free position nearest the wish, or NOWHERE; and the next minute at which something leaves."""
    found, retry, low = NOWHERE, NEVER, lowest
    for index in range(site.counters[COUNT]):
        box = site.boxes[index]
        if box.low >= highest + width:
            break
        if box.free > start and box.start < free and box.high > low:
            if box.low - width >= low:
                position = max(low, min(wish, box.low - width))
                if found == NOWHERE or abs(position - wish) < abs(found - wish):
                    found = position
            low, retry = box.high, min(retry, box.free)
    if low <= highest:
        position = max(low, min(wish, highest))
        if found == NOWHERE or abs(position - wish) < abs(found - wish):
            found = position
    site.counters[WORK] += 4 + site.counters[COUNT]
    return found, retry


@subroutine
def place(port: Port, site: Site, stay: Records, floor: int, first_to_end: bool) -> None:
    """Give the stay its cheapest hole from `floor` on, nearest its wish; a firm stay takes only its wish."""
    call, best = port.ships[stay.ship], np.inf
    stay.low, stay.high, stay.start, stay.free, stay.score = NOWHERE, NOWHERE, call.ready, call.ready, 0.0
    for index in range(call.first, call.past_last):
        option = port.options[index]
        lowest, highest = option.lowest, option.highest
        if stay.firm:
            lowest, highest = max(lowest, stay.wish), min(highest, stay.wish)
        start = max(call.ready, floor)
        while lowest <= highest and start < NEVER:
            start = next_tide(port, stay.ship, start)
            end = next_tide(port, stay.ship, start + option.handling)
            score = call.weight * (end - call.eta) + option.charge + port.late_minute * max(0, end - call.deadline)
            if end >= NEVER or (end if first_to_end else score) > best:
                break
            if end - start > option.handling:
                score += option.period_charge * (
                    (end - start - 1) // port.period - (option.handling - 1) // port.period
                )
            free = end + port.turnaround
            while site.counters[NEXT_BLOCK] < len(port.blocks) and port.blocks[site.counters[NEXT_BLOCK]].start < free:
                occupy(site, port.blocks, site.counters[NEXT_BLOCK])
                site.counters[NEXT_BLOCK] += 1
            low, retry = _nearest_gap(site, lowest, highest, option.width, start, free, stay.wish)
            if low != NOWHERE:
                key = float(end) if first_to_end else score
                if key < best or (key == best and abs(low - stay.wish) < abs(stay.low - stay.wish)):
                    best, stay.score = key, score
                    stay.low, stay.high, stay.start, stay.free = low, low + option.width, start, free
                break
            start = retry
