"""The discrete engine: its local search and its operators."""

import math
from collections.abc import Sequence

import numpy as np

from planner.search.core.bound import Multipliers
from planner.search.core.engine import Engine, SearchParams
from planner.search.core.objective import Scoring, typical_stay_score
from planner.search.core.operator import Operator, Parents, Work, Worker
from planner.search.discrete.annealing import Berthings, anneal, load_draft, new_annealing
from planner.search.discrete.bound import DiscreteBound
from planner.search.discrete.cyclic_exchange import CyclicExchange
from planner.search.discrete.decoder import decode_orders
from planner.search.discrete.dive import SHIPS_AT_ONCE, dive
from planner.search.discrete.problem_data import data_of
from planner.search.discrete.queues import empty_queues
from planner.search.discrete.relaxation import ReducedProblem
from planner.search.problem import NOWHERE, Floats, Ints, Problem, Schedule

_WORK_PER_STEP = 150
_MOST_EXCHANGE_SHARE = 0.9
_FULL_HEAT = 0.8
"""The temperature at heat 1, as a share of what a typical ship's handling time costs."""
_POLISH_STEPS_PER_SHIP, _POLISH_HEAT = 35, 0.03
_FIRST_DIVE_SECONDS_PER_SHIP = 250e-6
"""At one berth. It grows about as the root of their number."""


class DiscreteEngine(Engine):
    bound: DiscreteBound | None

    def __init__(self, problem: Problem, scoring: Scoring, params: SearchParams, earlier: Multipliers) -> None:
        super().__init__(problem, scoring, params, earlier)
        self.data = data_of(problem, scoring)
        self.mode_at = np.full((problem.size, len(problem.berth_lane) + 1), NOWHERE)
        """By ship and berth. The last column serves a berth of NOWHERE."""
        self.mode_at[problem.modes.ship, problem.modes.berth] = np.arange(len(problem.modes.ship))

    @staticmethod
    def supports(problem: Problem) -> bool:
        return not (problem.lane_is_quay.any() or len(problem.links.before))

    def local_search(self) -> "DiscreteSearch":
        return DiscreteSearch(self)

    def operators(self) -> Sequence[Operator]:
        return WindowDive(self), Dive(self)

    def new_bound(self, known: Schedule) -> DiscreteBound:
        return DiscreteBound(self.problem, self.scoring, known, self.earlier)

    def seconds_to_first_child(self) -> float:
        return _FIRST_DIVE_SECONDS_PER_SHIP * self.problem.size * math.sqrt(len(self.problem.berth_lane))

    @property
    def reduced(self) -> ReducedProblem | None:
        return None if self.bound is None else self.bound.reduced


class Dive(Operator):
    """A parent placed anew by the multipliers, from its first ship to its last."""

    name, share = "dive", 2.0

    def __init__(self, engine: DiscreteEngine) -> None:
        self._engine = engine

    @property
    def is_ready(self) -> bool:
        return self._engine.reduced is not None

    def apply(self, worker: Worker, parents: Parents, effort: float) -> Work:
        parent = parents.select(worker.random)
        return self._dive(worker, self._engine.reduced, parent, parent.order(), min(effort, 6))

    def _dive(
        self, worker: Worker, reduced: ReducedProblem | None, parent: Schedule, ships: Ints, effort: float
    ) -> Work:
        assert reduced is not None
        draft = yield from dive(self._engine.problem, reduced, parent, ships, effort, worker.random)
        child = worker.local_search.repair(draft)
        return (yield from worker.anneal(child, _POLISH_STEPS_PER_SHIP * len(ships), _POLISH_HEAT, ships))


class WindowDive(Dive):
    """A time window of a parent placed anew by the multipliers."""

    name, share = "window dive", 4.0

    def apply(self, worker: Worker, parents: Parents, effort: float) -> Work:
        parent = parents.select(worker.random)
        return self._dive(worker, self._engine.reduced, parent, worker.time_window(parent, SHIPS_AT_ONCE), 1.5)


class DiscreteSearch:
    def __init__(self, engine: DiscreteEngine) -> None:
        problem = self._problem = engine.problem
        self._data, self._mode_at = engine.data, engine.mode_at
        self._unplaced_score = float(engine.scoring.unplaced_ship)
        self._all_ships = np.arange(problem.size)
        self._free_from = np.zeros(len(problem.berth_lane), np.int64)
        self._queues = empty_queues(problem.size, len(problem.berth_lane))
        self._exchange_share = _MOST_EXCHANGE_SHARE * ("cyclic exchange" not in engine.params.without)
        self._state = new_annealing(problem.size)
        self._last_result: Schedule | None = None
        self._full_temperature = _FULL_HEAT * typical_stay_score(problem, engine.scoring)

    def first_come(self) -> Schedule:
        return self._decode(self._all_ships[None], np.zeros(1), first_to_end=True)

    def decode(self, order: Ints) -> Schedule:
        return self._decode(order[None], np.zeros(1))

    def score_orders(self, orders: Ints, scores: Floats) -> None:
        self._decode(orders, scores)

    def repair(self, draft: Schedule) -> Schedule:
        load_draft(self._data, self._queues, self._state, self._problem.berths_of(draft), draft.order())
        return self._result()

    def anneal(
        self, schedule: Schedule, *, steps: int, heat: tuple[float, float], seed: int, focus: Ints | None = None
    ) -> Schedule:
        if schedule is not self._last_result:
            self.repair(schedule)
        self._queues.random[0] = seed
        hot, cold = (self._full_temperature * share for share in heat)
        ships = self._all_ships if focus is None else focus
        exchange = CyclicExchange.blank(len(self._free_from), self._exchange_share)
        anneal(self._data, self._queues, self._state, exchange, ships, steps * _WORK_PER_STEP, hot, cold)
        return self._result()

    def _result(self) -> Schedule:
        self._last_result = self._schedule_of(self._state.best)
        return self._last_result

    def _decode(self, orders: Ints, scores: Floats, *, first_to_end: bool = False) -> Schedule:
        last, orders = Berthings.blank(len(self._all_ships)), np.ascontiguousarray(orders)
        decode_orders(self._data, orders, first_to_end, self._unplaced_score, self._free_from, scores, last)
        return self._schedule_of(last)

    def _schedule_of(self, stays: Berthings) -> Schedule:
        mode = self._mode_at[self._all_ships, stays.berth]
        return Schedule(mode, np.zeros_like(mode), stays.start.copy(), stays.end.copy(), np.full_like(mode, NOWHERE))
