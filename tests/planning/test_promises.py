import pytest

from planner.planning.replan import Replan
from tests.domain.port import berthed, eta, quay, situation_after, terminal
from tests.planning.planned import berthing, berths, checked_plan, plan_after, starts
from tests.planning.random_container_ports import confirmed
from tests.rules.hand_written import plan_of, stay

WINDOW = {"service": "AE7", "weekday": "mon", "start": "08:00"}
FEEDER = eta("feeder", "08:30", hours=1)
FEEDERS = [eta(f"F{number}", f"{7 + 10 * number}:00", hours=8) for number in range(15)]
MOTHER = eta("mother", "06:00", hours=30)


def liner(time="08:00", call_id="liner"):
    return eta(call_id, time, hours=10, service="ae7", voyage="012W", line="Example Line", remarks="Reefers first")


def test_a_ship_in_its_window_goes_before_a_shorter_one():
    assert starts(plan_after(terminal(), liner(), FEEDER))["liner"] == "09:30"
    plan, kpis = checked_plan(situation_after(terminal(windows=[WINDOW]), liner(), FEEDER))
    planned = berthing(plan, "liner")
    assert (starts(plan), planned.promised_start) == ({"liner": "08:00", "feeder": "18:00"}, planned.start)
    assert (planned.service, planned.voyage, planned.line) == ("ae7", "012W", "Example Line")
    assert (planned.remarks, kpis.promises_made, kpis.promises_kept, plan.warnings) == ("Reefers first", 1, 1, ())


def test_a_ship_that_comes_after_the_grace_has_lost_its_promise():
    plan = plan_after(terminal(windows=[WINDOW]), liner("10:01"), eta("feeder", "10:30", hours=1))
    assert (starts(plan)["liner"], berthing(plan, "liner").promised_start) == ("11:30", None)


def test_a_missed_promise_has_a_warning_and_shows_in_the_figures():
    events = liner(), eta("X", "07:00", hours=3.5), berthed("X", "1", "07:00")
    plan, kpis = checked_plan(situation_after(terminal(windows=[WINDOW]), *events))
    assert plan.warnings == (
        "liner starts 2 h 30 min after its promised start, 2026-03-02 08:00 by the window of AE7.",
    )
    assert berthing(plan, "liner").why.endswith("That is 2 h 30 min after its promised start, Mon 2 Mar 08:00.")
    assert (kpis.promises_made, kpis.promises_kept, kpis.hours_past_promises, kpis.late_hours) == (1, 0, 2.5, 0)


@pytest.mark.parametrize("layout", [["1", "2"], quay(300, 300)], ids=["berths", "quay"])
def test_a_windows_berth_is_preferred_but_gives_way_to_the_promise(layout):
    port, ship = terminal(*layout, windows=[WINDOW | {"berth_id": "2"}]), (liner(), eta("liner", length_m=200))
    plan = plan_after(port, *ship)
    assert (berths(plan), plan.objective_value, plan.lower_bound) == ({"liner": "2"}, 10, 10)
    taken = eta("X", "07:00", hours=2, length_m=300), berthed("X", "2", "07:00")
    assert berths(plan_after(port, *ship, *taken))["liner"] == "1"


def test_a_confirmed_ship_starts_neither_sooner_nor_later():
    plan = plan_after(terminal(), liner("06:00"), FEEDER, confirmed("liner", "09:00"))
    assert starts(plan) == {"liner": "09:00", "feeder": "19:00"}
    assert berthing(plan, "liner").why == "Its start is confirmed for 09:00."


@pytest.mark.parametrize("layout", [["1"], quay(300)], ids=["berth", "quay"])
@pytest.mark.parametrize(
    ("late_eta", "status", "expected"),
    [
        ("03:00", "frozen", {"late": "03:00", "between": "07:00", "liner": "08:00"}),
        ("03:01", "planned", {"between": "06:00", "liner": "08:00", "late": "18:00"}),
    ],
)
def test_a_late_ship_stays_frozen_only_while_it_costs_no_other_its_promise(layout, late_eta, status, expected):
    port = terminal(*layout, windows=[WINDOW], freeze_hours=12)
    calls = eta("late", "02:00", hours=4), confirmed("late", "02:00"), eta("between", "06:00", hours=1), liner()
    published = plan_after(port, *calls)
    plan = plan_after(port, *calls, eta("late", late_eta, sent="01:00"), previous=published)
    assert (berthing(plan, "late").status, starts(plan)) == (status, expected)


def test_a_long_wait_has_a_warning_that_names_the_setting_which_limits_it():
    plan = plan_after(terminal(), MOTHER, *FEEDERS, generations=20)
    assert plan.warnings == ("mother waits 149 h. Set max_wait_hours in the terminal file to limit waiting.",)
    limited, kpis = checked_plan(situation_after(terminal(max_wait_hours=30), MOTHER, *FEEDERS), generations=20)
    assert (max(each.wait_hours for each in limited.berthings) <= 30, kpis.hours_past_max_wait) == (True, 0)
    assert not any("max_wait_hours" in warning for warning in limited.warnings)


def test_waiting_beyond_the_limit_has_a_warning_and_ranks_after_promises():
    port = terminal(windows=[WINDOW], max_wait_hours=4)
    plan, kpis = checked_plan(situation_after(port, liner(), FEEDER))
    assert plan.warnings == ("feeder waits 9 h 30 min, which is 5 h 30 min more than max_wait_hours.",)
    assert kpis.hours_past_max_wait == 5.5


def test_keeping_a_promise_is_a_real_gain_although_the_objective_rises():
    published = plan_of(
        stay("feeder", "1", "08:30", "09:30"), stay("liner", "1", "09:30", "19:30"), objective_value=12.5
    )
    replan = Replan(situation_after(terminal(windows=[WINDOW]), liner(), FEEDER), published)
    replan.run(generations=3)
    assert (replan.has_real_gain(), replan.plan().objective_value) == (True, 20.5)
