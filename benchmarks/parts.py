"""What each part of the default algorithm contributes, at equal work."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.instances import busan, dbap, problem_of, steady_port
from benchmarks.paired import Difference
from benchmarks.quay import best_known, quay_instance
from benchmarks.report import Table
from planner.search.compiling import load_kernels
from planner.search.memetic import Recipe
from planner.search.problem import Problem, stay_values
from planner.search.search import Search


def _without(*kinds: str) -> Recipe:
    return Recipe({kind: share for kind, share in Recipe().shares.items() if kind not in kinds})


_AT_BERTHS = {
    "dives of the whole horizon": _without("dive"),
    "dives of a stretch": _without("stretch"),
    "all dives, and the prices": _without("dive", "stretch", "bound"),
    "rotations": Recipe(rotations=False),
}
_ON_QUAYS = {"sweeps": _without("sweep")}
_ANYWHERE = {
    "the crossover": Recipe(crossover=False),
    "mutation": _without("mutation"),
    "newcomers": _without("newcomer"),
    "all of the population but the best": Recipe(population=1),
}


def _value(problem: Problem, seed: int, recipe: Recipe, steps: int) -> float:
    search = Search(problem, seed=seed, recipe=recipe)
    search.run(deadline=math.inf, interrupted=lambda: search.steps > steps)
    return float(stay_values(problem, search.best).sum())


def _column(problems: Sequence[Problem], steps: int) -> dict[str, str]:
    def values(recipe: Recipe) -> list[float]:
        return [_value(problem, seed, recipe, steps) for seed, problem in enumerate(problems)]

    baseline, own = values(Recipe()), _ON_QUAYS if problems[0].lane_is_quay.any() else _AT_BERTHS
    differences = {name: Difference.of(values(recipe), baseline) for name, recipe in (own | _ANYWHERE).items()}
    return {name: f"**{each}**" if each.is_clear else str(each) for name, each in differences.items()}


def run(data: Path) -> Iterator[Table]:
    load_kernels()
    congested = [problem_of(each.situation) for each in dbap(data)]
    long = [problem_of(steady_port(1_000, berths=8, seed=seed)) for seed in range(6)]
    columns = {
        "DBAP, 0.1 million steps": _column(congested, 100_000),
        "DBAP, 1 million": _column(congested, 1_000_000),
        "Busan, 1.5 million": _column(6 * [problem_of(busan(data))], 1_500_000),
        "Made-up, 2 million": _column(long, 2_000_000),
        "Quays, 0.3 million": _column([problem_of(quay_instance(data, name)) for name in best_known(data)], 300_000),
    }
    names = [*_AT_BERTHS, *_ON_QUAYS, *_ANYWHERE]
    rows = [[name, *(column.get(name, "") for column in columns.values())] for name in names]
    yield Table("parts", ["Left out", *columns], rows)
