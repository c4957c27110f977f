"""Compares ways of searching on a family of problems, over several seeds."""

from collections.abc import Callable, Sequence
from statistics import fmean

from planner.search.problem import Problem, Schedule, stay_values
from planner.search.search import Search

_SEEDS = range(3)
_BOUND_STEPS = 5_000_000

Solver = Callable[[Problem, int], Schedule]
Family = Sequence[tuple[Problem, float]]
"""Problems, each with a lower bound."""


def excess_cell(solver: Solver, family: Family) -> str:
    """The mean excess over the bounds, and half its range over the seeds."""
    means = [
        100 * fmean(stay_values(problem, solver(problem, seed)).sum() / bound - 1 for problem, bound in family)
        for seed in _SEEDS
    ]
    return f"{fmean(means):.2f} ± {(max(means) - min(means)) / 2:.2f}"


def with_own_bound(problem: Problem) -> tuple[Problem, float]:
    search = Search(problem)
    search.run(interrupted=lambda: search.steps > _BOUND_STEPS)
    return problem, search.lower_bound
