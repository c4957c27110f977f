from datetime import timedelta
from itertools import islice

from planner.demo.sample_terminal import START, write_terminal
from planner.demo.simulator import PortSimulator, reflects
from planner.demo.text_chart import text_chart
from planner.demo.traffic import traffic_events
from planner.domain.events import Berthed, Closed
from planner.domain.plan import Berthing, Plan
from planner.domain.projection import situation_of_events
from planner.domain.rules import violations
from planner.domain.terminal import Terminal
from planner.feeds.terminal_file import load_terminal
from planner.planning.replan import plan_situation


def hours(count):
    return START + timedelta(hours=count)


def test_the_news_comes_in_the_order_of_time_and_is_the_same_in_every_run():
    events = list(islice(traffic_events(), 200))
    assert events == sorted(islice(traffic_events(), 200), key=lambda event: event.occurred_at)
    assert len({event.event_id for event in events}) == 200


def test_ships_that_follow_the_plan_break_no_rule_and_some_depend_on_the_tide(tmp_path):
    terminal, simulator = load_terminal(write_terminal(tmp_path)), PortSimulator()
    events, plan = simulator.initial_events(), None
    while simulator.now < hours(36):
        situation = situation_of_events(terminal, events)
        plan, _ = plan_situation(situation, method="fcfs", generations=0)
        assert (violations(situation, plan), plan.unplaced) == ([], ())
        events += simulator.advance(plan, hours(48))
    assert {event.type for event in events} >= {"eta", "arrived", "berthed", "released", "closed"}
    assert any(each.draught_m + terminal.under_keel_m > terminal.channel_depth_m for each in plan.berthings)


def test_ships_keep_their_cranes_and_those_left_work_on_when_one_breaks_down(tmp_path):
    terminal, simulator = load_terminal(write_terminal(tmp_path)), PortSimulator()
    events = simulator.initial_events()
    while simulator.now < hours(58):
        situation = situation_of_events(terminal, events)
        plan, _ = plan_situation(situation, method="fcfs", generations=0)
        assert (violations(situation, plan), plan.unplaced) == ([], ())
        events += simulator.advance(plan, hours(72))
    berthed = [event for event in events if isinstance(event, Berthed)]
    assert {(event.berth_id.split()[0], bool(event.cranes)) for event in berthed} == {
        ("Quay", True), ("North", False), ("South", False)
    }  # fmt: skip
    assert [closure.crane_id for closure in plan.closures if closure.crane_id] == ["QC3"]


def test_the_ships_of_the_services_with_windows_are_promised_them(tmp_path):
    terminal = load_terminal(write_terminal(tmp_path))
    plan, _ = plan_situation(
        situation_of_events(terminal, PortSimulator().initial_events()), method="fcfs", generations=0
    )
    promised = {each.service: each.promised_start for each in plan.berthings if each.promised_start}
    assert promised == {"Asia": hours(24 + 8), "Europe": hours(4 * 24 + 2)}


def test_a_plan_that_knows_a_later_event_but_not_yet_a_berthing_is_not_the_answer():
    stay = Berthing(call_id="a", berth_id="1", start=hours(0), end=hours(9))
    berthed = Berthed(event_id="e", terminal_id="t", occurred_at=hours(0), call_id="a", berth_id="1", at=hours(0))
    plans = [
        Plan(terminal_id="t", planned_at=hours(1), berthings=[stay.model_copy(update={"status": status})])
        for status in ("planned", "alongside")
    ]
    assert [reflects(plan, [berthed]) for plan in plans] == [False, True]


def test_the_text_chart_draws_stays_and_closures_to_scale():
    terminal = Terminal(id="t", berths=[{"id": "A"}, {"id": "B"}])
    stay = Berthing(call_id="a", ship_name="LONG NAME\x1b", berth_id="A", start=hours(2), end=hours(8))
    closure = Closed(
        event_id="e", terminal_id="t", occurred_at=START, closure_id="c", berth_id="B", start=hours(-5), end=hours(9)
    )
    plan = Plan(terminal_id="t", planned_at=START, berthings=[stay])
    _, *rows = text_chart(plan, terminal, [closure], width=14 + 72)
    assert [row.plain[14:] for row in rows] == ["  [LONG]", "[closed ]"]


def test_the_text_chart_counts_the_cranes_at_work():
    cranes = [{"id": f"C{number}", "quay": "q", "moves_per_hour": 30} for number in range(3)]
    terminal = Terminal(id="t", berths=[{"id": "A", "quay": "q", "start_m": 0, "length_m": 600}], cranes=cranes)
    stay = {"berth_id": "A", "start": hours(0), "end": hours(9)}
    berthings = [
        Berthing(call_id="a", cranes=["C0", "C1"], work_start=hours(1), work_end=hours(5), **stay),
        Berthing(call_id="b", cranes=["C2"], work_start=hours(3), work_end=hours(8), **stay),
    ]
    rows = text_chart(Plan(terminal_id="t", planned_at=START, berthings=berthings), terminal, [], width=14 + 72)
    assert rows[-1].plain == "Cranes in use  2233111"
