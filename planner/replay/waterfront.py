"""The berths and cranes as they really are in a closed loop, whatever a plan believes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from planner.domain.call import Call
from planner.domain.connections import connection_minutes, connections_of
from planner.domain.handling import crane_counts, handling_of, rail_at
from planner.domain.minutes import minute_down, minute_up
from planner.domain.situation import Situation, situation_of_table
from planner.domain.terminal import Berth, Terminal
from planner.domain.tide import next_passage
from planner.planning.replan import plan_situation
from planner.replay.voyages import Voyage

_TOLERANCE_M = 1e-6


class Place(NamedTuple):
    berth_id: str
    position_m: float | None = None
    cranes: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class RealStay:
    """Minutes count from the Unix epoch."""

    call: Call
    place: Place
    start: int
    work_start: int
    work_end: int
    end: int


def true_call(voyage: Voyage, terminal: Terminal) -> Call:
    """The call with figures from which its recorded stay follows, at whichever berth.

    Where cranes decide a stay, the recorded one is that of the ship's full set, and fewer cranes take longer.
    """
    call, hours = terminal.with_defaults(voyage.call), voyage.stay_minutes / 60
    handlings = {berth.id: each for berth in terminal.berths if (each := handling_of(call, berth, terminal))}
    served = [each for berth_id, each in handlings.items() if rail_at(terminal.berth_by_id[berth_id], terminal)]
    if served and call.handling_hours is None and call.hours_by_cranes:
        scale = voyage.stay_minutes / served[0].minutes
        scaled = {count: scale * stated for count, stated in call.hours_by_cranes.items()}
        return call.model_copy(update={"hours_by_cranes": scaled})
    if served and call.handling_hours is None and call.moves:
        scale = max(1, voyage.stay_minutes - terminal.setup_minutes) / (served[0].work_end - served[0].work_start)
        return call.model_copy(update={"moves": scale * call.moves})
    everywhere = len(handlings) == len(terminal.berths)
    return call.model_copy(update={"handling_hours": hours if everywhere else dict.fromkeys(handlings, hours)})


def _links_that_can_hold(situation: Situation) -> dict[str, list[str]]:
    """As in a plan, no ship waits for the boxes of one that can never berth."""
    after, _ = connections_of(situation)
    if not after:
        return {}
    plan, _ = plan_situation(situation, method="fcfs", generations=0)
    shut_out = {each.call_id for each in plan.unplaced if each.reason != "no_room"}
    return {call_id: [other for other in others if other not in shut_out] for call_id, others in after.items()}


class Waterfront:
    """Lets a ship in only where there really is room, and keeps it for as long as it really stays."""

    def __init__(self, terminal: Terminal, voyages: Sequence[Voyage]) -> None:
        self.terminal = terminal = terminal.model_copy(update={"forecast": None})
        self.stays: dict[str, RealStay] = {}
        self._told = {voyage.call.call_id: terminal.with_defaults(voyage.call) for voyage in voyages}
        self._calls = {voyage.call.call_id: true_call(voyage, terminal) for voyage in voyages}
        self._after = _links_that_can_hold(situation_of_table(terminal, self._calls.values()))
        self._present: list[RealStay] = []

    def berth(self, call_id: str, place: Place, now: int) -> RealStay | None:
        """The stay that begins, or None if the place is not free."""
        if (stay := self._stay(call_id, place, now)) is None or not self._is_clear(stay):
            return None
        self.stays[call_id] = stay
        self._present = [each for each in self._present if each.end + self.terminal.turnaround_minutes > now]
        self._present.append(stay)
        return stay

    def free_places(self, call_id: str, now: int) -> Iterator[Place]:
        """Where the ship could start now: berths in the file's order, and on a quay from the low end."""
        call = self._calls[call_id]
        for berth in self.terminal.berths:
            for position_m in self._positions(call, berth):
                if self._fits(call, berth, position_m):
                    places = (
                        Place(berth.id, position_m, cranes) for cranes in self._crane_sets(call, berth, position_m)
                    )
                    for place in places:
                        if (stay := self._stay(call_id, place, now)) and self._is_clear(stay):
                            yield place
                            break

    def next_chance(self, waiting: Sequence[str], now: int) -> int | None:
        """The next minute at which one of these ships might find a place that it lacks now."""
        terminal = self.terminal
        minutes = [stay.end + terminal.turnaround_minutes for stay in self._present]
        minutes += [stay.work_end - terminal.setup_minutes // 2 for stay in self._present if stay.place.cranes]
        minutes += [stay.work_end for stay in self._present if stay.place.cranes]
        minutes += [minute_up(berth.available_from) for berth in terminal.berths if berth.available_from]
        for call_id in waiting:
            minutes.append(next_passage(terminal, self._calls[call_id].ship.draught_m, now) or now)
            minutes.append(self._connected_from(call_id) or now)
        return min((minute for minute in minutes if minute > now), default=None) if waiting else None

    def _connected_from(self, call_id: str) -> int | None:
        """When the boxes that the ship loads are ready; None while a ship that brings them has not berthed."""
        others = self._after.get(call_id, ())
        if any(other not in self.stays for other in others):
            return None
        return max((self.stays[other].work_end + connection_minutes(self.terminal) for other in others), default=0)

    def _stay(self, call_id: str, place: Place, now: int) -> RealStay | None:
        terminal, call = self.terminal, self._calls[call_id]
        berth, draught_m = terminal.berth_by_id[place.berth_id], call.ship.draught_m
        handling = handling_of(call, berth, terminal, cranes=place.cranes, position_m=place.position_m)
        connected_from = self._connected_from(call_id)
        if handling is None or connected_from is None or connected_from > now:
            return None
        end = next_passage(terminal, draught_m, now + handling.minutes)
        if end is None or next_passage(terminal, draught_m, now) != now:
            return None
        for touched in self._touched(call, berth, place.position_m):
            if touched.available_from and now < minute_up(touched.available_from):
                return None
            if touched.available_until and end > minute_down(touched.available_until):
                return None
        return RealStay(self._told[call_id], place, now, now + handling.work_start, now + handling.work_end, end)

    def _is_clear(self, stay: RealStay) -> bool:
        terminal, berth = self.terminal, self.terminal.berth_by_id[stay.place.berth_id]
        low_m, high_m = _hull_m(stay.call, berth, stay.place.position_m)
        rail = [crane.id for crane in rail_at(berth, terminal)]
        gangs = len(stay.place.cranes)
        for other in self._present:
            is_worked = other.work_end > stay.work_start
            gangs += len(other.place.cranes) * is_worked
            other_berth = terminal.berth_by_id[other.place.berth_id]
            if other_berth is not berth and (berth.quay is None or other_berth.quay != berth.quay):
                continue
            other_low_m, other_high_m = _hull_m(other.call, other_berth, other.place.position_m)
            gap_m = max(low_m - other_high_m, other_low_m - high_m)
            is_near = berth.quay is None or gap_m < terminal.clearance_m - _TOLERANCE_M
            if is_near and other.end + terminal.turnaround_minutes > stay.start:
                return False
            if is_worked and stay.place.cranes and other.place.cranes:
                lower, upper = (stay, other) if low_m < other_low_m else (other, stay)
                if rail.index(lower.place.cranes[-1]) >= rail.index(upper.place.cranes[0]):
                    return False
        return terminal.gangs is None or not stay.place.cranes or gangs <= terminal.gangs

    def _positions(self, call: Call, berth: Berth) -> Sequence[float | None]:
        """The positions at this berth at which the ship's low end abuts something, or a crane's reach begins."""
        terminal, length_m = self.terminal, call.ship.length_m
        if berth.quay is None or length_m is None:
            return [berth.start_m]
        lows = {each.stretch_m[0] for each in terminal.quays[berth.quay]}
        lows |= {terminal.reach_m(crane)[0] for crane in rail_at(berth, terminal)}
        for other in self._present:
            if (other_berth := terminal.berth_by_id[other.place.berth_id]).quay == berth.quay:
                lows.add(_hull_m(other.call, other_berth, other.place.position_m)[1] + terminal.clearance_m)
        start_m, end_m = berth.stretch_m
        return sorted(low_m for low_m in lows if start_m <= low_m + length_m / 2 < end_m)

    def _fits(self, call: Call, berth: Berth, position_m: float | None) -> bool:
        terminal, ship, touched = self.terminal, call.ship, self._touched(call, berth, position_m)
        if berth.quay is None:
            is_long_enough = not (ship.length_m and berth.length_m and ship.length_m > berth.length_m)
        else:
            gaps_m = [upper.stretch_m[0] - lower.stretch_m[1] for lower, upper in pairwise(touched)]
            low_m, high_m = _hull_m(call, berth, position_m)
            gaps_m += [touched[0].stretch_m[0] - low_m, high_m - touched[-1].stretch_m[1]]
            is_long_enough = max(gaps_m) <= _TOLERANCE_M
        needed_m = ship.draught_m and max(
            ship.draught_m + terminal.under_keel_m, ship.draught_m / terminal.max_draught_ratio
        )
        too_deep = needed_m and any(each.depth_m and needed_m > each.depth_m + _TOLERANCE_M for each in touched)
        return is_long_enough and not too_deep and set(call.equipment or ()) <= set(berth.equipment)

    def _touched(self, call: Call, berth: Berth, position_m: float | None) -> list[Berth]:
        if berth.quay is None:
            return [berth]
        hull_m = _hull_m(call, berth, position_m)
        return [each for each in self.terminal.quays[berth.quay] if each is berth or _overlap(hull_m, each.stretch_m)]

    def _crane_sets(self, call: Call, berth: Berth, position_m: float | None) -> Iterator[tuple[str, ...]]:
        """Each run of adjoining cranes that the ship may have there, the longest first and then the lowest."""
        hull_m, terminal = _hull_m(call, berth, position_m), self.terminal
        in_reach = [crane.id for crane in rail_at(berth, terminal) if _overlap(hull_m, terminal.reach_m(crane))]
        for count in reversed(crane_counts(call, berth, terminal)):
            for first in range(len(in_reach) - count + 1):
                yield tuple(in_reach[first : first + count])


def _hull_m(call: Call, berth: Berth, position_m: float | None) -> tuple[float, float]:
    if position_m is None or call.ship.length_m is None:
        return berth.stretch_m
    return position_m, position_m + call.ship.length_m


def _overlap(one_m: tuple[float, float], other_m: tuple[float, float]) -> bool:
    return min(one_m[1], other_m[1]) - max(one_m[0], other_m[0]) > _TOLERANCE_M
