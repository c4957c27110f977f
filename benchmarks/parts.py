"""What each part of the default algorithm contributes, at equal work."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks.families import Family, excess_cell, with_own_bound
from benchmarks.instances import busan, dbap, problem_of, steady_port
from benchmarks.report import Table
from planner.search.compiling import load_kernels
from planner.search.memetic import Recipe
from planner.search.problem import Problem, Schedule
from planner.search.search import Search


def _by_recipe(recipe: Recipe, steps: int, problem: Problem, seed: int) -> Schedule:
    search = Search(problem, seed=seed, recipe=recipe)
    search.run(deadline=math.inf, interrupted=lambda: search.steps > steps)
    return search.best


def _without(*kinds: str) -> Recipe:
    return Recipe({kind: share for kind, share in Recipe().shares.items() if kind not in kinds})


def run(data: Path) -> Iterator[Table]:
    load_kernels(quays=False)
    small = [problem_of(steady_port(30, berths=3, load=3, seed=seed)) for seed in range(8)]
    families: dict[str, tuple[int, Family]] = {
        "DBAP, 2 million steps": (2_000_000, [(problem_of(each.situation), each.bound) for each in dbap(data)[1::11]]),
        "Busan, 3 million": (3_000_000, [with_own_bound(problem_of(busan(data)))]),
        "Eight small ports, 100,000": (100_000, [with_own_bound(problem) for problem in small]),
    }
    recipes = {
        "nothing": Recipe(),
        "dives of the whole horizon": _without("dive"),
        "dives of a stretch": _without("stretch"),
        "all dives, and the prices": _without("dive", "stretch", "bound"),
        "mutation by annealing": _without("mutation"),
        "newcomers": _without("newcomer"),
        "the crossover": Recipe(crossover=False),
        "all of the population but the best": Recipe(population=1),
    }
    rows = [
        [name, *(excess_cell(partial(_by_recipe, recipe, steps), family) for steps, family in families.values())]
        for name, recipe in recipes.items()
    ]
    yield Table("parts", ["Left out", *families], rows)
