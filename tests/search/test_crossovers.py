import numpy as np
import pytest

from benchmarks.crossovers import CROSSOVERS
from planner.search.core.objective import rank_of, scoring_of
from planner.search.genetic.crossover import mean_position, partition
from tests.search.brute_force import assert_valid
from tests.search.problems import (
    busy_berths,
    ints,
    local_search_of,
    one_ship_berths,
    random_cranes,
    random_quay,
    with_ships,
)


def test_the_papers_parents_give_the_papers_two_children():
    mothers, fathers = ints([[3, 2, 4, 1]] * 40) - 1, ints([[2, 4, 1, 3]] * 40) - 1
    children = mean_position(mothers, fathers, np.random.default_rng(0)) + 1
    assert set(map(tuple, children.tolist())) == {(2, 3, 4, 1), (2, 4, 3, 1)}


@pytest.mark.parametrize("name", CROSSOVERS)
def test_each_compared_crossover_gives_new_orders_and_keeps_what_the_parents_share(name):
    random = np.random.default_rng(0)
    mothers, fathers = random.permuted(np.tile(np.arange(12), (2, 50, 1)), axis=2)
    children = CROSSOVERS[name](mothers, fathers, random)
    assert (np.sort(children) == np.arange(12)).all()
    assert ((children != mothers).any(axis=1) & (children != fathers).any(axis=1)).mean() > 0.5
    assert (CROSSOVERS[name](mothers, mothers, random) == mothers).all()


def test_the_partition_takes_the_mothers_good_week_and_the_fathers():
    problem = busy_berths([0, 60, 10_000, 10_060], [[600], [60], [600], [60]])
    scoring = scoring_of(problem)
    mother, father = map(local_search_of(problem).decode, ints([[1, 0, 2, 3], [0, 1, 3, 2]]))
    assert partition(problem, scoring, mother, father).start.tolist() == [120, 60, 10_120, 10_060]


@pytest.mark.parametrize("make", [one_ship_berths, random_quay, random_cranes])
@pytest.mark.parametrize("seed", range(15))
def test_the_partition_is_valid_and_no_worse_than_either_parent(make, seed):
    problem, random = make(seed, 20), np.random.default_rng(seed)
    problem = with_ships(problem, eta=problem.ships.eta * 5, ready=problem.ships.ready * 5)
    search, scoring = local_search_of(problem), scoring_of(problem)
    parents = [search.decode(np.argsort(np.arange(20) + random.normal(0, 1, 20))) for _ in range(2)]
    child = partition(problem, scoring, *parents)
    *limits, value = rank_of(problem, scoring, child)
    assert (*limits, value - 1e-6) <= min(rank_of(problem, scoring, parent) for parent in parents)
    assert_valid(problem, child)
    assert_valid(problem, repaired := search.repair(child))
    assert (repaired.start <= child.start)[child.placed].all()
