"""Replaying a table of past calls."""

import random
from datetime import timedelta
from itertools import combinations

import pytest

from planner.domain.call import Call
from planner.domain.connections import same_hull
from planner.domain.plan import Plan
from planner.domain.rules import violations
from planner.domain.situation import situation_of_table
from planner.feeds.calls_file import CallRecord, read_calls
from planner.feeds.terminal_file import load_terminal_file
from planner.replay.history import replay_history
from planner.replay.report import Figures
from planner.replay.rolling import FIRST_COME, Effort
from planner.replay.simulation import simulate
from planner.replay.traffic import with_traffic
from tests.domain.port import FIRST_DAY, at, clock, quay, terminal

PORT = terminal(defaults={"idle_cost_per_hour": 100})


def past(call_id, eta, hours, start=None, end=None, berth=None, **ship):
    return CallRecord(Call(call_id=call_id, eta=at(eta), handling_hours=hours, ship=ship), berth, at(start), at(end))


LONG_THEN_SHORT = [past("long", "08:00", 10, "08:30", "18:30"), past("short", "09:00", 2, "19:00", "21:00")]


def replayed(records, port=PORT, days_ahead=7, traffic=1):
    return replay_history(port, records, days_ahead=days_ahead, traffic=traffic, effort=Effort(generations=1))


def planned(report):
    return {ship.call_id: (clock(ship.planned.start), clock(ship.planned.end)) for ship in report.ships if ship.planned}


def noted(report, words):
    return any(words in note for note in report.notes)


def busy_week(seed, calls=25):
    chance = random.Random(seed)
    etas = [FIRST_DAY + timedelta(minutes=chance.randrange(7 * 24 * 60)) for _ in range(calls)]
    return [
        past(f"c{number}", eta, chance.uniform(3, 30), length_m=chance.randrange(100, 300))
        for number, eta in enumerate(etas)
    ]


def test_the_plan_holds_the_berth_for_a_short_call_that_it_knows_of():
    report = replayed(LONG_THEN_SHORT)
    assert planned(report) == {"short": ("09:00", "11:00"), "long": ("11:00", "21:00")}
    assert [totals.wait_hours for totals in (report.actual, report.fcfs, report.planned)] == [10.5, 9, 3]
    assert [totals.cost for totals in (report.actual, report.fcfs, report.planned)] == [2250, 2100, 1500]
    assert report.saving_over_fcfs == Figures(wait_hours=6, port_hours=6, cost=600)
    assert report.saving_over_actual == Figures(wait_hours=7.5, port_hours=7.5, cost=750)


def test_it_cannot_hold_the_berth_for_a_ship_that_is_not_known_yet():
    assert planned(replayed(LONG_THEN_SHORT, days_ahead=59 / 1440))["long"] == ("08:00", "18:00")
    assert planned(replayed(LONG_THEN_SHORT, days_ahead=60 / 1440))["long"] == ("11:00", "21:00")


def test_ships_that_are_not_known_yet_change_nothing_that_happens_before():
    week, port, cut = busy_week(1), terminal("1", "2"), at("+4 00:00")
    whole = replayed(week, port, days_ahead=1)
    part = replayed([record for record in week if record.call.eta <= cut + timedelta(days=1)], port, days_ahead=1)
    before = [{ship.call_id: ship.planned for ship in it.ships if ship.planned.start < cut} for it in (whole, part)]
    assert len(part.ships) < len(whole.ships)
    assert before[0]
    assert before[0] == before[1]


def test_a_recorded_stay_is_learnt_only_as_it_goes_by():
    port = terminal(defaults={"handling_hours": 2}, overdue_after_hours=3)
    records = [past("slow", "08:00", None, "08:00", "18:30"), past("next", "09:00", None, "19:00", "19:30")]
    report = replayed([*records, past("last", "09:30", 3, "20:00", "23:00")], port)
    assert planned(report) == {"slow": ("08:00", "18:30"), "next": ("18:30", "19:00"), "last": ("19:00", "22:00")}
    assert noted(report, "no moves or handling time for 2 calls")


def test_a_record_without_waiting_claims_no_saving():
    report = replayed([past("A", "08:00", 1, "08:00", "20:00"), past("B", "09:00", 1, "09:00", "20:00")])
    assert report.planned.port_hours < report.actual.port_hours
    assert (report.record_shows_waiting, report.saving_over_actual) == (False, None)
    assert noted(report, "no real waiting")
    assert noted(report, "alongside for 23 h, and for 2 h in the plan")


def test_every_total_covers_the_same_ships():
    odd = past("deep", "07:00", 5, "07:00", "12:00", draught_m=15), past("unrecorded", "+3 00:00", 5)
    report = replayed([*LONG_THEN_SHORT, *odd], terminal({"id": "1", "depth_m": 12}))
    assert [totals.calls for totals in (report.actual, report.fcfs, report.planned)] == [2, 2, 2]
    assert [(call.call_id, call.reason) for call in report.unplaced] == [("deep", "too_deep")]
    assert noted(report, "leave out 2 calls")


def test_a_table_without_actual_times_is_compared_with_first_come_alone():
    report = replayed([past("long", "08:00", 10), past("short", "09:00", 2)])
    assert (report.actual, report.saving_over_actual, report.saving_over_fcfs.wait_hours) == (None, None, 6)
    assert noted(report, "nothing is compared with what happened")


def test_what_happened_is_priced_at_the_berth_where_it_happened():
    port = terminal({"id": "1"}, {"id": "dear", "berthing_tariff": 2})
    report = replayed([past("A", "08:00", 5, "07:00", "14:00", "dear", length_m=100)], port)
    assert (report.actual.wait_hours, report.actual.port_hours, report.actual.cost) == (0, 7, 400)
    assert noted(report, "1 ship really berthed before the ETA")


def test_more_traffic_adds_marked_calls_within_the_period_and_claims_nothing_over_the_record():
    week = busy_week(2)
    busier = with_traffic(week, 1.2, seed=0)
    assert (busier[:25], len({record.call.call_id for record in busier})) == (week, 30)
    assert busier == with_traffic(week, 2, seed=0)[:30]
    assert len(with_traffic(week, 0.8, seed=0)) == 20
    etas = sorted(record.call.eta for record in week)
    assert all(etas[0] <= record.call.eta <= etas[-1] for record in busier)
    report = replayed(LONG_THEN_SHORT, traffic=1.5)
    assert (report.planned.calls, report.actual.calls, report.saving_over_actual) == (3, 2, None)
    assert [ship.actual for ship in report.ships if ship.made_up] == [None]


@pytest.mark.parametrize("berths", [["1", "2"], quay(250, 250)], ids=["berths", "quay"])
def test_the_simulated_port_keeps_every_rule_however_long_the_queue(berths):
    port = terminal(*berths, turnaround_minutes=45, clearance_m=10, freeze_hours=6, overdue_after_hours=2)
    week = busy_week(3)
    stays = simulate(port, week, timedelta(days=2), Effort(generations=1), lambda share: None).berthings
    as_a_plan = [stay.model_copy(update={"status": "planned"}) for stay in stays.values()]
    table = situation_of_table(port, [record.call for record in week])
    assert max(stay.wait_hours for stay in stays.values()) > 2
    assert violations(table, Plan(terminal_id=port.id, berthings=as_a_plan)) == []


def test_the_order_of_rows_decides_nothing():
    week, port = busy_week(4, calls=10), terminal("1", "2")
    assert replayed(week, port, traffic=1.2) == replayed(week[::-1], port, traffic=1.2)


def test_first_come_first_served_gives_busans_known_total(shared_data):
    terminal_file = load_terminal_file(shared_data / "busan" / "terminal.toml")
    records = read_calls(shared_data / "busan" / "calls.csv", terminal_file).records
    stays = simulate(terminal_file.terminal, records, timedelta(0), FIRST_COME, lambda share: None).berthings
    assert round(sum((stay.end - stay.eta) / timedelta(hours=1) for stay in stays.values())) == 20_356


@pytest.mark.parametrize(
    "files", ["busan/terminal.toml busan/calls.csv", "barcelona/terminal-24B.toml barcelona/calls-24B.csv"]
)
def test_the_published_records_show_no_waiting(shared_data, files):
    terminal_path, calls_path = (shared_data / name for name in files.split())
    terminal_file = load_terminal_file(terminal_path)
    report = replayed(read_calls(calls_path, terminal_file).records[:25], terminal_file.terminal, days_ahead=2)
    assert (report.actual.calls, report.saving_over_actual) == (25, None)
    assert noted(report, "no real waiting")


def test_a_made_up_call_does_not_wait_for_the_ship_that_it_is_modelled_on():
    (recorded,) = records = [past("A", "08:00", 5, name="TERN", imo=9074729)]
    calls = [record.call for record in with_traffic(records, 3, seed=0)]
    assert [call.ship.name for call in calls] == ["TERN", "TERN #1", "TERN #2"]
    assert {call.eta for call in calls} == {recorded.call.eta}
    assert not any(same_hull(one.ship, other.ship) for one, other in combinations(calls, 2))
