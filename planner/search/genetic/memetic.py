"""The memetic algorithm: every child is improved by local search, and then crossed with the best schedule."""

import math
import time
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from planner.search.core.engine import Engine, SearchParams
from planner.search.core.local_search import LocalSearch
from planner.search.core.objective import Scoring
from planner.search.core.operator import Operator, Worker
from planner.search.core.worker_pool import Job
from planner.search.genetic.crossover import partition
from planner.search.genetic.operators import (
    Bounding,
    Inheritance,
    Recombination,
    anneal_all,
    anneal_disturbed,
    anneal_neighbourhood,
    anneal_until,
)
from planner.search.genetic.population import Population
from planner.search.problem import Ints, Placement, Problem

_AWAITED_SHARES = 8
"""How many times its share an operator gets while other work waits for it."""
_MOST_EFFORT, _TYPICAL_JOB_STEPS = 30, 20_000
_FIRST = "first"


@dataclass
class _Account:
    """What one operator has had, and what it has brought."""

    operator: Operator
    steps: int = 0
    steps_in_vain: int = 0
    virtual_time: float = 0.0


class Memetic:
    """Hands out jobs so that each operator gets its share of steps, less while it finds nothing."""

    def __init__(
        self,
        problem: Problem,
        scoring: Scoring,
        engine: Engine,
        population: Population,
        inherited: Sequence[Placement],
        params: SearchParams,
    ) -> None:
        self._problem, self._scoring, self._engine = problem, scoring, engine
        self._population, self._params = population, params
        self.steps = self.steps_at_last_gain = 0
        own = engine.operators()
        self._has_quick_children = any(operator.is_ready for operator in own)
        operators = [*own, Bounding(engine, population), Recombination(), Inheritance(problem, inherited)]
        self._accounts = {each.name: _Account(each) for each in operators if each.name not in params.without}
        for account in self._accounts.values():
            # Or every operator would have a first job at once, however small its share.
            account.virtual_time = _TYPICAL_JOB_STEPS / self._share(account)
        self._virtual_time = 0.0
        self._disturbed: Ints | None = None
        self.workers: list[Worker] = []
        self.ends_at = math.inf
        """When the search ends for good, if that is known."""

    def first_jobs(self, local_searches: Sequence[LocalSearch], seed: int, disturbed: Ints | None) -> list[Job]:
        """A quick child each: of the disturbed part of the last plan, or else of first come first served."""
        randoms = np.random.default_rng(seed).spawn(len(local_searches))
        self.workers = [Worker(*own) for own in zip(local_searches, randoms, strict=True)]
        best, self._disturbed = self._population.best, disturbed
        return [
            Job(_FIRST, anneal_all(worker, best) if disturbed is None else anneal_disturbed(worker, best, disturbed))
            for worker in self.workers
        ]

    @property
    def has_work_left(self) -> bool:
        return any(account.operator.is_unfinished for account in self._accounts.values())

    def take_in(self, job: Job, worker: Worker) -> None:
        """Admit a finished job's child and its cross with the best. The worker's local search must be at rest."""
        gained = False
        if job.child is not None and job.child is not (mate := self._population.best):
            gained = self._population.admit(job.child)
            if self._params.crossover:
                cross = partition(self._problem, self._scoring, mate, job.child)
                if cross.differs_from(mate).any() and cross.differs_from(job.child).any():
                    gained |= self._population.admit(worker.local_search.repair(cross))
        self.steps += job.steps
        if gained:
            self.steps_at_last_gain = self.steps
        if account := self._accounts.get(job.name):
            in_vain = account.operator.makes_children and not gained
            account.steps += job.steps
            account.steps_in_vain = account.steps_in_vain + job.steps if in_vain else 0

    def next_job(self, worker: Worker, finished: Job, running: Sequence[Job]) -> Job:
        """Weighted fair queueing over the operators that can be applied now."""
        best, disturbed = self._population.best, self._disturbed
        self._engine.bound_for(best)
        if finished.name == _FIRST and self.ends_at - time.perf_counter() < self._engine.seconds_to_first_child():
            return Job("last", anneal_until(worker, best, self.ends_at, warm=disturbed is not None))
        if finished.name == _FIRST and disturbed is not None and len(disturbed) and not self._has_quick_children:
            return Job("second", anneal_neighbourhood(worker, best, disturbed))
        if account := self._accounts.get(finished.name):
            account.virtual_time += (finished.steps + 100) / self._share(account)
        ready = [account for account in self._accounts.values() if _can_run(account.operator, running)]
        for account in ready:
            # Work that could not be done has saved up no claim.
            account.virtual_time = max(account.virtual_time, self._virtual_time)
        if not ready:
            return Job("anneal", anneal_all(worker, best))
        account = min(ready, key=lambda account: account.virtual_time)
        self._virtual_time = account.virtual_time
        effort = min(_MOST_EFFORT, 1 + account.steps / (800 * self._problem.size))
        return Job(account.operator.name, account.operator.apply(worker, self._population, effort))

    def _share(self, account: _Account) -> float:
        share = account.operator.share
        if account.operator.is_awaited:
            return share * _AWAITED_SHARES
        return share / (1 + 6 * account.steps_in_vain / (self.steps + 1))


def _can_run(operator: Operator, running: Sequence[Job]) -> bool:
    return operator.is_ready and not (operator.is_exclusive and any(job.name == operator.name for job in running))
