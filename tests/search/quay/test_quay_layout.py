import numpy as np
import pytest

from planner.search.problem import NEVER, NOWHERE, Schedule, rank_of, scoring_of
from planner.search.quay.layout import QuayLayout
from tests.search.quay.problems import assert_valid, assert_valid_and_left_shifted, ints, plain_quay, random_problem


def layout_of(problem):
    return QuayLayout(problem, scoring_of(problem))


def rank(problem, schedule):
    return rank_of(problem, scoring_of(problem), schedule)


def improved(problem, schedule=None, **options):
    layout = layout_of(problem)
    return layout.improve(schedule or layout.first_come(), **{"steps": 5_000, "heat": (1, 0), "seed": 1, **options})


def swept(problem, slices):
    """First come first served, and then every schedule that the sweeps yield within so many slices."""
    layout = layout_of(problem)
    found = [layout.first_come()]
    sweeps = layout.sweeps(lambda: min(found, key=lambda schedule: rank(problem, schedule)), seed=1)
    found.extend(schedule for _, schedule in zip(range(slices), sweeps, strict=False) if schedule)
    return found


def test_first_come_takes_the_lowest_position_that_keeps_clearance_and_turnaround():
    problem = plain_quay([0, 0, 0], [600, 300, 60], [200, 200, 200], 500, clearance=20, turnaround=30)
    schedule = layout_of(problem).first_come()
    assert schedule.position.tolist() == [0, 220, 220]
    assert schedule.start.tolist() == [0, 0, 330]


def test_first_come_ignores_the_published_place():
    problem = plain_quay([0], [60], [20_000], 90_000, home_berth=ints([0]), home_position=ints([50_000]))
    assert layout_of(problem).first_come().position.tolist() == [0]


def test_a_small_ship_fills_the_hole_before_a_long_one_that_waits():
    problem = plain_quay([0, 10, 20], [600, 600, 100], [300, 500, 200], 500)
    assert layout_of(problem).decode(ints([0, 1, 2])).start.tolist() == [0, 600, 20]


def test_a_deep_ship_keeps_its_place_until_the_next_tide():
    tides = {"tide_class": ints([0, -1]), "first_window": ints([0, 2])}
    windows = {"window_open": ints([100, 800]), "window_close": ints([200, 900])}
    schedule = layout_of(plain_quay([0, 50], [300, 300], [5, 5], 5, **tides, **windows)).first_come()
    assert (schedule.start.tolist(), schedule.end.tolist()) == ([100, 800], [800, 1100])


def closing_at(minute):
    block = {"block_start": minute, "block_end": NEVER, "block_low": 0, "block_high": 5}
    return {"first_block": ints([0, 1]), **{name: ints([value]) for name, value in block.items()}}


def test_two_short_calls_are_placed_rather_than_one_long_one_before_the_quay_closes():
    problem = plain_quay([0, 0, 0], [500, 300, 300], [5, 5, 5], 5, **closing_at(600))
    assert layout_of(problem).first_come().berth.tolist() == [0, NOWHERE, NOWHERE]
    assert improved(problem).berth.tolist() == [NOWHERE, 0, 0]


def test_a_quay_that_is_closed_for_good_leaves_every_ship_unplaced():
    problem = plain_quay([0, 0], [60, 60], [5, 5], 5, **closing_at(0))
    assert [schedule.berth.tolist() for schedule in (*swept(problem, 100), improved(problem))] == [[NOWHERE] * 2] * 2


@pytest.mark.parametrize(("change_minutes", "position", "start"), [(60.0, 30_000, 50), (600.0, 0, 300)])
def test_a_ship_leaves_its_published_place_only_to_gain_more_than_the_penalty(change_minutes, position, start):
    homes = {"home_berth": ints([0, 0]), "home_position": ints([0, 0]), "change_minutes": change_minutes}
    problem = plain_quay([0, 50], [300, 900], [30_000, 30_000], 60_000, **homes)
    schedule = improved(problem)
    assert (schedule.position.max(), schedule.start[1]) == (position, start)


def test_ships_that_do_not_wait_lie_exactly_where_they_were_published():
    homes = np.random.default_rng(1).integers(60_000, size=30)
    problem = plain_quay(np.arange(30) * 100, [90] * 30, [20_000] * 30, 80_000)
    problem = problem._replace(home_berth=np.zeros(30, np.int64), home_position=homes)
    assert improved(problem, steps=20_000).position.tolist() == homes.tolist()


def test_repair_keeps_places_and_order_and_fits_a_new_ship_in():
    problem = plain_quay([100, 0, 0], [300, 300, 50], [200, 200, 100], 500)
    draft = Schedule(ints([0, 0, NOWHERE]), ints([250, 300, 0]), ints([0, 300, 0]), ints([300, 600, 0]))
    schedule = layout_of(problem).repair(draft)
    assert (schedule.position.tolist(), schedule.start.tolist()) == ([250, 300, 0], [100, 400, 0])


def test_a_focus_leaves_other_weeks_alone():
    ready = np.repeat(np.arange(40) * 10_000, 2) + np.tile([0, 1], 40)
    problem = plain_quay(ready, [900, 60] * 40, [5] * 80, 5)
    before, after = layout_of(problem).first_come(), improved(problem, focus=ints([0, 1]))
    assert after.start[:2].tolist() == [61, 1]
    assert after.start[40:].tolist() == before.start[40:].tolist()


def test_the_same_seed_gives_the_same_schedule():
    problem = random_problem(3, 40)
    np.testing.assert_array_equal(improved(problem), improved(problem))
    np.testing.assert_array_equal(swept(problem, 20), swept(problem, 20))


@pytest.mark.parametrize("seed", range(30))
def test_every_schedule_keeps_every_rule(seed):
    problem, random = random_problem(seed, ships := [1, 12, 45, 90][seed % 4]), np.random.default_rng(seed)
    layout = layout_of(problem)
    nonsense = Schedule(random.integers(-1, 2, ships), *random.integers(20_000, size=(3, ships)))
    for schedule in (layout.decode(random.permutation(ships)), layout.repair(nonsense), *swept(problem, 15)):
        assert_valid_and_left_shifted(problem, schedule)
    schedule = layout.first_come()
    for heat in (1, 0.5, 0):
        before, schedule = schedule, layout.improve(schedule, steps=3_000, heat=(heat, heat), seed=seed)
        assert_valid(problem, schedule)
        assert rank(problem, schedule)[:2] <= rank(problem, before)[:2]


def test_scores_rank_orders_as_their_schedules_rank():
    problem = random_problem(2, 20)
    layout, scores = layout_of(problem), np.zeros(20)
    orders = np.random.default_rng(1).permuted(np.tile(np.arange(20), (20, 1)), axis=1)
    layout.score_orders(orders, scores)
    ranks = [rank(problem, layout.decode(order)) for order in orders[np.argsort(scores)]]
    assert ranks == sorted(ranks)


def crowded_quay(ships, minutes_apart):
    random = np.random.default_rng(1)
    ready = np.sort(random.integers(ships * minutes_apart, size=ships))
    return plain_quay(ready, random.integers(400, 2_000, ships), random.integers(12_000, 40_000, ships), 120_000)


def waiting(problem, schedule):
    return (schedule.start - problem.ready).sum()


def test_sweeps_beat_a_longer_annealing_on_a_crowded_quay():
    problem = crowded_quay(80, 240)
    best = min(waiting(problem, schedule) for schedule in swept(problem, 100))
    assert best < waiting(problem, improved(problem, steps=300_000))


def test_sweeps_let_small_calls_past_a_queue_of_hundreds():
    problem = crowded_quay(400, 1)
    first_come, *later = (waiting(problem, schedule) for schedule in swept(problem, 1))
    assert min(later) < 0.9 * first_come


def test_sweeps_end_by_themselves():
    layout = layout_of(plain_quay([0, 60], [600, 60], [5, 5], 5))
    best = layout.first_come()
    for schedule in layout.sweeps(lambda: best, seed=1):  # noqa: B023
        best = schedule or best
    assert best.start.tolist() == [120, 60]
