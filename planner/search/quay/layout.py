"""The layout of a terminal that has a continuous quay, and perhaps more quays and one-ship berths."""

from collections.abc import Callable, Iterator

import numpy as np

from planner.search.berths.port import Records
from planner.search.problem import NOWHERE, Floats, Ints, Problem, Schedule, Scoring
from planner.search.quay.annealing import anneal, walk_from
from planner.search.quay.branching import REACH
from planner.search.quay.decoder import decode, surveyed_port
from planner.search.quay.holes import STAY, site_of
from planner.search.quay.port import LANE_BITS, Port, blocks_of, port_of
from planner.search.quay.sweeps import sweep_repeatedly

_WORK_PER_STEP = 250
_FULL_HEAT = 0.5
"""The temperature at heat 1, as a share of what a typical ship's handling time costs."""


class QuayLayout:
    def __init__(self, problem: Problem, scoring: Scoring) -> None:
        self._problem, self._unplaced_score = problem, scoring.unplaced_ship
        self._port, self._blocks = surveyed_port(problem, scoring), blocks_of(problem)
        self._all_ships = np.arange(len(problem.eta), dtype=np.int64)
        self._site = site_of(self._blocks, len(problem.eta))
        self._last_result: Schedule | None = None
        quickest = np.where(problem.handling > 0, problem.handling, np.inf).min(axis=1)
        self._bulk = (quickest + problem.turnaround) * problem.length.max(axis=1) / scoring.weight
        self._stay_score = float((scoring.weight * quickest).mean())

    def first_come(self) -> Schedule:
        free = np.zeros_like(self._problem.charge)
        only_time = Scoring(np.ones(len(free)), np.zeros(len(free)), 0.0, 0.0)
        port = port_of(self._problem._replace(charge=free, period_charge=free), only_time)
        return self._schedule_of(self._decode(port, self._all_ships))

    def decode(self, order: Ints) -> Schedule:
        return self._schedule_of(self._decode(self._port, order))

    def score_orders(self, orders: Ints, scores: Floats) -> None:
        for row, order in enumerate(orders):
            stays = self._decode(self._port, order)
            scores[row] = stays["score"].sum() + self._unplaced_score * (stays["low"] == NOWHERE).sum()

    def repair(self, draft: Schedule) -> Schedule:
        self._walk = walk_from(self._stays_of(draft), self._stay_score)
        self._last_result = self._schedule_of(self._walk.best)
        return self._last_result

    def improve(
        self, schedule: Schedule, *, steps: int, heat: tuple[float, float], seed: int, focus: Ints | None = None
    ) -> Schedule:
        result = schedule if schedule is self._last_result else self.repair(schedule)
        self._walk.random[0] = seed
        hot, cold = (_FULL_HEAT * self._stay_score * share for share in heat)
        ships = self._all_ships if focus is None else focus
        if len(ships) and anneal(self._port, self._site, self._walk, ships, steps * _WORK_PER_STEP, hot, cold):
            result = self._last_result = self._schedule_of(self._walk.best)
        return result

    def sweeps(self, best: Callable[[], Schedule], seed: int) -> Iterator[Schedule | None]:
        """Rebuild `best()` by ever wider beam searches, in short slices that each yield None or a schedule.

        Ends when several sweeps in a row have gained nothing. Leaves unplaced ships to `improve`.
        """
        if self._longest_queue(best()) > REACH:
            # A sweep moves a ship only so far up a queue. In a long one, small and urgent calls should go first.
            yield self.decode(np.argsort(self._bulk, kind="stable"))
        for draft in sweep_repeatedly(self._port, self._blocks, lambda: self._stays_of(best()), seed):
            if draft is None:
                yield None
            else:
                wish, start = np.full_like(self._all_ships, NOWHERE), np.zeros_like(self._all_ships)
                wish[draft["ship"]], start[draft["ship"]] = draft["low"], draft["start"]
                yield self._schedule_of(self._settle(wish, start))

    def _longest_queue(self, schedule: Schedule) -> int:
        placed = schedule.berth != NOWHERE
        ready, start = np.sort(self._problem.ready[placed]), np.sort(schedule.start[placed])
        return int((np.searchsorted(ready, start) - np.arange(len(start))).max(initial=0))

    def _stays_of(self, draft: Schedule) -> Records:
        place = (self._problem.lane[draft.berth] << LANE_BITS) + draft.position
        return self._settle(np.where(draft.berth == NOWHERE, NOWHERE, place), draft.start)

    def _settle(self, wish: Ints, start: Ints) -> Records:
        """Ships take their wishes in order of start; those without one, or whose wish fails, then fill the holes."""
        while True:
            stays = self._decode(self._port, np.lexsort((start * (wish != NOWHERE), wish == NOWHERE)), wish)
            misfits = (stays["low"] == NOWHERE) & (wish != NOWHERE)
            if not misfits.any():
                return stays
            wish = np.where(misfits, NOWHERE, wish)

    def _decode(self, port: Port, order: Ints, wish: Ints | None = None) -> Records:
        """The stays by ship."""
        stays = np.zeros(len(order), STAY)
        stays["ship"] = order
        if wish is not None:
            stays["wish"], stays["firm"] = wish[order], wish[order] != NOWHERE
        decode(port, self._blocks, stays)
        return stays.take(np.argsort(order))

    def _schedule_of(self, stays: Records) -> Schedule:
        problem, placed = self._problem, stays["low"] != NOWHERE
        lane, position = stays["low"][:, None] >> LANE_BITS, stays["low"][:, None] & ((1 << LANE_BITS) - 1)
        there = (problem.lane == lane) & (problem.lowest <= position) & (position <= problem.highest)
        berth = np.where(placed, (there & (problem.handling > 0)).argmax(axis=1), NOWHERE)
        end = stays["free"] - problem.turnaround
        return Schedule(berth, position[:, 0] * placed, stays["start"] * placed, end * placed)
