import gc
import itertools
import os
import subprocess
import sys
import weakref

import numpy as np
import pytest

from planner.search.core.bound import Multipliers
from planner.search.core.engine import SearchParams
from planner.search.core.objective import scoring_of, stay_values
from planner.search.genetic.population import Population
from planner.search.problem import NEVER, Placement, Schedule
from planner.search.quay.bound import QuayBound
from planner.search.solve import Search, WarmStart
from tests.search.brute_force import assert_valid_and_left_shifted
from tests.search.problems import busy_berths, crowded, crowded_quay, random_cranes, with_ships


def searched(problem, generations, **options):
    search = Search(problem, **options)
    search.run(generations=generations)
    return search


def value(problem, search):
    return stay_values(problem, search.best).sum()


@pytest.mark.parametrize("workers", [1, 3])
def test_pauses_and_threads_do_not_change_the_result(workers):
    problem, asked = crowded(60), itertools.count()
    straight, paused = searched(problem, 12, workers=workers), Search(problem, workers=workers)
    while paused.generations < 12:
        paused.run(generations=12 - paused.generations, interrupted=lambda: next(asked) % 23 == 22)
    assert paused.generations == straight.generations == 12
    assert np.array_equal(paused.best, straight.best)
    assert np.array_equal(paused.warm_start().population, straight.warm_start().population)


def test_a_crowded_port_comes_within_a_few_percent_of_its_own_bound_and_the_methods_rank_as_expected():
    problem = crowded(80)
    memetic, classic, fcfs = (searched(problem, 60, method=method) for method in ("memetic", "classic", "fcfs"))
    assert_valid_and_left_shifted(problem, memetic.best)
    assert memetic.lower_bound <= value(problem, memetic) < 1.02 * memetic.lower_bound
    assert value(problem, memetic) < value(problem, classic) <= value(problem, fcfs)


def test_a_horizon_longer_than_one_dive_is_planned_as_well():
    problem = crowded(700, berths=3)
    problem = with_ships(problem, eta=problem.ships.eta * 2, ready=problem.ships.ready * 2)
    search = searched(problem, 25)
    assert_valid_and_left_shifted(problem, search.best)
    assert value(problem, search) < 1.01 * search.lower_bound


def test_a_proof_ends_the_search_long_before_its_deadline():
    search = Search(busy_berths([0, 60], [[600], [60]]))
    search.run(deadline=float("inf"))
    assert search.finished
    assert search.lower_bound == pytest.approx(1 + 12)


@pytest.mark.parametrize(("is_last", "priced"), [(True, False), (False, True)])
def test_a_last_run_too_short_for_multipliers_anneals_to_its_end(monkeypatch, is_last, priced):
    ticks = itertools.count()
    monkeypatch.setattr("time.perf_counter", lambda: next(ticks) * 1e-5)
    problem = crowded(60)
    search = Search(problem)
    search.run(deadline=0.01, is_last=is_last)
    assert (search.warm_start().multipliers.by_ship is not None) == priced
    assert_valid_and_left_shifted(problem, search.best)
    assert value(problem, search) < value(problem, searched(problem, 1))


def test_workers_that_race_the_clock_give_a_valid_plan():
    search = Search(problem := crowded(60), workers=2)
    search.run(deadline=float("inf"), interrupted=lambda: search.generations >= 10)
    assert_valid_and_left_shifted(problem, search.best)
    assert value(problem, search) < 1.03 * search.lower_bound


def test_without_a_limit_a_search_that_cannot_prove_its_plan_ends_at_the_optimum_once_it_gains_no_more():
    """The bound leaves deadlines out, so it stays below the best plan, in which the long call must go first."""
    problem = with_ships(busy_berths([0, 60, 60], [[600], [120], [60]]), deadline=[600, NEVER, NEVER])
    search = Search(problem)
    search.run(interrupted=lambda: search.steps > 1_000_000)
    assert search.best.start.tolist() == [0, 660, 600]
    assert search.lower_bound < value(problem, search) - 5
    assert 3 * 4_000 < search.steps < 1_000_000


def test_a_warm_start_is_as_good_as_the_last_plan_before_any_search():
    problem = crowded(60)
    earlier = searched(problem, 10)
    assert value(problem, Search(problem, warm=earlier.warm_start())) <= value(problem, earlier)
    assert value(problem, earlier) < value(problem, Search(problem))


def test_a_plan_of_the_last_population_is_taken_over():
    problem = crowded(60)
    good = searched(problem, 25)
    cold, warm = (
        searched(problem, 2, warm=WarmStart(population=inherited), params=SearchParams(without=frozenset(["bound"])))
        for inherited in ([], [Placement.of(problem, good.best)])
    )
    assert value(problem, warm) <= value(problem, good) < value(problem, cold)


def test_the_papers_algorithm_takes_over_the_last_orders():
    problem = crowded(60)
    good = searched(problem, 40, method="classic")
    cold, warm = (
        searched(problem, 1, method="classic", warm=WarmStart(orders=orders))
        for orders in ([], good.warm_start().orders)
    )
    assert value(problem, warm) <= value(problem, good) < value(problem, cold)


def test_the_population_keeps_a_worse_plan_that_differs_rather_than_a_near_copy():
    problem = busy_berths(1_000 * np.arange(8), [[60]] * 8)
    best = Search(problem).best

    def later(minutes):
        return best._replace(start=best.start + minutes, end=best.end + minutes)

    near_copies, other = [later(minutes * (np.arange(8) == 0)) for minutes in range(1, 7)], later(50)
    for diverse in (True, False):
        population = Population(problem, scoring_of(problem), 6, diverse=diverse)
        for schedule in (best, other, *near_copies):
            population.admit(schedule)
        assert population.best is best
        assert any(member.schedule is other for member in population.members) == diverse


@pytest.mark.parametrize("problem", [crowded_quay(40, 240), random_cranes(1, 30)], ids=["quay", "cranes"])
def test_multipliers_by_time_are_handed_on_and_give_the_next_search_a_bound_at_its_first_step(problem):
    earlier = Search(problem)
    earlier.run(deadline=float("inf"), interrupted=lambda: earlier.steps > 300_000)
    values = []
    for multipliers in (Multipliers(), earlier.warm_start().multipliers):
        bound = QuayBound(problem, earlier.best, multipliers)
        list(bound.tighten(earlier.best, 1))
        values.append(bound.value)
    assert values[0] < values[1]


def test_no_ships_is_a_finished_plan():
    search = searched(busy_berths([], np.zeros((0, 2))), 5, warm=WarmStart(Schedule.empty(0)))
    assert (search.finished, search.lower_bound, len(search.best.mode)) == (True, 0, 0)


@pytest.mark.parametrize("problem", [crowded(60), crowded_quay(40, 60), random_cranes(1, 40)])
def test_a_search_that_is_dropped_halfway_frees_its_arrays_without_a_garbage_collection(problem):
    gc.disable()
    try:
        search = searched(problem, 3)
        assert not search._engine.bound.converged
        parts = weakref.ref(search._engine), weakref.ref(search._engine.bound)
        del search
        assert [part() for part in parts] == [None, None]
    finally:
        gc.enable()


def test_after_loading_no_search_compiles_or_loads_another_kernel():
    script = """
from numba.core import event
from planner.search.compiling import load_kernels
from planner.search.solve import Search
from tests.search.problems import one_ship_berths, random_cranes, random_quay
load_kernels()
with event.install_recorder("numba:compiler_lock") as recorder:
    for seed in range(4):
        for problem in (one_ship_berths(seed, 12), random_quay(seed, 12), random_cranes(seed, 12)):
            for method in ("memetic", "classic"):
                Search(problem, method=method, warm=Search(problem).warm_start()).run(generations=25)
print(len(recorder.buffer))
"""
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    assert subprocess.check_output([sys.executable, "-c", script], env=environment, text=True) == "0\n"
