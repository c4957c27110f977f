"""Keeps the most promising of many offers, and only the best of those that lead to the same state."""

from typing import NamedTuple

import numpy as np

from planner.search.berths.port import Records
from planner.search.kernel import inlined
from planner.search.problem import NOWHERE, Ints
from planner.search.quay.port import record

OFFER = record("parent turn low high start free key", "score promise")
_ENTRY = record("slot", "promise")


class Shortlist(NamedTuple):
    offers: Records  # By slot.
    heap: Records  # The least promising, which is the highest, is first.
    slot_of: Ints  # By the low bits of a key. An entry may be stale, and is checked against the offer's key.
    tally: Records  # One record: how many offers there are, and may be.


def empty_shortlist(width: int) -> Shortlist:
    slot_of = np.zeros(8 << width.bit_length(), np.int64)
    return Shortlist(np.zeros(width, OFFER), np.zeros(width, _ENTRY), slot_of, np.zeros(1, record("count width")))


@inlined
def cutoff(shortlist: Shortlist) -> float:
    """What an offer's promise has to be below."""
    return float(shortlist.heap[0].promise) if shortlist.tally[0].count == shortlist.tally[0].width else np.inf


@inlined
def claim(shortlist: Shortlist, key: int, promise: float) -> int:
    """The slot to write an offer below the cutoff to, or NOWHERE if its state has a better one."""
    heap, tally, bucket = shortlist.heap, shortlist.tally[0], key & (len(shortlist.slot_of) - 1)
    slot = int(shortlist.slot_of[bucket])
    if slot < tally.count and shortlist.offers[slot].key == key:
        return slot if promise < shortlist.offers[slot].promise else NOWHERE
    if tally.count < tally.width:
        slot = index = int(tally.count)
        tally.count += 1
        while index and heap[(index - 1) >> 1].promise < promise:
            heap[index] = heap[(index - 1) >> 1]
            index = (index - 1) >> 1
    else:
        slot, index = int(heap[0].slot), 0
        while 2 * index + 1 < tally.count:
            child = 2 * index + 1
            child += heap[min(child + 1, tally.count - 1)].promise > heap[child].promise
            if heap[child].promise <= promise:
                break
            heap[index] = heap[child]
            index = child
    heap[index].slot, heap[index].promise = slot, promise
    shortlist.slot_of[bucket] = slot
    return slot
