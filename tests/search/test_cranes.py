"""The general engine: cranes, the yard and links."""

import numpy as np
import pytest

from planner.search.core.bound import Multipliers
from planner.search.core.engine import SearchParams
from planner.search.core.objective import rank_of, scoring_of
from planner.search.general.engine import GeneralEngine
from planner.search.problem import NEVER, NOWHERE, Blocks, CraneBlocks, Cranes, Links, Schedule
from planner.search.solve import Search, WarmStart
from tests.search.brute_force import assert_valid, assert_valid_and_left_shifted, brute_force
from tests.search.problems import (
    crane_quay,
    ints,
    one_ship_berths,
    random_cranes,
    random_quay,
    table_of,
    with_modes,
    with_ships,
)


def best_of(problem, **options):
    search = Search(problem, **options)
    search.run(generations=20)
    assert_valid(problem, search.best)
    return search.best


def local_search_of(problem):
    return GeneralEngine(problem, scoring_of(problem), SearchParams(), Multipliers()).local_search()


def test_two_ships_share_the_cranes_when_that_is_quicker_than_taking_turns():
    problem = crane_quay([0, 0], [{2: 600, 4: 450}] * 2, [20_000] * 2, 60_000, cranes=4)
    best = best_of(problem)
    assert (best.end.tolist(), sorted(best.crane.tolist())) == ([600, 600], [0, 2])
    assert np.argsort(best.crane).tolist() == np.argsort(best.position).tolist()


def test_two_ships_take_turns_with_all_the_cranes_when_that_is_quicker():
    problem = crane_quay([0, 0], [{2: 600, 4: 320}] * 2, [20_000] * 2, 60_000, cranes=4)
    assert sorted(best_of(problem).end.tolist()) == [320, 640]


def test_cranes_pass_on_at_the_end_of_work_while_the_next_ship_is_made_ready():
    problem = crane_quay([0, 10], [{1: 300}] * 2, [20_000] * 2, 60_000, cranes=1)
    assert best_of(with_modes(problem, setup_before=40, setup_after=35)).start.tolist() == [0, 225]


def test_gangs_hold_a_ship_back_although_a_crane_is_free():
    problem = crane_quay([0, 10], [{2: 300}, {1: 400}], [20_000] * 2, 60_000, cranes=3, gangs=2)
    assert best_of(problem).start.tolist() == [0, 300]


def test_a_ship_lies_where_its_cranes_reach():
    rail = table_of(Cranes, (0, 0, 20_000), (0, 45_000, 90_000), (0, 60_000, 90_000))
    problem = crane_quay([0], [{2: 300}], [20_000], 90_000, cranes=3)._replace(cranes=rail)
    best = best_of(with_ships(problem, distance_weight=1e-4))
    assert (best.position.tolist(), best.crane.tolist()) == ([40_100], [1])


def test_a_closed_crane_in_the_middle_splits_the_rail_until_it_is_back():
    closed = table_of(CraneBlocks, (1, 1, 0, 500, NEVER))
    assert best_of(crane_quay([0], [{2: 300}], [20_000], 60_000, cranes=3, crane_blocks=closed)).start.tolist() == [500]


def test_free_cranes_cannot_pass_those_of_a_ship_alongside():
    fixed = {
        "blocks": table_of(Blocks, (0, 0, 400, 0, 20_000)),
        "crane_blocks": table_of(CraneBlocks, (2, 1, 0, 400, 0)),
    }
    assert best_of(crane_quay([0], [{1: 300}], [20_000], 60_000, cranes=3, **fixed)).start.tolist() == [400]


def test_three_ships_that_want_one_place_lie_side_by_side_around_it():
    problem = crane_quay([0] * 3, [{1: 600}] * 3, [20_000] * 3, 100_000, cranes=3)
    best = best_of(with_ships(problem, preferred_position=40_000, distance_weight=1e-5))
    assert sorted(best.position.tolist()) == [20_000, 40_000, 60_000]


def test_work_is_slower_away_from_the_boxes():
    problem = crane_quay([0], [{1: 600}], [20_000], 60_000, cranes=1, blocks=table_of(Blocks, (0, 0, 900, 0, 20_000)))
    best = best_of(with_modes(problem, work=600, slowdown=0.05 / 10_000))
    assert (best.position.tolist(), best.end.tolist()) == ([20_000], [660])


def test_a_feeder_waits_for_the_work_on_a_mother_ship_that_comes_after_it():
    problem = crane_quay([0, 100], [{1: 200}, {1: 600}], [20_000] * 2, 60_000, cranes=2)
    problem = with_modes(problem, setup_after=30)._replace(links=table_of(Links, (1, 0, 120, 0)))
    assert best_of(problem, method="fcfs").start.tolist() == best_of(problem).start.tolist() == [790, 100]


def test_published_ships_keep_their_cranes_when_a_new_one_comes_between_them():
    problem = crane_quay([0] * 3, [{1: 600}] * 3, [20_000] * 3, 60_000, cranes=6)
    published = {"published_position": [0, 40_000, 0], "published_crane": [1, 4, NOWHERE], "published_crane_count": 1}
    problem = with_ships(problem, published_berth=[0, 0, NOWHERE], **published)
    draft = Schedule(ints([0, 1, NOWHERE]), ints([0, 40_000, 0]), ints([0] * 3), ints([600] * 3), ints([1, 4, NOWHERE]))
    assert best_of(problem, warm=WarmStart(draft)).crane.tolist()[:2] == [1, 4]
    assert best_of(problem).crane.tolist()[:2] == [1, 4]


@pytest.mark.parametrize("make", [random_cranes, random_quay, one_ship_berths])
@pytest.mark.parametrize("seed", range(12))
def test_every_schedule_keeps_every_rule(make, seed):
    problem, random = make(seed, ships := [1, 12, 45, 90][seed % 4]), np.random.default_rng(seed)
    search, scoring = local_search_of(problem), scoring_of(problem)
    modes = problem.modes_at(random.integers(-1, 2, ships))
    nonsense = Schedule(modes, *random.integers(20_000, size=(3, ships)), random.integers(5, size=ships))
    for schedule in (search.decode(random.permutation(ships)), search.repair(nonsense)):
        assert_valid(problem, schedule)
    schedule = search.first_come()
    for heat in (1, 0.5, 0):
        before, schedule = schedule, search.anneal(schedule, steps=3_000, heat=(heat, heat), seed=seed)
        assert_valid(problem, schedule)
        assert rank_of(problem, scoring, schedule)[:3] <= rank_of(problem, scoring, before)[:3]
    repaired = search.repair(schedule)
    assert_valid(problem, repaired)
    assert (repaired.start <= schedule.start)[schedule.placed].all()


@pytest.mark.parametrize("seed", range(40))
def test_the_search_reaches_the_optimum(seed):
    problem = random_cranes(seed, 2 + seed % 3)
    search = Search(problem)
    search.run(generations=60)
    assert_valid_and_left_shifted(problem, search.best)
    optimum = brute_force(problem, search.scoring, search.best)
    assert tuple(search.rank) == pytest.approx(tuple(rank_of(problem, search.scoring, optimum)), abs=1e-3)
