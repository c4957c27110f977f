import re

import pytest

from planner.planning.problem_builder import ProblemBuilder
from tests.domain.port import berthed, cancelled, eta, pinned, released, situation_after, terminal
from tests.planning.planned import berthing, checked_plan, plan_after, starts
from tests.rules.hand_written import plan_of, stay

PORT = terminal("1", "2", connection_hours=2, setup_minutes=60)
MOTHER = eta("M", "08:00", hours=10, name="EXAMPLE MOON")
FEEDER = eta("F", "09:00", hours=2, after=["M"])


@pytest.mark.parametrize("happenings", [[], [berthed("M", "1", "08:00")], [pinned("M", "1", "08:00")]])
def test_a_feeder_waits_for_the_boxes_of_its_mother_ship(happenings):
    plan = plan_after(PORT, MOTHER, FEEDER, *happenings)
    assert starts(plan) == {"M": "08:00", "F": "19:30"}
    assert berthing(plan, "F").why == "Waits for the boxes from EXAMPLE MOON, which are ready at 19:30."


def test_the_boxes_of_a_ship_that_has_left_still_take_their_time():
    assert starts(plan_after(PORT, MOTHER, FEEDER, berthed("M", "1", "08:00"), released("M", "12:00"))) == {
        "F": "13:30"
    }


@pytest.mark.parametrize(
    ("happening", "reason"),
    [
        (cancelled("M"), "that call is cancelled"),
        (eta("M", equipment=["ramp"]), "that call is unplaced"),
        (eta("M", after=["F"]), "the links form a cycle"),
    ],
)
def test_a_link_that_cannot_hold_is_dropped_with_a_warning(happening, reason):
    plan = plan_after(PORT, MOTHER, FEEDER, happening)
    assert starts(plan)["F"] == "09:00"
    assert f"F is planned without its connection after M: {reason}." in plan.warnings


def test_a_mother_ship_goes_first_if_its_pinned_feeder_needs_that():
    short = eta("S", "08:00", hours={"1": 3})
    events = MOTHER, eta("M", hours={"1": 10}), FEEDER, short
    assert starts(plan_after(PORT, *events, pinned("F", "2", "23:00"))) == {"S": "08:00", "M": "11:00", "F": "23:00"}
    assert starts(plan_after(PORT, *events, pinned("F", "2", "20:00"))) == {"M": "08:00", "S": "18:00", "F": "20:00"}


def test_a_pin_gives_way_to_a_connection():
    plan = plan_after(PORT, MOTHER, FEEDER, pinned("F", "2", "12:00"))
    assert (starts(plan), berthing(plan, "F").berth_id) == ({"M": "08:00", "F": "19:30"}, "2")
    assert plan.warnings == (
        "The pin of F to berth 2 at 2026-03-02 12:00 cannot hold. "
        "The boxes that it loads from EXAMPLE MOON (M) are ready at 2026-03-02 19:30.",
    )


def test_a_frozen_feeder_follows_its_frozen_mother_ship():
    published = plan_of(stay("M", "1", "08:00", "18:00"), stay("F", "2", "18:00", "20:00"))
    plan = plan_after(terminal("1", "2", freeze_hours=24), MOTHER, FEEDER, eta("M", "11:00"), previous=published)
    assert (starts(plan), berthing(plan, "F").status) == ({"M": "11:00", "F": "21:00"}, "frozen")


@pytest.mark.parametrize("number", [{"imo": 9074729}, {"mmsi": 211000000}, {"name": "TERN"}])
@pytest.mark.parametrize("happenings", [[], [berthed("first", "1", "06:00")], [pinned("second", "2", "17:00")]])
def test_one_hull_is_never_at_two_berths_at_once(number, happenings):
    calls = eta("first", "06:00", hours=10, **number), eta("second", "08:00", hours=10, **number)
    plan = plan_after(terminal("1", "2"), *calls, *happenings)
    assert berthing(plan, "second").start >= berthing(plan, "first").end
    assert re.match(r"(TERN \()?first\)? and (TERN \()?second\)? are calls of one ship", plan.warnings[0])


BY_NAME = (
    "TERN (A) and Tern (B) are calls of one ship, going by the name, which can be at only one berth at a time. "
    "If they are one visit, remove all but one. If they are different ships, give each its IMO number."
)
BY_LENGTH = (
    "Ships of one name are planned at the same time: TERN (A) and Tern (B). Their lengths differ. "
    "If they are one ship, correct the length. Otherwise give each its IMO number."
)


@pytest.mark.parametrize(
    ("second", "start", "warnings"),
    [
        ({}, "16:00", (BY_NAME,)),
        ({"mmsi": 211000000}, "16:00", (BY_NAME,)),
        ({"length_m": 180}, "16:00", (BY_NAME,)),
        ({"length_m": 179}, "08:00", (BY_LENGTH,)),
        ({"imo": 9321483}, "08:00", ()),
    ],
)
def test_ships_of_one_name_are_one_hull_unless_something_tells_them_apart(second, start, warnings):
    first = eta("A", "06:00", hours=10, name="TERN", imo=9074729, length_m=200)
    plan = plan_after(terminal("1", "2"), first, eta("B", "08:00", hours=10, name="Tern", **second))
    assert (starts(plan)["B"], plan.warnings) == (start, warnings)


def test_a_default_length_tells_no_ships_apart():
    port = terminal("1", "2", defaults={"ship": {"length_m": 100}})
    calls = eta("A", "06:00", hours=10, name="TERN", length_m=300), eta("B", "08:00", hours=10, name="TERN")
    assert starts(plan_after(port, *calls)) == {"A": "06:00", "B": "16:00"}


@pytest.mark.parametrize("name", ["TBN", "Barge"])
def test_placeholders_are_ships_of_their_own(name):
    plan = plan_after(terminal("1", "2"), *(eta(each, "06:00", hours=10, name=name) for each in "AB"))
    assert (starts(plan), plan.warnings) == ({"A": "06:00", "B": "06:00"}, ())


def test_a_call_with_only_a_name_keeps_clear_of_both_ships_that_bear_it():
    calls = (
        eta("A", "06:00", hours=10, name="TERN", imo=9074729),
        eta("B", "07:00", hours=2, name="TERN", imo=9321483),
        eta("C", "08:00", hours=2, name="TERN"),
    )
    assert starts(plan_after(terminal("1", "2", "3"), *calls)) == {"A": "06:00", "B": "07:00", "C": "16:00"}


@pytest.mark.parametrize("ship", [{"imo": 9074729}, {"name": "TERN"}])
def test_a_pinned_call_of_a_hull_may_go_before_its_earlier_call(ship):
    calls = eta("first", "06:00", hours=10, **ship), eta("second", "08:00", hours=2, **ship)
    plan = plan_after(terminal("1", "2"), *calls, pinned("second", "2", "08:00"))
    assert starts(plan) == {"second": "08:00", "first": "10:00"}
    assert berthing(plan, "first").why == "The same ship is at berth 2 for another call until 10:00."


def test_the_bound_does_not_rely_on_the_order_of_a_hulls_calls():
    """The short call first would make 1 h + 11 h 1 min."""
    calls = eta("long", "06:00", hours=10, imo=9074729), eta("short", "06:01", hours=1, imo=9074729)
    assert plan_after(terminal("1", "2"), *calls).lower_bound <= 12 + 1 / 60


def test_a_ship_that_returns_next_week_needs_no_link_and_no_warning():
    calls = eta("first", "06:00", hours=10, imo=9074729), eta("second", "+7 06:00", hours=10, imo=9074729)
    situation = situation_after(terminal("1", "2"), *calls)
    assert (len(ProblemBuilder(situation, None).problem.links.before), checked_plan(situation)[0].warnings) == (0, ())
