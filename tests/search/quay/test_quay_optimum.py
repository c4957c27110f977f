import numpy as np
import pytest

from planner.search.problem import NEVER, NOWHERE, Schedule, among, rank_of, scoring_of, stay_values
from planner.search.quay.bound import QuayBound
from planner.search.search import Search
from tests.search.quay.problems import assert_valid_and_left_shifted, brute_force, ints, plain_quay, random_problem


def converged_bound(problem):
    bound = QuayBound(problem)
    while not bound.converged:
        bound.tighten(1_000, np.inf)
    return bound.value


@pytest.mark.parametrize("seed", range(40))
def test_the_search_reaches_the_optimum_and_the_bound_stays_below_it(seed):
    problem = random_problem(seed, 3 + seed % 5)
    scoring, search = scoring_of(problem), Search(problem)
    search.run(generations=60)
    assert_valid_and_left_shifted(problem, search.best)
    optimum = brute_force(problem, scoring, search.best)
    assert search.rank == pytest.approx(rank_of(problem, scoring, optimum), abs=1e-4)
    # Without deadlines and published places, the optimum is that of the bare objective.
    bare = among(problem, np.flatnonzero(optimum.berth != NOWHERE))
    bare = bare._replace(deadline=bare.deadline * 0 + NEVER, home_berth=bare.home_berth * 0 + NOWHERE)
    if len(bare.eta):
        cheapest = brute_force(
            bare, scoring_of(bare), Schedule(*(column[optimum.berth != NOWHERE] for column in optimum))
        )
        assert converged_bound(bare) <= stay_values(bare, cheapest).sum() + 1e-9


def test_brute_force_finds_what_first_come_misses():
    problem = plain_quay([0, 60], [600, 60], [5_000, 5_000], 5_000)
    optimum = brute_force(problem, scoring_of(problem), Search(problem, method="fcfs").best)
    assert optimum.start.tolist() == [120, 60]


def test_the_bound_knows_at_once_that_a_ship_must_wait_for_a_closure():
    block = {"block_start": ints([30]), "block_end": ints([120]), "block_low": ints([0]), "block_high": ints([5])}
    assert QuayBound(plain_quay([0], [60], [5], 5, first_block=ints([0, 1]), **block)).value == pytest.approx(3)


def test_the_bound_rises_to_the_wait_of_ships_that_cannot_all_lie_abreast():
    problem = plain_quay([0] * 6, [600] * 6, [200] * 6, 400)
    assert QuayBound(problem).value == pytest.approx(60)
    assert 119 < converged_bound(problem) <= 2 * (10 + 20 + 30)


def test_the_bound_sees_that_ships_need_the_same_end_of_a_long_quay():
    problem = plain_quay([0] * 3, [600] * 3, [200] * 3, 1_000)
    problem.highest[:2] = 50
    assert 39.5 < converged_bound(problem) <= 10 + 20 + 10


def test_blocks_that_overlap_take_their_room_only_once():
    blocks = {"block_start": [0, 0], "block_end": [9_000, 9_000], "block_low": [400, 400], "block_high": [600, 600]}
    blocks = {name: ints(values) for name, values in blocks.items()}
    problem = plain_quay([0] * 6, [600] * 6, [200] * 6, 600, first_block=ints([0, 2]), **blocks)
    assert 119 < converged_bound(problem) <= 2 * (10 + 20 + 30)
