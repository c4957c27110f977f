"""A port in which ships become known some days ahead, and then do as the rolling plan says."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from planner.domain.events import Arrived, Berthed, EtaReported, Released
from planner.domain.minutes import minute_up, moment_of
from planner.domain.plan import Berthing, Unplaced
from planner.domain.terminal import Terminal
from planner.domain.tide import next_passage
from planner.feeds.calls_file import CallRecord
from planner.replay.rolling import Effort, RollingPlanner


@dataclass(frozen=True)
class Outcome:
    berthings: dict[str, Berthing]
    """Each ship's stay as it turned out."""
    unplaced: tuple[Unplaced, ...]


def recorded_stay(record: CallRecord) -> timedelta | None:
    """How long a ship really stayed, if the table gives the planner nothing to work that out from."""
    if record.call.handling_hours is not None or record.call.moves is not None:
        return None
    return record.actual_end - record.actual_start if record.actual_start and record.actual_end else None


def simulate(
    terminal: Terminal,
    records: Sequence[CallRecord],
    notice: timedelta,
    effort: Effort,
    progress: Callable[[float], None],
) -> Outcome:
    port = _Port(terminal, records, notice, effort)
    while (now := min(port.coming_moments(), default=None)) is not None:
        port.step(now)
        progress(len(port.stays) / len(records))
    return Outcome(port.stays, port.planner.plan.unplaced if port.planner.plan else ())


class _Port:
    """Knows the future, and tells the planner each part of it only when its time has come."""

    def __init__(self, terminal: Terminal, records: Sequence[CallRecord], notice: timedelta, effort: Effort) -> None:
        self.planner = RollingPlanner(terminal, effort)
        self.stays: dict[str, Berthing] = {}
        self._terminal, self._notice = terminal, notice
        self._real_stays = {record.call.call_id: recorded_stay(record) for record in records}
        self._unannounced = deque(sorted((record.call for record in records), key=lambda call: call.eta))
        self._at_sea = self._unannounced.copy()
        self._to_berth: list[Berthing] = []
        self._alongside: dict[str, Berthing] = {}
        self._planned_ends: dict[str, datetime] = {}

    def coming_moments(self) -> Iterator[datetime]:
        if self._unannounced:
            yield self._unannounced[0].eta - self._notice
        yield from (berthing.start for berthing in self._to_berth)
        yield from (stay.end for stay in self._alongside.values())

    def step(self, now: datetime) -> None:
        news = [self._announce(now), self._release(now), self._note_overstays(now)]
        self._drop_anchor(now)
        if any(news):
            self._replan(now)
        self._berth(now)

    def _replan(self, now: datetime) -> None:
        berthings = self.planner.replan(now).berthings
        self._planned_ends = {berthing.call_id: berthing.end for berthing in berthings}
        self._to_berth = [berthing for berthing in berthings if berthing.call_id not in self.stays]

    def _announce(self, now: datetime) -> bool:
        before = len(self._unannounced)
        while self._unannounced and self._unannounced[0].eta - self._notice <= now:
            self.planner.report(EtaReported, now, **dict(self._unannounced.popleft()))
        return len(self._unannounced) < before

    def _drop_anchor(self, now: datetime) -> None:
        while self._at_sea and self._at_sea[0].eta <= now:
            call = self._at_sea.popleft()
            self.planner.report(Arrived, now, call_id=call.call_id, at=call.eta)

    def _release(self, now: datetime) -> bool:
        """A release is news if it is not at the planned time, or if it lets a call past the limit be planned."""
        leaving = [stay for stay in self._alongside.values() if stay.end <= now]
        for stay in leaving:
            del self._alongside[stay.call_id]
            self.planner.report(Released, now, call_id=stay.call_id, at=stay.end)
        ran_dry = bool(leaving and not self._to_berth and self.planner.plan and self.planner.plan.unplaced)
        return ran_dry or any(stay.end != self._planned_ends[stay.call_id] for stay in leaving)

    def _note_overstays(self, now: datetime) -> bool:
        """The planner is told that the ship is still there, but not for how long it will be."""
        overstaying = [call_id for call_id in self._alongside if self._planned_ends[call_id] <= now]
        for call_id in overstaying:
            self.planner.report(EtaReported, now, call_id=call_id)
        return bool(overstaying)

    def _berth(self, now: datetime) -> None:
        for due in [berthing for berthing in self._to_berth if berthing.start <= now]:
            self._to_berth.remove(due)
            self.stays[due.call_id] = self._alongside[due.call_id] = due.model_copy(update={"end": self._real_end(due)})
            place = {"berth_id": due.berth_id, "position_m": due.position_m, "cranes": due.cranes or None}
            self.planner.report(Berthed, now, call_id=due.call_id, at=due.start, **place)

    def _real_end(self, berthing: Berthing) -> datetime:
        stay = self._real_stays[berthing.call_id]
        if stay is None:
            return berthing.end
        end = max(minute_up(berthing.start + stay), minute_up(berthing.start) + 1)
        return moment_of(next_passage(self._terminal, berthing.draught_m, end) or end)
