import pytest

from planner.domain.rules import violations
from planner.planning.replan import Replan
from tests.domain.port import (
    berthed,
    cancelled,
    closed,
    eta,
    pinned,
    quay,
    release_estimated,
    released,
    situation_after,
    terminal,
)
from tests.planning.planned import berthing, berths, checked_plan, places, plan_after, starts
from tests.rules.hand_written import plan_of, stay

CALLS = eta("A", "08:00", hours=2), eta("B", "08:00", hours=1)
QUEUED = plan_of(stay("A", "1", "08:00", "10:00"), stay("B", "1", "10:00", "11:00"))


def frozen_plan(*happenings, now="07:00"):
    return plan_after(terminal("1", "2", freeze_hours=3), *CALLS, *happenings, now=now, previous=QUEUED)


def test_frozen_berthings_keep_berth_and_order_although_a_change_would_pay():
    plan = frozen_plan()
    assert places(plan) == {"A": ("1", "08:00"), "B": ("1", "10:00")}
    assert ([each.status for each in plan.berthings], plan.changes) == (["frozen", "frozen"], ())


def test_a_berthing_just_beyond_the_window_is_free():
    assert berths(frozen_plan(now="06:59")) == {"A": "1", "B": "2"}


def test_a_delay_moves_the_frozen_queue_back_as_it_is():
    assert places(frozen_plan(eta("A", "09:30"))) == {"A": ("1", "09:30"), "B": ("1", "11:30")}


def test_an_urgent_newcomer_does_not_jump_the_frozen_queue():
    plan = frozen_plan(eta("C", "08:00", hours={"1": 1}, priority=1000))
    assert starts(plan) == {"A": "08:00", "B": "10:00", "C": "11:00"}


@pytest.mark.parametrize("order", [closed("1", "10:30", "+2 00:00"), pinned("B", "2")])
def test_the_freeze_gives_way_to_orders(order):
    assert places(frozen_plan(order)) == {"A": ("1", "08:00"), "B": ("2", "08:00")}


def test_a_ship_delayed_beyond_the_window_is_free_in_the_next_version():
    situation = situation_after(terminal("1", "2", freeze_hours=3), *CALLS, eta("A", "20:00"), now="07:00")
    replan = Replan(situation, QUEUED)
    first = replan.plan()
    assert (starts(first), replan.finished) == ({"A": "20:00", "B": "22:00"}, False)
    replan.run(generations=2)
    assert replan.has_real_gain()
    second = replan.plan(against=first)
    assert (starts(second), violations(situation, second, first)) == ({"A": "20:00", "B": "08:00"}, [])


def test_a_frozen_ship_shifts_along_its_berth_when_another_has_taken_its_place():
    events = eta("A", "08:00", hours=2, length_m=200), eta("X", "07:00", hours=20, length_m=200)
    published = plan_of(stay("A", "1", "08:00", "10:00", 0))
    port = terminal(*quay(500), freeze_hours=3)
    shifted = berthing(plan_after(port, *events, berthed("X", "1", "07:00", position_m=50), previous=published), "A")
    assert (shifted.position_m, shifted.wait_hours, shifted.status) == (250, 0, "frozen")


@pytest.mark.parametrize(("penalty_hours", "moves"), [(0.9, True), (1, False)])
@pytest.mark.parametrize("layout", [["1", "2"], quay(400)], ids=["berths", "quay"])
def test_a_ship_moves_only_for_a_gain_above_the_penalty_which_is_not_in_the_objective(layout, penalty_hours, moves):
    calls = eta("A", "08:00", hours=2, length_m=200), eta("B", "09:00", hours=2, length_m=200)
    position_m = None if layout == ["1", "2"] else 0
    published = plan_of(stay("A", "1", "08:00", "10:00", position_m), stay("B", "1", "10:00", "12:00", position_m))
    plan = plan_after(terminal(*layout, change_penalty_hours=penalty_hours), *calls, previous=published)
    assert [change.kind for change in plan.changes].count("moved") == moves
    assert plan.objective_value == (4 if moves else 5)


def test_an_eta_revised_twenty_times_by_a_minute_moves_nobody():
    port = terminal("1", "2", "3")
    events = [eta(f"C{ship}", f"{8 + ship}:00", hours=3 + ship % 4) for ship in range(10)]
    first = plan = plan_after(port, *events, generations=10)
    for revision in range(20):
        events.append(eta("C4", f"12:{1 + revision // 2 + revision % 2:02}"))
        plan = plan_after(port, *events, previous=plan, seed=revision, generations=1)
        assert berths(plan) == berths(first)


def test_a_new_ship_takes_the_berth_where_a_delay_would_disturb_least():
    published = plan_of(stay("A", "1", "08:00", "10:00"), stay("B", "2", "08:00", "09:00"))
    plan = plan_after(terminal("1", "2"), *CALLS, eta("C", "10:30", hours=2), previous=published)
    assert berths(plan) == {"A": "1", "B": "2", "C": "2"}


def test_ships_planned_at_a_berth_that_the_terminal_has_lost_are_replanned():
    plan = plan_after(terminal("2", freeze_hours=24), *CALLS, previous=QUEUED)
    assert places(plan) == {"B": ("2", "08:00"), "A": ("2", "09:00")}


@pytest.mark.parametrize("layout", [["1", "2"], quay(300, 300)], ids=["berths", "quay"])
def test_a_published_plan_that_makes_no_sense_still_leads_to_a_valid_one(layout):
    calls = [eta(name, "08:00", hours=2, length_m=200) for name in "ABCD"]
    nonsense = plan_of(
        stay("A", "1", "08:00", "07:00", -1e308),
        stay("B", "1", "08:00", "10:00", 1e308),
        stay("C", "2", "-900 08:00", "+900 10:00"),
        stay("D", "2", "+900 08:00", "+900 10:00", 1e308),
        stay("gone", "2", "08:00", "10:00"),
    )
    assert len(plan_after(terminal(*layout, freeze_hours=12), *calls, previous=nonsense).berthings) == 4


def test_changes_say_what_happened_to_each_call():
    port = terminal(*"1234567", {"id": "8", "depth_m": 20}, overdue_after_hours=5, channel_depth_m=15)
    names = ["same", "retimed", "moved", "released", "cancelled", "unplaced", "presumed_gone"]
    events = [eta(name, "20:00", hours={str(berth): 1}) for berth, name in enumerate(names, 1)]
    events += [berthed("released", "4", "01:00"), berthed("presumed_gone", "7", "01:00")]
    before = plan_after(port, *events)
    events += [
        eta("retimed", "21:00"),
        eta("moved", hours={"8": 1}),
        released("released", "02:00"),
        cancelled("cancelled", sent="02:00"),
        eta("unplaced", draught_m=18),
        eta("added", "20:00", hours={"4": 1}),
    ]
    plan = plan_after(port, *events, now="12:00", previous=before)
    assert {each.call_id: each.cause or each.kind for each in plan.changes} == {
        name: name for name in [*names[1:], "added"]
    }
    assert plan.version == before.version + 1


def test_the_queue_follows_a_ship_that_overstays_with_no_event_at_all():
    events = *CALLS, berthed("A", "1", "08:00"), release_estimated("A", "10:30", sent="09:00")
    assert [starts(plan_after(terminal(), *events, now=now))["B"] for now in ("10:00", "10:45")] == ["10:30", "11:30"]


def test_the_gap_with_frozen_ships_as_given_is_no_wider_than_without_a_freeze():
    calls = [eta(f"C{ship}", f"{8 + ship}:00", hours=6 + ship % 3, length_m=200) for ship in range(8)]
    free, unfrozen = checked_plan(situation_after(terminal(*quay(400)), *calls), generations=30)
    _, kpis = checked_plan(situation_after(terminal(*quay(400), freeze_hours=10), *calls), free, generations=30)
    assert kpis.objective_value == unfrozen.objective_value
    assert kpis.conditional_gap_ratio <= unfrozen.gap_ratio + 0.02
    assert (unfrozen.conditional_lower_bound, kpis.lower_bound <= kpis.conditional_lower_bound) == (None, True)
