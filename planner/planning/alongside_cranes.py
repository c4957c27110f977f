"""Guesses the cranes of the ships alongside that reported none, and the ends that follow from them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import timedelta

from planner.domain.handling import allowed_crane_counts, crane_counts
from planner.domain.minutes import minute_down, minute_up, moment_of
from planner.domain.plan import Berthing
from planner.domain.situation import Situation
from planner.domain.stay_timing import timed_stay
from planner.domain.wording import local_time
from planner.planning.berth_arrays import BerthArrays
from planner.planning.slot import CraneHold, Slot, most_at_work
from planner.search.problem import NEVER


class CraneGuess:
    """A ship has the cranes that the previous plan gave it, or else its share of those that face it.

    If a neighbour is still worked with them, its own work waits.
    """

    def __init__(
        self,
        situation: Situation,
        slots: Mapping[str, Slot],
        departed: Sequence[Slot],
        published: Mapping[str, Berthing],
        berth_arrays: BerthArrays,
    ) -> None:
        self._situation, self._terminal, self._published = situation, situation.terminal, published
        self._berth_arrays, self._cranes = berth_arrays, berth_arrays.cranes
        self._reported = {stay.call.call_id: stay for stay in situation.alongside}
        self.stays, self.slots = dict(self._reported), dict(slots)
        if situation.now is None:
            return
        self._now = minute_down(situation.now)
        self._holds: list[CraneHold] = []
        for slot in (*departed, *slots.values()):
            self._hold(slot)
        bare = [slot for slot in slots.values() if not slot.cranes and berth_arrays.has_cranes[slot.berth]]
        unplanned = []
        for slot in sorted(bare, key=self._turn):
            cranes = self._published_cranes(slot)
            if not (cranes and self._give(slot, cranes)) and slot.work_end > self._now:
                unplanned.append(slot)
        # More ships than cranes can only be a flood of wrong reports.
        unplanned = unplanned[: len(self._cranes.ids)]
        for slot in unplanned:
            if cranes := self._likeliest_cranes(slot, unplanned):
                self._give(slot, cranes)

    def _turn(self, slot: Slot) -> tuple[int, str]:
        """Of two ships that were given one crane, the one that was to have it first has it."""
        berthing = self._published.get(slot.call.call_id)
        work_start = minute_down(berthing.work_start) if berthing and berthing.work_start else slot.work_start
        return work_start, slot.call.call_id

    def _hold(self, slot: Slot) -> None:
        if slot.cranes and slot.work_end > self._now:
            self._holds.append(CraneHold(slot.work_start, slot.work_end, slot.cranes, slot))

    def _published_cranes(self, slot: Slot) -> tuple[int, ...]:
        """Empty unless they are an allowed number, and reach the ship where it lies."""
        if (berthing := self._published.get(slot.call.call_id)) is None:
            return ()
        cranes = self._cranes.numbers(berthing.cranes, self._berth_arrays.lane[slot.berth])
        allowed = allowed_crane_counts(slot.call, self._terminal.berths[slot.berth], self._terminal)
        return cranes if len(cranes) in allowed and self._reach(cranes, slot) else ()

    def _likeliest_cranes(self, slot: Slot, unplanned: Sequence[Slot]) -> tuple[int, ...]:
        """Of the sets that are open and no larger than the ship's share, the one with which it is done soonest."""
        lane_of, berth = self._berth_arrays.lane, self._terminal.berths[slot.berth]
        if not (counts := crane_counts(slot.call, berth, self._terminal)):
            return ()
        length, lane = slot.high - slot.low, lane_of[slot.berth]
        on_lane = sum(other.high - other.low for other in unplanned if lane_of[other.berth] == lane)
        in_all = sum(other.high - other.low for other in unplanned)
        share = min(len(self._cranes.rails[lane]) * length // on_lane, self._cranes.gangs * length // in_all)
        closed = {
            self._cranes.index.get(closure.crane_id or "")
            for closure in self._situation.closures
            if minute_down(closure.start) <= self._now
        }
        sets = self._cranes.adjoining(lane, [count for count in counts if count <= max(share, counts[0])])
        crane_minutes = (slot.work_end - slot.work_start) * counts[-1]

        def badness(cranes: tuple[int, ...]) -> tuple[float, float]:
            done = self._free_from(slot._replace(cranes=cranes)) + crane_minutes / len(cranes)
            return done, self._cranes.offset(cranes, (slot.low + slot.high) / 2)

        usable = (cranes for cranes in sets if self._reach(cranes, slot) and closed.isdisjoint(cranes))
        return min(usable, key=badness, default=())

    def _reach(self, cranes: Sequence[int], slot: Slot) -> bool:
        lowest, highest = self._cranes.reached_positions(cranes, slot.high - slot.low)
        return lowest <= slot.low <= highest

    def _work_start(self, slot: Slot) -> int:
        """When the work starts if the cranes are free. A wait that is over has left its trace in the last plan only."""
        berthing = self._published.get(slot.call.call_id)
        if berthing and berthing.status == "alongside" and berthing.work_start and not self._has_estimate(slot):
            return max(slot.work_start, min(minute_down(berthing.work_start), self._now))
        return slot.work_start

    def _has_estimate(self, slot: Slot) -> bool:
        return self._reported[slot.call.call_id].estimate is not None

    def _free_from(self, slot: Slot) -> int:
        """When the work can start beside the ships that are worked now, or NEVER if these cannot be its cranes.

        It waits for no ship that came after it, and not at all if its end has been estimated.
        """
        start = first = self._work_start(slot)
        while True:
            holds = [hold for hold in self._holds if hold.end > start]
            in_the_way = [hold for hold in holds if hold.rules_out(slot, self._cranes)]
            if not in_the_way and most_at_work(holds, max(start, self._now)) + len(slot.cranes) > self._cranes.gangs:
                in_the_way = [min(holds, key=lambda hold: hold.end)]
            if not in_the_way:
                return start
            if self._has_estimate(slot) or any(self._came_after(hold, first) for hold in in_the_way):
                return NEVER
            start = max(hold.end for hold in in_the_way)

    def _came_after(self, hold: CraneHold, minute: int) -> bool:
        return isinstance(hold.cause, Slot) and hold.cause.start > minute

    def _give(self, slot: Slot, cranes: tuple[int, ...]) -> bool:
        """Give the ship these cranes, if it can have them."""
        call_id, given = slot.call.call_id, slot._replace(cranes=cranes)
        self._retime(given, self._work_start(slot))
        if self.slots[call_id].work_end > self._now:
            if (work_start := self._free_from(given)) == NEVER:
                self.stays[call_id], self.slots[call_id] = self._reported[call_id], slot
                return False
            self._retime(given, work_start)
        self._hold(self.slots[call_id])
        return True

    def _retime(self, slot: Slot, work_start: int) -> None:
        """Time the stay as if the ship had berthed so much later as its work waits."""
        situation, call_id = self._situation, slot.call.call_id
        stay = self._reported[call_id]
        delayed = replace(
            stay,
            start=stay.start + timedelta(minutes=work_start - slot.work_start),
            position_m=stay.position_m if stay.position_reported else slot.low / 100,
            cranes=self._cranes.names(slot.cranes),
        )
        closures = (*situation.closures, *situation.past_outages)
        timed = timed_stay(self._terminal, delayed, closures, situation.now or moment_of(self._now))
        if stay.estimate is not None and (timed.work_end or timed.end) < (stay.work_end or stay.end):
            # A breakdown can put off the steps of an overstay, but it never brings the end forward.
            timed = replace(stay, cranes=timed.cranes, note=timed.note)
        note = timed.note
        if work_start > slot.work_start:
            note = f"Its work waits for its cranes until {local_time(work_start, self._terminal.zone)}. {note or ''}"
        self.stays[call_id] = replace(timed, start=stay.start, position_m=stay.position_m, note=note and note.strip())
        work_end = minute_up(timed.work_end or timed.end)
        self.slots[call_id] = slot._replace(
            end=minute_up(timed.end), work_start=min(work_start, work_end), work_end=work_end
        )
