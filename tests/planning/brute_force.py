"""Tries every order, berth and position, with nothing but the rules to say what is valid."""

from functools import cache

from planner.domain.cost import stay_value
from planner.domain.minutes import minute_down, minute_up, moment_of
from planner.domain.plan import Berthing, Plan, Unplaced
from planner.domain.rules import violations
from planner.domain.rules.neighbours import share_a_place
from planner.domain.rules.review import Mooring, Review
from planner.domain.rules.room import first_room

_STEP_M = 50
_LEFT_OUT = (1, 0, 0.0)


def better_plan(situation, plan, previous=None):
    """A valid plan that ranks above this one, or None."""
    force = _BruteForce(situation, plan, previous, situation.expected, count_lateness=True)
    placed = force.review.planned
    return force.below(_total([*map(force.rank, placed), *[_LEFT_OUT] * (len(situation.expected) - len(placed))]))


def plan_below_the_bound(situation, plan, previous=None):
    """A valid plan of the same placed calls whose objective is below the plan's lower bound, or None."""
    calls = [mooring.call for mooring in Review(situation, plan).planned]
    force = _BruteForce(situation, plan, previous, calls, count_lateness=False)
    facts = [force.rank(mooring) for mooring in force.review.moorings.values() if mooring.is_fact]
    return force.below((0, 0, plan.lower_bound - _total(facts)[2]))


def _total(ranks):
    return tuple(map(sum, zip((0, 0, 0.0), *ranks, strict=True)))


class _BruteForce:
    """Ships are added in order of start, each as early as it can be. A branch ends once it cannot beat the limit."""

    def __init__(self, situation, plan, previous, calls, *, count_lateness):
        self.review, self._previous, self._count_lateness = Review(situation, plan), previous, count_lateness
        self._calls = list(calls)
        self._pinned_starts = {pin.call_id: minute_up(pin.start) for pin in situation.pins if pin.start}
        self._room = cache(self._room)
        self._places = [self._places_of(call) for call in self._calls]

    def rank(self, mooring):
        call = mooring.call
        late = mooring.end - minute_down(call.latest_departure) if call.latest_departure and self._count_lateness else 0
        minutes = {"wait_minutes": mooring.start - minute_up(call.eta), "stay_minutes": mooring.end - mooring.start}
        return 0, max(0, late), stay_value(call, mooring.berth, self.review.terminal, **minutes)

    def below(self, limit):
        return self._extend([], set(range(len(self._calls))), (*limit[:2], limit[2] - 1e-3))

    def _places_of(self, call):
        places = []
        for berth in self.review.terminal.berths:
            positions = [berth.start_m]
            if berth.quay and call.ship.length_m:
                positions = range(*(int(edge_m - call.ship.length_m / 2) for edge_m in berth.stretch_m), _STEP_M)
            places += [Mooring(call, berth, position_m, 0, 0) for position_m in positions]
        return [place for place in places if self._first(place, 0)]

    def _first(self, place, minute):
        facts = self.review.facts
        return first_room(self.review, place.call, place.berth, facts, position_m=place.position_m, not_before=minute)

    def _room(self, ship, place, minute):
        room = self._first(self._places[ship][place], minute)
        return room and (self.rank(room), room)

    def _next_stays(self, ship, placed):
        terminal, latest_start = self.review.terminal, placed[-1].start if placed else 0
        for index, place in enumerate(self._places[ship]):
            ahead = [
                other.end + terminal.turnaround_minutes for other in placed if share_a_place(place, other, terminal)
            ]
            free_from = max([latest_start, *ahead])
            for minute in {free_from, max(free_from, self._pinned_starts.get(place.call.call_id, 0))}:
                if found := self._room(ship, index, minute):
                    yield found

    def _extend(self, placed, left, limit):
        stays = {ship: list(self._next_stays(ship, placed)) for ship in left}
        so_far = _total(map(self.rank, placed))
        at_best = {ship: min((rank for rank, _ in stays[ship]), default=_LEFT_OUT) for ship in left}
        if _total([so_far, *at_best.values()]) >= limit:
            return None
        if _total([so_far, *[_LEFT_OUT] * len(left)]) < limit and (plan := self._valid_plan(placed)):
            return plan
        for ship in sorted(left):
            others = _total([so_far, *(rank for other, rank in at_best.items() if other != ship)])
            for rank, mooring in stays[ship]:
                if _total([others, rank]) < limit and (plan := self._extend([*placed, mooring], left - {ship}, limit)):
                    return plan
        return None

    def _valid_plan(self, placed):
        situation, given = self.review.situation, self.review.plan
        berthings = [each for each in given.berthings if each.status == "alongside"]
        for each in placed:
            times = {"start": moment_of(each.start), "end": moment_of(each.end)}
            berthings.append(
                Berthing(call_id=each.call.call_id, berth_id=each.berth.id, position_m=each.position_m, **times)
            )
        left_out = {call.call_id for call in situation.expected} - {each.call_id for each in berthings}
        unplaced = [*situation.set_aside, *(Unplaced(call_id=call_id, reason="left out") for call_id in left_out)]
        update = {"berthings": berthings, "unplaced": unplaced, "objective_value": None, "lower_bound": None}
        plan = Plan.model_validate(dict(given) | update)
        return None if violations(situation, plan, self._previous) else plan
