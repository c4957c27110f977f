"""Settles the stays that the search does not choose: facts, pins, the freeze, and calls that a pin waits for."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from planner.domain.plan import Berthing
from planner.planning.alongside import Facts
from planner.planning.call_arrays import CallArrays
from planner.planning.first_fit import Request, first_slot
from planner.planning.freeze import Freeze
from planner.planning.modes import CallModes
from planner.planning.occupancy import Occupancy
from planner.planning.pins import Pins
from planner.planning.slot import Slot, extent
from planner.search.problem import NEVER


@dataclass(frozen=True, slots=True)
class Conflicts:
    """The rules that the search does not know, and that a schedule has broken.

    They are lazy constraints: the problem is built again with them, so that they cost nothing until they bind.
    """

    crowded_out: frozenset[str] = frozenset()
    """Calls that are pinned without a start, and were left out."""
    awaited: frozenset[str] = frozenset()
    """Calls that ended too late for a settled ship that connects to them, or for a settled call of their own hull."""
    twins: frozenset[tuple[str, str]] = frozenset()
    """Pairs of calls of one hull that overlapped."""

    def __bool__(self) -> bool:
        return bool(self.crowded_out or self.awaited or self.twins)

    def __or__(self, other: "Conflicts") -> "Conflicts":
        return Conflicts(self.crowded_out | other.crowded_out, self.awaited | other.awaited, self.twins | other.twins)


class Settlement:
    """Settles in the order above. If a pin then turns out not to hold, it begins again without that pin."""

    def __init__(
        self,
        facts: Facts,
        published: Mapping[str, Berthing],
        call_arrays: CallArrays,
        modes: CallModes,
        conflicts: Conflicts,
    ) -> None:
        situation = facts.situation
        self._published, self._call_arrays = published, call_arrays
        self._penalty_minutes = 60 * situation.terminal.change_penalty_hours
        given_up: dict[str, str] = {}
        connected_from: dict[str, int] = {}
        crowded_out = set(conflicts.crowded_out)
        while True:
            self.occupancy = occupancy = Occupancy(situation, call_arrays, modes)
            for slot in facts.departed:
                occupancy.block(slot)
            for slot in facts.alongside:
                occupancy.settle(slot)
            self.pins = Pins(
                situation,
                published,
                occupancy,
                crowded_out=crowded_out,
                given_up=given_up,
                connected_from=connected_from,
            )
            self.freeze = Freeze(situation, published, occupancy, self.pins)
            self.awaited: list[int] = []
            """The ships that were settled ahead of the search because of a connection or a twin."""
            self.left_out: list[int] = []
            """Those of them that found no stay."""
            wanted = [*self.pins.deferred, *(call_arrays.index[call_id] for call_id in conflicts.awaited)]
            if (roomless := self._settle_with_connections(wanted)) in crowded_out:
                connected_from[roomless] = occupancy.earliest_start(call_arrays.index[roomless])
            elif roomless is not None:
                crowded_out.add(roomless)
            elif too_soon := self._pin_that_starts_too_soon():
                given_up |= too_soon
            else:
                break

    def needed_by(self) -> dict[int, int]:
        """For each ship that a settled one connects to, the minute by which its work must end."""
        precedence, calls, settled = self._call_arrays.precedence, self._call_arrays.calls, self.occupancy.settled
        needed_by: dict[int, int] = {}
        for before, after in precedence.links():
            if slot := settled.get(calls[after].call_id):
                needed_by[before] = min(needed_by.get(before, NEVER), slot.start - precedence.lag)
        return needed_by

    def _settle_with_connections(self, ships: Iterable[int]) -> str | None:
        """Settle these ships, each after the calls that it follows. Stop at a pinned call with no room, and name it."""
        occupancy, calls = self.occupancy, self._call_arrays.calls
        unvisited = [ship for ship in ships if calls[ship].call_id not in occupancy.settled]
        found = set(unvisited)
        while unvisited:
            further = set(occupancy.unsettled_connections(unvisited.pop())) - found
            found |= further
            unvisited += further
        self.awaited = self._call_arrays.precedence.in_turn(found)
        needed_by = self.needed_by() if found else {}
        for ship in self.awaited:
            call_id = calls[ship].call_id
            if request := self.pins.untimed.get(call_id):
                if (slot := first_slot(occupancy, request)) is None:
                    return call_id
                occupancy.settle(slot._replace(status="pinned"))
                continue
            # A broken pin in the published place of a frozen ship would end that ship's freeze.
            broken = self.pins.broken.get(call_id)
            nearby = self.pins.slot_nearby(broken, self.freeze.published) if broken else None
            if slot := nearby or self._best_slot(ship, needed_by.get(ship, NEVER)):
                occupancy.settle(slot)
            else:
                self.left_out.append(ship)
        return None

    def _best_slot(self, ship: int, needed_by: int) -> Slot | None:
        """Of the first stays at each berth: one that is in time, and the published berth unless it loses much."""
        call, berth_arrays = self._call_arrays.calls[ship], self._call_arrays.berth_arrays
        berthing = self._published.get(call.call_id)
        published_berth = berth_arrays.index.get(berthing.berth_id) if berthing else None

        def first_at(berth: int) -> Slot | None:
            position_m = berthing.position_m if berthing and berth == published_berth else call.preferred_position_m
            position = extent(call, berth, position_m, berth_arrays)[0]
            return first_slot(self.occupancy, Request(ship, berth, 0, position, may_shift=True))

        def badness(slot: Slot) -> tuple[bool, float]:
            return slot.work_end > needed_by, slot.end + self._penalty_minutes * (slot.berth != published_berth)

        return min(filter(None, map(first_at, range(len(berth_arrays.berths)))), key=badness, default=None)

    def _pin_that_starts_too_soon(self) -> dict[str, str]:
        """The first settled pin that starts before its boxes are ready, with the cause; empty if there is none."""
        settled, precedence = self.occupancy.settled, self._call_arrays.precedence
        pinned = [self._call_arrays.index[each] for each in precedence.after if each in settled]
        for ship in precedence.in_turn(pinned):
            slot = settled[self._call_arrays.calls[ship].call_id]
            for connection in self.occupancy.connections(slot.call, settled):
                if slot.start < connection.ready:
                    return {slot.call.call_id: self.pins.connection_cause(connection)}
        return {}
