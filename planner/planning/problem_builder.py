"""Turns a situation into the search's problem, and a schedule back into stays."""

from collections.abc import Iterable, Iterator
from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np

from planner.domain.connections import same_hull
from planner.domain.minutes import minute_up
from planner.domain.plan import Plan, Status
from planner.domain.situation import Situation
from planner.planning.alongside import facts_of
from planner.planning.berth_arrays import berth_arrays_of, centimetres
from planner.planning.call_arrays import CallArrays
from planner.planning.modes import CallModes
from planner.planning.settlement import Conflicts, Settlement
from planner.planning.slot import Slot
from planner.planning.stay_times import work_periods
from planner.search.problem import (
    NEVER,
    NOWHERE,
    Blocks,
    CraneBlocks,
    Ints,
    Links,
    Mask,
    Modes,
    Problem,
    Schedule,
    Ships,
    TideWindows,
    rows_of,
    table,
)

_NO_CONFLICTS, _NO_CRANE_BLOCKS, _NO_LINKS = Conflicts(), table(CraneBlocks), table(Links)
_WINDOW_BERTH_MINUTES = 6 * 60
"""A ship leaves its window's berth only if the plan gains more than this much of its weighted time."""


class _Stays(NamedTuple):
    """Where and when each free ship lay in an earlier plan. The berth is NOWHERE for a ship that was not in it."""

    berth: Ints
    position: Ints
    start: Ints
    end: Ints
    crane: Ints
    crane_count: Ints


_NO_STAY = (NOWHERE, 0, 0, 0, NOWHERE, 0)


class ProblemBuilder:
    """The problem of the free ships: the calls that can go somewhere and are not settled before the search."""

    def __init__(self, situation: Situation, previous: Plan | None, conflicts: Conflicts = _NO_CONFLICTS) -> None:
        self.published = {berthing.call_id: berthing for berthing in previous.berthings} if previous else {}
        self.berth_arrays = berth_arrays_of(situation.terminal)
        facts = facts_of(situation, previous, self.published, self.berth_arrays)
        self.situation, self.vacated = facts.situation, facts.vacated
        call_arrays = self.call_arrays = CallArrays(self.situation, self.berth_arrays)
        self.modes = CallModes(self.situation, call_arrays)
        self.settlement = Settlement(facts, self.published, call_arrays, self.modes, conflicts)
        self.occupancy, self.pins = self.settlement.occupancy, self.settlement.pins

        self.relies_on_twin_order = False
        """Whether a free ship was put behind a settled call of its hull, although it could have gone first."""
        self._earliest = self._earliest_starts()
        modes = self._free_modes()
        self.free = np.flatnonzero(np.bincount(modes.ship, minlength=len(call_arrays.calls)))
        """For each of the problem's ships, its index in `call_arrays`."""
        self.free_ids = [call_arrays.calls[ship].call_id for ship in self.free.tolist()]
        self._number = {call_id: ship for ship, call_id in enumerate(self.free_ids)}
        self.origin = int(self._earliest[self.free].min()) if self.free_ids else 0
        """The problem's minute 0, counted from the Unix epoch."""
        self._pinned = {call_id: self._number.get(call_id) for call_id in self._unsettled(self.pins.untimed)}
        self._needed_by = {
            self._number[call_id]: minute - self.origin
            for ship, minute in self.settlement.needed_by().items()
            if (call_id := call_arrays.calls[ship].call_id) in self._number
        }
        self._hulls = [
            [self._number[call.call_id] for call in hull if call.call_id in self._number]
            for hull in call_arrays.precedence.hulls
        ]
        self._settled_twins = [
            (ship, twin)
            for hull in self._hulls
            for ship in hull
            for twin in self.occupancy.settled_twins(call_arrays.calls[self.free[ship]])
        ]
        published = self._published_stays()
        self.problem = self._problem(modes._replace(ship=self.free.searchsorted(modes.ship)), published, conflicts)
        self.draft = self._schedule_of(published)
        """The free ships as they were published."""

    def slots(self, schedule: Schedule) -> list[Slot]:
        """Every stay of the plan, by start."""
        modes, origin = self.problem.modes, self.origin
        work_start, work_end = work_periods(self.problem, schedule)
        columns = (
            self.free, self.problem.berths_of(schedule), schedule.crane, modes.crane_count[schedule.mode],
            schedule.position, schedule.position + modes.length[schedule.mode],
            schedule.start + origin, schedule.end + origin, work_start + origin, work_end + origin,
        )  # fmt: skip
        slots = list(self.occupancy.settled.values())
        for ship, berth, crane, count, low, high, *times in zip(*(each.tolist() for each in columns), strict=True):
            if berth != NOWHERE:
                call = self.call_arrays.calls[ship]
                status: Status = "pinned" if call.call_id in self.pins.untimed else "planned"
                slots.append(Slot._make((call, berth, low, high, *times, tuple(range(crane, crane + count)), status)))
        return sorted(slots, key=lambda slot: (slot.start, slot.berth, slot.low, slot.call.call_id))

    def draft_of(self, slots: Iterable[Slot]) -> Schedule:
        """The free ships as they lie in these stays, which another builder may have made."""
        rows = [_NO_STAY] * len(self.free_ids)
        for slot in slots:
            if (ship := self._number.get(slot.call.call_id)) is not None:
                start, end = slot.start - self.origin, slot.end - self.origin
                rows[ship] = (slot.berth, slot.low, start, end, min(slot.cranes, default=NOWHERE), len(slot.cranes))
        return self._schedule_of(_stays_of(rows))

    def placed_ids(self, schedule: Schedule) -> set[str]:
        return {*self.occupancy.settled, *compress(self.free_ids, schedule.placed.tolist())}

    def conflicts(self, schedule: Schedule) -> Conflicts:
        """What keeps the schedule from being a valid plan."""
        if not (self._pinned or self._needed_by or self._hulls):
            return _NO_CONFLICTS
        placed = schedule.placed.tolist()
        start, end = (schedule.start + self.origin).tolist(), (schedule.end + self.origin).tolist()
        awaited = [
            ship
            for ship, twin in self._settled_twins
            if placed[ship] and start[ship] < twin.end and twin.start < end[ship]
        ]
        if self._needed_by:
            _, work_end = work_periods(self.problem, schedule)
            awaited += [ship for ship, minute in self._needed_by.items() if placed[ship] and work_end[ship] > minute]
        twins = []
        for hull in self._hulls:
            in_port: list[int] = []
            for ship in sorted((ship for ship in hull if placed[ship]), key=start.__getitem__):
                in_port = [other for other in in_port if end[other] > start[ship]]
                if (other := next((other for other in in_port if self._are_twins(ship, other)), None)) is not None:
                    twins.append((self.free_ids[other], self.free_ids[ship]))
                in_port.append(ship)
        return Conflicts(
            crowded_out=frozenset(each for each, ship in self._pinned.items() if ship is None or not placed[ship]),
            awaited=frozenset(self.free_ids[ship] for ship in awaited),
            twins=frozenset(twins),
        )

    def _are_twins(self, ship: int, other: int) -> bool:
        calls = self.call_arrays.calls
        return same_hull(calls[self.free[ship]].ship, calls[self.free[other]].ship)

    def _unsettled(self, call_ids: Iterable[str]) -> Iterator[str]:
        index, settled = self.call_arrays.index, self.occupancy.settled
        return (call_id for call_id in call_ids if call_id in index and call_id not in settled)

    def _earliest_starts(self) -> Ints:
        """By expected call: when it is ready, its settled connections are, and its hull's earlier calls have ended."""
        call_arrays, occupancy = self.call_arrays, self.occupancy
        earliest, turn = call_arrays.ready.copy(), None
        for call_id in self._unsettled(call_arrays.precedence.linked_ids):
            ship = call_arrays.index[call_id]
            earliest[ship] = unhindered = occupancy.earliest_start(ship)
            for twin in occupancy.settled_twins(call_arrays.calls[ship]):
                turn = turn or call_arrays.precedence.turn
                if twin.status == "alongside" or turn[call_arrays.index[twin.call.call_id]] < turn[ship]:
                    earliest[ship] = max(earliest[ship], twin.end)
                    self.relies_on_twin_order |= unhindered < twin.start
        return earliest

    def _free_modes(self) -> Modes:
        """The modes of the unsettled ships that end before their berth and the tide table do, and keep their pins."""
        call_arrays, modes = self.call_arrays, self.modes.table
        is_free = np.ones(len(call_arrays.calls), bool)
        is_free[[call_arrays.index[each] for each in self.occupancy.settled if each in call_arrays.index]] = False
        is_free[self.settlement.left_out] = False
        kept: Mask = is_free[modes.ship]
        shut_from = np.array([block.start if block else NEVER for block in self.occupancy.endings()])
        first_start, last_end = call_arrays.passage_range()
        if shut_from.min() < NEVER or last_end.min(initial=NEVER) < NEVER:
            first_end = np.maximum(first_start, self._earliest)[modes.ship] + modes.handling
            kept &= first_end <= np.minimum(last_end[modes.ship], shut_from[modes.berth])
        if not self.pins.untimed:
            return modes if kept.all() else rows_of(modes, kept)
        modes = rows_of(modes, kept)
        kept = np.ones(len(modes.ship), bool)
        for request in self.pins.untimed.values():
            own = slice(*modes.ship.searchsorted([request.ship, request.ship + 1]).tolist())
            kept[own] = modes.berth[own] == request.berth
            lowest, highest = (-NEVER, NEVER) if request.may_shift else (request.position, request.position)
            if cranes := request.cranes:
                kept[own] &= modes.crane_count[own] == len(cranes)
                kept[own] &= (modes.lowest_crane[own] <= cranes[0]) & (cranes[0] <= modes.highest_crane[own])
                modes.lowest_crane[own] = modes.highest_crane[own] = cranes[0]
            modes.lowest[own] = np.maximum(modes.lowest[own], lowest)
            modes.highest[own] = np.minimum(modes.highest[own], highest)
        return rows_of(modes, kept & (modes.lowest <= modes.highest))

    def _published_stays(self) -> _Stays:
        berth_arrays, rows = self.berth_arrays, []
        for call_id in self.free_ids:
            berthing = self.published.get(call_id)
            berth = berth_arrays.index.get(berthing.berth_id) if berthing else None
            if berthing is None or berth is None:
                rows.append(_NO_STAY)
                continue
            position = berth_arrays.stretch[berth][0]
            if berth_arrays.on_quay[berth] and berthing.position_m is not None:
                position = centimetres(berthing.position_m)
            start, end = minute_up(berthing.start) - self.origin, minute_up(berthing.end) - self.origin
            cranes = berth_arrays.cranes.numbers(berthing.cranes, berth_arrays.lane[berth]) if berthing.cranes else ()
            rows.append((berth, position, start, end, cranes[0] if cranes else NOWHERE, len(cranes)))
        return _stays_of(rows)

    def _schedule_of(self, stays: _Stays) -> Schedule:
        with_cranes = (stays.crane, stays.crane_count) if self.berth_arrays.cranes.ids else ()
        mode = self.problem.modes_at(stays.berth, *with_cranes)
        return Schedule(mode, stays.position, stays.start, stays.end, stays.crane)

    def _problem(self, modes: Modes, published: _Stays, conflicts: Conflicts) -> Problem:
        call_arrays, berth_arrays, free = self.call_arrays, self.berth_arrays, self.free
        tide_class, tides = self._tides()
        ships = table(
            Ships,
            len(free),
            eta=call_arrays.eta[free] - self.origin,
            ready=self._earliest[free] - self.origin,
            deadline=self._since_origin(call_arrays.deadline[free]),
            promised=self._since_origin(call_arrays.promised[free]),
            wait_limit=self._since_origin(call_arrays.wait_limit[free]),
            due=self._since_origin(call_arrays.due[free]),
            weight=call_arrays.weight[free],
            wait_weight=call_arrays.wait_weight[free],
            due_weight=call_arrays.due_weight[free],
            preferred_position=call_arrays.preferred_position[free],
            distance_weight=call_arrays.distance_weight[free],
            tide_class=tide_class,
            change_minutes=60.0 * self.situation.terminal.change_penalty_hours,
            published_berth=published.berth,
            published_position=published.position,
            published_crane=published.crane,
            published_crane_count=published.crane_count,
            preferred_berth=call_arrays.window_berth[free],
            preference_minutes=_WINDOW_BERTH_MINUTES * (call_arrays.window_berth[free] != NOWHERE),
        )
        for ship, minute in self._needed_by.items():
            # This only steers the search. `conflicts` holds it to the rule.
            setup_after = modes.setup_after[modes.ship == ship].min()
            ships.deadline[ship] = min(ships.deadline[ship], minute + setup_after)
        return Problem(
            ships,
            modes,
            np.array(berth_arrays.lane, np.int64),
            berth_arrays.lane_is_quay,
            self._blocks(),
            tides,
            berth_arrays.cranes.table,
            self._crane_blocks(),
            self._links(conflicts),
            turnaround=berth_arrays.turnaround,
            clearance=berth_arrays.clearance,
            period=call_arrays.period,
            gangs=berth_arrays.cranes.gangs,
        )

    def _since_origin(self, minutes: Ints) -> Ints:
        return np.where(minutes == NEVER, NEVER, minutes - self.origin)

    def _blocks(self) -> Blocks:
        origin, lanes = self.origin, enumerate(self.occupancy.blocks)
        rows = sorted((lane, *block[:4]) for lane, blocks in lanes for block in blocks if block.end > origin)
        lane, start, end, low, high = np.array(rows, np.int64).reshape(-1, 5).T.copy()
        return Blocks(lane, np.maximum(start - origin, 0), self._since_origin(end), low, high)

    def _crane_blocks(self) -> CraneBlocks:
        """A row for each run of adjoining cranes, since a ship alongside may have reported any."""
        if not self.occupancy.holds:
            return _NO_CRANE_BLOCKS
        rows = []
        for hold in self.occupancy.holds:
            if hold.end > max(self.origin, hold.start):
                position = hold.cause.low if isinstance(hold.cause, Slot) else NEVER
                firsts = [crane for crane in hold.cranes if crane - 1 not in hold.cranes]
                lasts = [crane for crane in hold.cranes if crane + 1 not in hold.cranes]
                runs = zip(firsts, lasts, strict=True)
                rows += [(first, last - first + 1, hold.start, hold.end, position) for first, last in runs]
        crane, count, start, end, positions = np.array(rows, np.int64).reshape(-1, 5).T.copy()
        return CraneBlocks(crane, count, np.maximum(start - self.origin, 0), self._since_origin(end), positions)

    def _links(self, conflicts: Conflicts) -> Links:
        """The connections and, once any two calls of one hull have overlapped, the calls of every hull in turn."""
        precedence, calls, number = self.call_arrays.precedence, self.call_arrays.calls, self._number
        if not (precedence.after or conflicts.twins):
            return _NO_LINKS
        pairs = ((calls[before].call_id, calls[after].call_id) for before, after in precedence.links())
        rows = {
            (number[one], number[other], precedence.lag, 0) for one, other in pairs if {one, other} <= number.keys()
        }
        if conflicts.twins:
            overlapped = ([number[call_id] for call_id in pair if call_id in number] for pair in conflicts.twins)
            for twins in (*self._hulls, *overlapped):
                in_turn = sorted(twins, key=lambda ship: precedence.turn[self.free[ship]])
                rows |= {(one, other, 0, 1) for one, other in pairwise(in_turn) if self._are_twins(one, other)}
        return Links(*np.array(sorted(rows), np.int64).reshape(-1, 4).T.copy())

    def _tides(self) -> tuple[list[int], TideWindows]:
        classes: dict[float, int] = {}
        needs = (self.call_arrays.tide_needed_m[ship] for ship in self.free.tolist())
        tide_class = [-1 if needed_m is None else classes.setdefault(needed_m, len(classes)) for needed_m in needs]
        windows = [self.berth_arrays.tides.windows(needed_m).since(self.origin) for needed_m in classes]
        none = np.zeros(0, np.int64)
        return tide_class, TideWindows(
            np.repeat(np.arange(len(windows)), np.array([len(each.opens) for each in windows], np.int64)),
            np.concatenate([none, *(each.opens for each in windows)]),
            np.concatenate([none, *(each.closes for each in windows)]),
        )


def _stays_of(rows: list[tuple[int, int, int, int, int, int]]) -> _Stays:
    return _Stays(*np.array(rows, np.int64).reshape(-1, len(_Stays._fields)).T.copy())
