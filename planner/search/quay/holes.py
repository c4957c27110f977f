"""Finds a ship the best hole among the stays and blocks around it."""

from typing import NamedTuple

import numpy as np

from planner.search.berths.port import Records
from planner.search.kernel import inlined, next_tide, subroutine
from planner.search.problem import NEVER, NOWHERE
from planner.search.quay.port import BOX, Port, record, stay_score, tide_charge

STAY = record("ship low high start free reach wish firm", "score")
"""A ship takes the end of a gap that is nearest its wish or, if it is firm, exactly that. Unplaced, it is NOWHERE."""
_GAP = record("lowest highest")
_TALLY = record("boxes gaps coming admitted work")


class Site(NamedTuple):
    """The stretch of time that is being searched."""

    boxes: Records  # What is in the way, from the lowest up.
    coming: Records  # In order of start. Each joins the boxes when a search reaches it.
    gaps: Records  # The ranges of positions that the last search found.
    tally: Records  # One record: the lengths of these lists, and the work done, which is a repeatable clock.
    rolling: bool  # Whether all that is in the way is in `coming`, so that a search can drop what it has passed.


def site_of(blocks: Records, ships: int, *, rolling: bool = False) -> Site:
    most = len(blocks) + ships + 1
    site = Site(np.zeros(most, BOX), np.zeros(most, BOX), np.zeros(most, _GAP), np.zeros(1, _TALLY), rolling)
    site.coming[: len(blocks)], site.tally["coming"] = blocks, len(blocks)
    return site


@inlined
def rewind(site: Site, minute: int) -> None:
    """Empty the site, for searches from this minute on."""
    low, high = 0, site.tally[0].coming
    while low < high:
        middle = (low + high) >> 1
        if site.coming[middle].reach <= minute:
            low = middle + 1
        else:
            high = middle
    site.tally[0].boxes, site.tally[0].admitted = 0, low


@inlined
def occupy(site: Site, low: int, high: int, start: int, free: int) -> None:
    index = site.tally[0].boxes
    site.tally[0].boxes += 1
    while index and site.boxes[index - 1].low > low:
        site.boxes[index] = site.boxes[index - 1]
        index -= 1
    box = site.boxes[index]
    box.low, box.high, box.start, box.free = low, high, start, free


@inlined
def forget_before(site: Site, minute: int) -> None:
    kept = 0
    for index in range(site.tally[0].boxes):
        site.boxes[kept] = site.boxes[index]
        kept += site.boxes[kept].free > minute
    site.tally[0].boxes = kept


@inlined
def _list_gaps(site: Site, lowest: int, highest: int, width: int, start: int, free: int) -> int:
    """List where a stay fits at this time. Returns the next minute at which something that is in its way leaves."""
    count, retry = 0, NEVER
    for index in range(site.tally[0].boxes):
        box = site.boxes[index]
        if box.free > start and box.start < free and box.high > lowest and box.low < highest + width:
            site.gaps[count].lowest, site.gaps[count].highest = lowest, box.low - width
            count += box.low - width >= lowest
            lowest, retry = box.high, min(retry, box.free)
    site.gaps[count].lowest, site.gaps[count].highest = lowest, highest
    site.tally[0].gaps = count + (lowest <= highest)
    site.tally[0].work += 4 + site.tally[0].boxes
    return retry


@inlined
def first_hole(
    port: Port, site: Site, ship: int, option: Records, span: tuple[int, int], floor: int, limit: float
) -> tuple[int, int]:
    """The first start and end from `floor` on in this span of positions, with its gaps left in the site.

    Both are NEVER if there is none with a score up to the limit.
    """
    start, tally = max(floor, option.ready), site.tally[0]
    while start < NEVER:
        start = next_tide(port, ship, start)
        end = next_tide(port, ship, start + option.handling)
        if end >= NEVER or stay_score(port, ship, option, end) > limit:
            break
        if site.rolling:
            forget_before(site, start)
        while tally.admitted < tally.coming and site.coming[tally.admitted].start < end + port.turnaround:
            box = site.coming[tally.admitted]
            tally.admitted += 1
            if box.free > floor:
                occupy(site, box.low, box.high, box.start, box.free)
        retry = _list_gaps(site, span[0], span[1], option.width, start, end + port.turnaround)
        if tally.gaps:
            return start, end
        start = retry
    return NEVER, NEVER


@subroutine
def place(port: Port, site: Site, stay: Records, floor: int) -> None:
    """Give the stay its cheapest hole from `floor` on."""
    call, best = port.ships[stay.ship], np.inf
    stay.low, stay.high, stay.start, stay.free, stay.score = NOWHERE, NOWHERE, call.ready, call.ready, 0.0
    for index in range(call.first, call.past_last):
        option = port.options[index]
        if stay.firm and not option.lowest <= stay.wish <= option.highest:
            continue
        if site.rolling:
            rewind(site, floor)
        span = (stay.wish, stay.wish) if stay.firm else (option.lowest, option.highest)
        start, end = first_hole(port, site, stay.ship, option, span, floor, best)
        if end == NEVER:
            continue
        score = stay_score(port, stay.ship, option, end) + tide_charge(port, option, end - start)
        for side in range(2 * site.tally[0].gaps):
            low = site.gaps[side >> 1].highest if side & 1 else site.gaps[side >> 1].lowest
            if score < best or (score == best and abs(low - stay.wish) < abs(stay.low - stay.wish)):
                best = stay.score = score
                stay.low, stay.high, stay.start, stay.free = low, low + option.width, start, end + port.turnaround
