from datetime import UTC, datetime, timedelta

import pytest

from tests.domain.port import at, berthed, clock, closed, eta, quay, released, reopened, terminal
from tests.planning.planned import berthing, berths, places, plan_after, reasons, starts, tides

TIDAL = terminal(channel_depth_m=12, tides=tides())


def test_a_late_ship_gives_way_to_one_that_is_waiting():
    plan = plan_after(terminal(), eta("A", "08:00", hours=10), eta("B", "09:00", hours=2), eta("A", "12:00"))
    assert starts(plan) == {"B": "09:00", "A": "12:00"}


def test_a_latest_departure_comes_before_the_objective():
    plan = plan_after(terminal(), eta("A", "08:00", hours=10, latest_departure="18:00"), eta("B", "08:00", hours=1))
    assert starts(plan) == {"A": "08:00", "B": "18:00"}
    assert plan.warnings == ()


def test_a_ship_that_must_miss_its_latest_departure_is_planned_with_a_warning():
    plan = plan_after(terminal(), eta("A", "08:00", hours=10, latest_departure="16:30"))
    assert plan.warnings == ("A leaves 1 h 30 min after its latest departure.",)


@pytest.mark.parametrize(
    ("call", "defaults", "hours"),
    [
        ({"hours": 3, "moves": 500}, {}, 3),
        ({"moves": 500}, {"handling_hours": 7}, 10),
        ({}, {"handling_hours": 7, "moves": 100}, 7),
        ({}, {"moves": 100}, 2),
        ({}, {}, 24),
    ],
)
def test_handling_time_is_the_first_that_is_known(call, defaults, hours):
    plan = plan_after(terminal({"id": "1", "moves_per_hour": 50}, defaults=defaults), eta("A", "08:00", **call))
    assert berthing(plan, "A").end == at("08:00") + timedelta(hours=hours)
    assert plan.warnings == ("A has no handling time, so 24 h is assumed.",) * (hours == 24)


@pytest.mark.parametrize(
    ("reason", "call", "detail"),
    [
        ("too_deep", {"draught_m": 14.7}, "Needs 15.2 m; the deepest berth has 14 m."),
        ("too_long", {"length_m": 310}, "Needs 310 m of length; the longest place that suits it has 300 m."),
        ("missing_equipment", {"equipment": ["ramp"]}, "Needs ramp, which berths 1 and 2 cannot offer."),
        ("no_tide", {"draught_m": 13.4}, "Needs a tide of 2.4 m in the channel"),
        ("closed", {"length_m": 250}, "closure works of berth 1"),
    ],
)
def test_a_call_that_cannot_be_placed_says_why_and_the_others_are_planned(reason, call, detail):
    berth_list = {"id": "1", "length_m": 300, "depth_m": 14}, {"id": "2", "length_m": 200, "depth_m": 14}
    port = terminal(*berth_list, under_keel_m=0.5, channel_depth_m=11.5, tides=tides())
    plan = plan_after(port, closed("1", "00:00"), eta("A", "08:00", hours=2, **call), eta("B", "08:00", hours=2))
    assert (reasons(plan), starts(plan)) == ({"A": reason}, {"B": "08:00"})
    assert detail in plan.unplaced[0].detail


def test_as_many_calls_as_can_be_are_placed_before_a_berth_shuts_for_good():
    calls = eta("big", "08:00", hours=4, priority=100), eta("A", "08:00", hours=2), eta("B", "08:00", hours=2)
    assert reasons(plan_after(terminal(), closed("1", "12:00"), *calls)) == {"big": "no_room"}


def test_a_ship_waits_out_a_closure_until_it_is_lifted():
    events = eta("A", "08:00", hours=4), closed("1", "11:00", "15:00")
    assert starts(plan_after(terminal(), *events)) == {"A": "15:00"}
    assert starts(plan_after(terminal(), *events, reopened())) == {"A": "08:00"}


def test_when_a_berth_closes_under_a_ship_it_stays_and_nothing_new_is_planned_there():
    calls = eta("A", "08:00", hours=4), eta("B", "09:00", hours=1), eta("C", "09:00", hours=20)
    plan = plan_after(terminal("1", "2"), *calls, berthed("A", "1", "08:00"), closed("1", "09:00"))
    assert berths(plan) == {"A": "1", "B": "2", "C": "2"}
    assert any("closure works" in warning for warning in plan.warnings)


def test_a_ship_never_announced_occupies_its_berth():
    plan = plan_after(terminal(defaults={"handling_hours": 5}), berthed("X", "1", "08:00"), eta("A", "09:00"))
    assert starts(plan) == {"X": "08:00", "A": "13:00"}
    assert plan.objective_value == 5 + 9


def test_a_deep_ship_comes_on_the_tide_and_keeps_its_berth_until_the_next():
    plan = plan_after(TIDAL, eta("A", "01:00", hours=7, draught_m=13))
    assert (starts(plan)["A"], clock(berthing(plan, "A").end)) == ("03:00", "15:00")


def test_a_shallow_ship_uses_the_berth_while_a_deep_one_waits_for_the_tide():
    plan = plan_after(TIDAL, eta("deep", "10:00", hours=2, draught_m=13), eta("shallow", "11:00", hours=4, draught_m=9))
    assert starts(plan) == {"shallow": "11:00", "deep": "15:00"}


def test_a_stay_across_a_change_of_daylight_saving_keeps_its_real_length():
    evening = datetime(2026, 3, 28, 22, tzinfo=UTC)
    stay = berthing(plan_after(terminal(timezone="Europe/Madrid"), eta("A", evening, hours=10)), "A")
    assert (stay.start, stay.end) == (evening, evening + timedelta(hours=10))


def test_a_ship_longer_than_any_berth_lies_across_two():
    plan = plan_after(terminal(*quay(200, 200)), eta("A", "08:00", hours=2, length_m=400))
    assert (berthing(plan, "A").position_m, berths(plan)) == (0, {"A": "2"})


@pytest.mark.parametrize(("clearance_m", "wait_hours"), [(15, 0), (15.01, 2)])
def test_three_ships_share_two_berths_if_the_clearance_allows(clearance_m, wait_hours):
    calls = [eta(name, "08:00", hours=2, length_m=190) for name in "ABC"]
    plan = plan_after(terminal(*quay(300, 300), clearance_m=clearance_m), *calls)
    assert sum(each.wait_hours for each in plan.berthings) == wait_hours


@pytest.mark.parametrize("obstacle", [{"depth_m": 9}, {"start_m": 201}], ids=["shallow", "gap"])
def test_a_ship_does_not_reach_over_shallow_water_or_a_gap(obstacle):
    first, second = quay(200, 200, depth_m=15)
    plan = plan_after(terminal(first, second | obstacle), eta("A", "08:00", hours=2, length_m=210, draught_m=12))
    assert plan.unplaced[0].detail == "Needs 210 m of length; the longest place that suits it has 200 m."


def test_a_ship_of_unknown_length_takes_the_default_or_else_a_whole_berth():
    calls = eta("A", "08:00", hours=2), eta("B", "08:00", hours=3)
    assert starts(plan_after(terminal(*quay(500)), *calls)) == {"A": "08:00", "B": "10:00"}
    port = terminal(*quay(500), defaults={"ship": {"length_m": 250}})
    assert starts(plan_after(port, *calls)) == {"A": "08:00", "B": "08:00"}


def test_one_terminal_mixes_quays_and_one_ship_berths():
    (north,) = quay(200)
    port = terminal(north, north | {"id": "2", "quay": "south", "start_m": 50}, {"id": "pier", "length_m": 200})
    plan = plan_after(port, *(eta(name, "08:00", hours=2, length_m=200) for name in "ABC"))
    assert {each.berth_id: each.position_m for each in plan.berthings} == {"1": 0, "2": 50, "pier": None}


def test_a_ship_that_gave_no_position_lies_where_it_was_sent_and_holds_that_place_for_the_turnaround():
    port = terminal(*quay(400), turnaround_minutes=120)
    events = [eta("A", "08:00", hours=2, length_m=200), eta("B", "10:00", hours=2, length_m=200)]
    sent = plan_after(port, *events)
    sent = sent.model_copy(update={"berthings": [berthing(sent, "A").model_copy(update={"position_m": 200})]})
    events.append(berthed("A", "1", "08:00"))
    plan = plan_after(port, *events, previous=sent)
    assert berthing(plan, "A").position_m == 200
    events.append(released("A", "10:00"))
    for _ in range(3):
        plan = plan_after(port, *events, previous=plan)
        assert (places(plan), berthing(plan, "B").position_m) == ({"B": ("1", "10:00")}, 0)


def test_positions_are_whole_metres_where_lengths_allow():
    """Only berth 1 is quick, and a midpoint at 400 m would be at berth 2."""
    port = terminal(*quay(400, 300), clearance_m=10)
    calls = [
        eta(name, "06:00", hours={"1": 5}, length_m=length_m)
        for name, length_m in zip("ABC", (99.5, 99.5, 301), strict=True)
    ]
    plan = plan_after(port, *calls)
    assert ({each.position_m % 1 for each in plan.berthings}, set(starts(plan).values())) == ({0}, {"06:00"})


def test_a_fraction_of_a_metre_stays_where_the_ships_need_it():
    plan = plan_after(terminal(*quay(399)), *(eta(name, "06:00", hours=5, length_m=199.5) for name in "AB"))
    assert sorted(each.position_m for each in plan.berthings) == [0, 199.5]
