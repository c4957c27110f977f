"""`send` and `watch` against a running service."""

import asyncio
import json
import uuid
from contextlib import aclosing
from datetime import UTC, datetime, timedelta

import pytest

from planner.bus.embedded import embedded_broker, free_port
from planner.client import connection as connection_module
from planner.client.connection import ServiceUnavailable, connection_to
from planner.client.plan_follower import follow_plans
from planner.domain.errors import InputError
from planner.service.clock import Clock
from tests.service.backends import OnDataFolder, OnKafka
from tests.service.events import calls_in, encoded, eta, event, terminal, terminal_file
from tests.web.hosting import WRITE_TOKEN


@pytest.fixture
async def service(tmp_path):
    async with OnDataFolder(tmp_path / "data").running(terminal(), terminal("south/é")) as running:
        yield running


@pytest.fixture(params=["http", "kafka"])
async def live(request, tmp_path):
    """A service on the wall clock, and the flags that reach it."""
    file = terminal_file(tmp_path, terminal())
    if request.param == "http":
        async with OnDataFolder(tmp_path / "data").running(terminal(), clock=Clock("wall")) as running:
            yield running, ["--to", running.url]
        return
    with embedded_broker() as address:
        prefix = f"test-{uuid.uuid4().hex[:8]}"
        async with OnKafka(address, prefix).running(terminal(), clock=Clock("wall")) as running:
            yield running, ["--kafka", address, "--topic-prefix", prefix, "--terminal", file]


def lines(folder, *events):
    (path := folder / "events.jsonl").write_bytes(b"\n".join(map(encoded, events)))
    return path


def table(folder, *rows):
    """Each row is a ship and the hours until it is due."""
    midnight = datetime.now(UTC).replace(hour=0, minute=0)
    cells = [f"{ship},{midnight + timedelta(hours=hours):%Y-%m-%d %H:%M}" for ship, hours in rows]
    (path := folder / "line-up.csv").write_text("\n".join(["Vessel,Chega", *cells]))
    return path, "--column", "eta=Chega"


async def test_send_takes_each_terminals_events_to_it_in_requests_that_fit(service, command, tmp_path, monkeypatch):
    monkeypatch.setattr(connection_module, "_MAX_EVENTS", 2)
    events = [eta(f"c{n}", 20 * n, terminal_id=("north", "south/é")[n % 2]) for n in range(7)]
    ran = await command("send", lines(tmp_path, *events), "--to", service.url)
    assert (ran.error, ran.err) == (None, f"Sent 7 events to {service.url}.\n")
    assert (await service.calls()).keys() == {"c0", "c2", "c4", "c6"}
    assert len(await service.queries.open_calls("south/é")) == 3


async def test_a_fault_in_a_later_request_sends_nothing(service, command, tmp_path, monkeypatch):
    monkeypatch.setattr(connection_module, "_MAX_EVENTS", 1)
    file = lines(tmp_path, eta("one", 1), event("pinned", call_id="one", berth_id="Z"))
    assert 'unknown berth "Z"' in (await command("send", file, "--to", service.url)).error
    assert await service.calls() == {}


async def test_each_mistake_is_named(service, command, tmp_path, monkeypatch):
    file, to = lines(tmp_path, eta("one", 1)), ("--to", service.url)
    for arguments, complaint in [
        ((file, "--to", "127.0.0.1:8000"), "--to: expected an address such as"),
        ((file, *to, "--kafka", "127.0.0.1:1"), "--to or --kafka, not both"),
        ((file, *to, "--sync"), "--sync compares tables"),
        ((file, *to, "--cancel-missing"), "Add --sync"),
        ((*table(tmp_path, ("TERN", 1)), *to), "Pass --terminal FILE"),
    ]:
        assert complaint in (await command("send", *arguments)).error
    monkeypatch.setenv("BERTH_PLANNER_WRITE_TOKEN", "wrong")
    assert "BERTH_PLANNER_WRITE_TOKEN was refused" in (await command("send", file, *to)).error
    assert await service.calls() == {}


async def test_a_service_that_is_away_is_an_error_worth_retrying():
    async with connection_to(f"http://127.0.0.1:{free_port()}", None, retry_seconds=0) as connection:
        with pytest.raises(ServiceUnavailable, match="does not answer"):
            await connection.terminal_ids()


async def test_a_login_in_the_address_is_refused_without_showing_it():
    with pytest.raises(InputError, match=r"^--to: the address cannot hold a login") as refusal:
        async with connection_to("http://me:s3cret@127.0.0.1:1", None):
            pass
    assert "s3cret" not in str(refusal.value)


async def test_a_sync_lists_what_it_changes_and_cancels_only_on_request(live, command, tmp_path):
    service, flags = live
    await service.answer_to({"type": "reopened", "closure_id": "first"})
    first = await command("send", *table(tmp_path, ("TERN", 48), ("WREN", 96)), "--sync", *flags)
    assert [line.split(",")[0] for line in first.out.splitlines()] == ["TERN is added", "WREN is added"]
    revised = table(tmp_path, ("TERN", 50))
    tried = await command("send", *revised, "--sync", "--dry-run", *flags)
    assert "Would send 1 event" in tried.err
    done = await command("send", *revised, "--sync", *flags)
    assert done.out == tried.out
    assert done.out.startswith("TERN changes: eta is")
    assert 'no longer has a row for "WREN"' in done.err
    assert "No cell has changed" in (await command("send", *revised, "--sync", *flags)).err
    assert (await command("send", *revised, "--sync", "--cancel-missing", *flags)).out == "WREN is cancelled.\n"
    await service.plan_that(lambda plan: calls_in(plan) == {"TERN"})


async def test_plain_send_plans_a_ship_that_returns(live, command, tmp_path):
    service, flags = live
    await service.answer_to({"type": "reopened", "closure_id": "first"})
    assert (await command("send", *table(tmp_path, ("TERN", -20)), *flags)).error is None
    await service.plan_that(lambda plan: "TERN" in {each.call_id for each in (*plan.berthings, *plan.unplaced)})
    await service.answer_to({"type": "released", "call_id": "TERN", "at": datetime.now(UTC)})
    await command("send", *table(tmp_path, ("TERN", 168)), *flags)
    plan = await service.plan_that(lambda plan: plan.berthings)
    assert [each.ship_name for each in plan.berthings] == ["TERN"]


async def test_watch_once_prints_the_current_plan(service, command):
    assert "No plan has been published yet" in (await command("watch", "--once", "--to", service.url)).err
    plan = await service.answer_to(eta("one", 1))
    ran = await command("watch", "--once", "--format", "json", "--to", service.url)
    assert json.loads(ran.out) == plan.model_dump(mode="json")


async def test_a_follower_gets_every_version_although_the_stream_skips_some(service):
    await service.answer_to(eta("first", 1, ship={"name": "LINE\u2028END"}))
    async with (
        connection_to(service.url, WRITE_TOKEN) as connection,
        aclosing(follow_plans(connection, ["north"], follow=True, say=pytest.fail)) as stream,
    ):
        versions = [(await anext(stream)).plan.version]
        for number in range(4):
            last = await service.answer_to(eta(f"c{number}", 30 + 20 * number))
        async with asyncio.timeout(60):
            while versions[-1] < last.version:
                if (news := await anext(stream)).is_new_plan:
                    versions.append(news.plan.version)
    assert versions == [1, 2, 3, 4, 5]
