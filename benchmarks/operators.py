"""Which crossover is best, alone and with local search."""

import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from statistics import fmean

import numpy as np

from benchmarks.crossovers import CROSSOVERS
from benchmarks.instances import busan, dbap, local_search_of, problem_of
from benchmarks.report import Table
from planner.search.compiling import load_kernels
from planner.search.core.objective import scoring_of, stay_values
from planner.search.genetic.classic import Classic
from planner.search.genetic.crossover import Crossover, partition
from planner.search.genetic.population import Population
from planner.search.problem import Ints, Problem, Schedule
from planner.search.solve import Search

_SECONDS = 1.0
_PARENTS, _STEPS_PER_SHIP = 6, 40
_SEEDS = range(3)
_BOUND_STEPS = 5_000_000

Family = Sequence[tuple[Problem, float]]
"""Problems, each with a lower bound."""


def _alone(crossover: Crossover | None, problem: Problem, seed: int) -> Schedule:
    """The paper's algorithm with this crossover, or with the partition of the decoded parents."""
    deadline, scoring = time.perf_counter() + _SECONDS, scoring_of(problem)
    search = local_search_of(problem)

    def of_decoded(mothers: Ints, fathers: Ints, _: np.random.Generator) -> Ints:
        couples = zip(map(search.decode, mothers), map(search.decode, fathers), strict=True)
        return np.array([partition(problem, scoring, *couple).order() for couple in couples])

    best = search.first_come()
    for found in Classic(search, problem.size, (), np.random.default_rng(seed), crossover or of_decoded).evolve():
        best = found or best
        if time.perf_counter() > deadline:
            break
    return best


def _with_local_search(crossover: Crossover | None, problem: Problem, seed: int) -> Schedule:
    """A plain memetic algorithm, without multipliers: cross two parents, anneal the child, keep the best few."""
    deadline, scoring, random = time.perf_counter() + _SECONDS, scoring_of(problem), np.random.default_rng(seed)
    search, population = local_search_of(problem), Population(problem, scoring, _PARENTS)

    def anneal(child: Schedule, heat: float) -> None:
        steps = _STEPS_PER_SHIP * problem.size
        population.admit(search.anneal(child, steps=steps, heat=(heat, 0), seed=int(random.integers(1 << 62))))

    for _ in range(_PARENTS):
        anneal(search.first_come(), 1)
    while time.perf_counter() < deadline:
        mother, father = population.select(random), population.select(random)
        if crossover is None:
            anneal(partition(problem, scoring, mother, father), 0.3)
        else:
            anneal(search.decode(crossover(mother.order()[None], father.order()[None], random)[0]), 0.3)
    return population.best


def _excess(solver: Callable[[Problem, int], Schedule], family: Family) -> str:
    """The mean excess over the bounds, and half its range over the seeds."""
    means = [
        100 * fmean(stay_values(problem, solver(problem, seed)).sum() / bound - 1 for problem, bound in family)
        for seed in _SEEDS
    ]
    return f"{fmean(means):.2f} ± {(max(means) - min(means)) / 2:.2f}"


def _with_own_bound(problem: Problem) -> tuple[Problem, float]:
    search = Search(problem)
    search.run(interrupted=lambda: search.steps > _BOUND_STEPS)
    return problem, search.lower_bound


def run(data: Path) -> Iterator[Table]:
    load_kernels(quays=False, general=False)
    families: dict[str, Family] = {
        "DBAP": [(problem_of(each.situation), each.bound) for each in dbap(data)[::5]],
        "Busan": [_with_own_bound(problem_of(busan(data)))],
    }
    for crossover in CROSSOVERS.values():
        crossover(np.array([[0, 1]]), np.array([[1, 0]]), np.random.default_rng())
    ways = {"alone": _alone, "with local search": _with_local_search}
    columns = [(way, family) for way in ways for family in families]
    rows = [
        [name, *(_excess(partial(ways[way], crossover), families[family]) for way, family in columns)]
        for name, crossover in {**CROSSOVERS, "partition": None}.items()
    ]
    yield Table("crossovers", ["Crossover", *(f"{family}, {way}" for way, family in columns)], rows)
