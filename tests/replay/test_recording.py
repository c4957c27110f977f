"""Replaying recorded events."""

from planner.replay.recording import replay_recording
from planner.replay.rolling import Effort
from tests.domain.port import at, berthed, cancelled, closed, eta, terminal


def replayed(*events, port=None):
    return replay_recording(port or terminal(), events, effort=Effort(generations=1))


REVISED = (
    eta("A", "+1 08:00", hours=5),
    eta("A", "+1 11:00", sent="+1 02:00"),
    berthed("A", "1", "+1 12:00", sent="+1 15:00"),
)


def test_each_lead_time_is_judged_by_the_plan_that_stood_then():
    report = replayed(*REVISED)
    assert {row.lead_hours: row.bias_hours for row in report.accuracy} == {1: -1, 6: -1, 12: -4, 24: -4}
    assert (report.steadiness.plans, report.steadiness.retimings, report.steadiness.knock_on_retimings) == (3, 1, 0)


def test_a_corrected_berthing_is_the_real_one_and_a_shift_is_not():
    later = berthed("A", "1", "+1 11:30", sent="+1 16:00"), berthed("A", "2", "+1 17:00")
    (ship,) = replayed(*REVISED, *later, port=terminal("1", "2")).ships
    assert (ship.actual_berth, ship.actual_start) == ("1", at("+1 11:30"))


def test_the_plan_is_set_beside_the_eta_alone():
    queue = (
        eta("A", "08:00", hours=2),
        eta("B", "08:00", hours=9),
        berthed("A", "1", "08:00"),
        berthed("B", "1", "10:00"),
    )
    hour_ahead = replayed(*queue).accuracy[0]
    assert (hour_ahead.calls, hour_ahead.mean_error_hours, hour_ahead.eta_mean_error_hours) == (2, 0, 1)


def test_changes_that_other_news_causes_are_counted():
    ships = eta("A", "08:00", handling_hours={"1": 2, "2": 3}), eta("B", "08:00", handling_hours={"2": 9})
    steadiness = replayed(*ships, closed("1", "02:00", sent="01:00"), port=terminal("1", "2")).steadiness
    assert (steadiness.calls, steadiness.berth_changes, steadiness.calls_never_moved) == (2, 1, 1)
    assert (steadiness.knock_on_retimings, steadiness.median_retiming_hours) == (1, 3)


def test_a_ship_that_is_simply_late_is_not_retimed():
    assert replayed(eta("A", "08:00"), cancelled("other", sent="09:00")).steadiness.retimings == 0


def test_a_call_that_was_off_at_the_time_has_no_forecast():
    report = replayed(eta("A", "20:00"), cancelled("A", sent="10:00"), berthed("A", "1", "20:00"))
    assert [row.lead_hours for row in report.accuracy] == [12]


def test_events_are_replayed_by_their_time_and_the_report_says_if_that_was_not_their_order():
    forwards, backwards = replayed(*REVISED), replayed(*reversed(REVISED))
    assert backwards.ships == forwards.ships
    assert [any("steps back" in note for note in it.notes) for it in (forwards, backwards)] == [False, True]


def test_a_record_whose_etas_are_the_ports_own_schedule_is_called_so():
    on_time, waited = (replayed(eta("A", "08:00"), berthed("A", "1", start)) for start in ("08:00", "11:00"))
    assert [any("no real waiting" in note for note in it.notes) for it in (on_time, waited)] == [True, False]
