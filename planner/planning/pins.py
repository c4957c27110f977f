"""Pins. One with a start is settled before the search; one without leaves the search a single berth.

The older of two pins holds. A pin that cannot hold gets a warning, and its call stays as near to it as it can.
"""

from collections.abc import Iterable, Mapping, Sequence, Set

from planner.domain.minutes import minute_up
from planner.domain.plan import Berthing
from planner.domain.situation import Pin, Situation
from planner.domain.wording import local_time, named
from planner.planning.first_fit import Request, first_slot, options_for
from planner.planning.occupancy import Connection, Occupancy
from planner.planning.slot import Slot, block_of, extent
from planner.planning.unplaced_reasons import misfit, no_tide, obstacle_name
from planner.planning.wording import listed
from planner.search.problem import NEVER


class Pins:
    """Sorts the pins into those that are settled, those that the search keeps, and those that cannot hold."""

    def __init__(
        self,
        situation: Situation,
        published: Mapping[str, Berthing],
        occupancy: Occupancy,
        *,
        crowded_out: Set[str],
        given_up: Mapping[str, str],
        connected_from: Mapping[str, int],
    ) -> None:
        """`crowded_out` names pins without a start that the search could not place, to be settled here instead.

        `given_up` has the cause of each pin that is already known not to hold. `connected_from` has the minute at
        which the boxes are ready, for a pin that found no room when it was deferred and so is settled in its turn.
        """
        self._terminal, self._published = situation.terminal, published
        self._occupancy, self._call_arrays = occupancy, occupancy.call_arrays
        self._berth_arrays = occupancy.berth_arrays
        self.untimed: dict[str, Request] = {}
        self.timed = {pin.call_id for pin in situation.pins if pin.start}
        self.broken: dict[str, Request] = {}
        self.deferred: list[int] = []
        """The ships that are to be settled, but only after calls that they connect to."""
        self.warnings: list[str] = []
        self.chose = False
        """Whether something was settled that the rules leave open."""
        requests = {
            pin: self._request(pin)
            for pin in situation.pins
            if pin.call_id in self._call_arrays.index and pin.berth_id in self._berth_arrays.index
        }
        younger = {request.ship: wish for request in requests.values() if (wish := self._wish(request))}
        for pin, request in requests.items():
            younger.pop(request.ship, None)
            connected = request._replace(not_before=connected_from.get(pin.call_id, request.not_before))
            slot = None if pin.call_id in given_up else self._considerate_slot(connected, younger.values())
            if slot is None and pin.call_id in connected_from and pin.call_id not in given_up:
                self._break(pin, request, "The berth has no room for it after the calls that it follows.")
            elif slot is None:
                self._break(pin, request, given_up.get(pin.call_id) or self._cause(request))
            elif not pin.start and pin.call_id not in crowded_out:
                self.untimed[pin.call_id] = request
            elif not pin.start and pin.call_id not in connected_from and occupancy.unsettled_connections(request.ship):
                self.untimed[pin.call_id] = request
                self.deferred.append(request.ship)
            else:
                self.chose |= request.may_shift or request.may_wait or len(options_for(occupancy, request)) > 1
                occupancy.settle(slot._replace(status="pinned"))
        for request in self.broken.values():
            if (slot := self.slot_nearby(request)) and occupancy.unsettled_connections(request.ship):
                self.deferred.append(request.ship)
            elif slot:
                occupancy.settle(slot)

    def slot_nearby(self, request: Request, avoiding: Sequence[Slot] = ()) -> Slot | None:
        """The first stay at the pinned berth from the pinned start on, with as much of the pin as can be kept."""
        patient = request._replace(may_wait=True)
        any_cranes = patient._replace(cranes=())
        trials = dict.fromkeys([patient, any_cranes, any_cranes._replace(may_shift=True)])
        return next(filter(None, (first_slot(self._occupancy, trial, avoiding) for trial in trials)), None)

    def connection_cause(self, connection: Connection) -> str:
        other = named(connection.call) if connection.call else connection.call_id
        return f"The boxes that it loads from {other} are ready at {local_time(connection.ready, self._terminal.zone)}."

    def _request(self, pin: Pin) -> Request:
        berth_arrays = self._berth_arrays
        ship, berth = self._call_arrays.index[pin.call_id], berth_arrays.index[pin.berth_id]
        call, berthing = self._call_arrays.calls[ship], self._published.get(pin.call_id)
        position_m = pin.position_m
        if position_m is None:
            is_published_there = berthing is not None and berthing.berth_id == pin.berth_id
            position_m = berthing.position_m if berthing and is_published_there else call.preferred_position_m
        cranes = berth_arrays.cranes.numbers(pin.cranes, berth_arrays.lane[berth])
        if position_m is None and cranes and self._call_arrays.fits[ship, berth]:
            position_m = berth_arrays.cranes.roomiest_position(cranes, int(self._call_arrays.length[ship, berth])) / 100
        return Request(
            ship,
            berth,
            not_before=minute_up(pin.start) if pin.start else int(self._call_arrays.ready[ship]),
            position=extent(call, berth, position_m, berth_arrays)[0],
            may_shift=berth_arrays.on_quay[berth] and pin.position_m is None,
            may_wait=pin.start is None,
            cranes=cranes,
        )

    def _wish(self, request: Request) -> Slot | None:
        """What a pin with a start would take if it were the only one, with the fewest cranes that will do."""
        if request.may_wait:
            return None
        counts = sorted({len(option.cranes) for option in options_for(self._occupancy, request)})
        return next(filter(None, (self._slot(request._replace(most_cranes=count)) for count in counts)), None)

    def _slot(self, request: Request, avoiding: Sequence[Slot] = ()) -> Slot | None:
        """The first stay, with the published cranes if the pin leaves them open and they will do."""
        berthing = self._published.get(self._call_arrays.calls[request.ship].call_id)
        if berthing and berthing.cranes and not request.cranes:
            cranes = self._berth_arrays.cranes.numbers(berthing.cranes, self._berth_arrays.lane[request.berth])
            if slot := first_slot(self._occupancy, request._replace(cranes=cranes), avoiding):
                return slot
        return first_slot(self._occupancy, request, avoiding)

    def _considerate_slot(self, request: Request, younger: Iterable[Slot]) -> Slot | None:
        """Where the pin leaves a choice, keep out of the way of as many younger pins as can be, the older first."""
        slot = self._slot(request)
        spared: list[Slot] = []
        has_choice = request.may_shift or request.may_wait or (slot and slot.cranes and not request.cranes)
        for wish in younger if has_choice else ():
            if slot and self._may_collide(slot, wish):
                if (other := self._slot(request, [*spared, wish])) is None:
                    continue
                slot = other
            spared.append(wish)
        return slot

    def _may_collide(self, slot: Slot, other: Slot) -> bool:
        lane = self._berth_arrays.lane
        if slot.cranes and other.cranes and slot.work_start < other.work_end and other.work_start < slot.work_end:
            return True
        return lane[slot.berth] == lane[other.berth] and block_of(other, self._berth_arrays).meets(slot)

    def _break(self, pin: Pin, request: Request, cause: str) -> None:
        self.broken[pin.call_id], self.chose = request, True
        name = named(self._call_arrays.calls[request.ship])
        when = f" at {local_time(request.not_before, self._terminal.zone)}" if pin.start else ""
        self.warnings.append(f"The pin of {name} to berth {pin.berth_id}{when} cannot hold. {cause}")

    def _cause(self, request: Request) -> str:
        """Why no stay grants the request."""
        if found := misfit(self._occupancy, self._terminal, request.ship, [request.berth]):
            return found[1]
        return self._wrong_place(request) or self._too_soon(request) or self._collision(request)

    def _wrong_place(self, request: Request) -> str | None:
        at = request.ship, request.berth
        lowest, highest = int(self._call_arrays.lowest[at]), int(self._call_arrays.highest[at])
        if not request.may_shift and not lowest <= request.position <= highest:
            return f"It fits there only at positions from {lowest / 100:g} to {highest / 100:g} m."
        if options_for(self._occupancy, request):
            return None
        if not request.cranes:
            return "Too few cranes reach it at that position."
        names = listed(self._berth_arrays.cranes.names(request.cranes))
        return f"It cannot be worked by {names}: cranes must adjoin, reach it, be open and be a number that it allows."

    def _too_soon(self, request: Request) -> str | None:
        call_arrays, ship, zone = self._call_arrays, request.ship, self._terminal.zone
        if request.may_wait:
            return None
        if request.not_before < call_arrays.eta[ship]:
            return f"Its ETA is {local_time(int(call_arrays.eta[ship]), zone)}."
        if request.not_before < call_arrays.arrival[ship]:
            return "That time has passed."
        if request.not_before < call_arrays.ready[ship]:
            return f"Its confirmed start is {local_time(int(call_arrays.ready[ship]), zone)}."
        for connection in self._occupancy.connections(call_arrays.calls[ship], self._occupancy.settled):
            if request.not_before < connection.ready:
                return self.connection_cause(connection)
        return None

    def _collision(self, request: Request) -> str:
        occupancy, call_arrays, ship = self._occupancy, self._call_arrays, request.ship
        options, call = options_for(occupancy, request), call_arrays.calls[ship]
        start = call_arrays.next_passage(ship, max(request.not_before, occupancy.earliest_start(ship)))
        distance = 0 if request.may_shift else abs(request.position - int(call_arrays.preferred_position[ship]))
        end = call_arrays.next_passage(ship, start + options[0].minutes(distance))
        if end >= NEVER or (start > request.not_before and not request.may_wait):
            return f"{no_tide(call_arrays, ship)} to come and go."
        low = min(option.lowest for option in options)
        high = max(option.highest for option in options) + int(call_arrays.length[ship, request.berth])
        # The quickest cranes at the best position may be taken, and then the stay is longer.
        for until in (NEVER,) if request.may_wait else (end, NEVER):
            reach = Slot(call, request.berth, low, high, start, until, start, until)
            causes = [block.cause for block in occupancy.in_the_way(reach)]
            names = [*map(obstacle_name, causes)]
            names += [
                f"{obstacle_name(twin)}, which is the same ship"
                for twin in occupancy.settled_twins(call)
                if twin.start < until and start < twin.end and twin not in causes
            ]
            if not names and options[0].cranes:
                names = self._crane_obstacles(reach._replace(cranes=request.cranes))
            if names:
                return f"It collides with {listed(list(dict.fromkeys(names)))}."
        return f"{no_tide(call_arrays, ship)} to come and go."

    def _crane_obstacles(self, reach: Slot) -> list[str]:
        cranes = self._berth_arrays.cranes
        wanted = reach.cranes or cranes.rails[self._berth_arrays.lane[reach.berth]]
        names = []
        for hold in self._occupancy.holds:
            if hold.start >= reach.end or reach.start >= hold.end:
                continue
            if isinstance(hold.cause, Slot):
                if cranes.gangs < NEVER or cranes.lane[hold.cranes[0]] == cranes.lane[wanted[0]]:
                    names.append(f"the cranes of {obstacle_name(hold.cause)}")
            elif hold.cranes[0] in wanted:
                names.append(obstacle_name(hold.cause))
        return names
