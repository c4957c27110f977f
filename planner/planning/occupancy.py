"""What takes up berths and cranes before the search: closures, and the stays that are already settled."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from planner.domain.call import Call
from planner.domain.minutes import minute_down, minute_up
from planner.domain.situation import Closure, Situation
from planner.domain.terminal import Berth
from planner.planning.call_arrays import CallArrays
from planner.planning.modes import CallModes
from planner.planning.slot import Block, CraneHold, Slot, block_of, hold_of
from planner.search.problem import NEVER


class Connection(NamedTuple):
    """Boxes that a ship loads, and when they are ready."""

    ready: int
    call_id: str
    call: Call | None
    """None for a call that has left."""


class Occupancy:
    """The blocks of each lane, the holds on cranes, and the calls that are settled."""

    def __init__(self, situation: Situation, call_arrays: CallArrays, modes: CallModes) -> None:
        self.call_arrays, self.modes, self.berth_arrays = call_arrays, modes, call_arrays.berth_arrays
        self.blocks: list[list[Block]] = [[] for _ in self.berth_arrays.lane_is_quay]
        self.holds: list[CraneHold] = []
        self.settled: dict[str, Slot] = {}
        for berth in self.berth_arrays.berths:
            if berth.available_from:
                self._close(berth.id, -NEVER, minute_up(berth.available_from), berth)
            if berth.available_until:
                self._close(berth.id, minute_down(berth.available_until), NEVER, berth)
        for closure in situation.closures:
            start, end = minute_down(closure.start), minute_up(closure.end) if closure.end else NEVER
            if closure.berth_id is not None:
                self._close(closure.berth_id, start, end, closure)
            elif (crane := self.berth_arrays.cranes.index.get(closure.crane_id or "")) is not None:
                self.holds.append(CraneHold(start, end, (crane,), closure))

    def _close(self, berth_id: str, start: int, end: int, cause: Closure | Berth) -> None:
        if (berth := self.berth_arrays.index.get(berth_id)) is not None:
            self.beside(berth).append(Block(start, end, *self.berth_arrays.stretch[berth], cause))

    def beside(self, berth: int) -> list[Block]:
        """The blocks of the berth's lane."""
        return self.blocks[self.berth_arrays.lane[berth]]

    def block(self, slot: Slot) -> None:
        """Keep other ships from the slot's place and cranes."""
        self.beside(slot.berth).append(block_of(slot, self.berth_arrays))
        if slot.cranes:
            self.holds.append(hold_of(slot))

    def settle(self, slot: Slot) -> None:
        """Make the slot a part of the plan."""
        self.settled[slot.call.call_id] = slot
        self.block(slot)

    def in_the_way(self, slot: Slot) -> list[Block]:
        return [block for block in self.beside(slot.berth) if block.meets(slot)]

    def endings(self) -> list[Block | None]:
        """For each berth, the block from which it is shut for good."""
        endless = [[block for block in lane if block.end == NEVER] for lane in self.blocks]
        if not any(endless):
            return [None] * len(self.berth_arrays.berths)
        return [
            min((block for block in endless[lane] if block.low == low), key=lambda block: block.start, default=None)
            for lane, (low, _) in zip(self.berth_arrays.lane, self.berth_arrays.stretch, strict=True)
        ]

    def connections(self, call: Call, slots: Mapping[str, Slot]) -> Iterator[Connection]:
        """The call's connections to those of the slots, and to calls that have left."""
        precedence = self.call_arrays.precedence
        for other_id in precedence.after.get(call.call_id, ()):
            if slot := slots.get(other_id):
                yield Connection(slot.work_end + precedence.lag, other_id, slot.call)
            elif (work_end := precedence.past_work_ends.get(other_id)) is not None:
                yield Connection(work_end + precedence.lag, other_id, None)

    def earliest_start(self, ship: int) -> int:
        """When the ship is ready, and so are the boxes of its settled connections."""
        connections = self.connections(self.call_arrays.calls[ship], self.settled)
        return max([int(self.call_arrays.ready[ship]), *(connection.ready for connection in connections)])

    def settled_twins(self, call: Call) -> list[Slot]:
        """The settled stays of the same hull."""
        twins = self.call_arrays.precedence.twins(call)
        return [self.settled[twin.call_id] for twin in twins if twin.call_id in self.settled]

    def unsettled_connections(self, ship: int) -> list[int]:
        """The ships that this one follows, and that are still to get a stay."""
        calls, before = self.call_arrays.calls, self.call_arrays.precedence.connections(ship)
        return [other for other in before if calls[other].call_id not in self.settled and self.modes.has_any[other]]
