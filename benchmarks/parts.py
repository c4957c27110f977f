"""What each part of the default algorithm contributes, at equal work."""

import math
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.cranes import crane_instances
from benchmarks.instances import busan, dbap, problem_of, steady_port
from benchmarks.paired import Difference
from benchmarks.quay import best_known, quay_instance
from benchmarks.report import Table
from planner.search.core.engine import SearchParams
from planner.search.core.objective import stay_values
from planner.search.problem import Problem
from planner.search.solve import Search


def _without(*names: str) -> SearchParams:
    return SearchParams(without=frozenset(names))


_AT_BERTHS = {
    "the dives, and their multipliers": _without("dive", "window dive", "bound"),
    "cyclic exchange": _without("cyclic exchange"),
}
_ON_QUAYS = {"the beam search": _without("beam search")}
_WITH_CRANES = {"diversity management": SearchParams(diversity=False)}
_ANYWHERE = {
    "the partition crossover": SearchParams(crossover=False),
    "all of the population but the best": SearchParams(population=1),
    "population, recombination and mutation together": _without("recombination")._replace(population=1),
}


def _value(problem: Problem, seed: int, params: SearchParams, steps: int) -> float:
    search = Search(problem, seed=seed, params=params)
    search.run(deadline=math.inf, interrupted=lambda: search.steps > steps)
    return float(stay_values(problem, search.best).sum())


def _column(problems: Sequence[Problem], steps: int, own: dict[str, SearchParams]) -> dict[str, str]:
    def values(params: SearchParams) -> list[float]:
        return [_value(problem, seed, params, steps) for seed, problem in enumerate(problems)]

    baseline = values(SearchParams())
    differences = {name: Difference.of(values(params), baseline) for name, params in (own | _ANYWHERE).items()}
    return {name: f"**{each}**" if each.is_clear else str(each) for name, each in differences.items()}


def run(data: Path) -> Iterator[Table]:
    congested = [problem_of(each.situation) for each in dbap(data)]
    long = [problem_of(steady_port(1_000, berths=8, seed=seed)) for seed in range(6)]
    quays = [problem_of(quay_instance(data, name)) for name in best_known(data)]
    cranes = [problem_of(each.situation) for each in crane_instances(data) if not each.is_proven]
    columns = {
        "DBAP, 0.1 million steps": _column(congested, 100_000, _AT_BERTHS),
        "DBAP, 1 million": _column(congested, 1_000_000, _AT_BERTHS),
        "Busan, 1.5 million": _column(4 * [problem_of(busan(data))], 1_500_000, _AT_BERTHS),
        "Made-up, 2 million": _column(long, 2_000_000, _AT_BERTHS),
        "Quays, 0.3 million": _column(quays, 300_000, _ON_QUAYS),
        "Cranes, 2 million": _column(cranes, 2_000_000, _WITH_CRANES),
    }
    names = [*_AT_BERTHS, *_ON_QUAYS, *_WITH_CRANES, *_ANYWHERE]
    rows = [[name, *(column.get(name, "") for column in columns.values())] for name in names]
    yield Table("parts", ["Left out", *columns], rows)
