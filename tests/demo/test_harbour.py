from datetime import timedelta
from itertools import islice

from planner.demo.harbour import Harbour, takes_in
from planner.demo.port import OPENING, write_port
from planner.demo.sketch import sketch
from planner.demo.traffic import news
from planner.domain.events import Berthed, Closed
from planner.domain.plan import Berthing, Plan
from planner.domain.projection import situation_of_events
from planner.domain.rules import violations
from planner.domain.terminal import Terminal
from planner.feeds.terminal_file import load_terminal
from planner.planning.replan import plan_situation


def hours(count):
    return OPENING + timedelta(hours=count)


def test_the_news_comes_in_the_order_of_time_and_is_the_same_in_every_run():
    events = list(islice(news(), 200))
    assert events == sorted(islice(news(), 200), key=lambda event: event.occurred_at)
    assert len({event.event_id for event in events}) == 200


def test_ships_that_follow_the_plan_break_no_rule_and_some_depend_on_the_tide(tmp_path):
    terminal, harbour = load_terminal(write_port(tmp_path)), Harbour()
    events, plan = harbour.opening_events(), None
    while harbour.now < hours(36):
        situation = situation_of_events(terminal, events)
        plan, _ = plan_situation(situation, method="fcfs", generations=0)
        assert (violations(situation, plan), plan.unplaced) == ([], ())
        events += harbour.advance(plan, hours(48))
    assert {event.type for event in events} >= {"eta", "arrived", "berthed", "released", "closed"}
    assert any(each.draught_m + terminal.under_keel_m > terminal.channel_depth_m for each in plan.berthings)


def test_a_plan_that_knows_a_later_event_but_not_yet_a_berthing_is_not_the_answer():
    stay = Berthing(call_id="a", berth_id="1", start=hours(0), end=hours(9))
    berthed = Berthed(event_id="e", terminal_id="t", occurred_at=hours(0), call_id="a", berth_id="1", at=hours(0))
    plans = [
        Plan(terminal_id="t", planned_at=hours(1), berthings=[stay.model_copy(update={"status": status})])
        for status in ("planned", "alongside")
    ]
    assert [takes_in(plan, [berthed]) for plan in plans] == [False, True]


def test_the_sketch_draws_stays_and_closures_to_scale():
    terminal = Terminal(id="t", berths=[{"id": "A"}, {"id": "B"}])
    stay = Berthing(call_id="a", ship_name="LONG NAME\x1b", berth_id="A", start=hours(2), end=hours(8))
    closure = Closed(
        event_id="e", terminal_id="t", occurred_at=OPENING, closure_id="c", berth_id="B", start=hours(-5), end=hours(9)
    )
    plan = Plan(terminal_id="t", planned_at=OPENING, berthings=[stay])
    _, *rows = sketch(plan, terminal, [closure], width=14 + 72)
    assert [row.plain[14:] for row in rows] == ["  [LONG]", "[closed ]"]
