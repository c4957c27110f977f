from random import Random
from types import SimpleNamespace

import numpy as np
import pytest

from planner.domain.plan import Plan
from planner.domain.situation import Situation
from planner.planning.replan import Replan
from planner.planning.warm_start import SearchState
from planner.planning.what_if import what_if
from planner.search.core.bound import Multipliers
from planner.search.solve import WarmStart
from tests.domain.port import at, closed, eta, situation_after, state_after, terminal
from tests.planning.planned import checked_plan, plan_after, starts
from tests.planning.random_ports import random_call, random_terminal

CALLS = eta("long", "08:00", hours=10), eta("short", "09:00", hours=1)


@pytest.mark.parametrize("method", ["memetic", "classic"])
@pytest.mark.parametrize("quays", [False, True])
def test_generations_and_a_seed_give_the_same_plan_to_the_byte(method, quays):
    random = Random(5)
    port = random_terminal(random, quays=quays)
    situation = situation_after(port, *(random_call(random, port, f"C{ship}", at("00:00")) for ship in range(25)))
    first, second = (checked_plan(situation, generations=2, seed=7, method=method)[0] for _ in range(2))
    assert first.model_dump_json() == second.model_dump_json()


def test_a_terminal_without_calls_has_an_empty_plan():
    plan, kpis = checked_plan(Situation(terminal()))
    assert (plan.berthings, plan.objective_value, plan.lower_bound, kpis.gap_ratio) == ((), 0, 0, 0)


def test_no_time_at_all_still_gives_a_valid_plan():
    plan, _ = checked_plan(situation_after(terminal(), *CALLS), generations=None, seconds=0)
    assert len(plan.berthings) == 2


def test_only_a_better_plan_is_a_real_gain():
    situation = situation_after(terminal(), *CALLS)
    replan = Replan(situation, plan_after(terminal(), *CALLS, method="fcfs"))
    replan.run(generations=3)
    assert replan.has_real_gain()
    best = replan.plan()
    assert best.objective_value == 13
    for going_on in (replan, Replan(situation, best)):
        going_on.run(generations=3)
        assert not going_on.has_real_gain()


def test_memory_follows_call_ids_as_ships_come_and_go():
    memory = SearchState(
        ["A", "B", "gone", "C"], WarmStart(None, [np.array([3, 2, 0, 1])], Multipliers(np.arange(1.0, 5)))
    )
    call_ids = ["first", "A", "new", "B", "C"]
    warm = memory.warm_start(call_ids, None, 0)
    assert [call_ids[ship] for ship in warm.orders[0]] == ["first", "C", "A", "new", "B"]
    np.testing.assert_equal(warm.multipliers.by_ship, [np.nan, 1, np.nan, 2, 4])


def test_what_if_answers_with_its_difference_from_the_live_plan_and_changes_nothing():
    port, calls = terminal(), [eta("A", "08:00", hours=2), eta("B", "20:00", hours=2)]
    state, live = state_after(port, *calls), plan_after(port, *calls)
    stored = state.to_document()
    answer = what_if(state, [closed("1", "07:00", "12:00")], at("00:00"), live, seconds=0.05)
    assert starts(answer) == {"A": "12:00", "B": "20:00"}
    assert [(change.call_id, change.kind) for change in answer.changes] == [("A", "retimed")]
    assert (state.to_document(), answer.version) == (stored, live.version)


def test_a_pause_while_writing_is_timed_does_not_eat_the_time_limit(monkeypatch):
    replan = Replan(situation_after(terminal(), *CALLS))
    readings = iter([0, 5, 5, 5.001, 6, 6.001])
    monkeypatch.setattr("planner.planning.replan.time", SimpleNamespace(perf_counter=lambda: next(readings)))
    assert 0.001 < replan.closing_seconds() < 0.01


def test_a_saved_plan_hands_its_multipliers_to_the_next_search():
    random = Random(3)
    calls = [eta(f"C{ship}", f"{ship}:00", hours={each: random.randint(4, 12) for each in "123"}) for ship in range(20)]
    situation = situation_after(terminal(*"123", change_penalty_hours=0), *calls)
    saved = Plan.model_validate_json(checked_plan(situation, generations=20)[0].model_dump_json())
    warm, cold = (Replan(situation, plan) for plan in (saved, saved.model_copy(update={"search_state": None})))
    stored = SearchState.decoded(saved.search_state).warm.multipliers.by_ship
    np.testing.assert_allclose(warm.memory().warm.multipliers.by_ship, stored)
    assert (np.isfinite(stored).all(), cold.memory().warm.multipliers.by_ship) == (True, None)
