"""Tries every order, berth, position and set of cranes, with nothing but the rules to say what is valid."""

from functools import cache

from planner.domain.minutes import minute_down, minute_up, moment_of
from planner.domain.plan import Berthing, Plan, Unplaced
from planner.domain.rules import violations
from planner.domain.rules.accounts import mooring_value, promised_start
from planner.domain.rules.cranes import lacks_gangs
from planner.domain.rules.review import Review
from planner.domain.rules.room import first_room, obstructs
from planner.domain.rules.timing import crane_counts, rail_of

_STEP_M = 50
_LEFT_OUT = (1, 0, 0, 0.0)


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
    return force.below((0, 0, 0, plan.lower_bound - _total(facts)[-1]))


def _total(ranks):
    return tuple(map(sum, zip((0, 0, 0, 0.0), *ranks, strict=True)))


class _BruteForce:
    """Ships are added in order of start, each as early as it can be. A branch ends once it cannot beat the limit."""

    def __init__(self, situation, plan, previous, calls, *, count_lateness):
        self.review, self._previous, self._count_lateness = Review(situation, plan), previous, count_lateness
        self._calls, self._terminal = list(calls), situation.terminal
        self._pinned_starts = {pin.call_id: minute_up(pin.start) for pin in situation.pins if pin.start}
        self._promised = {call.call_id: promised_start(call, self.review) for call in self._calls}
        self._lag = round(60 * self._terminal.connection_hours)
        self._room = cache(self._room)
        self._places = [self._places_of(call) for call in self._calls]

    def rank(self, mooring):
        call, value = mooring.call, mooring_value(mooring, self._terminal)
        if not self._count_lateness:
            return 0, 0, 0, value
        promised, limit_hours = self._promised[call.call_id], self._terminal.max_wait_hours
        late = max(0, mooring.end - minute_down(call.latest_departure)) if call.latest_departure else 0
        late += 0 if promised is None else max(0, mooring.start - promised)
        long_wait = 0 if limit_hours is None else max(0, mooring.start - minute_up(call.eta) - 60 * limit_hours)
        return 0, late, long_wait, value

    def below(self, limit):
        return self._extend([], set(range(len(self._calls))), (*limit[:-1], limit[-1] - 1e-3))

    def _places_of(self, call):
        """Each berth, position and set of cranes, as the stay that it gives at an empty terminal."""
        places = []
        for berth in self._terminal.berths:
            positions = [berth.start_m]
            if berth.quay and call.ship.length_m:
                positions = range(*(int(edge_m - call.ship.length_m / 2) for edge_m in berth.stretch_m), _STEP_M)
            rail = [crane.id for crane in rail_of(berth, self._terminal)]
            counts = crane_counts(call, berth, self._terminal) if rail else [0]
            sets = [rail[first : first + count] for count in counts for first in range(len(rail) - count + 1)]
            places += [self._first(call, berth, position_m, cranes, 0) for position_m in positions for cranes in sets]
        return list(filter(None, places))

    def _first(self, call, berth, position_m, cranes, minute):
        facts = self.review.facts
        return first_room(self.review, call, berth, facts, position_m=position_m, cranes=cranes, not_before=minute)

    def _room(self, ship, index, minute):
        place = self._places[ship][index]
        room = self._first(place.call, place.berth, place.position_m, place.cranes, minute)
        return room and (self.rank(room), room)

    def _room_beside(self, placed, ship, index, minute):
        while found := self._room(ship, index, minute):
            room = found[1]
            gangs_lack = lacks_gangs(room, [*self.review.facts, *placed], self.review)
            if not gangs_lack and not any(obstructs(room, other, self.review) for other in placed):
                return found
            worked = [other for other in (*placed, *self.review.facts) if other.cranes]
            openings = [other.work_end - room.timing.before for other in worked]
            openings += [other.end + gap for other in placed for gap in (0, self._terminal.turnaround_minutes)]
            if (minute := min((each for each in openings if each > room.start), default=None)) is None:
                break
        return None

    def _next_stays(self, ship, placed):
        call, gone = self._calls[ship], self.review.situation.work_ends
        work_ends = {call_id: minute_up(moment) for call_id, moment in gone.items()}
        work_ends |= {each.call.call_id: each.work_end for each in self.review.moorings.values() if each.is_fact}
        work_ends |= {each.call.call_id: each.work_end for each in placed}
        boxes = [
            work_ends[other] + self._lag
            for other in call.after or ()
            if other in work_ends and not self._follows(other, call.call_id)
        ]
        free_from = max([placed[-1].start if placed else 0, *boxes])
        for index in range(len(self._places[ship])):
            for minute in {free_from, max(free_from, self._pinned_starts.get(call.call_id, 0))}:
                if found := self._room_beside(placed, ship, index, minute):
                    yield found

    def _follows(self, call_id, other_id, seen=()):
        call = self.review.expected.get(call_id)
        before = set(call.after or ()) - set(seen) if call else ()
        return any(each == other_id or self._follows(each, other_id, (*seen, call_id)) for each in before)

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
            place = {"berth_id": each.berth.id, "position_m": each.position_m, "cranes": each.cranes}
            times = {"start": moment_of(each.start), "end": moment_of(each.end)}
            berthings.append(Berthing(call_id=each.call.call_id, **place, **times))
        left_out = {call.call_id for call in situation.expected} - {each.call_id for each in berthings}
        unplaced = [*situation.set_aside, *(Unplaced(call_id=call_id, reason="left out") for call_id in left_out)]
        update = {"berthings": berthings, "unplaced": unplaced, "objective_value": None, "lower_bound": None}
        plan = Plan.model_validate(dict(given) | update)
        return None if violations(situation, plan, self._previous) else plan
