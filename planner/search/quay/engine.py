"""The quay engine: its local search and its operator. One-ship berths beside the quays are lanes of one place."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from planner.search.core.bound import Multipliers
from planner.search.core.engine import Engine, SearchParams
from planner.search.core.objective import Scoring, typical_stay_score
from planner.search.core.operator import Operator, Parents, Work, Worker
from planner.search.core.records import Records
from planner.search.problem import LANE_BITS, NOWHERE, Floats, Ints, Problem, Schedule
from planner.search.quay.annealing import anneal, annealing_from
from planner.search.quay.beam import MOST_SHIFT
from planner.search.quay.bound import QuayBound
from planner.search.quay.iterated_beam import beam_searches, data_to_price
from planner.search.quay.placement import Stay, data_with_floors, decode, window_of
from planner.search.quay.problem_data import ProblemData, blocks_of, data_of
from planner.search.quay.subgradient import QuayPrices

_WORK_PER_STEP = 250
_FULL_HEAT = 0.5
"""The temperature at heat 1, as a share of what a typical ship's handling time costs."""
_BEAM_SLICE_STEPS, _SLICES_PER_CHILD = 1_500, 30


class QuayEngine(Engine):
    bound_share = 6.0

    def __init__(self, problem: Problem, scoring: Scoring, params: SearchParams, earlier: Multipliers) -> None:
        super().__init__(problem, scoring, params, earlier)
        self.data, self.blocks = data_with_floors(problem, scoring), blocks_of(problem)
        self._beam_prices: dict[int, QuayPrices] = {}
        """By seed, so that which of them is handed on does not depend on the timing of threads."""

    @staticmethod
    def supports(problem: Problem) -> bool:
        modes = problem.modes
        by_position = problem.ships.distance_weight.any() or modes.slowdown.any()
        return not (by_position or modes.crane_count.any() or len(problem.links.before))

    def local_search(self) -> "QuaySearch":
        return QuaySearch(self)

    def operators(self) -> Sequence[Operator]:
        return (BeamSearch(self),)

    def new_bound(self, known: Schedule) -> QuayBound:
        return QuayBound(self.problem, known, self.earlier)

    def multipliers(self) -> Multipliers:
        """The beam's prices, which the next search needs before it needs a bound."""
        return self._beam_prices[min(self._beam_prices)].multipliers() if self._beam_prices else super().multipliers()

    def beam_searches(self, best: Callable[[], Schedule], seed: int) -> Iterator[Schedule | None]:
        """Rebuild `best()` by ever wider beam searches, in short slices that each yield None or a schedule.

        Ends when several in a row have gained nothing. Leaves unplaced ships to the annealing.
        """
        problem = self.problem
        if self._longest_queue(best()) > MOST_SHIFT:
            # A beam search moves a ship only so far up a queue. In a long one, small and urgent calls should go first.
            length = np.maximum.reduceat(problem.modes.length, problem.first_mode[:-1])
            bulk = (problem.shortest_handling + problem.turnaround) * length / self.data.ships["rate"]
            yield self.schedule_of(self.decode(self.data, np.argsort(bulk, kind="stable")))
        data = self.data
        if self.scoring.change_penalty.any() and not problem.ships.change_minutes.any():
            # Published places would triple the options, only to break ties.
            data = data_with_floors(problem, self.scoring._replace(change_penalty=np.zeros(problem.size)))
        prices = QuayPrices(problem, data_to_price(data, self.stays_of(best(), data)), self.earlier)
        if seed < min(list(self._beam_prices), default=seed + 1):
            self._beam_prices[seed] = prices
        for draft in beam_searches(data, prices, lambda: self.stays_of(best(), data), seed):
            if draft is None:
                yield None
            else:
                target, start = np.full(problem.size, NOWHERE), np.zeros(problem.size, np.int64)
                target[draft["ship"]], start[draft["ship"]] = draft["low"], draft["start"]
                yield self.schedule_of(self._settle(self.data, target, start))

    def stays_of(self, draft: Schedule, data: ProblemData) -> Records[Stay]:
        place = (self.problem.berth_lane[self.problem.modes.berth[draft.mode]] << LANE_BITS) + draft.position
        return self._settle(data, np.where(draft.placed, place, NOWHERE), draft.start)

    def decode(self, data: ProblemData, order: Ints, target: Ints | None = None) -> Records[Stay]:
        """The stays by ship."""
        stays = Stay.columns(len(order), ship=order)
        if target is not None:
            stays["target"], stays["is_fixed"] = target[order], target[order] != NOWHERE
        decode(data, self.blocks, stays)
        return stays.take(np.argsort(order))

    def schedule_of(self, stays: Records[Stay]) -> Schedule:
        problem, modes, placed = self.problem, self.problem.modes, stays["low"] != NOWHERE
        lane, position = stays["low"] >> LANE_BITS, (stays["low"] & ((1 << LANE_BITS) - 1)) * placed
        there = problem.berth_lane[modes.berth] == lane[modes.ship]
        there &= (modes.lowest <= position[modes.ship]) & (position[modes.ship] <= modes.highest)
        mode, crane = np.full((2, problem.size), NOWHERE)
        mode[modes.ship[there]] = np.flatnonzero(there)
        end = stays["free"] - self.data.ships["gap"]
        return Schedule(mode, position, stays["start"] * placed, end * placed, crane)

    def _longest_queue(self, schedule: Schedule) -> int:
        ready, start = np.sort(self.problem.ships.ready[schedule.placed]), np.sort(schedule.start[schedule.placed])
        return int((np.searchsorted(ready, start) - np.arange(len(start))).max(initial=0))

    def _settle(self, data: ProblemData, target: Ints, start: Ints) -> Records[Stay]:
        """Ships take their targets in order of start; those without one, or whose target fails, then fill the gaps."""
        while True:
            stays = self.decode(data, np.lexsort((start * (target != NOWHERE), target == NOWHERE)), target)
            failed = (stays["low"] == NOWHERE) & (target != NOWHERE)
            if not failed.any():
                return stays
            target = np.where(failed, NOWHERE, target)


class BeamSearch(Operator):
    """The best schedule rebuilt by a beam search. Each worker's series of searches goes on from child to child."""

    name, share = "beam search", 4.0

    def __init__(self, engine: QuayEngine) -> None:
        self._engine, self._has_ended_once = engine, False
        self._series: dict[Worker, Iterator[Schedule | None]] = {}

    @property
    def is_awaited(self) -> bool:
        return not self._has_ended_once

    @property
    def is_unfinished(self) -> bool:
        return not self._has_ended_once

    def apply(self, worker: Worker, parents: Parents, effort: float) -> Work:
        if worker not in self._series:
            self._series[worker] = self._engine.beam_searches(lambda: parents.best, worker.seed())
        for slices, child in enumerate(self._series[worker]):
            worker.best_in_progress = child or worker.best_in_progress
            yield _BEAM_SLICE_STEPS
            if child is not None or slices == _SLICES_PER_CHILD:
                return child or parents.best
        del self._series[worker]
        self._has_ended_once = True
        return parents.best


class QuaySearch:
    def __init__(self, engine: QuayEngine) -> None:
        self._engine, self._all_ships = engine, np.arange(engine.problem.size)
        self._window = window_of(engine.blocks, engine.problem.size)
        self._last_result: Schedule | None = None
        self._stay_score = typical_stay_score(engine.problem, engine.scoring)

    def first_come(self) -> Schedule:
        problem = self._engine.problem.by_time_alone()
        data = data_of(problem, Scoring(np.ones(problem.size), np.zeros(problem.size)))
        return self._engine.schedule_of(self._engine.decode(data, self._all_ships))

    def decode(self, order: Ints) -> Schedule:
        return self._engine.schedule_of(self._engine.decode(self._engine.data, order))

    def score_orders(self, orders: Ints, scores: Floats) -> None:
        for row, order in enumerate(orders):
            stays = self._engine.decode(self._engine.data, order)
            scores[row] = stays["score"].sum() + self._engine.scoring.unplaced_ship * (stays["low"] == NOWHERE).sum()

    def repair(self, draft: Schedule) -> Schedule:
        self._state = annealing_from(self._engine.stays_of(draft, self._engine.data), self._stay_score)
        self._last_result = self._engine.schedule_of(self._state.best)
        return self._last_result

    def anneal(
        self, schedule: Schedule, *, steps: int, heat: tuple[float, float], seed: int, focus: Ints | None = None
    ) -> Schedule:
        result = schedule if schedule is self._last_result else self.repair(schedule)
        self._state.random[0] = seed
        hot, cold = (_FULL_HEAT * self._stay_score * share for share in heat)
        ships, work = self._all_ships if focus is None else focus, steps * _WORK_PER_STEP
        if len(ships) and anneal(self._engine.data, self._window, self._state, ships, work, hot, cold):
            result = self._last_result = self._engine.schedule_of(self._state.best)
        return result
