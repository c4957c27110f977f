import numpy as np
import pytest

from planner.search.core.objective import rank_of, scoring_of
from planner.search.problem import NEVER, NOWHERE, Blocks, Schedule, TideWindows
from tests.search.brute_force import assert_valid, assert_valid_and_left_shifted
from tests.search.problems import (
    crowded_quay,
    engine_of,
    ints,
    local_search_of,
    plain_quay,
    random_quay,
    table_of,
    with_ships,
)


def rank(problem, schedule):
    return rank_of(problem, scoring_of(problem), schedule)


def annealed(problem, schedule=None, **options):
    search = local_search_of(problem)
    return search.anneal(schedule or search.first_come(), **{"steps": 5_000, "heat": (1, 0), "seed": 1, **options})


def beam_searched(problem, slices):
    """First come first served, and then every schedule that the beam searches yield within so many slices."""
    found = [local_search_of(problem).first_come()]
    beam_searches = engine_of(problem).beam_searches(
        lambda: min(found, key=lambda schedule: rank(problem, schedule)), seed=1
    )
    found.extend(schedule for _, schedule in zip(range(slices), beam_searches, strict=False) if schedule)
    return found


def test_first_come_takes_the_lowest_position_that_keeps_clearance_and_turnaround():
    problem = plain_quay([0, 0, 0], [600, 300, 60], [200, 200, 200], 500, clearance=20, turnaround=30)
    schedule = local_search_of(problem).first_come()
    assert schedule.position.tolist() == [0, 220, 220]
    assert schedule.start.tolist() == [0, 0, 330]


def test_first_come_ignores_the_published_place():
    problem = with_ships(plain_quay([0], [60], [20_000], 90_000), published_berth=0, published_position=50_000)
    assert local_search_of(problem).first_come().position.tolist() == [0]


def test_a_small_ship_fills_the_hole_before_a_long_one_that_waits():
    problem = plain_quay([0, 10, 20], [600, 600, 100], [300, 500, 200], 500)
    assert local_search_of(problem).decode(ints([0, 1, 2])).start.tolist() == [0, 600, 20]


def test_a_deep_ship_keeps_its_place_until_the_next_tide():
    problem = plain_quay([0, 50], [300, 300], [5, 5], 5, tides=table_of(TideWindows, (0, 100, 200), (0, 800, 900)))
    schedule = local_search_of(with_ships(problem, tide_class=[0, NOWHERE])).first_come()
    assert (schedule.start.tolist(), schedule.end.tolist()) == ([100, 800], [800, 1100])


def closing_at(minute):
    return {"blocks": table_of(Blocks, (0, minute, NEVER, 0, 5))}


def test_two_short_calls_are_placed_rather_than_one_long_one_before_the_quay_closes():
    problem = plain_quay([0, 0, 0], [500, 300, 300], [5, 5, 5], 5, **closing_at(600))
    assert local_search_of(problem).first_come().placed.tolist() == [True, False, False]
    assert annealed(problem).placed.tolist() == [False, True, True]


def test_a_quay_that_is_closed_for_good_leaves_every_ship_unplaced():
    problem = plain_quay([0, 0], [60, 60], [5, 5], 5, **closing_at(0))
    assert [schedule.mode.tolist() for schedule in (*beam_searched(problem, 100), annealed(problem))] == [
        [NOWHERE] * 2
    ] * 2


@pytest.mark.parametrize(("change_minutes", "position", "start"), [(60.0, 30_000, 50), (600.0, 0, 300)])
def test_a_ship_leaves_its_published_place_only_to_gain_more_than_the_penalty(change_minutes, position, start):
    problem = plain_quay([0, 50], [300, 900], [30_000, 30_000], 60_000)
    problem = with_ships(problem, published_berth=0, change_minutes=change_minutes)
    schedule = annealed(problem)
    assert (schedule.position.max(), schedule.start[1]) == (position, start)


def test_ships_that_do_not_wait_lie_exactly_where_they_were_published():
    positions = np.random.default_rng(1).integers(60_000, size=30)
    problem = plain_quay(np.arange(30) * 100, [90] * 30, [20_000] * 30, 80_000)
    problem = with_ships(problem, published_berth=0, published_position=positions)
    assert annealed(problem, steps=20_000).position.tolist() == positions.tolist()


def test_repair_keeps_places_and_order_and_fits_a_new_ship_in():
    problem = plain_quay([100, 0, 0], [300, 300, 50], [200, 200, 100], 500)
    draft = Schedule(*ints([[0, 1, NOWHERE], [250, 300, 0], [0, 300, 0], [300, 600, 0], [NOWHERE] * 3]))
    schedule = local_search_of(problem).repair(draft)
    assert (schedule.position.tolist(), schedule.start.tolist()) == ([250, 300, 0], [100, 400, 0])


def test_a_focus_leaves_other_weeks_alone():
    ready = np.repeat(np.arange(40) * 10_000, 2) + np.tile([0, 1], 40)
    problem = plain_quay(ready, [900, 60] * 40, [5] * 80, 5)
    before, after = local_search_of(problem).first_come(), annealed(problem, focus=ints([0, 1]))
    assert after.start[:2].tolist() == [61, 1]
    assert after.start[40:].tolist() == before.start[40:].tolist()


def test_the_same_seed_gives_the_same_schedule():
    problem = random_quay(3, 40)
    np.testing.assert_array_equal(annealed(problem), annealed(problem))
    np.testing.assert_array_equal(beam_searched(problem, 20), beam_searched(problem, 20))


@pytest.mark.parametrize("seed", range(30))
def test_every_schedule_keeps_every_rule(seed):
    problem, random = random_quay(seed, ships := [1, 12, 45, 90][seed % 4]), np.random.default_rng(seed)
    search = local_search_of(problem)
    nonsense = Schedule(problem.modes_at(random.integers(-1, 2, ships)), *random.integers(20_000, size=(4, ships)))
    for schedule in (search.decode(random.permutation(ships)), search.repair(nonsense), *beam_searched(problem, 15)):
        assert_valid_and_left_shifted(problem, schedule)
    schedule = search.first_come()
    for heat in (1, 0.5, 0):
        before, schedule = schedule, search.anneal(schedule, steps=3_000, heat=(heat, heat), seed=seed)
        assert_valid(problem, schedule)
        assert rank(problem, schedule)[:3] <= rank(problem, before)[:3]


def test_scores_rank_orders_as_their_schedules_rank():
    problem = random_quay(2, 20)
    search, scores = local_search_of(problem), np.zeros(20)
    orders = np.random.default_rng(1).permuted(np.tile(np.arange(20), (20, 1)), axis=1)
    search.score_orders(orders, scores)
    ranks = [rank(problem, search.decode(order)) for order in orders[np.argsort(scores)]]
    assert ranks == sorted(ranks)


def waiting(problem, schedule):
    return (schedule.start - problem.ships.ready).sum()


def test_beam_searches_beat_a_longer_annealing_on_a_crowded_quay():
    problem = crowded_quay(80, 240)
    best = min(waiting(problem, schedule) for schedule in beam_searched(problem, 100))
    assert best < waiting(problem, annealed(problem, steps=300_000))


def test_beam_searches_let_small_calls_past_a_queue_of_hundreds():
    problem = crowded_quay(400, 1)
    first_come, *later = (waiting(problem, schedule) for schedule in beam_searched(problem, 1))
    assert min(later) < 0.9 * first_come


def test_beam_searches_end_by_themselves():
    engine = engine_of(plain_quay([0, 60], [600, 60], [5, 5], 5))
    best = engine.local_search().first_come()
    for schedule in engine.beam_searches(lambda: best, seed=1):  # noqa: B023
        best = schedule or best
    assert best.start.tolist() == [120, 60]
