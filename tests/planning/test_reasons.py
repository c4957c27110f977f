import pytest

from tests.domain.port import arrived, at, berthed, closed, eta, pinned, quay, released, situation_after, terminal
from tests.planning.planned import berthing, checked_plan, plan_after, tides

A = eta("A", "10:00", hours=2, draught_m=13, length_m=200)
MOON = eta("M", "08:00", hours=4, name="EXAMPLE MOON", length_m=200), berthed("M", "1", "08:00")


@pytest.mark.parametrize(
    ("port", "happenings", "why"),
    [
        (terminal(timezone="America/Sao_Paulo"), [], "Starts at its ETA, 07:00."),
        (terminal(), [eta("A", sent="11:00", priority=2)], "Its ETA has passed, so it is planned from now."),
        (terminal(), [arrived("A", "09:00")], "It has arrived, and its place is free."),
        (terminal(turnaround_minutes=120), MOON, "Berth 1 is free 2 h after EXAMPLE MOON leaves at 12:00."),
        (
            terminal(turnaround_minutes=90),
            [*MOON, released("M", "09:00")],
            "Berth 1 is free 1 h 30 min after EXAMPLE MOON leaves at 09:00.",
        ),
        (terminal(*quay(300)), MOON, "Its place at berth 1 is free when EXAMPLE MOON leaves at 12:00."),
        (
            terminal(channel_depth_m=12, tides=tides()),
            MOON,
            "Berth 1 is free when EXAMPLE MOON leaves at 12:00. "
            "It then waits 3 h for the tide, which reaches the 1 m it needs at 15:00.",
        ),
        (
            terminal(channel_depth_m=12, tides=tides()),
            [],
            "Waits for the tide, which reaches the 1 m it needs at 15:00.",
        ),
        (
            terminal(),
            [closed("1", "11:00", "14:00", reason="dredging")],
            "Berth 1 is closed until 14:00 (dredging).",
        ),
        (terminal({"id": "1", "available_from": at("13:00")}), [], "Berth 1 is not available until 13:00."),
        (terminal(), [pinned("A", "1", "16:00")], "Pinned to berth 1 at 16:00."),
        (
            terminal("1", "2"),
            [*MOON, pinned("A", "1")],
            "Pinned to berth 1. Berth 1 is free when EXAMPLE MOON leaves at 12:00.",
        ),
        (
            terminal("1", {"id": "2", "depth_m": 12}),
            MOON,
            "Berth 1 is free when EXAMPLE MOON leaves at 12:00. "
            "Berth 2 is free sooner, but without the depth for 13 m of draught.",
        ),
        (
            terminal("1", {"id": "2", "depth_m": 12}),
            [*MOON, closed("2", "11:00")],
            "Berth 1 is free when EXAMPLE MOON leaves at 12:00.",
        ),
        (terminal(), [berthed("A", "1", "09:30")], "Alongside at berth 1 since 09:30."),
    ],
)
def test_why_names_what_really_binds_the_ship(port, happenings, why):
    assert berthing(plan_after(port, A, *happenings), "A").why == why


def test_a_ship_at_sea_is_told_when_to_arrive_and_one_at_anchor_is_not():
    events = *MOON, A, eta("B", "08:00", hours=1), arrived("B", "08:00")
    plan, kpis = checked_plan(situation_after(terminal(), *events))
    assert {each.call_id: each.recommended_arrival for each in plan.berthings} == {
        "M": None,
        "B": None,
        "A": at("13:00"),
    }
    assert (kpis.anchor_hours_avoided, kpis.wait_hours) == (3, 7)


def test_waiting_that_is_already_past_cannot_be_avoided():
    _, kpis = checked_plan(situation_after(terminal(), *MOON, A, now="11:30"))
    assert (kpis.anchor_hours_avoided, kpis.wait_hours) == (0.5, 2)


def test_the_figures_of_a_plan():
    calls = (
        eta("long", "00:00", hours=10, latest_departure="+1 00:00"),
        eta("short", "01:00", hours=1, idle_cost_per_hour=7),
    )
    _, kpis = checked_plan(situation_after(terminal("1", {"id": "2", "available_until": at("00:30")}), *calls))
    assert (kpis.objective_value, kpis.fcfs_objective_value, kpis.saving_over_fcfs) == (13, 20, 7)
    assert (kpis.port_hours, kpis.late_hours, kpis.cost, kpis.placed_calls, kpis.changes) == (13, 0, 7, 2, 2)
    assert kpis.utilisation_ratio == pytest.approx(11 / 24, abs=1e-6)


def test_why_names_the_ship_ahead_and_the_tide_with_their_days_and_the_wait_to_leave():
    ahead = eta("F", "00:00", hours=22), berthed("F", "1", "00:00")
    plan = plan_after(terminal(channel_depth_m=12, tides=tides()), *ahead, eta("A", "06:00", hours=19, draught_m=13))
    assert berthing(plan, "A").why == (
        "Berth 1 is free when F leaves at Mon 2 Mar 22:00. "
        "It then waits 5 h for the tide, which reaches the 1 m it needs at Tue 3 Mar 03:00. "
        "The last 5 h of its stay wait for the tide."
    )
