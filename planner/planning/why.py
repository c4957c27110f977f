"""Each berthing's `why`: what keeps it from starting earlier, read from the finished plan. It shows no internal ids."""

from bisect import bisect_right
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from planner.domain.situation import Closure
from planner.domain.terminal import Berth
from planner.domain.wording import duration
from planner.planning.problem_builder import ProblemBuilder
from planner.planning.slot import Block, CraneHold, Slot, block_of, hold_of
from planner.planning.wording import clock, day_and_clock, is_one_day, listed

_Clock = Callable[[int], str]


class _Cause(NamedTuple):
    """Something that kept a ship from starting before a minute."""

    until: int
    sentence: str


class Reasons:
    """Explains the stays of one plan."""

    def __init__(self, builder: ProblemBuilder, slots: list[Slot]) -> None:
        self._builder, self._call_arrays, self._berth_arrays = builder, builder.call_arrays, builder.berth_arrays
        self._zone = builder.situation.terminal.zone
        self._eta, self._arrival = self._call_arrays.eta.tolist(), self._call_arrays.arrival.tolist()
        self._ready = self._call_arrays.ready.tolist()
        self._slots = {slot.call.call_id: slot for slot in slots}
        self._notes = {stay.call.call_id: stay.note for stay in builder.situation.alongside}
        self._blocks = [list(lane) for lane in builder.occupancy.blocks]
        self._holds = list(builder.occupancy.holds)
        for slot in slots:
            if slot.call.call_id not in builder.occupancy.settled:
                self._blocks[self._berth_arrays.lane[slot.berth]].append(block_of(slot, self._berth_arrays))
                if slot.cranes:
                    self._holds.append(hold_of(slot))
        for lane in self._blocks:
            lane.sort(key=lambda block: block.end)
        self._holds.sort(key=lambda hold: hold.end)
        self._block_ends = [[block.end for block in lane] for lane in self._blocks]
        self._hold_ends = [hold.end for hold in self._holds]
        self._at_work = _at_work_before_each_end(self._holds)
        self._free_but_shallow = self._shallow_berths(slots)

    def why(self, slot: Slot) -> str:
        berth_id, call_id = self._berth_arrays.berths[slot.berth].id, slot.call.call_id
        if slot.status == "alongside":
            since = f"Alongside at berth {berth_id} since {clock(slot.start, self._zone)}."
            sentences = [since, self._notes.get(call_id), self._tide_out(slot)]
        elif slot.status == "pinned" and call_id in self._builder.pins.timed:
            sentences = [f"Pinned to berth {berth_id} at {clock(slot.start, self._zone)}.", self._tide_out(slot)]
        else:
            ship = self._call_arrays.index[call_id]
            held = {"pinned": f"Pinned to berth {berth_id}.", "frozen": f"Frozen at berth {berth_id}."}.get(slot.status)
            sentences = [
                held,
                self._start(slot, ship),
                self._promise(slot),
                self._tide_out(slot),
                self._depth(slot, ship),
            ]
        return " ".join(filter(None, sentences))

    def _clock(self, slot: Slot, ship: int) -> _Clock:
        """Times come with their day if the ship starts on another day than that of its ETA."""
        show = clock if is_one_day(self._eta[ship], slot.start, self._zone) else day_and_clock
        return lambda minute: show(minute, self._zone)

    def _start(self, slot: Slot, ship: int) -> str:
        arrival = self._arrival[ship]
        if slot.start == arrival:
            if slot.call.call_id in self._builder.situation.at_anchor:
                return "It has arrived, and its place is free."
            if arrival == self._eta[ship]:
                return f"Starts at its ETA, {clock(arrival, self._zone)}."
            return "Its ETA has passed, so it is planned from now."
        at = self._clock(slot, ship)
        cause = _last_of([cause for cause in self._causes(slot, ship, at) if arrival < cause.until <= slot.start])
        if cause and cause.until == slot.start:
            return cause.sentence
        if self._call_arrays.next_passage(ship, slot.start - 1) == slot.start:
            needed_m = round(self._call_arrays.tide_needed_m[ship] or 0, 2)
            tide = f"for the tide, which reaches the {needed_m:g} m it needs at {at(slot.start)}."
            if cause and self._call_arrays.next_passage(ship, cause.until) == slot.start:
                return f"{cause.sentence} It then waits {duration(slot.start - cause.until)} {tide}"
            if self._call_arrays.next_passage(ship, arrival) == slot.start:
                return f"Waits {tide}"
            return f"{cause.sentence if cause else self._turn(slot, ship)} It then waits {tide}"
        return self._turn(slot, ship)

    def _turn(self, slot: Slot, ship: int) -> str:
        """The reason where nothing ends just as the ship starts."""
        if slot.call.call_id in self._builder.pins.broken:
            return "Stays as near to its pin as the other rules allow."
        block = self._last_block(slot, self._arrival[ship])
        is_hedged = self._builder.situation.terminal.forecast is not None and slot.status != "frozen"
        if is_hedged and block and isinstance(block.cause, Slot):
            return f"Leaves {duration(slot.start - block.end)} of slack after {block.cause.call.label}."
        return "Keeps its turn in the berthing order."

    def _causes(self, slot: Slot, ship: int, at: _Clock) -> Iterator[_Cause]:
        yield _Cause(self._ready[ship], f"Its start is confirmed for {at(self._ready[ship])}.")
        if slot.cranes and (cause := self._wait_for_cranes(slot, self._arrival[ship], at)):
            yield cause
        if block := self._last_block(slot, self._arrival[ship]):
            yield _Cause(block.end, self._freed(block, slot, at))
        for connection in self._builder.occupancy.connections(slot.call, self._slots):
            source = connection.call.label if connection.call else "a ship that has left"
            yield _Cause(
                connection.ready, f"Waits for the boxes from {source}, which are ready at {at(connection.ready)}."
            )
        for twin in self._call_arrays.precedence.twins(slot.call):
            if other := self._slots.get(twin.call_id):
                berth_id = self._berth_arrays.berths[other.berth].id
                yield _Cause(other.end, f"The same ship is at berth {berth_id} for another call until {at(other.end)}.")

    def _last_block(self, slot: Slot, arrival: int) -> Block | None:
        """What held the ship's place last while the ship was waiting."""
        lane = self._berth_arrays.lane[slot.berth]
        for index in range(bisect_right(self._block_ends[lane], slot.start) - 1, -1, -1):
            block = self._blocks[lane][index]
            if block.end <= arrival:
                break
            if block.low < slot.high and slot.low < block.high:
                return block
        return None

    def _freed(self, block: Block, slot: Slot, at: _Clock) -> str:
        cause, berth_arrays = block.cause, self._berth_arrays
        if isinstance(cause, Closure):
            return f"Berth {cause.berth_id} is closed until {at(block.end)}{_reason(cause)}."
        if isinstance(cause, Berth):
            return f"Berth {cause.id} is not available until {at(block.end)}."
        place = "Its place at berth" if berth_arrays.on_quay[slot.berth] else "Berth"
        after = f"{duration(berth_arrays.turnaround)} after" if berth_arrays.turnaround else "when"
        berth_id = berth_arrays.berths[slot.berth].id
        return f"{place} {berth_id} is free {after} {cause.call.label} leaves at {at(cause.end)}."

    def _wait_for_cranes(self, slot: Slot, arrival: int, at: _Clock) -> _Cause | None:
        """The last hold that kept the ship's cranes, or gangs for them, from it while it was waiting."""
        setup, cranes = slot.work_start - slot.start, self._berth_arrays.cranes
        for index in range(bisect_right(self._hold_ends, slot.work_start) - 1, -1, -1):
            hold = self._holds[index]
            if hold.end - setup <= arrival:
                break
            if hold.rules_out(slot, cranes):
                return _Cause(hold.end - setup, self._cranes_freed(hold, slot, at))
            if isinstance(hold.cause, Slot) and self._at_work[index] + len(slot.cranes) > cranes.gangs:
                ends = f"the work on {hold.cause.call.label} ends at {at(hold.end)}"
                sentence = f"Waits for gangs: too few of the {cranes.gangs} are free until {ends}."
                return _Cause(hold.end - setup, sentence)
        return None

    def _cranes_freed(self, hold: CraneHold, slot: Slot, at: _Clock) -> str:
        cause, cranes = hold.cause, self._berth_arrays.cranes
        if isinstance(cause, Closure):
            return f"Waits for crane {cause.crane_id}, which is out of service until {at(hold.end)}{_reason(cause)}."
        until = f"{cause.call.label} until {at(hold.end)}"
        shared = cranes.names(crane for crane in slot.cranes if crane in hold.cranes)
        if len(shared) == 1:
            return f"Waits for crane {shared[0]}, which works {until}."
        if shared:
            return f"Waits for cranes {listed(shared, len(shared))}, which work {until}."
        return f"Waits for its cranes, which cannot pass those that work {until}."

    def _promise(self, slot: Slot) -> str | None:
        promise = self._call_arrays.promises.get(slot.call.call_id)
        if promise is None or slot.start <= promise.start:
            return None
        promised = day_and_clock(promise.start, self._zone)
        return f"That is {duration(slot.start - promise.start)} after its promised start, {promised}."

    def _tide_out(self, slot: Slot) -> str | None:
        """Only the tide keeps a ship alongside beyond its work and set-up."""
        minutes = slot.end - slot.work_end - (self._builder.situation.terminal.setup_minutes + 1) // 2
        return f"The last {duration(minutes)} of its stay wait for the tide." if minutes > 0 else None

    def _depth(self, slot: Slot, ship: int) -> str | None:
        if not (shallow := self._free_but_shallow.get(ship)):
            return None
        which = f"Berths {listed(shallow)} are" if len(shallow) > 1 else f"Berth {shallow[0]} is"
        return f"{which} free sooner, but without the depth for {slot.call.ship.draught_m:g} m of draught."

    def _shallow_berths(self, slots: list[Slot]) -> dict[int, list[str]]:
        """For each waiting ship, the berths that it could take on arrival if they were deep enough."""
        call_arrays, berth_arrays = self._call_arrays, self._berth_arrays
        lacks_depth = ~call_arrays.deep_enough & call_arrays.workloads.permitted & call_arrays.equipped
        if not lacks_depth.any():
            return {}
        arrival, stay = np.zeros((2, len(call_arrays.calls)), np.int64)
        for slot in slots:
            if slot.status == "planned":
                ship = call_arrays.index[slot.call.call_id]
                connections = self._builder.occupancy.connections(slot.call, self._slots)
                ready = max([self._ready[ship], *(connection.ready for connection in connections)])
                arrival[ship] = call_arrays.next_passage(ship, ready)
                stay[ship] = (slot.end - slot.start) * (slot.start > arrival[ship])
        length_m = np.array([call.ship.length_m or 0 for call in call_arrays.calls])
        found: dict[int, list[str]] = {}
        for berth in np.flatnonzero(lacks_depth.any(axis=0)).tolist():
            ships = np.flatnonzero(lacks_depth[:, berth] & (stay > 0) & (length_m <= berth_arrays.length_m[berth]))
            low, high = berth_arrays.stretch[berth]
            blocks = [
                block for block in self._blocks[berth_arrays.lane[berth]] if block.low < high and low < block.high
            ]
            starts, ends = np.sort([block.start for block in blocks]), np.array([block.end for block in blocks])
            is_free = starts.searchsorted(arrival[ships] + stay[ships]) == ends.searchsorted(arrival[ships], "right")
            for ship in ships[is_free].tolist():
                found.setdefault(ship, []).append(berth_arrays.berths[berth].id)
        return found


def _last_of(causes: list[_Cause]) -> _Cause | None:
    """The cause that ends last, or those that do together."""
    if len(causes) < 2:
        return causes[0] if causes else None
    until = max(cause.until for cause in causes)
    return _Cause(until, " ".join(cause.sentence for cause in causes if cause.until == until))


def _at_work_before_each_end(holds: list[CraneHold]) -> list[int]:
    """For each of the holds, which are in order of their ends: how many cranes work in its last minute."""
    if not holds:
        return []
    start, end, cranes = np.array(
        [(min(hold.start, hold.end), hold.end, len(hold.cranes) * isinstance(hold.cause, Slot)) for hold in holds]
    ).T
    by_start = start.argsort()
    begun, ended = np.cumsum([0, *cranes[by_start]]), np.cumsum([0, *cranes])
    at_work: list[int] = (begun[start[by_start].searchsorted(end)] - ended[end.searchsorted(end)]).tolist()
    return at_work


def _reason(closure: Closure) -> str:
    return f" ({closure.reason})" if closure.reason else ""
