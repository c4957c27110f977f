"""One search of one problem, which can be paused and taken up again."""

import math
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from planner.search.core.bound import Multipliers
from planner.search.core.engine import SearchParams
from planner.search.core.objective import Rank, scoring_of, stay_values
from planner.search.core.worker_pool import Job, Stop, worker_pool
from planner.search.engines import engine_for
from planner.search.genetic.classic import Classic
from planner.search.genetic.memetic import Memetic
from planner.search.genetic.population import Population
from planner.search.problem import Ints, Placement, Problem, Schedule

_TURN_STEPS = 12_000
_CLASSIC_PATIENCE = 300


class WarmStart(NamedTuple):
    """What the last search left, numbered for this problem's ships."""

    draft: Schedule | None = None  # NOWHERE for a new ship.
    orders: Sequence[Ints] = ()  # The population of `classic`.
    multipliers: Multipliers = Multipliers()
    population: Sequence[Placement] = ()  # That of `memetic`, but for the best.


_COLD, _PARAMS = WarmStart(), SearchParams()


class Search:
    """Has a valid `best` from the moment it is made. The same seed and generations give the same result."""

    def __init__(
        self,
        problem: Problem,
        *,
        method: str = "memetic",
        seed: int = 0,
        workers: int = 1,
        warm: WarmStart = _COLD,
        params: SearchParams = _PARAMS,
    ) -> None:
        self._problem, self.scoring, self._method, self._warm = problem, scoring_of(problem), method, warm
        self._population = Population(problem, self.scoring, params.population, diverse=params.diversity)
        self.generations = self._generation_of_last_gain = 0
        self._in_progress = Population(problem, self.scoring, 1)
        self.repaired: Schedule | None = None
        if not problem.size:
            self._method, self.first_come = "fcfs", Schedule.empty(0)
            self._population.admit(self.first_come)
            return
        self._engine = engine_for(problem)(problem, self.scoring, params, warm.multipliers)
        local_search = self._engine.local_search()
        self.first_come = local_search.first_come()
        if warm.draft is not None:
            self.repaired = local_search.repair(warm.draft)
            if method != "fcfs":
                self._population.admit(self.repaired)
        self._population.admit(self.first_come)
        if method == "classic":
            self._classic = Classic(local_search, problem.size, self._inherited(), np.random.default_rng(seed))
            self._evolution = self._classic.evolve()
        elif method == "memetic":
            self._memetic = Memetic(problem, self.scoring, self._engine, self._population, warm.population, params)
            local_searches = [local_search, *(self._engine.local_search() for _ in range(workers - 1))]
            self._jobs = self._memetic.first_jobs(local_searches, seed, self._disturbed())

    @property
    def best(self) -> Schedule:
        return self._leader().best

    @property
    def rank(self) -> Rank:
        return self._leader().members[0].rank

    @property
    def lower_bound(self) -> float:
        """No schedule of the ships that `best` places has a lower objective."""
        best = self.best
        if not best.placed.any():
            return 0.0
        bound = self._engine.bound_for(self._population.best)
        if not bound.holds_for(best):
            bound = self._engine.new_bound(best)
        return bound.below(float(stay_values(self._problem, best).sum()))

    @property
    def steps(self) -> int:
        """The work that `memetic` has done, in units of about a microsecond."""
        return self._memetic.steps + sum(job.steps for job in self._jobs)

    @property
    def finished(self) -> bool:
        """Proven optimal, or with nothing gained for long."""
        return self._is_proven() or self._has_stalled()

    def warm_start(self) -> WarmStart:
        if self._method == "classic":
            return WarmStart(self.best, list(self._classic.orders))
        if not self._problem.size:
            return WarmStart(self.best)
        others = [Placement.of(self._problem, each) for _, each in self._population.members if each is not self.best]
        return WarmStart(self.best, (), self._engine.multipliers(), others)

    def run(
        self,
        *,
        deadline: float | None = None,
        generations: int | None = None,
        interrupted: Stop | None = None,
        progress: Callable[[float], None] | None = None,
        is_last: bool = False,
    ) -> None:
        """Go on until a limit or a proof. Without a deadline, a stall ends it too. `progress` gets the share done.

        A last run begins no work that would pay only after its deadline.
        """
        began, first = time.perf_counter(), self.generations

        def stop() -> bool:
            return (deadline is not None and time.perf_counter() >= deadline) or bool(interrupted and interrupted())

        def goes_on() -> bool:
            if progress and generations:
                progress((self.generations - first) / generations)
            elif progress and deadline is not None and deadline > began:
                progress(min(1.0, (time.perf_counter() - began) / (deadline - began)))
            if stop() or (generations is not None and self.generations - first >= generations):
                return False
            return not (self._is_proven() if deadline is not None else self.finished)

        if self._method == "classic":
            self._run_classic(goes_on)
        elif self._method == "memetic":
            self._memetic.ends_at = deadline if is_last and deadline is not None else math.inf
            self._run_memetic(goes_on, stop, in_step=generations is not None or deadline is None)

    def _run_classic(self, goes_on: Callable[[], bool]) -> None:
        while goes_on():
            schedule, self.generations = next(self._evolution), self._classic.generations
            if schedule is not None and self._population.admit(schedule):
                self._generation_of_last_gain = self.generations

    def _run_memetic(self, goes_on: Callable[[], bool], stop: Stop, *, in_step: bool) -> None:
        """The population changes only between turns.

        Workers in step wait for the slowest, and so never see each other's timing. Others end a turn with the first.
        """
        memetic, jobs = self._memetic, self._jobs

        def turn_is_over() -> bool:
            return (all if in_step else any)(not job.has_turn for job in jobs)

        with worker_pool(len(jobs)) as take_turns:
            while goes_on():
                if turn_is_over():
                    for job in jobs:
                        job.credit = min(job.credit, 0) + _TURN_STEPS
                take_turns(jobs, lambda: stop() or turn_is_over())
                if turn_is_over():
                    self._replace_finished(jobs)
        for worker in memetic.workers:
            if worker.best_in_progress is not None:
                self._in_progress.admit(worker.best_in_progress)
                worker.best_in_progress = None

    def _replace_finished(self, jobs: list[Job]) -> None:
        for number, (job, worker) in enumerate(zip(jobs, self._memetic.workers, strict=True)):
            if job.done:
                self._memetic.take_in(job, worker)
                if number == 0 and job.child is not None:
                    self.generations += 1
                jobs[number] = self._memetic.next_job(worker, job, [other for other in jobs if other is not job])

    def _leader(self) -> Population:
        """A child cut short by the clock counts as a result, yet must not steer the search that follows."""
        ahead = self._in_progress.members and self._in_progress.members[0].rank < self._population.members[0].rank
        return self._in_progress if ahead else self._population

    def _is_proven(self) -> bool:
        if self._method == "fcfs":
            return True
        rank, best = self._population.members[0]
        if rank.unplaced or rank.late_minutes or rank.long_wait_minutes:
            return False
        value = float(stay_values(self._problem, best).sum())
        # Once a generation has had its chance to settle ties, only a real change penalty can hide a better plan.
        has_penalties = self._problem.ships.change_minutes.any() or self.scoring.mode_penalty is not None
        settled = self.generations > 0 and not has_penalties
        return self._engine.bound_for(best).below(value) >= (value if settled else rank.penalised_value - 1e-9 * value)

    def _has_stalled(self) -> bool:
        if self._method == "classic":
            return self.generations - self._generation_of_last_gain > _CLASSIC_PATIENCE
        memetic, ships = self._memetic, self._problem.size
        patience = max(ships * min(4_000 + 60 * ships, 12_000), memetic.steps_at_last_gain // 2)
        in_vain = memetic.steps - memetic.steps_at_last_gain
        return in_vain > patience and not memetic.has_work_left

    def _inherited(self) -> list[Ints]:
        return [*([] if self.repaired is None else [self.repaired.order()]), *self._warm.orders]

    def _disturbed(self) -> Ints | None:
        """The ships that the repair had to move, if the repaired plan is the one to go on from."""
        draft = self._warm.draft
        if draft is None or self.repaired is not self._population.best or draft.placed.mean() < 0.5:
            return None
        return np.flatnonzero(self._population.best.differs_from(draft))
