"""The modes of the expected calls: every way to serve a ship, by berth, number of cranes and first crane."""

import math
from typing import NamedTuple

import numpy as np

from planner.domain.handling import allowed_crane_counts
from planner.domain.minutes import minute_down
from planner.domain.situation import Situation
from planner.planning.call_arrays import CallArrays
from planner.planning.stay_times import StayTimes, stay_times
from planner.search.problem import NEVER, NOWHERE, Floats, Ints, Mask, Modes, rows_of, table


class Option(NamedTuple):
    """One mode of one ship, with one set of its cranes and the positions that these reach."""

    cranes: tuple[int, ...]
    lowest: int
    highest: int
    handling: int
    setup_before: int
    setup_after: int
    work: float
    slowdown: float

    def minutes(self, distance: int) -> int:
        """The stay but for the tide, so many centimetres from the preferred position."""
        if not self.slowdown:
            return self.handling
        work = max(1, math.ceil(self.work * (1 + self.slowdown * distance) - 1e-6))
        return self.setup_before + work + self.setup_after


class CallModes:
    """The modes of all expected calls, before any ship or closure with an end is in their way."""

    def __init__(self, situation: Situation, call_arrays: CallArrays) -> None:
        self._situation, self._call_arrays, self._berth_arrays = situation, call_arrays, call_arrays.berth_arrays
        parts = [self._without_cranes()]
        if situation.terminal.cranes and call_arrays.calls:
            stay_hours, closed_from = self._stay_hours_with_pinned_counts(), self._closed_from()
            berths = np.flatnonzero(self._berth_arrays.has_cranes).tolist()
            parts += [self._with_cranes(berth, stay_hours[:, berth], closed_from) for berth in berths]
            joined = Modes(*map(np.concatenate, zip(*parts, strict=True)))
            parts = [rows_of(joined, np.argsort(self._key(joined.ship, joined.berth), kind="stable"))]
        self.table = parts[0]
        """Its ships are those of `CallArrays`."""
        self._keys = self._key(self.table.ship, self.table.berth)
        self.handling = np.full(call_arrays.fits.shape, -1)
        """By ship and berth: the shortest stay, or -1 where the ship has no mode."""
        if len(self._keys):
            first = np.flatnonzero(np.diff(self._keys, prepend=-1))
            self.handling.flat[self._keys[first]] = np.minimum.reduceat(self.table.handling, first)
        self.has_any: Mask = self.handling.max(axis=1) > 0
        """By ship."""
        self._options: dict[tuple[int, int], list[Option]] = {}

    def options(self, ship: int, berth: int) -> list[Option]:
        """The ship's modes at the berth, one for each set of cranes."""
        if (ship, berth) not in self._options:
            key = ship * len(self._berth_arrays.berths) + berth
            rows = slice(*self._keys.searchsorted([key, key + 1]).tolist())
            modes = zip(*(column[rows].tolist() for column in self.table), strict=True)
            self._options[ship, berth] = [option for row in modes for option in self._options_of(row)]
        return self._options[ship, berth]

    def _options_of(self, row: tuple[int, ...]) -> list[Option]:
        mode = dict(zip(Modes._fields, row, strict=True))
        timing = mode["handling"], mode["setup_before"], mode["setup_after"], mode["work"], mode["slowdown"]
        if not mode["crane_count"]:
            return [Option((), mode["lowest"], mode["highest"], *timing)]
        options = []
        for first in range(mode["lowest_crane"], mode["highest_crane"] + 1):
            cranes = tuple(range(first, first + mode["crane_count"]))
            lowest, highest = self._berth_arrays.cranes.reached_positions(cranes, mode["length"])
            options.append(Option(cranes, max(lowest, mode["lowest"]), min(highest, mode["highest"]), *timing))
        return options

    def _key(self, ship: Ints, berth: Ints) -> Ints:
        return ship * len(self._berth_arrays.berths) + berth

    def _without_cranes(self) -> Modes:
        call_arrays = self._call_arrays
        at = ships, berths = np.nonzero(call_arrays.fits & ~self._berth_arrays.has_cranes)
        stay_hours, work_hours = call_arrays.workloads.stay_hours[:, :, 0][at], call_arrays.workloads.work[at]
        times = stay_times(stay_hours, work_hours, self._situation.terminal.setup_minutes)
        return self._table(ships, berths, times, lowest=call_arrays.lowest[at], highest=call_arrays.highest[at])

    def _with_cranes(self, berth: int, stay_hours: Floats, closed_from: Ints) -> Modes:
        """A mode for each run of crane sets that have one size, follow each other on the rail and work equally fast.

        The arrays in here are by ship and then by set of cranes.
        """
        call_arrays, cranes = self._call_arrays, self._berth_arrays.cranes
        sets = cranes.sets[self._berth_arrays.lane[berth]]
        ships = np.flatnonzero(call_arrays.fits[:, berth])
        at = ships[:, None], berth
        length, lowest, highest = call_arrays.length[at], call_arrays.lowest[at], call_arrays.highest[at]
        moves = call_arrays.workloads.work[at]
        stay_hours = stay_hours[ships][:, sets.size]
        times = stay_times(stay_hours, moves / sets.moves_per_hour, self._situation.terminal.setup_minutes)
        lowest = np.maximum(lowest, cranes.table.reach_low[sets.first + sets.size - 1] - length + 1)
        highest = np.minimum(highest, cranes.table.reach_high[sets.first] - 1)
        usable = (stay_hours != np.inf) & (lowest <= highest)
        if closed_from.min() < NEVER:
            ends = [closed_from[first : first + size].min() for first, size in zip(sets.first, sets.size, strict=True)]
            usable &= call_arrays.ready[ships, None] + times.handling - (times.setup + 1) // 2 <= ends

        pace = np.where(call_arrays.slowdown[ships, None] > 0, times.work, times.handling)
        continues = usable[:, 1:] & usable[:, :-1] & (pace[:, 1:] == pace[:, :-1]) & (sets.size[1:] == sets.size[:-1])
        begins, finishes = usable.copy(), usable
        begins[:, 1:] &= ~continues
        finishes[:, :-1] &= ~continues
        first, last = np.nonzero(begins), np.nonzero(finishes)
        return self._table(
            ships[first[0]],
            np.full(len(first[0]), berth),
            StayTimes(times.handling[first], times.setup[first], times.work[first]),
            lowest=lowest[first],
            highest=highest[last],
            crane_count=sets.size[first[1]],
            lowest_crane=sets.first[first[1]],
            highest_crane=sets.first[last[1]],
        )

    def _table(self, ships: Ints, berths: Ints, times: StayTimes, **columns: Ints) -> Modes:
        call_arrays = self._call_arrays
        if call_arrays.slowdown.any():
            is_slowed = np.array(self._berth_arrays.on_quay)[berths] & (times.work > 0)
            slowdown = call_arrays.slowdown[ships] * is_slowed
        else:
            slowdown = np.zeros(len(ships))
        return table(
            Modes,
            len(ships),
            ship=ships,
            berth=berths,
            length=call_arrays.length[ships, berths],
            handling=times.handling,
            setup_before=times.setup // 2,
            setup_after=(times.setup + 1) // 2,
            work=times.work,
            slowdown=slowdown,
            charge=call_arrays.charge[ships, berths],
            period_charge=call_arrays.period_charge[ships, berths],
            **columns,
        )

    def _stay_hours_with_pinned_counts(self) -> Floats:
        """A stay that cranes do not shorten has only the fewest, unless a pin lists more."""
        terminal, stay_hours = self._situation.terminal, self._call_arrays.workloads.stay_hours
        for pin in self._situation.pins:
            ship = self._call_arrays.index.get(pin.call_id, NOWHERE)
            berth, count = self._berth_arrays.index.get(pin.berth_id, NOWHERE), len(pin.cranes)
            if not count or NOWHERE in (ship, berth):
                continue
            allowed = allowed_crane_counts(self._call_arrays.calls[ship], terminal.berths[berth], terminal)
            if count in allowed and stay_hours[ship, berth, count] == np.inf:
                stay_hours[ship, berth, count] = stay_hours[ship, berth, allowed[0]]
        return stay_hours

    def _closed_from(self) -> Ints:
        """By crane: when it is closed without end, or NEVER."""
        index = self._berth_arrays.cranes.index
        closed_from = np.full(len(index), NEVER)
        for closure in self._situation.closures:
            if closure.end is None and (crane := index.get(closure.crane_id or "")) is not None:
                closed_from[crane] = min(closed_from[crane], minute_down(closure.start))
        return closed_from
