"""Placement: a ship's best place among the stays and blocks around it, and the paper's decoder on a quay."""

from typing import NamedTuple

import numpy as np

from planner.search.core.kernel import inlined, kernel, subroutine
from planner.search.core.objective import Scoring
from planner.search.core.records import Record, Records
from planner.search.core.stay import least_score, stay_score, time_stay
from planner.search.problem import NEVER, NOWHERE, Problem
from planner.search.quay.problem_data import Box, ProblemData, Span, blocks_of, data_of, option_counts


class Stay(Box):
    """An unplaced one's `low` is NOWHERE."""

    ship: int
    target: int  # It takes the end of a gap that is nearest this place,
    is_fixed: int  # or exactly this place.
    score: float


class Gap(Record):
    lowest: int
    highest: int


class Counts(Record):
    boxes: int
    gaps: int
    coming: int
    admitted: int
    work: int  # A repeatable clock.


class Window(NamedTuple):
    """The time window that is being searched."""

    boxes: Records[Box]  # What is in the way, from the lowest up.
    coming: Records[Box]  # In order of start. Each joins the boxes when a search reaches it.
    gaps: Records[Gap]  # The ranges of positions that the last search found.
    counts: Records[Counts]  # One record: the lengths of these lists.
    rolling: bool  # Whether all that is in the way is in `coming`, so that a search can drop what it has passed.


def window_of(blocks: Records[Box], ships: int, *, rolling: bool = False) -> Window:
    most = len(blocks) + ships + 1
    window = Window(Box.zeros(most), Box.zeros(most), Gap.zeros(most), Counts.zeros(1), rolling)
    window.coming[: len(blocks)], window.counts["coming"] = blocks, len(blocks)
    return window


@inlined
def clear_from(window: Window, minute: int) -> None:
    """Empty the window, for searches from this minute on."""
    low, high = 0, window.counts[0].coming
    while low < high:
        middle = (low + high) >> 1
        if window.coming[middle].latest_free <= minute:
            low = middle + 1
        else:
            high = middle
    window.counts[0].boxes, window.counts[0].admitted = 0, low


@inlined
def occupy(window: Window, low: int, high: int, start: int, free: int) -> None:
    index = window.counts[0].boxes
    window.counts[0].boxes += 1
    while index and window.boxes[index - 1].low > low:
        window.boxes[index] = window.boxes[index - 1]
        index -= 1
    box = window.boxes[index]
    box.low, box.high, box.start, box.free = low, high, start, free


@inlined
def forget_before(window: Window, minute: int) -> None:
    kept = 0
    for index in range(window.counts[0].boxes):
        window.boxes[kept] = window.boxes[index]
        kept += window.boxes[kept].free > minute
    window.counts[0].boxes = kept


@inlined
def _list_gaps(window: Window, lowest: int, highest: int, width: int, start: int, free: int) -> int:
    """List where a stay fits at this time. Returns the next minute at which something that is in its way leaves."""
    count, retry = 0, NEVER
    for index in range(window.counts[0].boxes):
        box = window.boxes[index]
        if box.free > start and box.start < free and box.high > lowest and box.low < highest + width:
            window.gaps[count].lowest, window.gaps[count].highest = lowest, box.low - width
            count += box.low - width >= lowest
            lowest, retry = box.high, min(retry, box.free)
    window.gaps[count].lowest, window.gaps[count].highest = lowest, highest
    window.counts[0].gaps = count + (lowest <= highest)
    window.counts[0].work += 4 + window.counts[0].boxes
    return retry


@inlined
def first_fit(
    data: ProblemData, window: Window, ship: int, option: Span, span: tuple[int, int], floor: int, limit: float
) -> tuple[int, int]:
    """The first start and end from `floor` on in this span of positions, with its gaps left in the window.

    Both are NEVER if there is none with a score up to the limit.
    """
    call, start, counts = data.ships[ship], max(floor, option.ready), window.counts[0]
    while start < NEVER:
        start, end = time_stay(data, call, option.handling, start)
        if end >= NEVER or least_score(data, call, option, start, end) > limit:
            break
        if window.rolling:
            forget_before(window, start)
        while counts.admitted < counts.coming and window.coming[counts.admitted].start < end + call.gap:
            box = window.coming[counts.admitted]
            counts.admitted += 1
            if box.free > floor:
                occupy(window, box.low, box.high, box.start, box.free)
        retry = _list_gaps(window, span[0], span[1], option.width, start, end + call.gap)
        if counts.gaps:
            return start, end
        start = retry
    return NEVER, NEVER


@subroutine
def place(data: ProblemData, window: Window, stay: Stay, floor: int) -> None:
    """Give the stay its cheapest place from `floor` on."""
    call, best = data.ships[stay.ship], np.inf
    stay.low, stay.high, stay.start, stay.free, stay.score = NOWHERE, NOWHERE, call.ready, call.ready, 0.0
    for index in range(call.first_option, call.past_last_option):
        option = data.options[index]
        if stay.is_fixed and not option.lowest <= stay.target <= option.highest:
            continue
        if window.rolling:
            clear_from(window, floor)
        span = (stay.target, stay.target) if stay.is_fixed else (option.lowest, option.highest)
        start, end = first_fit(data, window, stay.ship, option, span, floor, best)
        if end == NEVER:
            continue
        score = stay_score(data, call, option, start, end)
        for side in range(2 * window.counts[0].gaps):
            low = window.gaps[side >> 1].highest if side & 1 else window.gaps[side >> 1].lowest
            if score < best or (score == best and abs(low - stay.target) < abs(stay.low - stay.target)):
                best = stay.score = score
                stay.low, stay.high, stay.start, stay.free = low, low + option.width, start, end + call.gap


@inlined
def _book(window: Window, stay: Stay) -> None:
    index = window.counts[0].coming
    window.counts[0].coming += 1
    while index and window.coming[index - 1].start > stay.start:
        window.coming[index] = window.coming[index - 1]
        window.coming[index].latest_free = max(window.coming[index].latest_free, stay.free)
        index -= 1
    box = window.coming[index]
    box.low, box.high, box.start, box.free = stay.low, stay.high, stay.start, stay.free
    box.latest_free = max(stay.free, window.coming[index - 1].latest_free if index else 0)


@kernel
def _place_all(data: ProblemData, window: Window, stays: Records[Stay], together: bool) -> None:
    for index in range(len(stays)):
        stay = stays[index]
        place(data, window, stay, data.ships[stay.ship].ready)
        if together and stay.low != NOWHERE:
            _book(window, stay)


def decode(data: ProblemData, blocks: Records[Box], stays: Records[Stay], *, together: bool = True) -> None:
    """Place the stays in turn, around each other or each as if alone. A ship costs what it has to wait for."""
    _place_all(data, window_of(blocks, len(stays), rolling=True), stays, together)


def data_with_floors(problem: Problem, scoring: Scoring) -> ProblemData:
    """Data that knows when the blocks and the tide first allow each option, and each ship's best score alone."""
    data = data_of(problem, scoring)
    counts = option_counts(data)
    stays = Stay.zeros(len(data.options))
    stays["ship"] = each = np.arange(len(stays))
    ships = data.ships.repeat(counts)
    ships["first_option"], ships["past_last_option"] = each, each + 1
    # A later start can save a tariff period alongside, so a floor has to leave those that the tide adds out.
    options = data.options.copy()
    options["period_charge"] = 0
    ship_an_option = data._replace(ships=ships, options=options)
    decode(ship_an_option, blocks_of(problem), stays, together=False)
    fits = stays["low"] != NOWHERE
    data.options["ready"] = np.where(fits, stays["start"], NEVER)
    data.ships["best_alone"] = np.minimum.reduceat(np.where(fits, stays["score"], np.inf), data.ships["first_option"])
    return data
