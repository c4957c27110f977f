"""The layout of a terminal that has only one-ship berths."""

import numpy as np

from planner.search.berths.annealing import anneal, load_draft, new_walk
from planner.search.berths.decoder import decode_orders
from planner.search.berths.port import port_of
from planner.search.berths.queues import empty_queues
from planner.search.berths.rotation import Rotation
from planner.search.problem import Floats, Ints, Problem, Schedule, Scoring

_WORK_PER_STEP = 150
_MOST_ROTATION_SHARE = 0.9
_FULL_HEAT = 0.8
"""The temperature at heat 1, as a share of what a typical ship's handling time costs."""


class BerthLayout:
    def __init__(self, problem: Problem, scoring: Scoring, *, rotations: bool = True) -> None:
        ships, berths = problem.handling.shape
        self._port = port_of(problem, scoring)
        self._unplaced_score = float(scoring.unplaced_ship)
        self._all_ships = np.arange(ships, dtype=np.int64)
        self._free_from = np.zeros(berths, np.int64)
        self._queues = empty_queues(ships, berths)
        self._rotation_share = _MOST_ROTATION_SHARE * rotations
        self._walk = new_walk(ships)
        self._last_result: Schedule | None = None
        quickest = np.where(problem.handling > 0, problem.handling, np.inf).min(axis=1)
        self._full_temperature = _FULL_HEAT * float((scoring.weight * quickest).mean())

    def first_come(self) -> Schedule:
        return self._decode(self._all_ships[None], np.zeros(1), first_to_end=True)

    def decode(self, order: Ints) -> Schedule:
        return self._decode(order[None], np.zeros(1))

    def score_orders(self, orders: Ints, scores: Floats) -> None:
        self._decode(orders, scores)

    def repair(self, draft: Schedule) -> Schedule:
        load_draft(self._port, self._queues, self._walk, draft.berth, draft.order())
        return self._result()

    def improve(
        self, schedule: Schedule, *, steps: int, heat: tuple[float, float], seed: int, focus: Ints | None = None
    ) -> Schedule:
        if schedule is not self._last_result:
            self.repair(schedule)
        self._queues.random[0] = seed
        hot, cold = (self._full_temperature * share for share in heat)
        ships = self._all_ships if focus is None else focus
        rotation = Rotation.blank(len(self._free_from), self._rotation_share)
        anneal(self._port, self._queues, self._walk, rotation, ships, steps * _WORK_PER_STEP, hot, cold)
        return self._result()

    def _result(self) -> Schedule:
        self._last_result = self._walk.best.copy()
        return self._last_result

    def _decode(self, orders: Ints, scores: Floats, *, first_to_end: bool = False) -> Schedule:
        last = Schedule.empty(len(self._all_ships))
        orders = np.ascontiguousarray(orders)
        decode_orders(self._port, orders, first_to_end, self._unplaced_score, self._free_from, scores, last)
        return last
