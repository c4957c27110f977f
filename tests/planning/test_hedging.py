"""Hedging against ships that may not keep their word, and the ranges of starts and ends."""

import random
from dataclasses import replace
from datetime import timedelta

import pytest

from planner.domain.forecast import Forecast
from planner.domain.rules import violations
from planner.planning.replan import plan_situation
from tests.domain.port import (
    arrived,
    at,
    berthed,
    clock,
    closed,
    eta,
    pinned,
    quay,
    release_estimated,
    situation_after,
    terminal,
)

STAYS = {"hours": [], "spread": [0.6, 0.8, 0.9, 1, 1.2, 1.5, 2]}


def forecast(*spread_hours, **parts):
    return Forecast(eta_errors=[{"lead_hours": 0, "spread_hours": spread_hours}] if spread_hours else [], **parts)


PUNCTUAL, UNRELIABLE = forecast(0, 0, 0, 0, 0, 0, 0.2), forecast(0, 0, 4, 12, 24, 36, 48)
LONG_WAITS, SHORT_IS_DUE = (eta("long", "08:00", hours=20), arrived("long", "08:00")), eta("short", "10:00", hours=2)


def plan_after(port, *events, now=None, previous=None):
    situation = situation_after(port, *events, now=now)
    plan, _ = plan_situation(situation, previous, generations=2)
    assert list(violations(situation, plan)) == []
    return plan


def starts(plan):
    return {each.call_id: clock(each.start) for each in plan.berthings}


def ranges(plan, call_id):
    berthing = next(each for each in plan.berthings if each.call_id == call_id)
    return [[clock(moment) for moment in each] for each in (berthing.start_range, berthing.end_range)]


@pytest.mark.parametrize("belief", [None, PUNCTUAL])
def test_a_berth_is_kept_for_a_short_call_that_will_come(belief):
    assert starts(plan_after(terminal(forecast=belief), *LONG_WAITS, SHORT_IS_DUE)) == {
        "short": "10:00",
        "long": "12:00",
    }


def test_it_is_not_kept_for_one_that_may_not_and_the_bound_is_still_that_of_the_times_as_told():
    plan = plan_after(terminal(forecast=UNRELIABLE), *LONG_WAITS, SHORT_IS_DUE)
    assert starts(plan) == {"long": "08:00", "short": "+1 04:00"}
    assert (plan.objective_value, plan.lower_bound) == (20 + 20, 24 + 2)


@pytest.mark.parametrize("belief", [None, PUNCTUAL])
def test_a_ship_that_has_missed_its_eta_gives_way_to_one_at_anchor(belief):
    plan = plan_after(terminal(forecast=belief), *LONG_WAITS, SHORT_IS_DUE, now="10:01")
    assert starts(plan) == {"long": "10:01", "short": "+1 06:01"}
    assert plan.lower_bound <= (2 + 1 / 60) + (24 + 1 / 60) + 1e-6


def test_it_gives_way_in_the_queue_for_a_busy_berth_too():
    events = eta("A", "00:00", hours=15), berthed("A", "1", "00:00"), *LONG_WAITS, SHORT_IS_DUE
    assert starts(plan_after(terminal(), *events, now="11:00")) == {"A": "00:00", "long": "15:00", "short": "+1 11:00"}


def test_a_promise_outranks_the_hedge():
    port = terminal(forecast=UNRELIABLE, windows=[{"service": "AE1", "weekday": "mon", "start": "10:00"}])
    assert starts(plan_after(port, *LONG_WAITS, eta("short", "10:00", hours=2, service="AE1")))["short"] == "10:00"


def test_the_change_penalty_does_not_hold_a_waiting_ship_to_a_busy_berth_beside_a_free_one():
    port = terminal("1", "2", change_penalty_hours=4)
    events = [eta("A", "00:00", hours=8), berthed("A", "1", "00:00"), eta("B", "08:00", hours=5)]
    before = plan_after(port, *events, closed("2", "00:00", "+2 00:00"))
    assert before.berthings[1].berth_id == "1"
    after = plan_after(port, *events, release_estimated("A", "10:00"), arrived("B", "08:00"), previous=before)
    assert (after.berthings[1].berth_id, clock(after.berthings[1].start)) == ("2", "08:00")


def test_there_are_no_ranges_without_a_forecast():
    (berthing,) = plan_after(terminal(), SHORT_IS_DUE).berthings
    assert berthing.start_range is berthing.end_range is None


def test_a_range_is_the_narrowest_that_holds_eight_in_ten():
    plan = plan_after(terminal(forecast=forecast(-9, 0, 0, 0, 1, 3, 30)), eta("A", "+1 00:00", hours=10))
    (start_low, start_high), (end_low, end_high) = ranges(plan, "A")
    assert at("23:00") < at(start_low) <= at("+1 00:00")
    assert at(start_high) - at(start_low) == at(end_high) - at(end_low) <= timedelta(hours=3.5)
    assert at("+1 02:00") < at(start_high) == at(end_high) - timedelta(hours=10)


def test_a_long_stay_spreads_to_the_ship_behind_until_its_end_is_near():
    port = terminal(forecast=forecast(stay_by_stated_hours=STAYS), turnaround_minutes=60)
    events = eta("A", "00:00", hours=10), berthed("A", "1", "00:00"), eta("B", "02:00", hours=30), arrived("B", "02:00")
    plan = plan_after(port, *events)
    assert ranges(plan, "A")[0] == ["00:00", "00:00"]
    low, high = map(at, ranges(plan, "A")[1])
    assert low < at("08:30") < at("13:00") < high
    assert list(map(at, ranges(plan, "B")[0])) == [low + timedelta(hours=1), high + timedelta(hours=1)]
    low, high = map(at, ranges(plan_after(port, *events, release_estimated("A", "10:00"), now="09:00"), "B")[0])
    assert at("10:15") < low < high < at("11:35")


def test_an_overstaying_ship_may_leave_any_time_from_now():
    port = terminal(forecast=forecast(stay_by_stated_hours=STAYS))
    plan = plan_after(port, eta("A", "00:00", hours=10), berthed("A", "1", "00:00"), now="12:00")
    low, high = ranges(plan, "A")[1]
    assert "12:00" <= low < "12:15" < clock(plan.berthings[0].end) < "16:00" < high


def _bad_day(chance, port):
    events = [closed(chance.choice("12"), "+1 00:00", "+1 06:00"), pinned("c7", "2"), pinned("c8", "1", "+3 00:00")]
    for number in range(9):
        due = at("00:00") + timedelta(
            minutes=chance.randrange(4 * 60, 30 * 60) if number > 2 else chance.randrange(480)
        )
        terms = {"moves": chance.randrange(200, 1500), "priority": chance.choice([0, 1, 1, 3]), "imo": 1 + number % 8}
        terms |= {"length_m": chance.randrange(100, 290), "draught_m": chance.choice([9, 9, 11])}
        terms |= {"after": [f"c{number - 4}"]} if number > 3 and chance.random() < 0.2 else {}
        events.append(eta(f"c{number}", due, **terms))
        events += [arrived(f"c{number}", due)] * (number <= 2)
    return situation_after(port, *events, now="08:00")


TIDES = [{"time": at("00:00") + timedelta(hours=6 * step), "height_m": 3 * (step % 2)} for step in range(120)]
CRANES = [{"id": f"QC{number}", "quay": "main", "moves_per_hour": 25 + number} for number in range(5)]


@pytest.mark.parametrize(
    "layout",
    [
        {"berths": [{"id": "1", "moves_per_hour": 60}, {"id": "2", "moves_per_hour": 90}]},
        {"berths": quay(300, 300, moves_per_hour=70), "clearance_m": 15},
        {"berths": quay(300, 300), "cranes": CRANES, "gangs": 4, "setup_minutes": 60},
    ],
    ids=["berths", "quay", "cranes"],
)
def test_hedged_plans_keep_every_rule_and_their_bound_holds_for_the_unhedged_plan(layout):
    belief = forecast(-2, 0, 1, 6, 14, 24, 48, stay_by_moves=STAYS)
    settings = {name: value for name, value in layout.items() if name != "berths"}
    port = terminal(
        *layout["berths"], turnaround_minutes=45, channel_depth_m=10, tides=TIDES, forecast=belief, **settings
    )
    hedged = 0
    for seed in range(10):
        situation = _bad_day(random.Random(seed), port)
        plan, _ = plan_situation(situation, generations=1)
        as_told, _ = plan_situation(replace(situation, at_anchor=frozenset()), generations=1)
        assert list(violations(situation, plan)) == []
        assert not plan.unplaced
        assert plan.lower_bound <= as_told.objective_value + 1e-6
        for each in plan.berthings:
            assert situation.now <= each.start_range[0] <= each.start <= each.start_range[1]
            assert each.end_range[0] <= each.end <= each.end_range[1]
        hedged += plan.objective_value > as_told.objective_value
    assert hedged >= 2
