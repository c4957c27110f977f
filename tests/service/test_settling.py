"""One plan for one piece of news, and what people are told of it."""

import asyncio
import math

from structlog.testing import capture_logs

from planner.domain.plan import Change, Placing, Plan
from planner.planning.replan import Replan
from planner.service import improvement, terminal_planner
from planner.service.net_changes import net_changes
from planner.service.snapshot import read_head
from tests.service.events import at, calls_in, crowd, eta, event, terminal


async def test_news_gives_one_plan_which_the_search_has_finished_with(bus, monkeypatch):
    monkeypatch.setattr(terminal_planner, "FIRST_SEARCH_SECONDS", 0)
    async with bus.serving(terminal(berths="ABC", settle_seconds=60)):
        for version, news in enumerate([crowd(14, berths="ABC"), [eta("c3", 2, hours=40)]], start=1):
            await bus.answer_to(*news)
            assert bus.planners()[0].improvement.is_finished
            await bus.at_rest()
            assert len(bus.plans) == version


async def test_a_search_without_end_and_more_news_do_not_put_the_deadline_off(bus, monkeypatch):
    monkeypatch.setattr(Replan, "finished", False)
    monkeypatch.setattr(improvement, "_MAX_SECONDS", math.inf)
    async with bus.serving(terminal(settle_seconds=0.5)), asyncio.timeout(60):
        while not bus.plans:
            bus.send(eta("one", 1 + len(bus.journal) / 60))
            await asyncio.sleep(0.01)
        assert calls_in(await bus.answer_to(eta("last", 50))) == {"one", "last"}


async def test_the_net_changes_span_every_version_since_the_news(bus, monkeypatch):
    monkeypatch.setattr(terminal_planner, "FIRST_SEARCH_SECONDS", 0)
    async with bus.serving(terminal(berths="ABC")):
        await bus.answer_to(eta("first", 500))
        await bus.at_rest()
        await bus.answer_to(*crowd(30, berths="ABC"))
        await bus.at_rest()
    head = read_head(bus.snapshot())
    assert head.plan.version > 2
    assert head.net_changes.since_version == 1
    added = {change.call_id: change.new.start for change in head.net_changes.changes if change.kind == "added"}
    assert added == {each.call_id: each.start for each in head.plan.berthings if each.call_id != "first"}


def test_a_ship_that_is_moved_and_moved_back_has_not_changed():
    here, there, later = (Placing(berth_id=b, start=at(h), end=at(h + 5)) for b, h in [("A", 1), ("B", 1), ("A", 3)])

    def plan(version, **moves):
        changes = [Change(call_id=id, kind="moved", old=old, new=new) for id, (old, new) in moves.items()]
        return Plan(terminal_id="north", version=version, berthings=(), changes=changes)

    first = net_changes(None, plan(5, back=(here, there), late=(here, there)))
    both = net_changes(first, plan(6, back=(there, here), late=(there, later)))
    assert (both.since_version, both.changes) == (4, (Change(call_id="late", kind="retimed", old=here, new=later),))


async def test_an_event_that_matches_no_call_is_in_the_plan_and_once_in_the_log(bus):
    with capture_logs() as logs:
        async with bus.serving(terminal()):
            await bus.answer_to(eta("one", 1), event("cancelled", call_id="eno"))
            plan = await bus.answer_to(eta("two", 30))
            await bus.at_rest()
    warning = 'The "cancelled" event for "eno" matches no call. Check its id.'
    assert warning in plan.warnings
    assert [entry["warning"] for entry in logs if entry["event"] == "plan_warning"] == [warning]
