"""A terminal's berths as arrays. Places are whole centimetres along a lane: a quay, or a one-ship berth."""

import weakref
from itertools import pairwise

import numpy as np

from planner.domain.terminal import Terminal
from planner.planning.crane_arrays import CraneArrays
from planner.planning.tides import TideTable
from planner.planning.workloads import WorkloadReader


def centimetres(metres: float) -> int:
    """A position in whole centimetres. A hand-written plan may give any, so one far off every quay is clipped."""
    return round(min(max(metres, -1e7), 1e7) * 100)


class BerthArrays:
    """Arrays are by berth, in the order of the terminal file."""

    def __init__(self, terminal: Terminal) -> None:
        berths = self.berths = terminal.berths
        self.index = {berth.id: index for index, berth in enumerate(berths)}
        lanes: dict[str | int, int] = {}
        self.lane = [lanes.setdefault(berth.quay or index, len(lanes)) for index, berth in enumerate(berths)]
        self.lane_is_quay = np.array([isinstance(name, str) for name in lanes], np.int64)
        self.on_quay = [berth.quay is not None for berth in berths]
        self.stretch = [
            (centimetres(berth.stretch_m[0]), centimetres(berth.stretch_m[1])) if berth.quay else (0, 1)
            for berth in berths
        ]
        self.runs = [run for quay in terminal.quays.values() for run in self._runs([self.index[b.id] for b in quay])]
        """The berths of each unbroken length of quay, from its low end."""
        self.length_m = np.array([berth.length_m or np.inf for berth in berths])
        depth_m = np.array([berth.depth_m or np.inf for berth in berths])
        self.max_draught_m = np.minimum(depth_m - terminal.under_keel_m, depth_m * terminal.max_draught_ratio)
        self.berthing_tariff = np.array([berth.berthing_tariff for berth in berths], float)
        self.handling_tariff = np.array([berth.handling_tariff for berth in berths], float)
        self.turnaround = terminal.turnaround_minutes
        self.clearance = int(np.ceil(terminal.clearance_m * 100 - 1e-6))
        self.tides = TideTable(terminal.tides)
        self.cranes = CraneArrays(terminal, list(lanes))
        self.has_cranes = np.array([bool(self.cranes.rails[lane]) for lane in self.lane])
        self.workloads = WorkloadReader(terminal)

    def _runs(self, quay: list[int]) -> list[list[int]]:
        runs = [quay[:1]]
        for lower, upper in pairwise(quay):
            if self.stretch[upper][0] > self.stretch[lower][1]:
                runs.append([])
            runs[-1].append(upper)
        return runs


_by_terminal: dict[int, BerthArrays] = {}


def berth_arrays_of(terminal: Terminal) -> BerthArrays:
    """The terminal's arrays, cached for as long as it lives. The key is its identity: hashing a tide table is slow."""
    key = id(terminal)
    if key not in _by_terminal:
        _by_terminal[key] = BerthArrays(terminal)
        weakref.finalize(terminal, _by_terminal.pop, key, None)
    return _by_terminal[key]
