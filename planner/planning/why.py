"""Each berthing's `why`: what keeps it from starting earlier, read from the finished plan."""

from bisect import bisect_right

import numpy as np

from planner.domain.situation import Closure
from planner.domain.terminal import Berth
from planner.planning.occupancy import Block, Slot, block_of
from planner.planning.problem_builder import ProblemBuilder
from planner.planning.wording import clock, duration, listed


class Reasons:
    def __init__(self, builder: ProblemBuilder, slots: list[Slot]) -> None:
        self._builder, self._call_arrays, self._front = builder, builder.call_arrays, builder.front
        self._zone = builder.situation.terminal.zone
        self._eta, self._ready = self._call_arrays.eta.tolist(), self._call_arrays.ready.tolist()
        self._blocks = [list(lane) for lane in builder.occupancy.blocks]
        for slot in slots:
            if slot.call.call_id not in builder.occupancy.settled:
                self._blocks[self._front.lane[slot.berth]].append(block_of(slot, self._front))
        for lane in self._blocks:
            lane.sort(key=lambda block: block.end)
        self._ends = [[block.end for block in lane] for lane in self._blocks]
        self._free_but_shallow = self._shallow_berths(slots)

    def why(self, slot: Slot) -> str:
        berth_id, call_id = self._front.berths[slot.berth].id, slot.call.call_id
        if slot.status == "alongside":
            return f"Alongside at berth {berth_id} since {clock(slot.start, self._zone)}."
        if slot.status == "pinned" and call_id in self._builder.pins.timed:
            return f"Pinned to berth {berth_id} at {clock(slot.start, self._zone)}."
        ship = self._call_arrays.index[call_id]
        why = self._start(slot, ship)
        if slot.status == "pinned":
            return f"Pinned to berth {berth_id}. {why}"
        if slot.status == "frozen":
            return f"Frozen at berth {berth_id}. {why}"
        if shallow := self._free_but_shallow.get(ship):
            which = f"Berths {listed(shallow)} are" if len(shallow) > 1 else f"Berth {shallow[0]} is"
            return f"{why} {which} free sooner, but without the depth for {slot.call.ship.draught_m:g} m of draught."
        return why

    def _start(self, slot: Slot, ship: int) -> str:
        ready = self._ready[ship]
        if slot.start == ready:
            if slot.call.call_id in self._builder.situation.at_anchor:
                return "It has arrived, and its place is free."
            if ready == self._eta[ship]:
                return f"Starts at its ETA, {clock(ready, self._zone)}."
            return "Its ETA has passed, so it is planned from now."
        block = self._last_block(slot, ready)
        if block and block.end == slot.start:
            return self._freed(block, slot)
        if self._call_arrays.next_passage(ship, slot.start - 1) == slot.start:
            needed_m = round(self._call_arrays.tide_needed_m[ship] or 0, 2)
            return f"Waits for the tide, which reaches the {needed_m:g} m it needs at {clock(slot.start, self._zone)}."
        if slot.call.call_id in self._builder.pins.broken:
            return "Stays as near to its pin as the other rules allow."
        return "Keeps its turn in the berthing order."

    def _last_block(self, slot: Slot, ready: int) -> Block | None:
        """What held the ship's place last while the ship was waiting."""
        lane = self._front.lane[slot.berth]
        for index in range(bisect_right(self._ends[lane], slot.start) - 1, -1, -1):
            block = self._blocks[lane][index]
            if block.end <= ready:
                break
            if block.low < slot.high and slot.low < block.high:
                return block
        return None

    def _freed(self, block: Block, slot: Slot) -> str:
        cause, at = block.cause, clock(block.end, self._zone)
        if isinstance(cause, Closure):
            reason = f": {cause.reason}" if cause.reason else ""
            return f"Berth {cause.berth_id} is closed until {at} (closure {cause.closure_id}{reason})."
        if isinstance(cause, Berth):
            return f"Berth {cause.id} is not available until {at}."
        place = "Its place at berth" if self._front.on_quay[slot.berth] else "Berth"
        after = f"{duration(self._front.turnaround)} after" if self._front.turnaround else "when"
        berth_id = self._front.berths[slot.berth].id
        return f"{place} {berth_id} is free {after} {cause.call.label} leaves at {clock(cause.end, self._zone)}."

    def _shallow_berths(self, slots: list[Slot]) -> dict[int, list[str]]:
        """For each waiting ship, the berths that it could take on arrival if they were deep enough."""
        call_arrays, front = self._call_arrays, self._front
        lacks_depth = ~call_arrays.deep_enough & call_arrays.permitted & call_arrays.equipped
        if not lacks_depth.any():
            return {}
        arrival, stay = np.zeros((2, len(call_arrays.calls)), np.int64)
        for slot in slots:
            if slot.status == "planned":
                ship = call_arrays.index[slot.call.call_id]
                arrival[ship] = call_arrays.next_passage(ship, self._ready[ship])
                stay[ship] = (slot.end - slot.start) * (slot.start > arrival[ship])
        length_m = np.array([call.ship.length_m or 0 for call in call_arrays.calls])
        found: dict[int, list[str]] = {}
        for berth in np.flatnonzero(lacks_depth.any(axis=0)).tolist():
            ships = np.flatnonzero(lacks_depth[:, berth] & (stay > 0) & (length_m <= front.length_m[berth]))
            low, high = front.stretch[berth]
            blocks = [block for block in self._blocks[front.lane[berth]] if block.low < high and low < block.high]
            starts, ends = np.sort([block.start for block in blocks]), np.array([block.end for block in blocks])
            is_free = starts.searchsorted(arrival[ships] + stay[ships]) == ends.searchsorted(arrival[ships], "right")
            for ship in ships[is_free].tolist():
                found.setdefault(ship, []).append(front.berths[berth].id)
        return found
