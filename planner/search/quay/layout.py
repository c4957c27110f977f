"""The layout of a terminal that has a continuous quay, and perhaps more quays and one-ship berths."""

import numpy as np

from planner.search.berths.port import Records
from planner.search.problem import NOWHERE, Floats, Ints, Problem, Schedule, Scoring
from planner.search.quay.annealing import Walk, anneal
from planner.search.quay.decoder import decode_stays
from planner.search.quay.holes import STAY, empty_site
from planner.search.quay.port import LANE_CM, port_of

_WORK_PER_STEP = 500
_FULL_HEAT = 0.3
"""The temperature at heat 1, as a share of what a typical ship's handling time costs."""


class QuayLayout:
    def __init__(self, problem: Problem, scoring: Scoring) -> None:
        self._problem, self._scoring = problem, scoring
        self._port = port_of(problem, scoring)
        self._bare_port = port_of(problem._replace(home_berth=np.full_like(problem.home_berth, NOWHERE)), scoring)
        self._site = empty_site(self._port)
        self._all_ships = np.arange(len(problem.eta), dtype=np.int64)
        self._last_result: Schedule | None = None
        quickest = np.where(problem.handling > 0, problem.handling, np.inf).min(axis=1)
        self._full_temperature = _FULL_HEAT * float((scoring.weight * quickest).mean())

    def first_come(self) -> Schedule:
        return self._schedule_of(self._decode(self._all_ships, first_to_end=True))

    def decode(self, order: Ints) -> Schedule:
        return self._schedule_of(self._decode(order))

    def score_orders(self, orders: Ints, scores: Floats) -> None:
        for row, order in enumerate(orders):
            stays = self._decode(order)
            scores[row] = stays["score"].sum() + self._scoring.unplaced_ship * (stays["low"] == NOWHERE).sum()

    def repair(self, draft: Schedule) -> Schedule:
        wish = np.where(draft.berth == NOWHERE, NOWHERE, self._problem.lane[draft.berth] * LANE_CM + draft.position)
        while True:
            order = np.lexsort((draft.start * (wish != NOWHERE), wish == NOWHERE))
            stays = self._decode(order, wish)
            misfits = (stays["low"] == NOWHERE) & (stays["firm"] == 1)
            if not misfits.any():
                break
            wish[stays["ship"][misfits]] = NOWHERE
        stays = stays[np.argsort(stays["start"], kind="stable")]
        stays["reach"], stays["wish"], stays["firm"] = np.maximum.accumulate(stays["free"]), stays["low"], 0
        self._walk = Walk(stays, stays.copy(), stays.copy(), np.argsort(stays["ship"]), np.zeros(2), np.zeros(1, int))
        self._last_result = self._schedule_of(stays)
        return self._last_result

    def improve(
        self, schedule: Schedule, *, steps: int, heat: tuple[float, float], seed: int, focus: Ints | None = None
    ) -> Schedule:
        if schedule is not self._last_result:
            self.repair(schedule)
        self._walk.random[0] = seed
        hot, cold = (self._full_temperature * share for share in heat)
        ships = self._all_ships if focus is None else focus
        anneal(self._port, self._site, self._walk, ships, steps * _WORK_PER_STEP, hot, cold)
        self._last_result = self._schedule_of(self._walk.best)
        return self._last_result

    def _decode(self, order: Ints, wish: Ints | None = None, *, first_to_end: bool = False) -> Records:
        stays = np.zeros(len(order), STAY)
        stays["ship"] = order
        if wish is not None:
            stays["wish"], stays["firm"] = wish[order], wish[order] != NOWHERE
        floors = np.minimum.accumulate(self._problem.ready[order][::-1])[::-1].copy()
        decode_stays(self._bare_port if first_to_end else self._port, self._site, stays, floors, first_to_end)
        return stays

    def _schedule_of(self, stays: Records) -> Schedule:
        problem, stays = self._problem, stays[np.argsort(stays["ship"])]
        lane, position = (column[:, None] for column in np.divmod(stays["low"], LANE_CM))
        there = (problem.lane == lane) & (problem.lowest <= position) & (position <= problem.highest)
        berth = np.where(stays["low"] == NOWHERE, NOWHERE, (there & (problem.handling > 0)).argmax(axis=1))
        return Schedule(
            berth, position[:, 0] * (berth != NOWHERE), stays["start"].copy(), stays["free"] - problem.turnaround
        )
