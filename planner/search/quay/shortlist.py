"""The selection of the beam: the best of many children, and only the best of those that reach the same state."""

from typing import NamedTuple

import numpy as np

from planner.search.core.kernel import inlined
from planner.search.core.records import Record, Records
from planner.search.problem import NOWHERE, Ints


class Child(Record):
    """A state of the beam with one more ship placed."""

    parent: int
    turn: int
    low: int
    high: int
    start: int
    free: int
    key: int  # A hash of the state.
    score: float
    estimate: float  # The score, and what the heuristic expects to be lost after it.


class Entry(Record):
    slot: int
    estimate: float


class Size(Record):
    count: int
    width: int


class Shortlist(NamedTuple):
    children: Records[Child]  # By slot.
    heap: Records[Entry]  # The worst, which is the highest, is first.
    slot_of: Ints  # By the low bits of a key. An entry may be stale, and is checked against the child's key.
    counts: Records[Size]  # One record: how many children there are, and may be.


def empty_shortlist(width: int) -> Shortlist:
    return Shortlist(Child.zeros(width), Entry.zeros(width), np.zeros(8 << width.bit_length(), np.int64), Size.zeros(1))


@inlined
def cutoff(shortlist: Shortlist) -> float:
    """What a child's estimate has to be below."""
    return float(shortlist.heap[0].estimate) if shortlist.counts[0].count == shortlist.counts[0].width else np.inf


@inlined
def claim(shortlist: Shortlist, key: int, estimate: float) -> int:
    """The slot to write a child below the cutoff to, or NOWHERE if its state has a better one."""
    heap, counts, bucket = shortlist.heap, shortlist.counts[0], key & (len(shortlist.slot_of) - 1)
    slot = int(shortlist.slot_of[bucket])
    if slot < counts.count and shortlist.children[slot].key == key:
        return slot if estimate < shortlist.children[slot].estimate else NOWHERE
    if counts.count < counts.width:
        slot = index = int(counts.count)
        counts.count += 1
        while index and heap[(index - 1) >> 1].estimate < estimate:
            heap[index] = heap[(index - 1) >> 1]
            index = (index - 1) >> 1
    else:
        slot, index = int(heap[0].slot), 0
        while 2 * index + 1 < counts.count:
            child = 2 * index + 1
            child += heap[min(child + 1, counts.count - 1)].estimate > heap[child].estimate
            if heap[child].estimate <= estimate:
                break
            heap[index] = heap[child]
            index = child
    heap[index].slot, heap[index].estimate = slot, estimate
    shortlist.slot_of[bucket] = slot
    return slot
