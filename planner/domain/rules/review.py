"""A plan laid beside its situation, in the terms that the rules speak of."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import NamedTuple

from planner.domain.call import Call
from planner.domain.minutes import minute_down, minute_up
from planner.domain.plan import Berthing, Plan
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


class Review:
    def __init__(self, situation: Situation, plan: Plan) -> None:
        self.situation, self.terminal, self.plan = situation, situation.terminal, plan
        self.expected = {call.call_id: call for call in situation.expected}
        self.alongside = {stay.call.call_id: stay for stay in situation.alongside}
        self.closures: dict[str, list[Closure]] = {}
        for closure in situation.closures:
            self.closures.setdefault(closure.berth_id, []).append(closure)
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
        return Mooring(call, berth, berthing.position_m, start, end, is_fact=stay is not None)

    def _fact(self, stay: Stay) -> Mooring:
        berth = self.terminal.berth_by_id[stay.berth_id]
        return Mooring(stay.call, berth, stay.position_m, minute_down(stay.start), minute_up(stay.end), is_fact=True)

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

    def local(self, moment: int | datetime) -> str:
        return local_time(moment, self.terminal.zone)
