"""A stay's place, time and cranes, and what it keeps other ships from. Minutes count from the Unix epoch."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from planner.domain.call import Call
from planner.domain.plan import Status
from planner.domain.situation import Closure
from planner.domain.terminal import Berth
from planner.planning.berth_arrays import BerthArrays, centimetres
from planner.planning.crane_arrays import CraneArrays
from planner.search.problem import NEVER


class Slot(NamedTuple):
    """A call's place, time and cranes."""

    call: Call
    berth: int
    low: int
    high: int
    start: int
    end: int
    work_start: int
    work_end: int
    cranes: tuple[int, ...] = ()
    status: Status = "planned"


class Block(NamedTuple):
    """Time and quay that no other ship may overlap. A stay's block includes turnaround and clearance."""

    start: int
    end: int
    low: int
    high: int
    cause: Slot | Closure | Berth  # A berth is the cause while it is not available.

    def meets(self, slot: Slot) -> bool:
        return self.start < slot.end and slot.start < self.end and self.low < slot.high and slot.low < self.high


class CraneHold(NamedTuple):
    """Cranes that no other ship may have, because they are at work or closed."""

    start: int
    end: int
    cranes: tuple[int, ...]
    cause: Slot | Closure

    def positions_beside(self, cranes: Sequence[int], crane_arrays: CraneArrays) -> tuple[int, int]:
        """The range of positions at which these cranes may work meanwhile. It is empty if they may not."""
        anywhere, nowhere = (-NEVER, NEVER), (NEVER, -NEVER)
        if isinstance(self.cause, Closure):
            return nowhere if self.cranes[0] in cranes else anywhere
        if crane_arrays.lane[cranes[0]] != crane_arrays.lane[self.cranes[0]]:
            return anywhere
        if self.cranes[-1] < cranes[0]:
            return self.cause.low + 1, NEVER
        return (-NEVER, self.cause.low - 1) if cranes[-1] < self.cranes[0] else nowhere

    def rules_out(self, slot: Slot, crane_arrays: CraneArrays) -> bool:
        """Whether the slot would share or cross these cranes if it were worked meanwhile."""
        lowest, highest = self.positions_beside(slot.cranes, crane_arrays)
        return not lowest <= slot.low <= highest


def block_of(slot: Slot, berth_arrays: BerthArrays) -> Block:
    clearance = berth_arrays.clearance if berth_arrays.on_quay[slot.berth] else 0
    turnaround = berth_arrays.turnaround
    return Block(slot.start - turnaround, slot.end + turnaround, slot.low - clearance, slot.high + clearance, slot)


def hold_of(slot: Slot) -> CraneHold:
    """A ship alongside has its cranes from its berthing, even if its work must wait for them."""
    return CraneHold(slot.start if slot.status == "alongside" else slot.work_start, slot.work_end, slot.cranes, slot)


def most_at_work(holds: Iterable[CraneHold], start: int) -> int:
    """The most cranes that work at once from this minute on."""
    working = [hold for hold in holds if isinstance(hold.cause, Slot)]
    peaks = {max(start, hold.start) for hold in working}
    return max((sum(len(hold.cranes) for hold in working if hold.start <= at < hold.end) for at in peaks), default=0)


def extent(call: Call, berth: int, position_m: float | None, berth_arrays: BerthArrays) -> tuple[int, int]:
    """Where a ship lies on its lane. Without a position it lies at the berth's low end."""
    low, high = berth_arrays.stretch[berth]
    if not berth_arrays.on_quay[berth] or call.ship.length_m is None:
        return low, high
    if position_m is not None:
        low = centimetres(position_m)
    return low, low + max(1, math.ceil(call.ship.length_m * 100 - 1e-6))


def nearest_room(blocks: Iterable[Block], length: int, lowest: int, highest: int, wanted: int) -> int | None:
    """The wanted position if it is in the range and clear of the blocks, or else the nearest that is."""
    choices = []
    for low, high in [*sorted((block.low, block.high) for block in blocks), (NEVER, NEVER)]:
        last = min(highest, low - length)
        if lowest <= wanted <= last:
            return wanted
        if lowest <= last:
            choices.append(nearest_whole_metre(wanted, lowest, last))
        lowest = max(lowest, high)
    return min(choices, key=lambda position: abs(position - wanted), default=None)


def nearest_whole_metre(wanted: int, lowest: int, highest: int) -> int:
    """The whole metre in the range that is nearest to the wanted position, or the nearest centimetre if it has none."""
    first, last = lowest + -lowest % 100, highest - highest % 100
    return min(max(round(wanted, -2), first), last) if first <= last else min(max(wanted, lowest), highest)
