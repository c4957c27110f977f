import pytest

from tests.domain.port import berthed, closed, eta, pinned, quay, terminal, unpinned
from tests.planning.planned import berthing, berths, places, plan_after, reasons, starts, tides

PORT = terminal("1", "2")
A, B = eta("A", "08:00", hours=4, length_m=200), eta("B", "08:00", hours=2, length_m=200)


def test_a_pin_with_a_start_stands_whatever_it_costs_until_it_is_lifted():
    plan = plan_after(PORT, A, pinned("A", "2", "20:00"))
    assert (places(plan), berthing(plan, "A").status) == ({"A": ("2", "20:00")}, "pinned")
    assert plan.lower_bound == plan.objective_value == 16
    assert starts(plan_after(PORT, A, pinned("A", "2", "20:00"), unpinned("A"))) == {"A": "08:00"}


def test_a_pin_without_a_start_leaves_the_order_to_the_search():
    plan = plan_after(PORT, A, B, pinned("A", "1"), pinned("B", "1"))
    assert places(plan) == {"B": ("1", "08:00"), "A": ("1", "10:00")}


@pytest.mark.parametrize("start", [None, "09:00"])
def test_a_pin_holds_its_position_to_the_last_digit(start):
    plan = plan_after(terminal(*quay(600)), A, pinned("A", "1", start, position_m=123.456))
    assert berthing(plan, "A").position_m == 123.456


def test_of_two_pins_that_collide_the_older_holds_and_a_warning_names_both():
    plan = plan_after(PORT, A, B, pinned("B", "1", "11:00", sent="00:02"), pinned("A", "1", "10:00", sent="00:01"))
    assert places(plan) == {"A": ("1", "10:00"), "B": ("1", "14:00")}
    assert [each.status for each in plan.berthings] == ["pinned", "planned"]
    assert plan.warnings == (
        "The pin of B to berth 1 at 2026-03-02 11:00 cannot hold. It collides with the older pin of A.",
    )


def test_an_older_pin_without_a_position_makes_room_for_a_younger_one():
    plan = plan_after(terminal(*quay(400)), A, B, pinned("A", "1", "10:00"), pinned("B", "1", "10:00", position_m=0))
    assert ({each.call_id: each.position_m for each in plan.berthings}, plan.warnings) == ({"A": 200, "B": 0}, ())


@pytest.mark.parametrize(
    ("happenings", "cause"),
    [
        ([closed("1", "11:00", "13:00", closure_id="dredging")], "It collides with closure dredging of berth 1."),
        ([eta("X", "07:00", hours=9), berthed("X", "1", "07:00")], "It collides with the stay of X."),
        ([eta("A", "10:30")], "Its ETA is 2026-03-02 10:30."),
        ([eta("A", sent="10:01", priority=2)], "That time has passed."),
        ([eta("A", draught_m=14.5)], "Needs 14.5 m; berth 1 has 14 m."),
        ([eta("A", draught_m=13)], "Needs a tide of 1 m in the channel to come and go."),
    ],
)
def test_a_pin_that_breaks_a_rule_gives_way_with_a_warning_that_names_the_cause(happenings, cause):
    port = terminal({"id": "1", "depth_m": 14}, "2", channel_depth_m=12, tides=tides())
    plan = plan_after(port, A, pinned("A", "1", "10:00"), *happenings)
    assert f"The pin of A to berth 1 at 2026-03-02 10:00 cannot hold. {cause}" in plan.warnings


def test_a_call_pinned_to_a_berth_that_is_shut_for_good_goes_elsewhere():
    plan = plan_after(PORT, A, pinned("A", "1"), closed("1", "09:00"))
    assert berths(plan) == {"A": "2"}
    assert "closure works" in plan.warnings[0]


def test_a_pinned_call_is_not_left_out_to_make_room_for_others():
    plan = plan_after(terminal(), A, B, eta("C", "08:00", hours=2), pinned("A", "1"), closed("1", "12:00"))
    assert (starts(plan), reasons(plan)) == ({"A": "08:00"}, {"B": "no_room", "C": "no_room"})


def test_an_older_pin_without_a_start_takes_the_last_stay_from_a_younger_one():
    plan = plan_after(PORT, A, B, pinned("A", "1"), pinned("B", "1", "09:00"), closed("1", "12:00"))
    assert berths(plan) == {"A": "1", "B": "2"}
    assert "the older pin of A" in plan.warnings[0]


def test_a_ship_whose_pin_is_of_no_use_ends_no_freeze_by_taking_a_place_that_fell_free():
    port = terminal("1", {"id": "2", "depth_m": 8}, freeze_hours=12)
    calls = eta("A", "02:00", hours=4, draught_m=10), eta("B", "03:00", hours=9, draught_m=10)
    news = eta("A", "08:00", sent="01:00"), eta("C", "02:00", hours=5, draught_m=10), pinned("C", "2", "02:00")
    plan = plan_after(port, *calls, *news, previous=plan_after(port, *calls))
    assert starts(plan) == {"C": "02:00", "A": "08:00", "B": "12:00"}


@pytest.mark.parametrize("younger_start", ["07:00", "08:00"], ids=["impossible", "possible"])
def test_a_younger_pin_leaves_the_last_room_to_one_that_waits_for_a_connection(younger_start):
    calls = eta("mother", "08:00", hours={"2": 1}), eta("A", "08:00", hours=4, after=["mother"]), B
    orders = closed("1", "13:00"), pinned("A", "1"), pinned("B", "1", younger_start, sent="01:00")
    plan = plan_after(PORT, *calls, *orders)
    assert (places(plan)["A"], berthing(plan, "A").status) == (("1", "09:00"), "pinned")
