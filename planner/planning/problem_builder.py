"""Turns a situation into the search's arrays, and a schedule back into stays."""

from collections.abc import Set
from itertools import compress

import numpy as np

from planner.domain.minutes import minute_up
from planner.domain.plan import Plan, Status
from planner.domain.situation import Situation
from planner.planning.alongside import settle_facts, vacated_places
from planner.planning.berth_arrays import berth_arrays_of, centimetres
from planner.planning.call_arrays import CallArrays
from planner.planning.freeze import settle_frozen
from planner.planning.occupancy import Occupancy, Slot
from planner.planning.pins import Pins
from planner.search.problem import NEVER, NOWHERE, Blocks, Ints, Modes, Problem, Schedule, Ships, TideWindows, table


class ProblemBuilder:
    """Facts, pins and frozen berthings are settled in that order. The other calls that can go somewhere are free."""

    def __init__(self, situation: Situation, previous: Plan | None, crowded_out: Set[str] = frozenset()) -> None:
        self.situation = situation
        self.published = {berthing.call_id: berthing for berthing in previous.berthings} if previous else {}
        self.front = berth_arrays_of(situation.terminal)
        call_arrays = self.call_arrays = CallArrays(situation, self.front)
        self.occupancy = Occupancy(situation, call_arrays)
        self.vacated = vacated_places(situation, previous)
        settle_facts(situation, self.published, self.vacated, self.occupancy)
        self.pins = Pins(situation, self.published, self.occupancy, crowded_out)
        self.frozen = settle_frozen(situation, self.published, self.occupancy, self.pins)

        self._handling = self.occupancy.possible_handling()
        is_free = self._handling.max(axis=1) > 0
        is_free[[call_arrays.index[call_id] for call_id in self.occupancy.settled if call_id in call_arrays.index]] = (
            False
        )
        self.free = np.flatnonzero(is_free)
        """The fleet's index of each of the problem's ships."""
        self.free_ids = [call_arrays.calls[ship].call_id for ship in self.free.tolist()]
        self.origin = int(call_arrays.ready[self.free].min()) if self.free_ids else 0
        self._pinned = {
            call_id: int(self.free.searchsorted(request.ship))
            for call_id, request in self.pins.untimed.items()
            if call_id not in self.occupancy.settled
        }
        berth, position, start, end = self._published_stays()
        self.problem = self._problem(berth, position)
        self.draft = Schedule(self.problem.modes_at(berth), position, start, end, np.full_like(berth, NOWHERE))
        """The free ships as they were published."""

    def slots(self, schedule: Schedule) -> list[Slot]:
        """Every stay of the plan, by start."""
        lengths = self.problem.modes.length[schedule.mode]
        columns = (
            self.free, self.problem.berths_of(schedule), schedule.position, schedule.position + lengths,
            schedule.start + self.origin, schedule.end + self.origin,
        )  # fmt: skip
        slots = list(self.occupancy.settled.values())
        for ship, berth, low, high, start, end in zip(*(column.tolist() for column in columns), strict=True):
            if berth != NOWHERE:
                call = self.call_arrays.calls[ship]
                status: Status = "pinned" if call.call_id in self.pins.untimed else "planned"
                slots.append(Slot(call, berth, low, high, start, end, status))
        return sorted(slots, key=lambda slot: (slot.start, slot.berth, slot.low, slot.call.call_id))

    def placed_ids(self, schedule: Schedule) -> set[str]:
        return {*self.occupancy.settled, *compress(self.free_ids, schedule.placed.tolist())}

    def crowded_out(self, schedule: Schedule) -> set[str]:
        """The pinned calls that the schedule leaves out."""
        return {call_id for call_id, ship in self._pinned.items() if schedule.mode[ship] == NOWHERE}

    def _published_stays(self) -> Ints:
        """Rows of berth, position, start and end, with a column for each free ship."""
        rows = []
        for call_id in self.free_ids:
            berthing = self.published.get(call_id)
            berth = self.front.index.get(berthing.berth_id) if berthing else None
            if berthing is None or berth is None:
                rows.append((NOWHERE, 0, 0, 0))
                continue
            position = self.front.stretch[berth][0]
            if self.front.on_quay[berth] and berthing.position_m is not None:
                position = centimetres(berthing.position_m)
            start, end = minute_up(berthing.start) - self.origin, minute_up(berthing.end) - self.origin
            rows.append((berth, position, start, end))
        return np.array(rows, np.int64).reshape(-1, 4).T.copy()

    def _problem(self, published_berth: Ints, published_position: Ints) -> Problem:
        call_arrays, front, free, origin = self.call_arrays, self.front, self.free, self.origin
        tide_class, tides = self._tides()
        ships = table(
            Ships,
            len(free),
            eta=call_arrays.eta[free] - origin,
            ready=call_arrays.ready[free] - origin,
            deadline=np.where(call_arrays.deadline[free] == NEVER, NEVER, call_arrays.deadline[free] - origin),
            weight=call_arrays.weight[free],
            tide_class=tide_class,
            change_minutes=60.0 * self.situation.terminal.change_penalty_hours,
            published_berth=published_berth,
            published_position=published_position,
        )
        return Problem(
            ships,
            self._modes(),
            np.array(front.lane, np.int64),
            front.lane_is_quay,
            self._blocks(),
            tides,
            turnaround=front.turnaround,
            clearance=front.clearance,
            period=call_arrays.period,
        )

    def _modes(self) -> Modes:
        """A pinned ship has only its berth, and only its position unless it may shift."""
        arrays, free = self.call_arrays, self.free
        handling, lowest, highest = self._handling[free], arrays.lowest[free], arrays.highest[free]
        for call_id, ship in self._pinned.items():
            request = self.pins.untimed[call_id]
            handling[ship, np.arange(handling.shape[1]) != request.berth] = -1
            if not request.may_shift:
                lowest[ship, request.berth] = highest[ship, request.berth] = request.position
        ships, berths = np.nonzero(handling > 0)
        at = free[ships], berths
        return table(
            Modes,
            len(ships),
            ship=ships,
            berth=berths,
            length=arrays.length[at],
            lowest=lowest[ships, berths],
            highest=highest[ships, berths],
            handling=handling[ships, berths],
            charge=arrays.charge[at],
            period_charge=arrays.period_charge[at],
        )

    def _blocks(self) -> Blocks:
        origin, lanes = self.origin, enumerate(self.occupancy.blocks)
        rows = sorted((lane, *block[:4]) for lane, blocks in lanes for block in blocks if block.end > origin)
        lane, start, end, low, high = np.array(rows, np.int64).reshape(-1, 5).T.copy()
        return Blocks(lane, np.maximum(start - origin, 0), np.where(end == NEVER, NEVER, end - origin), low, high)

    def _tides(self) -> tuple[list[int], TideWindows]:
        classes: dict[float, int] = {}
        needs = (self.call_arrays.tide_needed_m[ship] for ship in self.free.tolist())
        tide_class = [-1 if needed_m is None else classes.setdefault(needed_m, len(classes)) for needed_m in needs]
        windows = [self.front.tides.windows(needed_m).since(self.origin) for needed_m in classes]
        none = np.zeros(0, np.int64)
        return tide_class, TideWindows(
            np.repeat(np.arange(len(windows)), np.array([len(each.opens) for each in windows], np.int64)),
            np.concatenate([none, *(each.opens for each in windows)]),
            np.concatenate([none, *(each.closes for each in windows)]),
        )
