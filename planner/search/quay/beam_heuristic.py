"""The beam's heuristic: what a partial plan has yet to lose, by the prices, in idle quay and in waiting ships."""

from typing import NamedTuple

import numpy as np

from planner.search.core.kernel import inlined
from planner.search.core.records import Records
from planner.search.core.stay import least_score, time_stay
from planner.search.problem import LANE_BITS, NEVER, Floats, Ints
from planner.search.quay.grid import Lane
from planner.search.quay.problem_data import ProblemData
from planner.search.quay.subgradient import QuayPrices
from planner.search.quay.subproblem import PriceTable, accrued_at

_SLOTS, _CELLS = 64, 384
_OUT_OF_REACH = 1e30


class BeamParams(NamedTuple):
    """How one beam search guesses. Each guess errs somewhere, so every search draws its own."""

    roughness: float  # The share of a ship's length that a step in the outline is taken to waste.
    lookahead: float  # How much it counts that a waiting ship has no room yet, which the prices partly know.
    place_bits: int  # Places and times that differ only in these low bits count as the same, to keep the beam varied.
    time_bits: int


class Heuristic(NamedTuple):
    """Ships are known by their turn in the plan that is being improved, and the last 64 have a slot."""

    prices: PriceTable
    worth: PriceTable
    lanes: Records[Lane]
    least: Floats  # By slot and cell: the least priced score of the ship if it starts no earlier.
    first_cell: Ints  # By slot.
    params: BeamParams


def heuristic_of(prices: QuayPrices, params: BeamParams) -> Heuristic:
    least, first_cell = np.zeros((_SLOTS, _CELLS)), np.zeros(_SLOTS, np.int64)
    return Heuristic(prices.table(), prices.worth(), prices.lanes, least, first_cell, params)


@inlined
def tabulate(data: ProblemData, heuristic: Heuristic, turn: int, ship: int, floor: int) -> None:
    """Fill the ship's slot."""
    slot, step, least = turn % _SLOTS, heuristic.prices.cell_minutes, _OUT_OF_REACH
    call = data.ships[ship]
    heuristic.first_cell[slot] = first_cell = max(floor, call.ready) // step
    for cell in range(_CELLS - 1, -1, -1):
        for index in range(call.first_option, call.past_last_option):
            option, lane = data.options[index], data.options[index].lowest >> LANE_BITS
            start, end = time_stay(data, call, option.handling, max(option.ready, (first_cell + cell) * step))
            score = least_score(data, call, option, start, end)
            if end < NEVER and score < least:
                rent = accrued_at(heuristic.prices, lane, end + call.gap) - accrued_at(heuristic.prices, lane, start)
                least = min(least, score + option.width * rent)
        heuristic.least[slot, cell] = least


@inlined
def least_priced_score(heuristic: Heuristic, turn: int) -> float:
    return float(heuristic.least[turn & (_SLOTS - 1), 0])


@inlined
def waiting_loss(heuristic: Heuristic, turn: int, weight: float, minute: int) -> float:
    """How much the ship's least priced score has risen by this minute."""
    slot, step = turn & (_SLOTS - 1), heuristic.prices.cell_minutes
    cells = max(0.0, minute * (1.0 / step) - heuristic.first_cell[slot])
    cell = min(int(cells), _CELLS - 2)
    before = heuristic.least[slot, cell]
    # A deadline or a tide that is missed within the cell has not been missed at its start.
    rise = min(heuristic.least[slot, cell + 1] - before, weight * step)
    return float(before - heuristic.least[slot, 0] + rise * (cells - cell))


@inlined
def seam_loss(heuristic: Heuristic, lower: int, lower_rent: float, upper: int, upper_rent: float) -> float:
    """What is likely lost between a ship that ends at `lower` and the next, which begins at `upper`.

    A rent is what a centimetre costs until that ship has gone; a negative one stands for no ship. A gap too short for
    any ship is lost whole. Neighbours that leave at different times leave room that is hard to use.
    """
    if lower_rent >= 0 and upper_rent >= 0 and lower >> LANE_BITS == upper >> LANE_BITS:
        lane = heuristic.lanes[lower >> LANE_BITS]
        margin = heuristic.params.roughness * lane.mean_width
        lost = upper - lower if upper - lower < lane.narrowest else 2 * margin
        return float(lost * min(lower_rent, upper_rent) + margin * abs(lower_rent - upper_rent))
    loss = 0.0
    if lower_rent > 0:
        lane = heuristic.lanes[lower >> LANE_BITS]
        gap = lane.high - lower
        loss += lower_rent * (gap if gap < lane.narrowest else heuristic.params.roughness * lane.mean_width)
    if upper_rent > 0:
        lane = heuristic.lanes[upper >> LANE_BITS]
        gap = upper - lane.low
        loss += upper_rent * (gap if gap < lane.narrowest else heuristic.params.roughness * lane.mean_width)
    return loss
