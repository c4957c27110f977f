"""A terminal's quay cranes as arrays, numbered by lane and then along the rail."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from planner.domain.handling import crane_rate
from planner.domain.terminal import Terminal
from planner.search.problem import NEVER, Cranes, Floats, Ints, table


class CraneSets(NamedTuple):
    """Every set of adjoining cranes on one rail that `gangs` allows, by size and then by first crane."""

    first: Ints
    size: Ints
    moves_per_hour: Floats


class CraneArrays:
    """The cranes' numbers, reaches and rates."""

    def __init__(self, terminal: Terminal, lane_names: Sequence[str | int]) -> None:
        """A quay's name is its id, and a one-ship berth's is a number."""
        rails = [terminal.rails.get(name, []) if isinstance(name, str) else [] for name in lane_names]
        cranes = [crane for rail in rails for crane in rail]
        self.ids = [crane.id for crane in cranes]
        self.index = {crane_id: index for index, crane_id in enumerate(self.ids)}
        self.lane = [lane for lane, rail in enumerate(rails) for _ in rail]
        self.rails = [
            range(self.index[rail[0].id], self.index[rail[-1].id] + 1) if rail else range(0) for rail in rails
        ]
        """The cranes of each lane."""
        self.gangs = terminal.gangs or NEVER
        reaches_m = [terminal.reach_m(crane) for crane in cranes]
        # A hull's length is rounded up to the centimetre, so its last centimetre may not be there to be reached.
        self.reach_low = [math.ceil(100 * from_m - 1e-6) + 1 for from_m, _ in reaches_m]
        self.reach_high = [math.floor(100 * to_m + 1e-6) for _, to_m in reaches_m]
        self.table = table(Cranes, len(cranes), lane=self.lane, reach_low=self.reach_low, reach_high=self.reach_high)
        self.sets: dict[int, CraneSets] = {}
        for lane, rail in enumerate(self.rails):
            if sets := self.adjoining(lane, range(1, min(len(rail), self.gangs) + 1)):
                self.sets[lane] = CraneSets(
                    np.array([each[0] for each in sets]),
                    np.array([len(each) for each in sets]),
                    np.array([crane_rate([cranes[crane] for crane in each], terminal) for each in sets]),
                )
        self._extent_m = {lane: terminal.extent_m(rail[0].quay) for lane, rail in enumerate(rails) if rail}

    def adjoining(self, lane: int, counts: Iterable[int]) -> list[tuple[int, ...]]:
        """The lane's sets of adjoining cranes that have these sizes."""
        rail = self.rails[lane]
        return [tuple(rail[skip : skip + count]) for count in counts for skip in range(len(rail) - count + 1)]

    def numbers(self, crane_ids: Iterable[str], lane: int) -> tuple[int, ...]:
        """The numbers of those of the cranes that are on this lane, rising."""
        rail = self.rails[lane]
        return tuple(sorted({self.index[each] for each in crane_ids if self.index.get(each, -1) in rail}))

    def names(self, cranes: Iterable[int]) -> tuple[str, ...]:
        return tuple([self.ids[crane] for crane in cranes])

    def reached_positions(self, cranes: Sequence[int], length: int) -> tuple[int, int]:
        """The lowest and the highest position at which each of the cranes reaches a hull of this length."""
        return self.reach_low[cranes[-1]] - length + 1, self.reach_high[cranes[0]] - 1

    def roomiest_position(self, cranes: Sequence[int], length: int) -> int:
        """Where a hull with these cranes divides the rest of the quay as they divide the other cranes."""
        lane = self.lane[cranes[0]]
        rail, (low_m, high_m) = self.rails[lane], self._extent_m[lane]
        share_below = (cranes[0] - rail.start) / max(1, len(rail) - len(cranes))
        return 100 * round(low_m + share_below * (high_m - low_m - length / 100))

    def offset(self, cranes: Sequence[int], midpoint: float) -> float:
        """How many places the cranes stand from those that would face this point if all were spread along the quay.

        A ship with a small offset leaves cranes on both sides for its neighbours.
        """
        lane = self.lane[cranes[0]]
        rail, (low_m, high_m) = self.rails[lane], self._extent_m[lane]
        facing = rail.start + len(rail) * (midpoint / 100 - low_m) / (high_m - low_m)
        return abs(cranes[0] + len(cranes) / 2 - facing)
