"""Three ways to serve the same voyages: a plain queue, the planner in a closed loop, and a plan made with hindsight."""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, NamedTuple

from planner.domain.events import Arrived, Berthed, EtaReported, Released, ReleaseEstimated
from planner.domain.minutes import minute_up, moment_of
from planner.domain.plan import Berthing
from planner.domain.situation import situation_of_table
from planner.domain.terminal import Terminal
from planner.planning.replan import plan_situation
from planner.replay.rolling import Effort, RollingPlanner
from planner.replay.voyages import Voyage
from planner.replay.waterfront import Place, RealStay, Waterfront, true_call

RELEASE_NOTICE_MINUTES = 3 * 60
RANGE_LEAD_MINUTES = 24 * 60
_HINDSIGHT_GENERATIONS = 30


def plain_queue(terminal: Terminal, voyages: Sequence[Voyage]) -> dict[str, RealStay]:
    """Whenever a place is free, the ship that has waited longest and fits takes it, with the most cranes it can get."""
    waterfront, at_sea = Waterfront(terminal, voyages), deque(voyages)
    waiting: list[str] = []
    now = at_sea[0].arrival if at_sea else None
    while now is not None:
        while at_sea and at_sea[0].arrival <= now:
            waiting.append(at_sea.popleft().call.call_id)
        for call_id in waiting.copy():
            if place := max(waterfront.free_places(call_id, now), key=lambda place: len(place.cranes), default=None):
                waterfront.berth(call_id, place, now)
                waiting.remove(call_id)
        now = _earliest(waterfront.next_chance(waiting, now), at_sea[0].arrival if at_sea else None)
    return waterfront.stays


def with_hindsight(terminal: Terminal, voyages: Sequence[Voyage], seed: int) -> dict[str, RealStay]:
    """One plan of all the calls, with their real arrivals and stays. It is the best found, and no proof."""
    terminal = terminal.model_copy(update={"forecast": None})
    situation = situation_of_table(terminal, [true_call(voyage, terminal) for voyage in voyages])
    plan, _ = plan_situation(situation, generations=_HINDSIGHT_GENERATIONS, seed=seed)
    calls = {voyage.call.call_id: terminal.with_defaults(voyage.call) for voyage in voyages}
    stays = {}
    for each in plan.berthings:
        times = (each.start, each.work_start or each.start, each.work_end or each.end, each.end)
        stays[each.call_id] = RealStay(calls[each.call_id], _place_of(each), *map(minute_up, times))
    return stays


@dataclass(frozen=True)
class PlannedRun:
    stays: dict[str, RealStay]
    start_ranges: dict[str, tuple[datetime, datetime]]
    """Each ship's `start_range` in the plan that stood a day before it arrived."""


def with_planner(
    terminal: Terminal, voyages: Sequence[Voyage], effort: Effort, progress: Callable[[float], None] = lambda _: None
) -> PlannedRun:
    """A ship berths when and where the plan says, once it has come and the place is really free."""
    loop = _ClosedLoop(terminal, voyages, effort)
    now = loop.news[0].minute if loop.news else None
    while now is not None:
        now = loop.step(now)
        progress(len(loop.waterfront.stays) / len(voyages))
    return PlannedRun(loop.waterfront.stays, loop.start_ranges)


class _News(NamedTuple):
    minute: int
    kind: Literal["eta", "range_wanted", "arrived", "release_estimated", "released"]
    voyage: Voyage
    at: int = 0


class _ClosedLoop:
    """Tells the planner each fact when its time has come.

    News is saved up until a plan could matter: when a waiting ship has a free place, or a range is wanted. Under a
    freeze every plan matters, since it binds the next.
    """

    def __init__(self, terminal: Terminal, voyages: Sequence[Voyage], effort: Effort) -> None:
        self.waterfront = Waterfront(terminal, voyages)
        self.start_ranges: dict[str, tuple[datetime, datetime]] = {}
        self.news: list[_News] = []
        for voyage in voyages:
            self.news += [_News(minute, "eta", voyage, eta) for minute, eta in voyage.eta_reports]
            self.news.append(_News(voyage.arrival - RANGE_LEAD_MINUTES, "range_wanted", voyage))
            self.news.append(_News(voyage.arrival, "arrived", voyage, voyage.arrival))
        self.news.sort(key=_minute_of)
        self._planner, self._always_plans = RollingPlanner(terminal, effort), terminal.freeze_hours > 0
        self._announced: set[str] = set()
        self._waiting: dict[str, Voyage] = {}
        self._berthings: dict[str, Berthing] = {}
        self._is_stale = False

    def step(self, now: int) -> int | None:
        """Does what happens in this minute, and returns the next minute in which anything can."""
        wanted = []
        while self.news and self.news[0].minute <= now:
            news = self.news.pop(0)
            if news.kind != "range_wanted":
                self._tell(news, moment_of(now))
            elif news.voyage.call.call_id in self._announced:
                wanted.append(news.voyage.call.call_id)
        changes_at = self._planner.changes_at
        self._is_stale |= changes_at is not None and minute_up(changes_at) <= now
        if self._is_stale and (self._always_plans or wanted or self._has_choice(now)):
            self._berthings = {each.call_id: each for each in self._planner.replan(moment_of(now)).berthings}
            self._is_stale = False
        for call_id in wanted:
            if (berthing := self._berthings.get(call_id)) and berthing.start_range:
                self.start_ranges[call_id] = berthing.start_range
        self._berth_those_due(now)
        return self._next_minute(now)

    def _has_choice(self, now: int) -> bool:
        return any(any(self.waterfront.free_places(call_id, now)) for call_id in self._waiting) or any(
            minute_up(berthing.start) <= now for berthing in self._berthings_of_waiting()
        )

    def _berthings_of_waiting(self) -> list[Berthing]:
        return [self._berthings[call_id] for call_id in self._waiting if call_id in self._berthings]

    def _next_minute(self, now: int) -> int | None:
        moments = [berthing.start for berthing in self._berthings_of_waiting()]
        chance = self.waterfront.next_chance(list(self._waiting), now)
        if self._planner.changes_at and (self._waiting or self._always_plans) and (self.news or chance):
            moments.append(self._planner.changes_at)
        later = [minute for minute in map(minute_up, moments) if minute > now]
        return _earliest(*later, chance, self.news[0].minute if self.news else None)

    def _tell(self, news: _News, now: datetime) -> None:
        call, at, report = news.voyage.call, moment_of(news.at), self._planner.report
        if call.call_id not in self._announced:
            report(EtaReported, now, **dict(call) | {"eta": at})
            self._announced.add(call.call_id)
        elif news.kind == "eta":
            report(EtaReported, now, call_id=call.call_id, eta=at)
        if news.kind == "arrived":
            report(Arrived, now, call_id=call.call_id, at=at)
            self._waiting[call.call_id] = news.voyage
        elif news.kind != "eta":
            report(Released if news.kind == "released" else ReleaseEstimated, now, call_id=call.call_id, at=at)
        self._is_stale = True

    def _berth_those_due(self, now: int) -> None:
        for berthing in sorted(self._berthings_of_waiting(), key=lambda berthing: berthing.start):
            call_id, place = berthing.call_id, _place_of(berthing)
            if minute_up(berthing.start) > now or not (stay := self.waterfront.berth(call_id, place, now)):
                continue
            voyage, at = self._waiting.pop(call_id), moment_of(now)
            self._planner.report(
                Berthed, at, call_id=call_id, at=at, **place._asdict() | {"cranes": place.cranes or None}
            )
            self.news.append(
                _News(max(now + 1, stay.end - RELEASE_NOTICE_MINUTES), "release_estimated", voyage, stay.end)
            )
            self.news.append(_News(stay.end, "released", voyage, stay.end))
            self.news.sort(key=_minute_of)
            self._is_stale |= minute_up(berthing.start) < now


def _minute_of(news: _News) -> int:
    return news.minute


def _place_of(berthing: Berthing) -> Place:
    return Place(berthing.berth_id, berthing.position_m, berthing.cranes)


def _earliest(*minutes: int | None) -> int | None:
    return min((minute for minute in minutes if minute is not None), default=None)
