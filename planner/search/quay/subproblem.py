"""The Lagrangian subproblem: what a stay pays for its quay, and the stay that is then cheapest for each ship."""

from typing import NamedTuple

import numpy as np

from planner.search.core.kernel import ZERO, inlined, kernel
from planner.search.core.records import Records
from planner.search.core.stay import least_score, time_stay
from planner.search.problem import LANE_BITS, NEVER, Floats
from planner.search.quay.grid import Lane
from planner.search.quay.problem_data import ProblemData, Span

_WORK_A_SLICE = 100_000


class PriceTable(NamedTuple):
    """A price is constant within a strip of quay and a cell of time, and zero after the last cell."""

    accrued: Floats  # By strip and edge of a cell: what a centimetre costs from minute 0 until then.
    cell_minutes: int


class Demand(NamedTuple):
    """What the ships ask for, and working room."""

    edges: Floats  # By strip. Their running sum gives centimetre-minutes by cell.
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
def _cheapest_position(
    prices: PriceTable, demand: Demand, lane: Lane, option: Span, since: int, until: int
) -> tuple[float, int, int]:
    """The least rent, the low end from the lane's own, and the work done.

    Rent is linear between the positions at which either end of the ship meets the edge of a strip.
    """
    low, highest, span = option.lowest - lane.low, option.highest - lane.low, lane.strip_width
    if lane.strips == 1:
        rent = accrued_at(prices, lane.first_strip, until) - accrued_at(prices, lane.first_strip, since)
        return option.width * rent, low, 1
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
        if rent < least:
            least, best = rent, low
        if low == highest:
            return least, best, work
        low = min(highest, (stern + 1) * span, (bow + 1) * span - option.width)
        stern += low == (stern + 1) * span
        bow += low + option.width == (bow + 1) * span


@kernel
def choose_stays(
    data: ProblemData, lanes: Records[Lane], prices: PriceTable, demand: Demand, first: int
) -> tuple[int, float, int]:
    """Let ships choose, from the first on, for one slice. Returns the next ship, their priced scores, and the work.

    That score is linear between the starts at which either end of the stay meets the edge of a cell, so trying those
    is exact. A ship that needs the tide does not pay for the cell it starts in, which only relaxes.
    """
    total, work, step = 0.0, 0, prices.cell_minutes
    for ship in range(first, len(data.ships)):
        if work > _WORK_A_SLICE:
            return ship, total, work
        call, best, best_lane = data.ships[ship], np.inf, ZERO
        best_since = best_until = best_low = best_width = ZERO
        for index in range(call.first_option, call.past_last_option):
            option = data.options[index]
            lane, start = option.lowest >> LANE_BITS, option.ready
            while start < NEVER:
                start, end = time_stay(data, call, option.handling, start)
                score = least_score(data, call, option, start, end)
                if end >= NEVER or score >= best:
                    break
                since, until = start, end + call.gap
                start += step - start % step
                if call.first_window < 0:
                    start = min(start, since + step - until % step)
                else:
                    since = min(start, until)
                rent, low, looked = _cheapest_position(prices, demand, lanes[lane], option, since, until)
                work += looked
                if score + rent < best:
                    best, best_lane, best_since, best_until = score + rent, lane, since, until
                    best_low, best_width = low, option.width
        total += best if best_width else 0.0
        span, high = lanes[best_lane].strip_width, best_low + best_width
        while best_low < high:
            strip, width = lanes[best_lane].first_strip + best_low // span, min(high - best_low, span - best_low % span)
            _mark(demand.edges, prices, strip, best_since, width)
            _mark(demand.edges, prices, strip, best_until, -width)
            best_low += width
    return len(data.ships), total, work
