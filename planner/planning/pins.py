"""Pins. One with a start is settled before the search; one without leaves the search a single berth.

The older of two pins holds. A pin that cannot hold gets a warning, and its call stays as near to it as it can.
"""

from collections.abc import Iterable, Mapping, Set

from planner.domain.minutes import minute_up
from planner.domain.plan import Berthing
from planner.domain.situation import Pin, Situation
from planner.domain.wording import local_time, named
from planner.planning.occupancy import Block, Occupancy, Request, Slot, block_of, extent
from planner.planning.unplaced_reasons import misfit, no_tide, obstacle_name
from planner.planning.wording import listed
from planner.search.problem import NEVER


class Pins:
    def __init__(
        self, situation: Situation, published: Mapping[str, Berthing], occupancy: Occupancy, crowded_out: Set[str]
    ) -> None:
        """`crowded_out` names pins without a start that the search could not place, to be settled here instead."""
        self._terminal, self._published = situation.terminal, published
        self._occupancy, self._call_arrays, self._front = occupancy, occupancy.call_arrays, occupancy.front
        self.untimed: dict[str, Request] = {}
        self.timed = {pin.call_id for pin in situation.pins if pin.start}
        self.broken: dict[str, Pin] = {}
        self.warnings: list[str] = []
        self.chose = False
        """Whether something was settled that the rules leave open."""
        pins = [
            pin
            for pin in situation.pins
            if pin.call_id in self._call_arrays.index and pin.berth_id in self._front.index
        ]
        requests = [self._request(pin) for pin in pins]
        wishes: list[dict[int, Block]] = [{} for _ in occupancy.blocks]
        for request in requests:
            if wish := self._wish(request):
                wishes[self._front.lane[request.berth]][request.ship] = wish
        for pin, request in zip(pins, requests, strict=True):
            younger = wishes[self._front.lane[request.berth]]
            younger.pop(request.ship, None)
            slot = self._considerate_slot(request, younger.values())
            if slot is None:
                self._break(pin, request)
            elif pin.start or pin.call_id in crowded_out:
                self.chose |= request.may_shift or request.may_wait
                occupancy.settle(slot._replace(status="pinned"))
            else:
                self.untimed[pin.call_id] = request
        for pin in self.broken.values():
            self._settle_nearby(self._request(pin))

    def _request(self, pin: Pin) -> Request:
        ship, berth = self._call_arrays.index[pin.call_id], self._front.index[pin.berth_id]
        position_m, berthing = pin.position_m, self._published.get(pin.call_id)
        if position_m is None and berthing and berthing.berth_id == pin.berth_id:
            position_m = berthing.position_m
        return Request(
            ship,
            berth,
            not_before=minute_up(pin.start) if pin.start else int(self._call_arrays.ready[ship]),
            position=extent(self._call_arrays.calls[ship], berth, position_m, self._front)[0],
            may_shift=self._front.on_quay[berth] and pin.position_m is None,
            may_wait=pin.start is None,
        )

    def _wish(self, request: Request) -> Block | None:
        """What a pin with a start would take if it were the only one."""
        slot = None if request.may_wait else self._occupancy.first_slot(request)
        return block_of(slot, self._front) if slot else None

    def _considerate_slot(self, request: Request, younger: Iterable[Block]) -> Slot | None:
        """Where the pin leaves a choice, keep out of the way of as many younger pins as can be, the older first."""
        slot = self._occupancy.first_slot(request)
        spared: list[Block] = []
        for wish in younger if request.may_shift or request.may_wait else ():
            if slot and wish.meets(slot):
                if (other := self._occupancy.first_slot(request, [*spared, wish])) is None:
                    continue
                slot = other
            spared.append(wish)
        return slot

    def _settle_nearby(self, request: Request) -> None:
        patient = request._replace(may_wait=True)
        anywhere = patient._replace(may_shift=True)
        if slot := self._occupancy.first_slot(patient) or self._occupancy.first_slot(anywhere):
            self._occupancy.settle(slot)

    def _break(self, pin: Pin, request: Request) -> None:
        self.broken[pin.call_id], self.chose = pin, True
        name = named(self._call_arrays.calls[request.ship])
        when = f" at {local_time(request.not_before, self._terminal.zone)}" if pin.start else ""
        self.warnings.append(f"The pin of {name} to berth {pin.berth_id}{when} cannot hold. {self._cause(request)}")

    def _cause(self, request: Request) -> str:
        call_arrays, ship, berth = self._call_arrays, request.ship, request.berth
        if found := misfit(call_arrays, self._terminal, ship, [berth]):
            return found[1]
        lowest, highest = int(call_arrays.lowest[ship, berth]), int(call_arrays.highest[ship, berth])
        if not request.may_shift:
            if not lowest <= request.position <= highest:
                return f"It fits there only at positions from {lowest / 100:g} to {highest / 100:g} m."
            lowest = highest = request.position
        if request.not_before < call_arrays.eta[ship]:
            return f"Its ETA is {local_time(int(call_arrays.eta[ship]), self._terminal.zone)}."
        if request.not_before < call_arrays.ready[ship]:
            return "That time has passed."
        start = call_arrays.next_passage(ship, request.not_before)
        end = call_arrays.next_passage(ship, start + int(call_arrays.handling[ship, berth]))
        if end >= NEVER or (start > request.not_before and not request.may_wait):
            return f"{no_tide(call_arrays, ship)} to come and go."
        high = highest + int(call_arrays.length[ship, berth])
        reach = Slot(call_arrays.calls[ship], berth, lowest, high, start, NEVER if request.may_wait else end)
        blocks = self._occupancy.in_the_way(reach)
        return f"It collides with {listed(list(dict.fromkeys(map(obstacle_name, blocks))))}."
