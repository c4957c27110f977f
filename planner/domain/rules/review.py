"""A plan laid beside its situation, in the terms that the rules speak of."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple

from planner.domain.call import Call
from planner.domain.minutes import minute_down, minute_up
from planner.domain.plan import Berthing, Plan
from planner.domain.rules.timing import Timing, timing_of
from planner.domain.situation import Closure, Situation, Stay
from planner.domain.terminal import Berth
from planner.domain.wording import local_time

TOLERANCE_M = 0.009
"""Plans place ships to the centimetre."""


class Violation(NamedTuple):
    """A broken rule."""

    rule: str
    call_id: str | None
    detail: str


@dataclass(frozen=True, slots=True)
class Mooring:
    """A call at a berth, from one minute to another."""

    call: Call
    berth: Berth
    position_m: float | None
    start: int
    end: int
    is_fact: bool = False
    cranes: tuple[str, ...] = ()
    timing: Timing | None = None
    """What the call needs with these cranes at this place; None if they give it no stay."""
    work_until: int | None = None
    """When its work ends, if that is not when its timing says."""

    @property
    def work_start(self) -> int:
        return self.start + (self.timing.before if self.timing else 0)

    @property
    def work_end(self) -> int:
        if self.work_until is not None:
            return self.work_until
        return min(self.end, self.work_start + self.timing.work) if self.timing else self.end

    def is_worked_with(self, other: "Mooring") -> bool:
        return max(self.work_start, other.work_start) < min(self.work_end, other.work_end)

    @property
    def lane(self) -> tuple[str, str]:
        """Only ships of one lane can be in each other's way."""
        return ("berth", self.berth.id) if self.berth.quay is None else ("quay", self.berth.quay)

    @property
    def stretch_m(self) -> tuple[float, float]:
        """What the ship takes of a quay: a whole berth, if its length or position is unknown."""
        if self.position_m is None or self.call.ship.length_m is None:
            return self.berth.stretch_m
        return self.position_m, self.position_m + self.call.ship.length_m

    def breaks(self, rule: str, detail: str) -> Violation:
        return Violation(rule, self.call.call_id, detail)


def is_retimed(stay: Stay, cranes: Sequence[str]) -> bool:
    """Whether a plan may work out the end of a ship alongside anew, because it gives it other cranes."""
    return not stay.cranes_reported and stay.estimate is None and set(cranes) != set(stay.cranes)


class Review:
    """A plan's berthings as moorings, beside the facts and closures that they must respect."""

    def __init__(self, situation: Situation, plan: Plan) -> None:
        self.situation, self.terminal, self.plan = situation, situation.terminal, plan
        self.expected = {call.call_id: call for call in situation.expected}
        self.alongside = {stay.call.call_id: stay for stay in situation.alongside}
        self.closures: dict[str, list[Closure]] = {}
        self.crane_closures: dict[str, list[Closure]] = {}
        for closure in situation.closures:
            if closure.berth_id is not None:
                self.closures.setdefault(closure.berth_id, []).append(closure)
            elif closure.crane_id is not None:
                self.crane_closures.setdefault(closure.crane_id, []).append(closure)
        self.moorings: dict[str, Mooring] = {}
        for berthing in plan.berthings:
            if mooring := self.mooring_of(berthing):
                self.moorings.setdefault(berthing.call_id, mooring)
        self.planned = [mooring for mooring in self.moorings.values() if not mooring.is_fact]
        self.facts = [self.moorings.get(call_id) or self._fact(stay) for call_id, stay in self.alongside.items()]
        self.facts += map(self._departure, situation.departed)

    def mooring_of(self, berthing: Berthing) -> Mooring | None:
        """None unless the berthing is of a call to plan, or one alongside, at a berth of the terminal."""
        stay = self.alongside.get(berthing.call_id)
        call = stay.call if stay else self.expected.get(berthing.call_id)
        berth = self.terminal.berth_by_id.get(berthing.berth_id)
        if call is None or berth is None:
            return None
        start, end = minute_down(berthing.start), minute_up(berthing.end)
        cranes = berthing.cranes or (stay.cranes if stay else ())
        timing = timing_of(call, berth, self.terminal, cranes, berthing.position_m)
        mooring = Mooring(call, berth, berthing.position_m, start, end, stay is not None, cranes, timing)
        work_end = mooring.work_end
        if stay and not (timing and is_retimed(stay, cranes)):
            work_end = minute_up(stay.work_end or stay.end)
        if berthing.work_end is not None:
            work_end = max(work_end, min(minute_up(berthing.work_end), end))
        return replace(mooring, work_until=work_end)

    def _fact(self, stay: Stay) -> Mooring:
        berth = self.terminal.berth_by_id[stay.berth_id]
        return Mooring(
            stay.call,
            berth,
            stay.position_m,
            minute_down(stay.start),
            minute_up(stay.end),
            is_fact=True,
            cranes=stay.cranes,
            timing=timing_of(stay.call, berth, self.terminal, stay.cranes, stay.position_m),
            work_until=minute_up(stay.work_end or stay.end),
        )

    def _departure(self, stay: Stay) -> Mooring:
        """Where a ship never reported its position, the plan may say where it lay."""
        mooring = self._fact(stay)
        for place in () if stay.position_reported else self.plan.vacated:
            if (place.call_id, place.berth_id) == (stay.call.call_id, stay.berth_id):
                return replace(mooring, position_m=place.position_m)
        return mooring

    def touched(self, mooring: Mooring) -> list[Berth]:
        """The berths that some part of the ship lies at."""
        if mooring.berth.quay is None:
            return [mooring.berth]
        low_m, high_m = mooring.stretch_m
        return [
            berth
            for berth in self.terminal.quays[mooring.berth.quay]
            if berth.stretch_m[0] < high_m - TOLERANCE_M and low_m + TOLERANCE_M < berth.stretch_m[1]
        ]

    def places_on_rail(self, mooring: Mooring) -> list[int]:
        """Where the ship's cranes stand on the rail of its quay, rising. Cranes of other quays have no place."""
        rail = self.terminal.rails.get(mooring.berth.quay or "", ())
        return [place for place, crane in enumerate(rail) if crane.id in mooring.cranes]

    def local(self, moment: int | datetime) -> str:
        return local_time(moment, self.terminal.zone)
