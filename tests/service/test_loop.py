import asyncio
import threading
from datetime import timedelta
from functools import partial
from itertools import pairwise

import pytest

from planner.domain.projection import situation_of_events
from planner.domain.rules import violations
from planner.domain.state import TerminalState
from planner.messages.events import decode_event
from planner.planning.replan import Replan
from planner.service import partition_worker, terminal_planner
from planner.service.clock import Clock
from planner.service.records import BusFailure, TooLarge
from tests.service.events import START, at, calls_in, crowd, encoded, eta, event, terminal
from tests.service.memory_bus import until


def intercept(monkeypatch, method, before):
    """Call `before` with the terminal's id whenever the loop calls this method of a search."""

    class Watched(Replan):
        def __init__(self, situation, *arguments, **options):
            super().__init__(situation, *arguments, **options)
            real = getattr(self, method)
            setattr(self, method, lambda *a, **k: (before(situation.terminal.id), real(*a, **k))[1])

    monkeypatch.setattr(terminal_planner, "Replan", Watched)


async def test_each_piece_of_news_gets_the_next_version(bus):
    async with bus.serving(terminal(berths="A")):
        first = await bus.answer_to(eta("early", 1))
        second = await bus.answer_to(eta("late", 2))
    assert (first.version, second.version) == (1, 2)
    assert first.epoch == second.epoch != ""
    assert [(berthing.call_id, berthing.start) for berthing in second.berthings] == [("early", at(1)), ("late", at(11))]
    assert [(change.call_id, change.kind) for change in second.changes] == [("late", "added")]
    assert [(kpis.version, kpis.wait_hours) for kpis in bus.kpis[:2]] == [(1, 0), (2, 9)]


async def test_a_terminal_without_events_has_no_plan(bus):
    async with bus.serving(terminal()):
        await bus.at_rest()
    assert bus.plans == []


async def test_a_repeated_event_gets_no_plan(bus):
    news = eta("one", 1)
    async with bus.serving(terminal()):
        await bus.answer_to(news)
        bus.send(news)
        await bus.at_rest()
        assert bus.metric("events_total", terminal="north", type="eta", outcome="unchanged") == 1
    assert len(bus.plans) == 1


async def test_all_that_waits_is_answered_with_one_plan(bus):
    events = [eta(f"c{n}", 20 * n) for n in range(100)]
    async with bus.serving(terminal()):
        await bus.at_rest()
        plan = await bus.answer_to(*events)
    assert (plan.version, len(plan.berthings)) == (1, 100)


async def test_after_the_first_answer_come_only_valid_gains_and_tighter_bounds(bus, monkeypatch):
    monkeypatch.setattr(terminal_planner, "FIRST_SEARCH_SECONDS", 0)
    port, events = terminal(freeze_hours=12), crowd(25)
    async with bus.serving(port):
        bus.send(*events)
        await bus.at_rest()
        assert bus.metric("plan_gap_ratio", terminal="north") == bus.kpis[-1].gap_ratio
    assert [plan.version for plan in bus.plans] == list(range(1, len(bus.plans) + 1))
    assert len(bus.plans) > 1
    situation = situation_of_events(port, [decode_event(encoded(each)) for each in events])
    for earlier, later in pairwise(bus.plans):
        assert later.objective_value < earlier.objective_value
        assert later.changes
        assert violations(situation, later, earlier) == []
    for earlier, later in pairwise(bus.kpis):
        assert later.version > earlier.version or later.lower_bound > earlier.lower_bound


async def test_a_tighter_bound_alone_goes_to_the_kpis_and_makes_no_version(bus, monkeypatch):
    monkeypatch.setattr(terminal_planner, "FIRST_SEARCH_SECONDS", 0)
    monkeypatch.setattr(Replan, "has_real_gain", lambda _: False)
    async with bus.serving(terminal()):
        bus.send(*crowd(25))
        await bus.at_rest()
        assert bus.service.read_model.kpis("north") == bus.kpis[-1]
    [plan] = bus.plans
    assert {kpis.version for kpis in bus.kpis} == {1}
    assert bus.kpis[0].lower_bound == plan.lower_bound < bus.kpis[-1].lower_bound <= plan.objective_value


async def test_a_finished_search_is_never_run_again(bus, monkeypatch):
    runs = []
    intercept(monkeypatch, "run", runs.append)
    async with bus.serving(terminal(), terminal("south")):
        bus.send(*crowd(6))
        await bus.at_rest()
        runs.clear()
        bus.send(*crowd(6, terminal_id="south"))
        await bus.at_rest()
    assert set(runs) == {"south"}


async def test_a_terminal_that_is_stuck_in_its_search_holds_up_no_other(bus, monkeypatch):
    release = threading.Event()
    intercept(monkeypatch, "run", lambda terminal_id: terminal_id == "north" and release.wait())
    others = [terminal(f"t{n}") for n in range(19)]
    async with bus.serving(terminal(), *others):
        await bus.at_rest()
        try:
            bus.send(eta("slow", 1), *(eta("quick", 1, terminal_id=other.id) for other in others))
            await until(lambda: len(bus.plans) == 19)
            assert bus.metric("plan_behind_seconds", terminal="north") > 0
            assert bus.partition_worker.committable_offset == 0
        finally:
            release.set()
        await bus.at_rest()
        assert bus.metric("plan_behind_seconds", terminal="north") == 0


@pytest.mark.parametrize("method", ["run", "plan", "kpis"])
async def test_a_failing_search_leaves_the_last_plan_standing_and_the_others_running(bus, monkeypatch, method):
    broken = set()

    def fail(terminal_id):
        if terminal_id in broken:
            raise ZeroDivisionError

    intercept(monkeypatch, method, fail)
    async with bus.serving(terminal(), terminal("south")):
        standing = await bus.answer_to(eta("one", 1))
        await bus.at_rest()
        broken.add("north")
        bus.send(news := eta("two", 2))
        await until(lambda: bus.metric("planning_failures_total", terminal="north"))
        assert calls_in(await bus.answer_to(eta("other", 1, terminal_id="south"))) == {"other"}
        assert bus.service.read_model.published["north"].head.plan == standing
        await until(lambda: bus.partition_worker.committable_offset == len(bus.journal))
        broken.clear()
        recovered = await bus.plan_after(news)
    assert (recovered.version, calls_in(recovered)) == (2, {"one", "two"})


async def test_time_alone_replans_a_ship_that_is_late_but_at_most_every_five_minutes(bus):
    now = START

    async def look_at(moment):
        nonlocal now
        now = moment
        bus.partition_worker.workers["north"].inbox.wake()
        await bus.at_rest()
        return [plan.berthings[0].start for plan in bus.plans]

    late = at(1) + timedelta(minutes=1)
    async with bus.serving(terminal(), clock=Clock("wall", lambda: now)):
        await bus.answer_to(eta("one", 1))
        assert await look_at(at(0.9)) == [at(1)]
        assert await look_at(late) == [at(1), late]
        assert await look_at(late + timedelta(minutes=4)) == [at(1), late]
        assert await look_at(late + timedelta(minutes=5)) == [at(1), late, late + timedelta(minutes=5)]


async def test_with_no_event_at_all_a_silent_ship_becomes_overdue(bus):
    async with bus.serving(terminal(), clock=Clock("wall", lambda: START)):
        await bus.answer_to(eta("silent", 1))
    async with bus.serving(terminal(), clock=Clock("wall", lambda: at(50))):
        plan = await until(lambda: bus.plans[-1].unplaced and bus.plans[-1])
    assert [(call.call_id, call.reason) for call in plan.unplaced] == [("silent", "overdue")]


async def test_the_loop_wakes_by_itself_when_its_plan_becomes_stale(bus, monkeypatch):
    monkeypatch.setattr(terminal_planner, "_MIN_TIMED_REPLAN_INTERVAL", timedelta(0))
    loop = asyncio.get_running_loop()
    began = loop.time()
    a_minute_a_second = Clock("wall", lambda: START + timedelta(minutes=loop.time() - began))
    async with bus.serving(terminal(), clock=a_minute_a_second):
        monkeypatch.setattr("planner.service.terminal_worker._CLOCK_CHECK_SECONDS", 0.1)
        first = await bus.answer_to(eta("late", 0))
        await until(lambda: bus.plans[-1].berthings[0].start > first.berthings[0].start)


async def test_on_the_event_clock_now_is_the_latest_event(bus):
    async with bus.serving(terminal()):
        plan = await bus.answer_to(eta("one", 1, occurred_at=at(3)), eta("two", 1, occurred_at=at(2)))
    assert plan.planned_at == at(3)
    assert {berthing.start for berthing in plan.berthings} == {at(3)}


async def test_a_call_past_the_hard_cap_is_rejected_with_the_place_it_came_from(bus, monkeypatch):
    monkeypatch.setattr(partition_worker, "TerminalState", partial(TerminalState, max_open_calls=2))
    async with bus.serving(terminal()):
        plan = await bus.answer_to(eta("a", 1), eta("b", 1), eta("c", 1), event("cancelled", call_id="a"))
        await bus.answer_to(eta("d", 1))
        bus.send(eta("e", 1))
        await bus.at_rest()
    async with bus.serving(terminal()):
        await bus.at_rest()
    assert calls_in(plan) == {"b"}
    assert calls_in(bus.plans[-1]) == {"b", "d"}
    assert [(rejected.topic, rejected.offset) for rejected in bus.rejected] == [("berth.etas", 2), ("berth.etas", 5)]
    assert "2 open calls" in bus.rejected[0].reason


async def test_an_offset_is_committable_only_once_its_plan_is_acknowledged(bus):
    asked, acknowledged = asyncio.Event(), asyncio.Event()

    async def slowly(_):
        asked.set()
        await acknowledged.wait()

    async with bus.serving(terminal()):
        await bus.at_rest()
        bus.before_publishing = slowly
        bus.send(eta("one", 1))
        await asked.wait()
        assert bus.partition_worker.committable_offset == 0
        bus.send(*(eta("flood", 1, padding="x" * 60_000) for _ in range(300)))
        assert bus.partition_worker.is_full
        acknowledged.set()
        await bus.at_rest()
        assert not bus.partition_worker.is_full


async def test_a_failed_write_ends_the_whole_partition(bus):
    async def refuse(_):
        raise BusFailure("fenced")

    bus.before_publishing = refuse
    with pytest.raises(BusFailure):
        async with bus.serving(terminal()):
            await bus.running


async def test_a_plan_that_kafka_will_not_take_stops_its_terminal_alone(bus):
    async def refuse(publication):
        if publication.terminal_id == "north" and publication.plan:
            raise TooLarge("too large")

    bus.before_publishing = refuse
    async with bus.serving(terminal(), terminal("south")):
        await bus.answer_to(news := eta("one", 1), eta("other", 1, terminal_id="south"))
        await until(lambda: bus.metric("terminal_stopped", terminal="north"))
    bus.before_publishing = None
    async with bus.serving(terminal()):
        assert calls_in(await bus.plan_after(news)) == {"one"}
