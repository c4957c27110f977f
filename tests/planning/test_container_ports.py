"""Every rule at once, with cranes, promises and connections. The independent checker judges each plan."""

from dataclasses import replace
from random import Random

import pytest

from planner.domain.rules import objective_value, violations
from tests.domain.port import at, eta, situation_after
from tests.planning import random_container_ports as ports
from tests.planning.brute_force import better_plan, plan_below_the_bound
from tests.planning.planned import checked_plan, plan_after
from tests.planning.test_all_rules_at_once import placings, replayed, with_changes
from tests.rules.hand_written import crane_terminal


@pytest.mark.parametrize("seed", range(20))
def test_every_plan_of_a_random_stream_keeps_the_rules(seed):
    random = Random(seed)
    port = ports.random_terminal(random)
    for situation, plan, previous in replayed(random, port, events=60, next_event=ports.random_event, calls=8):
        assert violations(situation, plan, previous) == []
        assert plan.objective_value == pytest.approx(objective_value(situation, plan))
        assert plan.lower_bound <= plan.objective_value
        assert with_changes(previous, plan.changes) == placings(plan)
        assert all(each.start <= each.work_start <= each.work_end <= each.end for each in plan.berthings)
        assert all(each.detail for each in plan.unplaced)


@pytest.mark.parametrize("seed", range(10))
def test_no_valid_plan_is_below_the_bound_whatever_is_pinned_or_frozen(seed):
    random = Random(seed)
    port = ports.random_terminal(random, round_metres=True, freeze_hours=6)
    stream = replayed(random, port, events=20, next_event=ports.random_event, calls=3, round_metres=True)
    for situation, plan, previous in stream:
        assert plan_below_the_bound(situation, plan, previous) is None


def small_situation(seed):
    """Three ships, or five without a quay, with a closure, a confirmed start and a pin without a start."""
    random, now = Random(seed), at("00:00")
    port = ports.random_terminal(random, round_metres=True)
    ships = 3 if port.quays else 5
    calls = [ports.random_call(random, port, f"C{ship}", now, calls=ships, round_metres=True) for ship in range(ships)]
    pin = ports.random_pin(random, port, "C0", now).model_copy(update={"start": None})
    return situation_after(port, *calls, ports.random_closure(random, port, now), ports.confirmed("C1", "09:00"), pin)


@pytest.mark.parametrize("seed", range(36))
def test_on_a_few_ships_the_search_equals_brute_force_and_the_bound_is_not_above_it(seed):
    situation = small_situation(seed)
    plan, kpis = checked_plan(situation, generations=20)
    if kpis.conditional_lower_bound is not None:
        situation = replace(situation, pins=())
        plan, _ = checked_plan(situation, generations=20)
    assert plan_below_the_bound(situation, plan) is None
    # Two calls of one hull keep the order of their ETAs, although the other order is lawful.
    if not any("are calls of one ship" in warning for warning in plan.warnings):
        assert better_plan(situation, plan) is None


def test_brute_force_sees_through_a_poor_choice_of_cranes():
    """First come first served gives the long call all four cranes, and the short one waits 5 h for them."""
    port = crane_terminal()
    calls = eta("long", "08:00", moves=600, length_m=300), eta("short", "08:01", moves=30, length_m=100)
    situation, poor = situation_after(port, *calls), plan_after(port, *calls, method="fcfs")
    assert objective_value(situation, better_plan(situation, poor)) < poor.objective_value
    assert plan_below_the_bound(situation, poor.model_copy(update={"lower_bound": poor.objective_value})) is not None
