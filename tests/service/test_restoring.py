import gzip
import json

import pytest

from planner.service import offsets
from planner.service.snapshot import read_snapshot
from tests.service.events import calls_in, eta, terminal
from tests.service.memory_bus import until


async def served(bus, *events, terminals=None):
    async with bus.serving(*(terminals or [terminal()])):
        for each in events:
            await bus.answer_to(each)
        await bus.at_rest()


def rewritten(value, **fields):
    return gzip.compress(json.dumps(json.loads(gzip.decompress(value)) | fields).encode())


async def test_a_restart_publishes_nothing_until_there_is_news(bus):
    await served(bus, eta("one", 1))
    await served(bus)
    assert len(bus.plans) == 1
    await served(bus, eta("two", 2))
    assert [(plan.epoch, plan.version) for plan in bus.plans] == [(bus.plans[0].epoch, 1), (bus.plans[0].epoch, 2)]
    assert calls_in(bus.plans[-1]) == {"one", "two"}


async def test_a_plan_that_was_stored_but_not_published_goes_out_unchanged(bus):
    await served(bus, eta("one", 1), eta("two", 2))
    lost = bus.plans.pop()
    async with bus.serving(terminal()):
        assert await until(lambda: bus.plans[1:]) == [lost]


async def test_no_plan_is_made_from_half_of_a_backlog(bus):
    await served(bus, eta("one", 1))
    bus.send(eta("two", 2), last := eta("three", 3))
    unread = bus.journal.pop()
    bus.journal.append(unread._replace(offset=0))
    async with bus.serving(terminal()):
        await until(lambda: bus.metric("events_total", terminal="north", type="eta", outcome="applied"))
        assert not bus.partition_worker.caught_up.is_set()
        bus.partition_worker.take([unread])
        assert (await bus.plan_after(last)).version == 2


async def test_when_the_terminal_loses_a_berth_its_ships_are_replanned(bus):
    await served(bus, eta("one", 1), eta("two", 1))
    before = bus.plans[-1]
    await served(bus, terminals=[terminal(berths="A")])
    after = bus.plans[before.version]
    assert {berthing.berth_id for berthing in before.berthings} == {"A", "B"}
    assert {berthing.berth_id for berthing in after.berthings} == {"A"}
    assert (calls_in(after), after.epoch, after.last_event_id) == ({"one", "two"}, before.epoch, before.last_event_id)


async def test_a_quiet_terminal_does_not_make_a_restore_read_its_neighbours_history(bus, monkeypatch):
    monkeypatch.setattr(offsets, "MAX_TRAILING_ENTRIES", 50)
    terminals = [terminal(), terminal("quiet"), terminal("unused")]
    async with bus.serving(*terminals):
        await bus.answer_to(eta("only", 1, terminal_id="quiet"))
        await bus.answer_to(*(eta("busy", n) for n in range(200)))
        await bus.at_rest()
    async with bus.serving(*terminals):
        assert bus.resumed_at == len(bus.journal)
    assert [plan.version for plan in bus.plans if plan.terminal_id == "quiet"] == [1]


async def test_the_journals_old_segments_are_not_needed(bus):
    await served(bus, eta("one", 1), terminals=[terminal(), terminal("unused")])
    bus.journal_start = len(bus.journal)
    await served(bus, eta("two", 2), terminals=[terminal(), terminal("unused")])
    assert calls_in(bus.plans[-1]) == {"one", "two"}


@pytest.mark.parametrize(("new_events", "same_journal"), [(1, True), (5, False)])
async def test_a_journal_that_was_made_anew_is_read_from_its_start(bus, new_events, same_journal):
    await served(bus, eta("one", 1), eta("two", 2))
    bus.journal.clear()
    bus.send(*(eta(f"new{n}", 30 * n) for n in range(new_events)))
    async with bus.serving(terminal(), same_journal=same_journal):
        await bus.at_rest()
    assert len(bus.plans[-1].berthings) == 2 + new_events


async def test_a_terminal_that_this_instance_did_not_know_loses_no_event(bus):
    bus.send(news := eta("one", 1, terminal_id="south"))
    await served(bus, eta("other", 1))
    async with bus.serving(terminal(), terminal("south")):
        assert calls_in(await bus.plan_after(news)) == {"one"}


DAMAGE = {
    "not gzip": lambda value: b"{}",
    "empty": lambda value: b"",
    "cut short": lambda value: value[:-20],
    "one bit": lambda value: value[:-30] + bytes([value[-30] ^ 1]) + value[-29:],
    "not an object": lambda value: gzip.compress(b"[1]"),
    "no state": lambda value: rewritten(value, state=None),
    "no plan": lambda value: rewritten(value, plan={"version": 1}),
    "another terminal's": lambda value: rewritten(value, terminal_id="south"),
    "newer": lambda value: rewritten(value, format=2),
}


@pytest.mark.parametrize("damage", DAMAGE)
async def test_an_unreadable_snapshot_stops_its_terminal_alone_and_loses_nothing(bus, damage):
    terminals = [terminal(), terminal("south")]
    await served(bus, eta("one", 1), terminals=terminals)
    good = bus.snapshot()
    bus.stored.append(("north", bad := DAMAGE[damage](good)))
    async with bus.serving(*terminals):
        await bus.answer_to(held := eta("two", 2), eta("other", 1, terminal_id="south"))
        assert bus.metric("terminal_stopped", terminal="north") == 1
        assert bus.metric("terminal_stopped", terminal="south") == 0
    assert bus.snapshot() == bad
    bus.stored.append(("north", good))
    async with bus.serving(*terminals):
        plan = await bus.plan_after(held)
    assert (plan.version, calls_in(plan)) == (2, {"one", "two"})


async def test_an_older_snapshot_that_is_put_back_uses_no_version_twice(bus):
    await served(bus, eta("one", 1))
    older = bus.snapshot()
    await served(bus, eta("two", 30), eta("three", 60))
    bus.stored.append(("north", older))
    await served(bus)
    assert [plan.version for plan in bus.plans] == [1, 2, 3, 4]
    assert calls_in(bus.plans[-1]) == {"one", "two", "three"}


async def test_a_tombstone_rebuilds_a_terminal_from_the_journal_in_a_new_epoch(bus):
    await served(bus, eta("one", 1), eta("two", 2))
    before, state = bus.plans[-1], read_snapshot(bus.snapshot(), terminal()).state
    bus.stored.append(("north", None))
    await served(bus)
    assert (bus.plans[-1].version, bus.plans[-1].epoch != before.epoch) == (1, True)
    assert read_snapshot(bus.snapshot(), terminal()).state.to_document() == state.to_document()
