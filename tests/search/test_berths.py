"""The search and the bound for one-ship berths, held to brute force in plain Python."""

from itertools import permutations

import numpy as np
import pytest

from planner.search.core.bound import Multipliers
from planner.search.core.engine import SearchParams
from planner.search.core.objective import bare_scoring, rank_of, scoring_of, stay_values
from planner.search.discrete.assignment import NO_ROW, Assignment, assign
from planner.search.discrete.bound import DiscreteBound
from planner.search.discrete.problem_data import data_of
from planner.search.discrete.relaxation import Relaxation
from planner.search.problem import NOWHERE
from planner.search.solve import Search
from tests.search.brute_force import assert_valid, assert_valid_and_left_shifted, brute_force, least_value
from tests.search.problems import busy_berths, local_search_of, one_ship_berths


def converged_bound(problem, known):
    bound = DiscreteBound(problem, scoring_of(problem), known, Multipliers())
    while not bound.converged:
        list(bound.tighten(known, 20_000))
    return bound


@pytest.mark.parametrize("seed", range(20))
def test_on_seven_ships_the_search_equals_brute_force(seed):
    problem = one_ship_berths(seed, 7)
    search = Search(problem, seed=seed)
    search.run(generations=30)
    assert_valid_and_left_shifted(problem, search.best)
    best = rank_of(problem, search.scoring, brute_force(problem, search.scoring, search.best))
    assert tuple(search.rank) == pytest.approx(tuple(best), rel=1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_the_converged_bound_never_exceeds_the_optimum(seed):
    problem = one_ship_berths(seed, 6)
    search = Search(problem)
    search.run(generations=2)
    assert converged_bound(problem, search.best).value <= least_value(problem, search.best) + 1e-6


@pytest.mark.parametrize("seed", range(12))
def test_no_multipliers_on_any_grid_prove_more_than_the_optimum(seed):
    problem = one_ship_berths(seed, 6)
    known = Search(problem).best
    relaxation = Relaxation(data_of(problem, bare_scoring(problem)), known.placed)
    for cell_minutes in (1, 7, 60, 200, 1_000):
        relaxation.use_cells(cell_minutes)
        list(relaxation.cool(0.08, 0.005, 30))
        list(relaxation.prove(cell_minutes))
    assert relaxation.value <= least_value(problem, known) + 1e-6


def test_the_bound_sees_that_ships_must_queue():
    problem = busy_berths([0, 0, 0], [[120], [180], [240]])
    known = Search(problem, method="fcfs").best
    assert DiscreteBound(problem, scoring_of(problem), known, Multipliers()).value == pytest.approx(2 + 3 + 4)
    assert converged_bound(problem, known).value == pytest.approx(2 + 5 + 9, abs=0.01)


@pytest.mark.parametrize("seed", range(10))
def test_any_draft_is_repaired_and_annealed_into_a_valid_schedule(seed):
    problem, random = one_ship_berths(seed, 25), np.random.default_rng(seed)
    scoring = scoring_of(problem)
    search = local_search_of(problem)
    draft = search.first_come()._replace(
        mode=problem.modes_at(random.integers(NOWHERE, len(problem.berth_lane), 25)),
        start=random.integers(2_000, size=25),
    )
    assert_valid(problem, repaired := search.repair(draft))
    assert_valid(problem, annealed := search.anneal(repaired, steps=3_000, heat=(1, 0), seed=seed))
    assert rank_of(problem, scoring, annealed) <= rank_of(problem, scoring, repaired)


@pytest.mark.parametrize("seed", range(30))
def test_an_assignment_is_the_cheapest_of_all(seed):
    random, assignment = np.random.default_rng(seed), Assignment.blank(5)
    rows = int(random.integers(6))
    forbidden = (random.random((5, 5)) < 0.4) & ~np.eye(5, dtype=bool)
    assignment.cost[:] = np.where(forbidden, np.inf, random.integers(-3, 9, (5, 5)))
    assign.py_func(assignment._replace(columns=assignment.columns.view(np.recarray)), rows)
    given = {row: column for column, row in enumerate(assignment.columns["row"][:5]) if row != NO_ROW}
    assert sorted(given) == list(range(rows))
    least = min(assignment.cost[range(rows), columns].sum() for columns in map(list, permutations(range(5), rows)))
    assert sum(assignment.cost[pair] for pair in given.items()) == least


@pytest.mark.parametrize(("seed", "berths"), [(0, 6), (1, 9), (2, 12), (3, 30), (4, 7), (5, 8)])
def test_cyclic_exchanges_keep_every_rule_and_count_their_gains_right(seed, berths):
    problem = one_ship_berths(seed, 60, berths=berths)
    scoring = scoring_of(problem)
    search = local_search_of(problem)
    schedule = first = search.first_come()
    for turn in range(20):
        before, schedule = schedule, search.anneal(schedule, steps=500, heat=(0.5, 0.5), seed=turn)
        assert_valid(problem, schedule)
        assert rank_of(problem, scoring, schedule) <= rank_of(problem, scoring, before)
    assert rank_of(problem, scoring, schedule) < rank_of(problem, scoring, first)


def test_cyclic_exchanges_find_a_chain_through_more_berths_than_a_move_reaches():
    """Each ship is quicker at the next berth, which pays only if all of them shift."""
    ships = np.arange(8)
    handling = np.full((8, 8), -1)
    handling[ships, ships], handling[ships, (ships + 1) % 8] = 600, 540
    problem = busy_berths([0] * 8, handling)
    for without, expected_hours in ((["cyclic exchange"], 80), ([], 72)):
        search = local_search_of(problem, SearchParams(without=frozenset(without)))
        stuck = search.repair(search.first_come()._replace(mode=problem.modes_at(ships)))
        annealed = search.anneal(stuck, steps=5_000, heat=(0, 0), seed=1)
        assert stay_values(problem, annealed).sum() == pytest.approx(expected_hours)


def test_ships_centuries_apart_need_no_grid_of_centuries():
    later = 200 * 365 * 24 * 60 + 1
    search = Search(problem := busy_berths([0, 1, later, later + 1], [[600], [61], [600], [61]]))
    search.run()
    assert stay_values(problem, search.best).sum() * 60 == pytest.approx(2 * (61 + 662))
