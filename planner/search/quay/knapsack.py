"""The other half of the decomposition: at each time, the ships of greatest worth that fit a lane together."""

from typing import NamedTuple

import numpy as np

from planner.search.core.kernel import kernel
from planner.search.core.records import Record, Records
from planner.search.problem import Floats, Ints
from planner.search.quay.grid import Lane
from planner.search.quay.problem_data import Box

_MOST_UNITS = 200
"""A longer lane is measured in larger units. Widths are rounded down to them, which only relaxes."""


class Knapsack(Record):
    """One lane, for a time within one cell in which no block begins or ends."""

    share: float  # Of the cell.
    capacity: int
    first_item: int
    past_last_item: int


class Knapsacks(NamedTuple):
    knapsacks: Records[Knapsack]
    entries: Ints  # By item: its multiplier.
    sizes: Ints  # By item.
    table: Floats  # Working room: the greatest worth by items tried and capacity,
    tried: Ints  # and those items.


def knapsacks_of(
    lanes: Records[Lane], blocks: Records[Box], edges: Ints, lane: Ints, cell: Ints, width: Ints
) -> Knapsacks:
    """For entries of these lanes, cells and widths."""
    length, common = lanes["high"] - lanes["low"], lanes["common_width"]
    unit = np.where(length // common <= _MOST_UNITS, common, -(-length // _MOST_UNITS))
    keys = lane * len(edges) + cell
    entries, parts = np.argsort(keys, kind="stable"), []
    for index in np.unique(lane).tolist():
        changes, capacities = _capacities(lanes[index : index + 1], blocks, int(unit[index]))
        minutes = np.union1d(edges, changes[changes < edges[-1]])
        key = index * len(edges) + np.searchsorted(edges, minutes[:-1], "right") - 1
        part = Knapsack.columns(
            len(key),
            share=np.diff(minutes) / edges[1],
            capacity=capacities[np.searchsorted(changes, minutes[:-1], "right") - 1],
            first_item=np.searchsorted(keys[entries], key),
            past_last_item=np.searchsorted(keys[entries], key, "right"),
        )
        parts.append(part[part["first_item"] < part["past_last_item"]])
    knapsacks = Knapsack.joined(*parts)
    most = int((knapsacks["past_last_item"] - knapsacks["first_item"]).max())
    table = np.zeros((most + 1, int(knapsacks["capacity"].max()) + 1))
    return Knapsacks(knapsacks, entries, (width // unit[lane])[entries], table, np.zeros(most, np.int64))


def _capacities(lane: Records[Lane], blocks: Records[Box], unit: int) -> tuple[Ints, Ints]:
    """The minutes from 0 at which the lane's blocks change, and from each the units in its gaps that a ship fits."""
    low, high, narrowest = (int(lane[name][0]) for name in ("low", "high", "narrowest"))
    blocks = blocks[(blocks["low"] < high) & (blocks["high"] > low) & (blocks["start"] < blocks["free"])]
    blocks = blocks[np.argsort(blocks["low"], kind="stable")]
    changes, capacities = np.unique(np.r_[0, blocks["start"], blocks["free"]]), []
    for minute in changes.tolist():
        there = blocks[(blocks["start"] <= minute) & (minute < blocks["free"])]
        gaps = np.r_[there["low"], high] - np.maximum.accumulate(np.r_[low, there["high"]])
        capacities.append(int((gaps[gaps >= narrowest] // unit).sum()))
    return changes, np.array(capacities)


@kernel
def fill_knapsacks(knapsacks: Knapsacks, multipliers: Floats, chosen: Floats, first: int) -> tuple[int, float, int]:
    """Solve them from the first on for one slice, by dynamic programming, and add each choice's share to `chosen`.

    Returns the next knapsack, the worth of those solved, and the work done.
    """
    total, work, table, tried = 0.0, 0, knapsacks.table, knapsacks.tried
    for index in range(first, len(knapsacks.knapsacks)):
        if work > 2_000_000:
            return index, total, work
        knapsack, count, wanted = knapsacks.knapsacks[index], 0, 0
        for item in range(knapsack.first_item, knapsack.past_last_item):
            if multipliers[knapsacks.entries[item]] > 0 and knapsacks.sizes[item] <= knapsack.capacity:
                tried[count], count, wanted = item, count + 1, wanted + knapsacks.sizes[item]
        left, all_fit = knapsack.capacity, wanted <= knapsack.capacity
        work += 4 * (knapsack.past_last_item - knapsack.first_item) + (0 if all_fit else count * (left + 20))
        for row in range(0 if all_fit else count):
            size, worth = np.uint64(knapsacks.sizes[tried[row]]), multipliers[knapsacks.entries[tried[row]]]
            without, within = table[row], table[row + 1]
            for used in range(size):
                within[used] = without[used]
            for rest in range(np.uint64(left + 1) - size):
                within[rest + size] = max(without[rest + size], without[rest] + worth)
        for row in range(count - 1, -1, -1):
            if all_fit or table[row + 1, left] > table[row, left]:
                entry = knapsacks.entries[tried[row]]
                left, total = left - knapsacks.sizes[tried[row]], total + knapsack.share * multipliers[entry]
                chosen[entry] += knapsack.share
    return len(knapsacks.knapsacks), total, work
