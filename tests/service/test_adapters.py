"""One set of tests for every adapter: the data folder, the embedded broker and Apache Kafka."""

import asyncio
import uuid
from datetime import UTC, datetime, timedelta

import pytest

from planner.bus.embedded import embedded_broker
from planner.feeds.tables.options import TableOptions
from planner.feeds.terminal_file import TerminalFile
from planner.planning.warm_start import SearchState
from planner.service.clock import Clock
from planner.web.users import UserDirectory, add_user
from tests.service.backends import OnDataFolder, OnKafka
from tests.service.events import at, calls_in, crowd, encoded, eta, event, terminal


@pytest.fixture(scope="module")
def embedded_address():
    with embedded_broker() as address:
        yield address


@pytest.fixture(params=["data_folder", "embedded", pytest.param("apache", marks=pytest.mark.kafka)])
def backend(request, tmp_path):
    if request.param == "data_folder":
        return OnDataFolder(tmp_path / "data")
    address = request.getfixturevalue("embedded_address" if request.param == "embedded" else "_apache_kafka")
    return OnKafka(address, f"test-{uuid.uuid4().hex[:8]}")


def edit(type, **fields):
    """An event as the board sends it, without id or time."""
    return {"type": type, **fields}


def time_of(hour):
    return f"{at(hour):%Y-%m-%dT%H:%M:%SZ}"


def sheet(*rows, header="Vessel,Voy,ETA,Deadline"):
    cells = ([f"{at(cell):%Y-%m-%d %H:%M}" if isinstance(cell, int) else cell for cell in row] for row in rows)
    return "\n".join([header, *map(",".join, cells)]).encode()


def starts(plan):
    return {berthing.call_id: berthing.start for berthing in plan.berthings}


async def test_what_was_acknowledged_is_planned_after_a_restart_in_the_same_epoch(backend):
    async with backend.running(terminal()) as service:
        first = await service.answer_to(eta("one", 1))
        await service.send(eta("two", 30))
    async with backend.running(terminal()) as service:
        await service.plan_that(lambda plan: calls_in(plan) == {"one", "two"})
        last = await service.answer_to(eta("three", 60))
    assert (last.epoch, last.version, calls_in(last)) == (first.epoch, 3, {"one", "two", "three"})


async def test_the_first_search_after_a_restart_starts_from_the_stored_multipliers(backend, monkeypatch):
    """No bound proves this plan optimal, so the search cannot end before it has multipliers."""
    async with backend.running(terminal(settle_seconds=60)) as service:
        stored = await service.answer_to(*crowd(16))
    decoded, read = SearchState.decoded, []
    monkeypatch.setattr(SearchState, "decoded", lambda text: (read.append(text), decoded(text))[1])
    async with backend.running(terminal(settle_seconds=60)) as service:
        await service.answer_to(eta("new", 1))
    assert read[0] == stored.search_state
    assert decoded(stored.search_state).warm.multipliers.by_ship is not None


async def test_the_history_says_who_sent_what_newest_first_in_pages(backend, tmp_path):
    token = add_user(tmp_path / "users", "night shift", "planner")
    began = datetime.now(UTC) - timedelta(seconds=1)
    async with backend.running(terminal(), terminal("south"), users=UserDirectory(tmp_path / "users")) as service:
        await service.send(eta("one", 1, ship={"name": "TERN"}, by="harbour master"))
        await service.client.post(
            "/terminals/south/events",
            json={"events": [edit("cancelled", call_id="elsewhere")]},
            headers={"Authorization": f"Bearer {token}"},
        )
        await service.send(edit("pinned", call_id="one", berth_id="B", by="harbour master"), token=token)
        await service.send(eta("two", 30), token=token)
    async with backend.running(terminal()) as service:
        first = await service.get("events", limit=2)
        second = await service.get("events", limit=2, before=first["next"])
    events = first["events"] + second["events"]
    assert [(each["type"], each["call_id"], each["by"], each["ship_name"]) for each in events] == [
        ("eta", "two", "night shift", None),
        ("pinned", "one", "night shift", "TERN"),
        ("eta", "one", None, "TERN"),
    ]
    assert second["next"] is None
    assert all(began < datetime.fromisoformat(each["received_at"]) < datetime.now(UTC) for each in events)


async def test_a_past_plan_is_found_by_version_and_by_time_with_what_it_was_made_for(backend):
    async with backend.running(terminal()) as service:
        first = await service.answer_to(eta("one", 10))
        await service.answer_to(event("closed", closure_id="works", berth_id="A", start=at(3), occurred_at=at(2)))
        await service.answer_to(event("cancelled", call_id="one", occurred_at=at(4)))
        assert await service.get("plans/1") == first.model_dump(mode="json")
        assert [(await service.get("plan", at=time_of(hour)))["version"] for hour in (0, 1, 2, 3, 9)] == [1, 1, 2, 2, 3]
        assert (await service.get("plan", at="2026-03-02T05:00:00 03:00"))["version"] == 2
        view = await service.get("view", version=2)
        assert "one" in (await service.request("GET", "plan.csv", version=2)).text
        for route, query in [("plans/4", {}), ("plans/0", {}), ("plan", {"at": time_of(-1)})]:
            assert (await service.request("GET", route, **query)).status_code == 404
    assert [call["call_id"] for call in view["calls"]] == ["one"]
    assert [closure["closure_id"] for closure in view["closures"]] == ["works"]


async def test_on_the_wall_clock_a_past_plan_is_the_one_that_people_saw_then(backend):
    soon = datetime.now(UTC) + timedelta(days=1)
    async with backend.running(terminal(), clock=Clock("wall")) as service:
        await service.answer_to(edit("eta", call_id="one", eta=soon))
        between = datetime.now(UTC)
        await asyncio.sleep(0.01)
        await service.answer_to(edit("cancelled", call_id="one"))
        assert (await service.get("plan", at=between.isoformat()))["version"] == 1


async def test_an_edit_is_undone_after_a_restart_unless_later_news_changed_the_same_thing(backend):
    async with backend.running(terminal()) as service:
        await service.send(eta("one", 1), eta("two", 30))
        [delay] = (await service.send(edit("eta", call_id="one", eta=at(5), priority=3)))["event_ids"]
        [overtaken] = (await service.send(edit("eta", call_id="two", eta=at(35))))["event_ids"]
        await service.answer_to(edit("eta", call_id="two", eta=at(40)))
    async with backend.running(terminal()) as service:
        refused = await service.request("POST", f"events/{overtaken}/undo")
        await service.post(f"events/{delay}/undo")
        await service.plan_that(lambda plan: starts(plan) == {"one": at(1), "two": at(40)})
        assert (await service.calls())["one"]["priority"] is None
        assert (await service.request("POST", f"events/{delay}/undo")).status_code == 409
        assert (await service.request("POST", "events/unheard-of/undo")).status_code == 404
        history = (await service.get("events"))["events"]
    assert (refused.status_code, refused.json()["detail"]) == (409, 'Later news changed eta of call "two".')
    assert (history[0]["undoes"], history[0]["source"]) == (delay, "undo")
    assert [each["can_undo"] for each in history[:4]] == [True, True, False, False]


async def test_a_batch_is_tried_and_then_undone_as_one_before_any_plan_has_it(backend):
    async with backend.running(terminal(settle_seconds=60)) as service:
        await service.send(eta("one", 1))
        done = await service.send(
            edit("berthed", call_id="one", berth_id="A", at=at(0)), edit("released", call_id="one", at=at(0.5))
        )
        assert await service.calls() == {}
        tried = await service.post(f"events/{done['batch_id']}/undo", dry_run=True, token=None)
        assert (len(tried["events"]), tried["batch_id"], await service.calls()) == (2, None, {})
        assert (await service.request("POST", f"events/{done['batch_id']}/undo", token=None)).status_code == 401
        await service.post(f"events/{done['batch_id']}/undo")
        assert [each["phase"] for each in (await service.get("calls"))["calls"]] == ["expected"]


async def test_a_sync_sends_only_the_cells_that_changed_also_after_a_restart(backend):
    monday = sheet(("ALPHA", "1W", 24, 29), ("BETA", "7N", 48, ""), ("GAMMA", "3S", 48, ""))
    tuesday = sheet(("ALPHA", "1W", 24, ""), ("GAMMA", "4S", 48, ""))
    async with backend.running(terminal()) as service:
        await service.send(event("reopened", closure_id="sets-the-clock"))
        assert len((await service.post("line-up", monday, apply=True))["events"]) == 3
        assert (await service.post("line-up", monday, apply=True))["events"] == []
        await service.answer_to(edit("eta", call_id="ALPHA-1W", eta=at(33)))
    async with backend.running(terminal()) as service:
        before = await service.calls()
        tried = await service.post("line-up", tuesday, token=None)
        assert [call["call_id"] for call in tried["missing"]] == ["BETA-7N"]
        assert await service.calls() == before
        assert calls_in_json(await service.post("what-if", _body(tried["events"]))) == before.keys()
        await service.post("line-up", tuesday, apply=True, cancel_missing=True)
        calls = await service.calls()
    assert calls.keys() == {"ALPHA-1W", "GAMMA-3S"}
    assert (calls["ALPHA-1W"]["eta"], calls["ALPHA-1W"]["latest_departure"]) == (time_of(33), None)
    assert calls["GAMMA-3S"]["voyage"] == "4S"


async def test_after_a_wrong_sheet_is_undone_the_right_one_is_compared_with_the_one_before(backend):
    async with backend.running(terminal()) as service:
        await service.send(event("reopened", closure_id="sets-the-clock"))
        await service.post("line-up", sheet(("ALPHA", "1W", 24, "")), apply=True)
        wrong = await service.post("line-up", sheet(("ALPHA", "1W", 30, 50), ("BETA", "7N", 48, "")), apply=True)
        await service.post(f"events/{wrong['batch_id']}/undo")
        assert {id: call["eta"] for id, call in (await service.calls()).items()} == {"ALPHA-1W": time_of(24)}
        await service.post("line-up", sheet(("ALPHA", "1W", 30, ""), ("BETA", "7N", 48, "")), apply=True)
        calls = await service.calls()
    assert {id: call["eta"] for id, call in calls.items()} == {"ALPHA-1W": time_of(30), "BETA-7N": time_of(48)}
    assert calls["ALPHA-1W"]["latest_departure"] is None


async def test_an_upload_is_read_as_the_terminal_file_says_and_a_returning_ship_is_a_new_call(backend):
    port = terminal()
    files = {"north": TerminalFile(port, TableOptions({"eta": "Chega"}))}
    async with backend.running(port, files=files) as service:
        await service.send(event("reopened", closure_id="sets-the-clock"))
        await service.post("line-up", sheet(("TERN", 1), header="Vessel,Chega"), apply=True, sync=False)
        await service.send(event("released", call_id="TERN", at=at(10), occurred_at=at(10)))
        await service.post("line-up", sheet(("TERN", 170), header="Vessel,Chega"), apply=True, sync=False)
        [(call_id, call)] = (await service.calls()).items()
    assert call_id != "TERN"
    assert (call["ship"]["name"], call["eta"]) == ("TERN", time_of(170))


def calls_in_json(plan):
    return {berthing["call_id"] for berthing in plan["berthings"]}


def _body(events):
    return encoded({"events": events})
