"""The default genetic algorithm: every child is improved, and then crossed with the best schedule."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from planner.search.bound import Bound
from planner.search.breeder import Birth, Breeder, layout_of
from planner.search.crew import Job
from planner.search.layout import Layout
from planner.search.partition import partition
from planner.search.population import Population
from planner.search.problem import Ints, Problem, Scoring

_BOUND_STEPS = 20_000
_HASTE = 8
"""How many times its share the work gets that other work waits for."""
_MOST_EFFORT = 30
_FIRST_DIVE_SECONDS_PER_SHIP = 250e-6
"""At one berth. It grows about as the root of their number."""


class Recipe(NamedTuple):
    """The parts of the algorithm, so that a benchmark can leave each out."""

    shares: Mapping[str, float] = {"sweep": 4, "stretch": 4, "dive": 2, "bound": 2, "mutation": 1, "newcomer": 0.3}
    population: int = 4
    crossover: bool = True
    rotations: bool = True


@dataclass
class _Account:
    """What one kind of work has had, and what it has brought."""

    jobs: int = 0
    steps: int = 0
    steps_in_vain: int = 0
    queued_at: float = 0.0


@dataclass
class Memetic:
    """Hands out jobs so that each kind of work gets its share of steps, less while it finds nothing."""

    problem: Problem
    scoring: Scoring
    layout: Layout
    population: Population
    inherited: list[Ints]
    recipe: Recipe
    breeders: list[Breeder] = field(default_factory=list)
    steps: int = 0
    steps_at_last_gain: int = 0
    ends_at: float = math.inf
    """When the search ends for good, if that is known."""

    def __post_init__(self) -> None:
        self._accounts = {kind: _Account() for kind in self.recipe.shares}
        self._has_quays, self._clock = bool(self.problem.lane_is_quay.any()), 0.0

    def first_jobs(self, workers: int, seed: int, disturbed: Ints | None) -> list[Job]:
        """A quick child each: of the disturbed part of the last plan, or else of first come first served."""
        layouts = [self.layout]
        layouts += (layout_of(self.problem, self.scoring, rotations=self.recipe.rotations) for _ in range(workers - 1))
        randoms = np.random.default_rng(seed).spawn(workers)
        self.breeders = [Breeder(self.problem, *own) for own in zip(layouts, randoms, strict=True)]
        best, self._disturbed = self.population.best, disturbed
        return [
            Job("first", breeder.annealed(best) if disturbed is None else breeder.settled(best, disturbed))
            for breeder in self.breeders
        ]

    def is_sweeping(self) -> bool:
        return self._has_quays and "sweep" in self._accounts and not any(each.has_swept for each in self.breeders)

    def take_in(self, job: Job, breeder: Breeder) -> None:
        """Admit a finished job's child and its cross with the best. The breeder's layout must be at rest."""
        gained = False
        if job.child is not None and job.child is not (mate := self.population.best):
            gained = self.population.admit(job.child)
            if self.recipe.crossover:
                cross = partition(self.problem, self.scoring, mate, job.child)
                if cross.differs_from(mate).any() and cross.differs_from(job.child).any():
                    gained |= self.population.admit(breeder.layout.repair(cross))
        self.steps += job.steps
        self.steps_at_last_gain = self.steps if gained else self.steps_at_last_gain
        if account := self._accounts.get(job.kind):
            account.jobs, account.steps = account.jobs + 1, account.steps + job.steps
            account.steps_in_vain = 0 if gained or job.kind == "bound" else account.steps_in_vain + job.steps

    def next_job(self, breeder: Breeder, bound: Bound, finished: Job, running: Sequence[Job]) -> Job:
        """Weighted fair queueing over the kinds of work that can be done now."""
        if finished.kind == "first" and self._has_no_time_for_prices():
            return Job("last", breeder.hurried(self.population.best, self.ends_at, warm=self._disturbed is not None))
        if finished.kind == "first" and self._disturbed is not None and len(self._disturbed):
            return Job("second", breeder.soothed(self.population.best, self._disturbed))
        if account := self._accounts.get(finished.kind):
            account.queued_at += (finished.steps + 100) / self._share(finished.kind, bound)
        kinds = [kind for kind in self._accounts if self._can_do(kind, bound, running)]
        for kind in kinds:
            # Work that could not be done has saved up no claim.
            self._accounts[kind].queued_at = max(self._accounts[kind].queued_at, self._clock)
        kind = min(kinds, key=lambda kind: self._accounts[kind].queued_at)
        self._clock = self._accounts[kind].queued_at
        if kind == "bound":
            return Job(kind, bound.tightening(self.population.best, _BOUND_STEPS))
        return Job(kind, self._birth(kind, breeder, bound))

    def _has_no_time_for_prices(self) -> bool:
        """Prices that are not ready for a dive in time are work lost."""
        ships, berths = self.problem.handling.shape
        needed = _FIRST_DIVE_SECONDS_PER_SHIP * ships * math.sqrt(berths)
        return not self._has_quays and self.ends_at - time.perf_counter() < needed

    def _can_do(self, kind: str, bound: Bound, running: Sequence[Job]) -> bool:
        if kind == "bound":
            return not bound.converged and all(job.kind != kind for job in running)
        if kind in ("dive", "stretch"):
            return bound.guide is not None
        return self._has_quays or kind != "sweep"

    def _share(self, kind: str, bound: Bound) -> float:
        account, share = self._accounts[kind], self.recipe.shares[kind]
        awaited = self.is_sweeping() if kind == "sweep" else kind == "bound" and not (self._has_quays or bound.guide)
        return share * _HASTE if awaited else share / (1 + 6 * account.steps_in_vain / (self.steps + 1))

    def _birth(self, kind: str, breeder: Breeder, bound: Bound) -> Birth:
        # The longer a kind of work has run, the more each of its children gets.
        effort = min(_MOST_EFFORT, 1 + self._accounts[kind].steps / (800 * len(self.problem.eta)))
        if kind == "sweep":
            return breeder.swept(lambda: self.population.best)
        if kind == "newcomer":
            return breeder.from_order(self.inherited.pop(0) if self.inherited else None, effort)
        parent = self.population.parent(breeder.random)
        if kind == "mutation":
            return breeder.mutated(parent, effort)
        assert bound.guide is not None
        return breeder.dived(parent, bound.guide, min(effort, 6) if kind == "dive" else 1.5, whole=kind == "dive")
