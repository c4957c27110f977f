"""What a partial plan has yet to lose, by the prices: the quay it leaves idle and the ships it keeps waiting."""

from typing import NamedTuple

import numpy as np

from planner.search.berths.port import Records
from planner.search.kernel import inlined, next_tide
from planner.search.problem import NEVER, Floats, Ints
from planner.search.quay.port import LANE_BITS, Port, stay_score
from planner.search.quay.prices import Prices
from planner.search.quay.tariff import Tariff, accrued_at

_SLOTS, _CELLS = 64, 384
_OUT_OF_REACH = 1e30


class Taste(NamedTuple):
    """How one sweep guesses. Each guess errs somewhere, so every sweep draws its own."""

    roughness: float  # The share of a ship's length that a step in the outline is taken to waste.
    foresight: float  # How much it counts that a waiting ship has no room yet, which the prices partly know.
    place_bits: int  # Places and times that differ only in these low bits count as the same, to keep the beam varied.
    time_bits: int


class Outlook(NamedTuple):
    """Ships are known by their turn in the plan that is being improved, and the last 64 have a slot."""

    tariff: Tariff
    worth: Tariff
    lanes: Records
    least: Floats  # By slot and cell: the least priced score of the ship if it starts no earlier.
    first_cell: Ints  # By slot.
    taste: Taste


def outlook_of(prices: Prices, taste: Taste) -> Outlook:
    least, first_cell = np.zeros((_SLOTS, _CELLS)), np.zeros(_SLOTS, np.int64)
    return Outlook(prices.tariff(), prices.worth(), prices.lanes, least, first_cell, taste)


@inlined
def foresee(port: Port, outlook: Outlook, turn: int, ship: int, floor: int) -> None:
    """Fill the ship's slot."""
    slot, step, least = turn % _SLOTS, outlook.tariff.cell_minutes, _OUT_OF_REACH
    outlook.first_cell[slot] = first_cell = max(floor, port.ships[ship].ready) // step
    for cell in range(_CELLS - 1, -1, -1):
        for index in range(port.ships[ship].first, port.ships[ship].past_last):
            option = port.options[index]
            start = next_tide(port, ship, max(option.ready, (first_cell + cell) * step))
            end, lane = next_tide(port, ship, start + option.handling), option.lowest >> LANE_BITS
            if end < NEVER and stay_score(port, ship, option, end) < least:
                rent = accrued_at(outlook.tariff, lane, end + port.turnaround) - accrued_at(outlook.tariff, lane, start)
                least = min(least, stay_score(port, ship, option, end) + option.width * rent)
        outlook.least[slot, cell] = least


@inlined
def least_score(outlook: Outlook, turn: int) -> float:
    return float(outlook.least[turn & (_SLOTS - 1), 0])


@inlined
def waiting_loss(outlook: Outlook, turn: int, weight: float, minute: int) -> float:
    """How much the ship's least priced score has risen by this minute."""
    slot, step = turn & (_SLOTS - 1), outlook.tariff.cell_minutes
    cells = max(0.0, minute * (1.0 / step) - outlook.first_cell[slot])
    cell = min(int(cells), _CELLS - 2)
    before = outlook.least[slot, cell]
    # A deadline or a tide that is missed within the cell has not been missed at its start.
    rise = min(outlook.least[slot, cell + 1] - before, weight * step)
    return float(before - outlook.least[slot, 0] + rise * (cells - cell))


@inlined
def seam_loss(outlook: Outlook, lower: int, lower_rent: float, upper: int, upper_rent: float) -> float:
    """What is likely lost between a ship that ends at `lower` and the next, which begins at `upper`.

    A rent is what a centimetre costs until that ship has gone; a negative one stands for no ship. A gap too short for
    any ship is lost whole. Neighbours that leave at different times leave room that is hard to use.
    """
    if lower_rent >= 0 and upper_rent >= 0 and lower >> LANE_BITS == upper >> LANE_BITS:
        lane = outlook.lanes[lower >> LANE_BITS]
        margin = outlook.taste.roughness * lane.mean_width
        lost = upper - lower if upper - lower < lane.narrowest else 2 * margin
        return float(lost * min(lower_rent, upper_rent) + margin * abs(lower_rent - upper_rent))
    loss = 0.0
    if lower_rent > 0:
        lane = outlook.lanes[lower >> LANE_BITS]
        gap = lane.high - lower
        loss += lower_rent * (gap if gap < lane.narrowest else outlook.taste.roughness * lane.mean_width)
    if upper_rent > 0:
        lane = outlook.lanes[upper >> LANE_BITS]
        gap = upper - lane.low
        loss += upper_rent * (gap if gap < lane.narrowest else outlook.taste.roughness * lane.mean_width)
    return loss
