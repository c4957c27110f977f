"""What already takes up the waterfront, and where one more ship still finds room."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from planner.domain.call import Call
from planner.domain.minutes import minute_down, minute_up
from planner.domain.plan import Status
from planner.domain.situation import Closure, Situation
from planner.domain.terminal import Berth
from planner.planning.berth_arrays import BerthArrays, centimetres
from planner.planning.call_arrays import CallArrays
from planner.search.problem import NEVER, Ints


class Slot(NamedTuple):
    """A call's place and time."""

    call: Call
    berth: int
    low: int
    high: int
    start: int
    end: int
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


def block_of(slot: Slot, front: BerthArrays) -> Block:
    clearance = front.clearance if front.on_quay[slot.berth] else 0
    return Block(
        slot.start - front.turnaround, slot.end + front.turnaround, slot.low - clearance, slot.high + clearance, slot
    )


def extent(call: Call, berth: int, position_m: float | None, front: BerthArrays) -> tuple[int, int]:
    """Where a ship lies on its lane. Without a position it lies at the berth's low end."""
    low, high = front.stretch[berth]
    if not front.on_quay[berth] or call.ship.length_m is None:
        return low, high
    if position_m is not None:
        low = centimetres(position_m)
    return low, low + max(1, math.ceil(call.ship.length_m * 100 - 1e-6))


def nearest_room(blocks: Iterable[Block], length: int, lowest: int, highest: int, wanted: int) -> int | None:
    """The position in the range that is clear of the blocks and nearest to the wanted one."""
    choices = []
    for low, high in [*sorted((block.low, block.high) for block in blocks), (NEVER, NEVER)]:
        last = min(highest, low - length)
        if lowest <= last:
            choices.append(min(max(wanted, lowest), last))
        lowest = max(lowest, high)
    return min(choices, key=lambda position: abs(position - wanted), default=None)


class Request(NamedTuple):
    """A ship that asks for a berth."""

    ship: int
    berth: int
    not_before: int
    position: int
    may_shift: bool
    may_wait: bool = True


class Occupancy:
    """The blocks of each lane, and the calls that are settled before the search."""

    def __init__(self, situation: Situation, call_arrays: CallArrays) -> None:
        self.call_arrays, self.front = call_arrays, call_arrays.front
        self.blocks: list[list[Block]] = [[] for _ in self.front.lane_is_quay]
        self.settled: dict[str, Slot] = {}
        for berth in self.front.berths:
            if berth.available_from:
                self._close(berth.id, -NEVER, minute_up(berth.available_from), berth)
            if berth.available_until:
                self._close(berth.id, minute_down(berth.available_until), NEVER, berth)
        for closure in situation.closures:
            end = minute_up(closure.end) if closure.end else NEVER
            self._close(closure.berth_id, minute_down(closure.start), end, closure)

    def _close(self, berth_id: str, start: int, end: int, cause: Closure | Berth) -> None:
        if (berth := self.front.index.get(berth_id)) is not None:
            self.beside(berth).append(Block(start, end, *self.front.stretch[berth], cause))

    def beside(self, berth: int) -> list[Block]:
        """The blocks of the berth's lane."""
        return self.blocks[self.front.lane[berth]]

    def block(self, slot: Slot) -> None:
        self.beside(slot.berth).append(block_of(slot, self.front))

    def settle(self, slot: Slot) -> None:
        self.settled[slot.call.call_id] = slot
        self.block(slot)

    def in_the_way(self, slot: Slot) -> list[Block]:
        return [block for block in self.beside(slot.berth) if block.meets(slot)]

    def endings(self) -> list[Block | None]:
        """For each berth, the block from which it is shut for good."""
        endless = [[block for block in lane if block.end == NEVER] for lane in self.blocks]
        return [
            min((block for block in endless[lane] if block.low == low), key=lambda block: block.start, default=None)
            for lane, (low, _) in zip(self.front.lane, self.front.stretch, strict=True)
        ]

    def possible_handling(self) -> Ints:
        """The fleet's handling times, without the stays that would outlast their berth or the tide table."""
        call_arrays = self.call_arrays
        shut_from = np.array([block.start if block else NEVER for block in self.endings()])
        first_start, last_end = call_arrays.passage_range()
        if shut_from.min() == NEVER and last_end.min(initial=NEVER) == NEVER:
            return call_arrays.handling
        in_time = first_start[:, None] + call_arrays.handling <= np.minimum(last_end[:, None], shut_from)
        return np.where(in_time, call_arrays.handling, -1)

    def first_slot(self, request: Request, avoiding: Sequence[Block] = ()) -> Slot | None:
        """The earliest stay that grants the request, at the position nearest to the one asked for."""
        call_arrays, ship, berth = self.call_arrays, request.ship, request.berth
        length, lowest, highest, handling = (
            int(table[ship, berth])
            for table in (call_arrays.length, call_arrays.lowest, call_arrays.highest, call_arrays.handling)
        )
        if not request.may_shift:
            lowest, highest = max(lowest, request.position), min(highest, request.position)
        if handling < 0 or lowest > highest:
            return None
        start = max(request.not_before, int(call_arrays.ready[ship]))
        blocks = [
            block
            for block in (*self.beside(berth), *avoiding)
            if block.end > start and block.low < highest + length and lowest < block.high
        ]
        while True:
            start = call_arrays.next_passage(ship, start)
            end = call_arrays.next_passage(ship, start + handling)
            if end >= NEVER or (start != request.not_before and not request.may_wait):
                return None
            meeting = [block for block in blocks if block.start < end and start < block.end]
            low = nearest_room(meeting, length, lowest, highest, request.position)
            if low is not None:
                return Slot(call_arrays.calls[ship], berth, low, low + length, start, end)
            start = min(block.end for block in meeting)
