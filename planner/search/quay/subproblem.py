"""The Lagrangian subproblem: what a stay pays for quay and cranes, and the stay that is then cheapest for each ship."""

from typing import NamedTuple

import numpy as np

from planner.search.core.kernel import ZERO, inlined, kernel
from planner.search.core.records import Record, Records
from planner.search.core.stay import least_score, time_stay
from planner.search.problem import LANE_BITS, NEVER, NOWHERE, Floats
from planner.search.quay.grid import Lane
from planner.search.quay.problem_data import ProblemData, Span

_WORK_A_SLICE = 200_000
_Choice = tuple[int, int, int, int, int]
"""The low end from the lane's own, and from when until when the ship pays for its place and for its cranes."""


class PriceTable(NamedTuple):
    """A price is constant within a strip of quay and a cell of time, and zero after the last cell."""

    accrued: Floats  # By row and edge of a cell: what a centimetre of a strip, or a crane, costs until then.
    cell_minutes: int
    gang_row: int = NOWHERE


class Band(Record):
    """The run of cells in which one ship has multipliers of its own for one lane."""

    first_cell: int
    cells: int
    first_entry: int


class OwnPrices(NamedTuple):
    """The multipliers of the decomposition, band after band."""

    bands: Records[Band]  # By option.
    accrued: Floats  # By entry: the sum of all before it.
    covered: Floats  # By entry: the share of the cell that the ship's choice covers.

    @classmethod
    def none(cls, options: int) -> "OwnPrices":
        return cls(Band.zeros(options), np.zeros(2), np.zeros(0))


class Demand(NamedTuple):
    """What the ships ask for, and working room."""

    edges: Floats  # By row. Their running sum gives centimetre-minutes or crane-minutes by cell.
    scores: Floats  # By ship: its priced score.
    rents: Floats  # By strip of one lane: what a centimetre there costs for one stay.
    rents_below: Floats  # What all the strips before it cost.


@inlined
def accrued_at(prices: PriceTable, strip: int, minute: int) -> float:
    """Where no lane is cut, a strip's number is its lane's."""
    cells = min(minute * (1.0 / prices.cell_minutes), prices.accrued.shape[1] - 2.0)
    before = prices.accrued[strip, int(cells)]
    accrued: float = before + (cells - int(cells)) * (prices.accrued[strip, int(cells) + 1] - before)
    return accrued


@inlined
def _mark(edges: Floats, prices: PriceTable, strip: int, minute: int, width: int) -> None:
    cell, into = divmod(minute, prices.cell_minutes)
    if cell < edges.shape[1] - 1:
        edges[strip, cell] += width * (prices.cell_minutes - into)
        edges[strip, cell + 1] += width * into


@inlined
def _own_accrued(own: OwnPrices, band: Band, cell_minutes: int, minute: int) -> float:
    cells = min(max(0.0, minute * (1.0 / cell_minutes) - band.first_cell), band.cells)
    entry = band.first_entry + int(cells)
    accrued: float = own.accrued[entry] + (cells - int(cells)) * (own.accrued[entry + 1] - own.accrued[entry])
    return accrued


@inlined
def _cheapest_position(
    prices: PriceTable, demand: Demand, lane: Lane, option: Span, since: int, until: int, limit: float
) -> tuple[float, int, int]:
    """The least rent and distance cost, if below the limit; the low end from the lane's own; and the work done.

    The sum is linear between the preferred position and those at which either end of the ship meets a strip's edge.
    """
    low, highest, span = option.lowest - lane.low, option.highest - lane.low, lane.strip_width
    preferred = option.preferred - lane.low
    if lane.strips == 1:
        rent = accrued_at(prices, lane.first_strip, until) - accrued_at(prices, lane.first_strip, since)
        low = max(low, min(highest, preferred))
        return option.width * rent + option.distance_weight * abs(low - preferred), low, 1
    if option.distance_weight * (lane.high - lane.low + abs(preferred)) > limit:
        farthest = int(limit / option.distance_weight) + 1
        low, highest = max(low, preferred - farthest), min(highest, preferred + farthest)
        if low > highest:
            return np.inf, low, 1
    stern, last, below = low // span, (highest + option.width - 1) // span, 0.0
    for strip in range(stern, last + 1):
        rent = accrued_at(prices, lane.first_strip + strip, until) - accrued_at(prices, lane.first_strip + strip, since)
        demand.rents[strip], demand.rents_below[strip] = rent, below
        below += span * rent
    demand.rents[last + 1], demand.rents_below[last + 1] = 0.0, below
    least, best, bow, work = np.inf, low, (low + option.width) // span, 1 + last - stern
    while True:
        rent = demand.rents_below[bow] + (low + option.width - bow * span) * demand.rents[bow]
        rent -= demand.rents_below[stern] + (low - stern * span) * demand.rents[stern]
        rent += option.distance_weight * abs(low - preferred)
        if rent < least:
            least, best = rent, low
        if low == highest:
            return least, best, work
        low = min(
            preferred if low < preferred else highest, highest, (stern + 1) * span, (bow + 1) * span - option.width
        )
        stern += low == (stern + 1) * span
        bow += low + option.width == (bow + 1) * span


@inlined
def _crane_rent(prices: PriceTable, lane: Lane, work_start: int, work_end: int) -> float:
    rent = accrued_at(prices, lane.crane_row, work_end) - accrued_at(prices, lane.crane_row, work_start)
    if prices.gang_row != NOWHERE:
        rent += accrued_at(prices, prices.gang_row, work_end) - accrued_at(prices, prices.gang_row, work_start)
    return rent


@inlined
def _note_choice(
    prices: PriceTable, own: OwnPrices, demand: Demand, lane: Lane, option: Span, band: Band, choice: _Choice
) -> None:
    low, since, until, work_start, work_end = choice
    span, high, step = lane.strip_width, low + option.width, prices.cell_minutes
    while low < high:
        width = min(high - low, span - low % span)
        _mark(demand.edges, prices, lane.first_strip + low // span, since, width)
        _mark(demand.edges, prices, lane.first_strip + low // span, until, -width)
        low += width
    for row in (lane.crane_row, prices.gang_row):
        if row != NOWHERE and option.crane_count:
            _mark(demand.edges, prices, row, work_start, option.crane_count)
            _mark(demand.edges, prices, row, work_end, -option.crane_count)
    for cell in range(max(since // step, band.first_cell), min(-(-until // step), band.first_cell + band.cells)):
        minutes = min(until, (cell + 1) * step) - max(since, cell * step)
        own.covered[band.first_entry + cell - band.first_cell] = minutes / step


@kernel
def choose_stays(
    data: ProblemData, lanes: Records[Lane], prices: PriceTable, own: OwnPrices, demand: Demand, first: int
) -> tuple[int, int]:
    """Let ships choose, from the first on, for one slice. Returns the next ship, and the work done.

    The priced score is linear between the starts at which an end of the stay or of the work meets the edge of a cell
    or the due time, so trying those is exact. A ship that needs the tide does not pay for the cell it starts in, which
    only relaxes.
    """
    work, step = 0, prices.cell_minutes
    for ship in range(first, len(data.ships)):
        if work > _WORK_A_SLICE:
            return ship, work
        call, best, best_index, choice = data.ships[ship], np.inf, NOWHERE, (ZERO, ZERO, ZERO, ZERO, ZERO)
        for index in range(call.first_option, call.past_last_option):
            option, band = data.options[index], own.bands[index]
            lane, start = lanes[option.lowest >> LANE_BITS], option.ready
            nearest = option.distance_weight * max(
                0, option.lowest - option.preferred, option.preferred - option.highest
            )
            since = ZERO
            while since < step * prices.accrued.shape[1] and start < NEVER:
                start, end = time_stay(data, call, option.handling, start)
                score = least_score(data, call, option, start, end)
                if end >= NEVER or score + nearest >= best:
                    break
                since, until, work_end = start, end + call.gap, start + option.handling - option.setup_after
                start += step - start % step
                if call.first_window >= 0:
                    since = min(start, until)
                else:
                    start = min(start, since + step - until % step, since + call.due - end if end < call.due else NEVER)
                    if option.crane_count and (option.setup_before or until > work_end):
                        start = min(start, since + step - max(work_end % step, (since + option.setup_before) % step))
                work_start, work = min(since + option.setup_before, work_end), work + 2
                if option.crane_count:
                    score += option.crane_count * _crane_rent(prices, lane, work_start, work_end)
                if band.cells:
                    score += _own_accrued(own, band, step, until) - _own_accrued(own, band, step, since)
                if score + nearest < best:
                    rent, low, looked = _cheapest_position(prices, demand, lane, option, since, until, best - score)
                    work += 3 * looked
                    if score + rent < best:
                        best, best_index, choice = score + rent, index, (low, since, until, work_start, work_end)
        demand.scores[ship] = 0.0 if best_index == NOWHERE else best
        if best_index != NOWHERE:
            option = data.options[best_index]
            _note_choice(prices, own, demand, lanes[option.lowest >> LANE_BITS], option, own.bands[best_index], choice)
    return len(data.ships), work
