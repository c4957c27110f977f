import pytest

from planner.domain.terminal import Terminal
from planner.planning.problem_builder import ProblemBuilder
from planner.planning.what_if import what_if
from tests.domain.port import (
    at,
    berthed,
    clock,
    eta,
    pinned,
    quay,
    release_estimated,
    released,
    situation_after,
    state_after,
    terminal,
)
from tests.planning.planned import berthing, checked_plan, plan_after, reasons, starts
from tests.planning.random_container_ports import crane_closed
from tests.rules.hand_written import crane_terminal, plan_of, stay

PORT = crane_terminal()
"""Cranes a, b, c and d of 30 moves an hour, on 1,000 m."""
A = eta("A", "08:00", moves=480, length_m=300, name="EXAMPLE MOON")
PAIR = eta("A", "08:00", moves=240, length_m=120), eta("B", "08:00", moves=240, length_m=120)


def cranes(plan):
    return {each.call_id: "".join(each.cranes) for each in plan.berthings}


def times(each):
    return tuple(clock(moment) for moment in (each.start, each.work_start, each.work_end, each.end))


def test_a_stay_is_the_set_up_and_the_moves_over_the_cranes_rate():
    """Four cranes work like two, so 480 moves take 8 h."""
    planned = berthing(plan_after(crane_terminal(setup_minutes=75, crane_interference=0.5), A), "A")
    assert (planned.cranes, planned.moves) == (("a", "b", "c", "d"), 480)
    assert times(planned) == ("08:00", "08:37", "16:37", "17:15")


def test_a_berthing_without_cranes_has_moves_and_work_times_too():
    port = terminal({"id": "1", "moves_per_hour": 120}, setup_minutes=60)
    plan = plan_after(port, A, eta("B", "20:00", hours=0.5))
    assert times(berthing(plan, "A")) == ("08:00", "08:30", "12:30", "13:00")
    assert times(berthing(plan, "B")) == ("20:00", "20:14", "20:15", "20:30")


def test_the_lower_ship_has_the_lower_cranes():
    lower, upper = sorted(plan_after(PORT, *PAIR).berthings, key=lambda each: each.position_m)
    assert (lower.cranes, upper.cranes, lower.start, upper.start) == (("a", "b"), ("c", "d"), at("08:00"), at("08:00"))


def test_cranes_of_one_rate_share_a_mode_and_a_faster_crane_parts_it():
    situation = situation_after(crane_terminal(rates=(30, 30, 30, 40)), PAIR[0])
    modes = ProblemBuilder(situation, None).problem.modes
    rows = zip(modes.crane_count, modes.lowest_crane, modes.highest_crane, modes.handling, strict=True)
    assert list(rows) == [(1, 0, 2, 480), (1, 3, 3, 360), (2, 0, 1, 240), (2, 2, 2, 206)]


@pytest.mark.parametrize(
    ("terms", "count", "end"),
    [
        ({"hours": 5}, 1, "13:00"),
        ({"hours": 5, "min_cranes": 3}, 3, "13:00"),
        ({"hours_by_cranes": {2: 9, 3: 7}, "moves": 1}, 3, "15:00"),
        ({"moves": 480, "max_cranes": 2}, 2, "16:00"),
    ],
)
def test_a_call_says_how_many_cranes_it_can_use(terms, count, end):
    planned = berthing(plan_after(PORT, eta("A", "08:00", length_m=300, **terms)), "A")
    assert (len(planned.cranes), clock(planned.end)) == (count, end)


def test_a_ship_lies_by_its_boxes_and_works_longer_where_it_cannot():
    port = crane_terminal(yard_slowdown_per_100m=0.1)
    ship = eta("B", "08:00", moves=300, length_m=100, preferred_position_m=420)
    assert (berthing(plan_after(port, ship), "B").position_m, starts(plan_after(port, ship))) == (420, {"B": "08:00"})
    far = berthing(plan_after(port, ship, pinned("B", "1", position_m=220)), "B")
    assert clock(far.end) == "20:00"


def test_the_cost_has_waiting_lateness_and_distance():
    terms = {"wait_cost_per_hour": 10, "due": at("10:30"), "late_cost_per_hour": 100, "distance_cost_per_m": 2}
    ship = eta("B", "08:00", hours=2, length_m=100, preferred_position_m=50, **terms)
    plan = plan_after(terminal(*quay(500), objective="cost"), ship, pinned("B", "1", "09:00", position_m=0))
    assert plan.objective_value == berthing(plan, "B").cost == 10 + 50 + 100


@pytest.mark.parametrize(
    ("port", "happenings", "why"),
    [
        (
            PORT,
            [berthed("A", "1", "08:00", position_m=0, cranes=list("abcd"))],
            "Waits for cranes a, b, c and d, which work EXAMPLE MOON until 12:00.",
        ),
        (
            crane_terminal(rates=[30] * 8, gangs=4),
            [
                berthed("A", "1", "08:00", position_m=0, cranes=list("abcd")),
                pinned("B", "1", position_m=500, cranes=list("efgh")),
            ],
            "Waits for gangs: too few of the 4 are free until the work on EXAMPLE MOON ends at 12:00.",
        ),
        (
            crane_terminal(rates=[30] * 8),
            [berthed("A", "1", "08:00", position_m=0, cranes=list("efgh")), pinned("B", "1", cranes=list("abcd"))],
            "Waits for its cranes, which cannot pass those that work EXAMPLE MOON until 12:00.",
        ),
        (
            PORT,
            [eta("A", "20:00"), crane_closed("b", "07:00", "11:00", closure_id="board-x1", reason="new ropes")],
            "Waits for crane b, which is out of service until 11:00 (new ropes).",
        ),
    ],
)
def test_why_explains_a_wait_for_cranes(port, happenings, why):
    plan = plan_after(port, A, eta("B", "09:00", moves=120, length_m=300, min_cranes=4), *happenings)
    assert why in berthing(plan, "B").why


def test_a_crane_is_free_for_the_next_ship_when_the_work_ends():
    calls = A, berthed("A", "1", "08:00", position_m=0, cranes=list("abcd")), eta("B", "09:00", hours=3, length_m=99)
    plan = plan_after(crane_terminal(setup_minutes=60), *calls)
    assert (times(berthing(plan, "A")), starts(plan)["B"]) == (("08:00", "08:30", "12:30", "13:00"), "12:00")


@pytest.mark.parametrize(
    ("port", "happenings", "detail"),
    [
        (crane_terminal(rates=[30]), [], "Needs 2 cranes; no quay that it fits has over 1."),
        (crane_terminal(gangs=1), [], "Needs 2 cranes; there is 1 gang."),
        (
            PORT,
            [eta("A", max_cranes=1, sent="00:01")],
            "Its events disagree: min_cranes (2) is above max_cranes (1). "
            "Send an eta event that corrects or clears one of them.",
        ),
        (
            crane_terminal(rates=[30, 30], reaches={"a": (0, 100), "b": (900, 1000)}),
            [],
            "Needs 2 cranes, and fewer reach it at berth 1.",
        ),
        (
            crane_terminal(rates=[30] * 3),
            [crane_closed("b", "07:00")],
            "Every set of cranes that could serve it has one that is closed without end: b.",
        ),
    ],
)
def test_a_ship_that_no_cranes_can_serve_is_unplaced_with_the_reason(port, happenings, detail):
    plan = plan_after(port, A, eta("A", min_cranes=2), *happenings)
    assert (reasons(plan), plan.unplaced[0].detail) == ({"A": "no_cranes"}, detail)


def test_a_ship_alongside_keeps_the_published_cranes_and_a_breakdown_moves_its_end():
    """From 10:00, half of the work is left for three cranes of four."""
    events = A, berthed("A", "1", "08:00"), crane_closed("d", "10:00", sent="10:00")
    published = plan_after(PORT, A)
    plan = plan_after(PORT, *events, previous=published)
    alongside = berthing(plan, "A")
    assert (alongside.cranes, clock(alongside.end)) == (("a", "b", "c", "d"), "12:40")
    assert "crane d is out of service from 2026-03-02 10:00" in alongside.why
    assert [(each.crane_id, each.end) for each in plan.closures] == [("d", None)]


def test_ships_that_berth_unplanned_share_the_cranes_that_face_them():
    calls = [eta(name, "08:00", moves=480, length_m=300) for name in "AB"]
    plan = plan_after(
        PORT, *calls, berthed("A", "1", "08:00", position_m=600), berthed("B", "1", "08:00", position_m=0)
    )
    assert (cranes(plan), {clock(each.end) for each in plan.berthings}) == ({"A": "cd", "B": "ab"}, {"16:00"})


def test_the_work_of_a_ship_alongside_waits_for_the_neighbour_that_still_has_its_cranes():
    published = plan_of(
        stay("A", "1", "08:00", "12:00", 0, cranes=tuple("abcd")),
        stay("B", "1", "12:00", "16:00", 500, cranes=tuple("abcd")),
    )
    events = [A, eta("B", "09:00", moves=480, length_m=300), berthed("A", "1", "08:00")]
    events += [release_estimated("A", "13:00", sent="11:00"), berthed("B", "1", "12:00")]
    waiting = plan_after(PORT, *events, previous=published)
    assert times(berthing(waiting, "B")) == ("12:00", "13:00", "17:00", "17:00")
    assert "Its work waits for its cranes until 2026-03-02 13:00." in berthing(waiting, "B").why
    later = plan_after(PORT, *events, released("A", "13:00"), now="14:00", previous=waiting)
    assert times(berthing(later, "B")) == ("12:00", "13:00", "17:00", "17:00")


def test_a_guess_gives_way_to_the_report_of_a_ship_that_came_later():
    published = plan_of(stay("A", "1", "08:00", "12:00", 0, cranes=tuple("abcd")))
    later = eta("B", "09:00", moves=480, length_m=300), berthed("B", "1", "09:00", position_m=500, cranes=["c", "d"])
    plan = plan_after(PORT, A, berthed("A", "1", "08:00"), *later, previous=published)
    assert (cranes(plan), times(berthing(plan, "A"))) == ({"A": "ab", "B": "cd"}, ("08:00", "08:00", "16:00", "16:00"))


def test_a_ship_that_outstays_its_estimate_is_not_given_its_whole_work_again():
    events = A, eta("A", moves=4800), berthed("A", "1", "08:00"), release_estimated("A", "10:00", sent="09:00")
    assert clock(berthing(plan_after(PORT, *events, now="10:30"), "A").end) == "11:00"


@pytest.mark.parametrize("start", [None, "09:00"])
@pytest.mark.parametrize("terms", [{"moves": 480}, {"hours": 8}])
def test_a_pin_holds_its_cranes(start, terms):
    plan = plan_after(PORT, eta("A", "09:00", length_m=300, **terms), pinned("A", "1", start, cranes=["b", "c"]))
    assert (cranes(plan), clock(berthing(plan, "A").end), plan.warnings) == ({"A": "bc"}, "17:00", ())


@pytest.mark.parametrize(
    ("listed", "happenings", "cause"),
    [
        ("ac", [], "It cannot be worked by a and c: cranes must adjoin"),
        ("ab", [crane_closed("b", "10:00", "11:00")], "It collides with closure works of crane b."),
    ],
)
def test_a_pin_whose_cranes_cannot_serve_gives_way_with_a_warning(listed, happenings, cause):
    plan = plan_after(PORT, A, pinned("A", "1", "09:00", cranes=list(listed)), *happenings)
    assert cause in plan.warnings[0]
    assert berthing(plan, "A").status == "planned"


@pytest.mark.parametrize(
    ("defaults", "terms", "count"),
    [
        ({"min_cranes": 2, "max_cranes": 3}, {"hours_by_cranes": {1: 9, 4: 3}}, 4),
        ({"min_cranes": 2}, {"hours_by_cranes": {1: 9, 4: 3}, "max_cranes": 3}, 1),
        ({"max_cranes": 3}, {"hours_by_cranes": {1: 9, 4: 3}, "min_cranes": 2}, 4),
        ({"min_cranes": 3}, {"moves": 480, "max_cranes": 2}, 2),
        ({"max_cranes": 2}, {"moves": 480, "min_cranes": 3}, 3),
    ],
)
def test_default_crane_limits_give_way_to_what_a_call_asks_for(defaults, terms, count):
    plan = plan_after(crane_terminal(defaults=defaults), eta("A", "08:00", length_m=300, **terms))
    assert len(berthing(plan, "A").cranes) == count


@pytest.mark.parametrize(("listed", "left"), [("cd", "ab"), ("ab", "cd")])
def test_a_ship_pinned_to_cranes_leaves_room_for_another_where_the_other_cranes_are(listed, left):
    other = eta("B", "08:00", moves=480, length_m=300)
    plan = plan_after(PORT, A, other, pinned("A", "1", "08:00", cranes=list(listed)))
    assert (cranes(plan), starts(plan)) == ({"A": listed, "B": left}, {"A": "08:00", "B": "08:00"})
    assert berthing(plan, "A").position_m % 1 == 0


def test_an_older_pin_leaves_a_crane_for_a_younger_one():
    pins = pinned("A", "1", "09:00", position_m=0), pinned("B", "1", "09:00", position_m=700)
    plan = plan_after(PORT, A, eta("B", "08:00", moves=480, length_m=300), *pins)
    assert (cranes(plan), plan.warnings) == ({"A": "abc", "B": "d"}, ())


@pytest.mark.parametrize("freeze_hours", [0, 12])
def test_a_published_ship_keeps_its_cranes_until_one_of_them_closes(freeze_hours):
    port, published = (
        crane_terminal(freeze_hours=freeze_hours),
        plan_of(stay("A", "1", "08:00", "12:00", 0, cranes=("c", "d"))),
    )
    assert cranes(plan_after(port, PAIR[0], previous=published)) == {"A": "cd"}
    plan = plan_after(port, PAIR[0], crane_closed("c", "07:00", "20:00"), previous=published)
    assert (cranes(plan), starts(plan)) == ({"A": "ab"}, {"A": "08:00"})
    assert [(each.kind, each.old.cranes, each.new.cranes) for each in plan.changes] == [
        ("retimed", ("c", "d"), ("a", "b"))
    ]


def test_a_frozen_ship_does_not_wait_for_the_cranes_of_a_newcomer():
    published = plan_of(stay("A", "1", "08:00", "12:00", 0, cranes=tuple("abcd")))
    urgent = eta("B", "07:00", moves=480, length_m=300, priority=1000)
    assert starts(plan_after(crane_terminal(freeze_hours=12), A, urgent, previous=published))["A"] == "08:00"


def test_what_if_tries_a_breakdown():
    state, live = state_after(PORT, A), plan_after(PORT, A)
    answer = what_if(state, [crane_closed("d", "07:00")], at("00:00"), live, seconds=0.05)
    assert (cranes(answer), [clock(change.new.end) for change in answer.changes]) == ({"A": "abc"}, ["13:20"])


def test_a_call_that_changes_is_read_again():
    state = state_after(PORT, A)
    assert clock(berthing(plan_after(PORT, A), "A").end) == "12:00"
    assert clock(what_if(state, [eta("A", moves=240)], at("00:00"), None, seconds=0).berthings[0].end) == "10:00"


def test_a_forecast_scales_the_work_of_the_cranes():
    """The forecast stay of 8 h is that of all four cranes, so two take 16 h."""
    forecast = {"stay_by_moves": {"spread": [1] * 7, "hours": [[240, 4], [960, 16]]}}
    port = Terminal.model_validate(PORT.model_dump() | {"forecast": forecast})
    plan, _ = checked_plan(situation_after(port, A, pinned("A", "1", "08:00", cranes=["a", "b"])))
    assert clock(berthing(plan, "A").end) == "+1 00:00"
