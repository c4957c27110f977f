"""The search and the bound on quays, held to brute force and to values worked out by hand."""

import numpy as np
import pytest

from planner.search.core.bound import Multipliers
from planner.search.core.objective import rank_of, scoring_of
from planner.search.problem import NEVER, Blocks, CraneBlocks, Links
from planner.search.quay.bound import QuayBound
from planner.search.solve import Search
from tests.search.brute_force import assert_valid_and_left_shifted, brute_force, least_value
from tests.search.problems import crane_quay, plain_quay, random_cranes, random_quay, table_of, with_modes, with_ships


def first_bound(problem):
    return QuayBound(problem, Search(problem, method="fcfs").best, Multipliers())


def converged_bound(problem, known=None, earlier=None):
    """It is shown a plan with hours of needless waiting, so that it cannot end early."""
    known = known or Search(problem, method="fcfs").best
    bound = QuayBound(problem, known, earlier or Multipliers())
    while not bound.converged:
        list(bound.tighten(known._replace(start=known.start + 600, end=known.end + 600), 20_000))
    return bound.value


@pytest.mark.parametrize("seed", range(30))
def test_the_search_reaches_the_optimum(seed):
    problem = random_quay(seed, 3 + seed % 4)
    search = Search(problem)
    search.run(generations=60)
    assert_valid_and_left_shifted(problem, search.best)
    optimum = brute_force(problem, search.scoring, search.best)
    assert tuple(search.rank) == pytest.approx(tuple(rank_of(problem, search.scoring, optimum)), abs=1e-4)


@pytest.mark.parametrize(("make", "ships"), [(random_quay, 5), (random_cranes, 3)])
@pytest.mark.parametrize("seed", range(12))
def test_the_converged_bound_never_exceeds_the_optimum(make, ships, seed):
    search = Search(problem := make(seed, ships, minutes_apart=60))
    search.run(generations=5)
    assert converged_bound(problem, search.best) <= least_value(problem, search.best) + 1e-9


def test_brute_force_finds_what_first_come_misses():
    problem = plain_quay([0, 60], [600, 60], [5_000, 5_000], 5_000)
    optimum = brute_force(problem, scoring_of(problem), Search(problem, method="fcfs").best)
    assert optimum.start.tolist() == [120, 60]


def test_the_bound_knows_at_once_that_a_ship_must_wait_for_a_closure():
    assert first_bound(
        plain_quay([0], [60], [5], 5, blocks=table_of(Blocks, (0, 30, 120, 0, 5)))
    ).value == pytest.approx(3)


@pytest.mark.parametrize("quay_length", [400, 590])
def test_the_bound_knows_that_only_whole_ships_lie_abreast(quay_length):
    problem = plain_quay([0] * 6, [600] * 6, [200] * 6, quay_length)
    assert first_bound(problem).value == pytest.approx(60)
    assert 119.5 < converged_bound(problem) <= 2 * (10 + 20 + 30)


def test_multipliers_of_any_size_from_an_earlier_search_prove_no_more_than_the_optimum():
    problem = plain_quay([0] * 6, [600] * 6, [200] * 6, 400)
    for size in (1e-3, 1e30):
        earlier = Multipliers(by_time=np.full((1, 50), size), first_minute=-100, cell_minutes=45)
        assert 60 <= converged_bound(problem, earlier=earlier) <= 2 * (10 + 20 + 30)


def test_the_bound_sees_that_ships_need_the_same_end_of_a_long_quay():
    problem = with_modes(plain_quay([0] * 3, [600] * 3, [200] * 3, 1_000), highest=[50, 50, 800])
    assert 39.5 < converged_bound(problem) <= 10 + 20 + 10


def test_blocks_that_overlap_take_their_room_only_once():
    problem = plain_quay([0] * 6, [600] * 6, [200] * 6, 600, blocks=table_of(Blocks, *[(0, 0, 9_000, 400, 600)] * 2))
    assert 119 < converged_bound(problem) <= 2 * (10 + 20 + 30)


@pytest.mark.parametrize(
    "shortage",
    [
        {"cranes": 2},
        {"cranes": 4, "gangs": 2},
        {"cranes": 3, "crane_blocks": table_of(CraneBlocks, (2, 1, 0, NEVER, NEVER))},
    ],
)
def test_the_bound_sees_that_ships_wait_for_cranes_on_an_empty_quay(shortage):
    problem = crane_quay([0] * 3, [{2: 600}] * 3, [10_000] * 3, 90_000, **shortage)
    assert 59 < converged_bound(problem) <= 10 + 20 + 30


def test_the_bound_sees_that_two_ships_cannot_both_lie_by_their_boxes():
    problem = crane_quay([0] * 2, [{1: 600}] * 2, [20_000] * 2, 60_000, cranes=2)
    assert 21.9 < converged_bound(with_ships(problem, distance_weight=1e-4)) <= 10 + 10 + 2


def test_a_due_time_within_a_cell_is_not_stepped_over():
    problem = with_ships(plain_quay([0, 7], [611, 599], [5, 5], 5), due=[NEVER, 1_215], due_weight=[0, 50.0])
    assert converged_bound(problem) <= least_value(problem, Search(problem).best) + 1e-9


@pytest.mark.parametrize(("from_end", "hours"), [(0, 10 + 13), (1, 10 + 1)])
def test_the_bound_counts_a_connection_but_not_the_order_of_two_calls_of_one_hull(from_end, hours):
    problem = plain_quay([0, 0], [600, 60], [5, 5], 10, links=table_of(Links, (0, 1, 120, from_end)))
    assert first_bound(problem).value == pytest.approx(hours)


def test_a_ship_whose_time_is_free_and_that_cannot_lie_by_its_boxes_has_a_bound():
    problem = with_ships(
        plain_quay([0, 0], [60, 60], [5, 5], 8), weight=[0, 1 / 60], preferred_position=13, distance_weight=1
    )
    assert converged_bound(problem) == pytest.approx(1 + 2 * 10)
