from dataclasses import replace
from datetime import timedelta
from random import Random

import pytest

from planner.domain.plan import Placing
from planner.domain.projection import situation_at
from planner.domain.rules import objective_value, violations
from planner.domain.state import TerminalState
from planner.planning.replan import Replan
from tests.domain.port import at, eta, situation_after, terminal
from tests.planning.brute_force import better_plan, plan_below_the_bound
from tests.planning.planned import checked_plan, plan_after
from tests.planning.random_ports import random_call, random_closure, random_event, random_pin, random_terminal


def replayed(random, port, *, events, next_event=random_event, **kind):
    """Each situation of a random stream, with its plan and the plan before."""
    state, now, plan, memory = TerminalState(port), at("00:00"), None, None
    for _ in range(events):
        now += timedelta(seconds=random.choice([1, 60, 1800, 3600]))
        state.apply(next_event(random, port, now, plan, **kind))
        situation, previous = situation_at(state, now), plan
        replan = Replan(situation, previous, memory=memory, method=random.choice(["memetic", "classic", "fcfs"]))
        replan.run(generations=random.choice([0, 0, 1]))
        plan, memory = replan.plan(), replan.memory()
        yield situation, plan, previous


def placings(plan):
    return {each.call_id: Placing.model_validate(dict(each)) for each in plan.berthings} if plan else {}


def with_changes(previous, changes):
    result = placings(previous)
    for change in changes:
        assert result.pop(change.call_id, None) == change.old != change.new
        if change.new:
            result[change.call_id] = change.new
    return result


@pytest.mark.parametrize("seed", range(18))
def test_every_plan_of_a_random_stream_keeps_the_rules_and_lists_its_changes(seed):
    random = Random(seed)
    for situation, plan, previous in replayed(random, random_terminal(random, quays=seed % 3), events=60):
        assert violations(situation, plan, previous) == []
        assert plan.objective_value == pytest.approx(objective_value(situation, plan))
        assert plan.lower_bound <= plan.objective_value
        assert with_changes(previous, plan.changes) == placings(plan)
        assert all(each.why for each in plan.berthings)
        assert all(each.detail for each in plan.unplaced)


@pytest.mark.parametrize("seed", range(12))
def test_no_valid_plan_is_below_the_bound_whatever_is_pinned_or_frozen(seed):
    random = Random(seed)
    port = random_terminal(random, quays=seed % 2, round_metres=True, freeze_hours=6)
    for situation, plan, previous in replayed(random, port, events=25, calls=4, round_metres=True):
        assert plan_below_the_bound(situation, plan, previous) is None


def small_situation(seed):
    """Up to seven ships, or five where there is a quay, with a closure, a pin, and all else at random."""
    random, now = Random(seed), at("00:00")
    port = random_terminal(random, quays=seed % 2, round_metres=True)
    ships = random.randint(3, 5) if port.quays else random.randint(5, 7)
    calls = [random_call(random, port, f"C{ship}", now, round_metres=True) for ship in range(ships)]
    return situation_after(port, *calls, random_closure(random, port, now), random_pin(random, port, "C0", now))


def leaves_the_planner_a_choice(situation, plan):
    """A pin that cannot hold, or one with a start and no position, is settled by rule of thumb and not by search."""
    (pin,) = situation.pins
    on_quay = situation.terminal.berth_by_id[pin.berth_id].quay
    return any("cannot hold" in text for text in plan.warnings) or (on_quay and pin.start and pin.position_m is None)


@pytest.mark.parametrize("seed", range(32))
def test_on_a_few_ships_the_search_equals_brute_force_and_the_bound_is_not_above_it(seed):
    situation = small_situation(seed)
    plan, _ = checked_plan(situation, generations=20)
    if leaves_the_planner_a_choice(situation, plan):
        situation = replace(situation, pins=())
        plan, _ = checked_plan(situation, generations=20)
    assert better_plan(situation, plan) is None
    assert plan_below_the_bound(situation, plan) is None


def test_brute_force_sees_through_a_poor_plan_and_a_false_bound():
    port, calls = terminal(), [eta("long", "08:00", hours=10), eta("short", "09:00", hours=1)]
    situation, poor = situation_after(port, *calls), plan_after(port, *calls, method="fcfs")
    assert objective_value(situation, better_plan(situation, poor)) == 13
    assert plan_below_the_bound(situation, poor.model_copy(update={"lower_bound": 13.1})) is not None
    assert plan_below_the_bound(situation, poor.model_copy(update={"lower_bound": 13.0})) is None
