import asyncio
import gzip
import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from planner.cli.main import main
from planner.domain.errors import InputError
from planner.domain.state import TerminalState
from planner.messages.events import decode_event
from planner.store import adapter, database
from planner.store.adapter import open_data_folder
from planner.store.database import DAY_MS, Database, read_journal
from planner.store.folder import DATABASE_NAME, FORMAT, connect
from planner.store.retention import Retention, find_expired, used_bytes
from tests.service.backends import OnDataFolder
from tests.service.events import at, calls_in, encoded, eta, event, terminal
from tests.service.memory_bus import until

# Each release that changes the format adds its own database here. Those of earlier releases are never rewritten.
KEPT = Path(__file__).with_name("folders")


def exported(path, capsys):
    capsys.readouterr()
    with pytest.raises(SystemExit, match="0"):
        main(["export", str(path)])
    return capsys.readouterr().out.splitlines()


def state_of(lines):
    state = TerminalState(terminal())
    for line in lines:
        state.apply(decode_event(line))
    return state.to_document()


def test_a_second_user_of_a_folder_is_refused_until_the_first_has_left(tmp_path):
    with open_data_folder(tmp_path), pytest.raises(InputError, match="in use by another"), open_data_folder(tmp_path):
        pass
    with open_data_folder(tmp_path):
        pass


def _newer(path):
    with closing(connect(path, create=True)) as connection:
        connection.execute(f"PRAGMA user_version = {FORMAT + 1}")


def _foreign(path):
    with closing(sqlite3.connect(path / DATABASE_NAME)) as connection:
        connection.execute("CREATE TABLE recipes (name)")


@pytest.mark.parametrize(
    ("prepare", "complaint"),
    [
        (_newer, f"has format {FORMAT + 1}, from a newer release"),
        (_foreign, "is not a database of berth-planner"),
        (lambda path: (path / DATABASE_NAME).write_bytes(b"no database" * 100), "is damaged"),
    ],
)
def test_a_database_that_is_not_ours_to_use_is_refused_and_left_as_it_is(tmp_path, prepare, complaint):
    prepare(tmp_path)
    before = (tmp_path / DATABASE_NAME).read_bytes()
    with pytest.raises(InputError, match=complaint), open_data_folder(tmp_path):
        pass
    assert (tmp_path / DATABASE_NAME).read_bytes() == before


def test_a_file_is_not_a_folder(tmp_path):
    (tmp_path / "data").touch()
    with pytest.raises(InputError, match="cannot be used as a data folder"), open_data_folder(tmp_path / "data"):
        pass


@pytest.mark.parametrize("written_as", range(1, FORMAT + 1))
async def test_the_folder_of_every_release_opens_with_its_history_its_sheet_and_its_undo(folder, written_as):
    folder.path.mkdir()
    (folder.path / DATABASE_NAME).write_bytes(gzip.decompress((KEPT / f"format-{written_as}.sqlite.gz").read_bytes()))
    async with folder.running(terminal()) as service:
        [delay, *synced] = (await service.get("events"))["events"]
        assert (delay["by"], delay["eta"], len(synced)) == ("night shift", "2026-03-03T09:00:00Z", 3)
        assert len((await service.get("plans/1"))["berthings"]) == 0
        assert (await service.post("line-up", (KEPT / "line-up.csv").read_bytes()))["events"] == []
        [undo_id] = (await service.post(f"events/{delay['event_id']}/undo"))["event_ids"]
        plan = await service.plan_that(lambda plan: plan.last_event_id == undo_id)
    assert {each.call_id: each.start for each in plan.berthings} == {"ALPHA": at(24), "BETA": at(48)}


async def test_a_full_disk_is_named_loses_nothing_and_passes(folder, monkeypatch):
    """SQLite's limit on pages gives the same error as a full disk, at the same places."""
    monkeypatch.setattr(adapter, "_RETRY_SECONDS", 0.05)

    async def limit_pages(service, pages):
        await service.adapter._writer.run(
            lambda it: it.connection.execute(f"PRAGMA max_page_count = {pages}").fetchall()
        )

    async with folder.running(terminal()) as service:
        await limit_pages(service, 1)
        acknowledged = set()
        for number in range(1000):
            body = encoded({"events": [eta(f"c{number}", 20 * number, remarks="x" * 400)]})
            if (answer := await service.request("POST", "events", body)).status_code != 202:
                break
            acknowledged.add(f"c{number}")
        assert answer.status_code == 503
        assert f"The disk of {folder.path} is full" in answer.json()["detail"]
        assert "is full" in (await service.client.get("/readyz")).json()["detail"]
        await limit_pages(service, 10**6)
        await until(lambda: service.queries.why_not_ready() is None)
        assert calls_in(await service.answer_to(eta("later", 0))) == {*acknowledged, "later"}
    assert acknowledged


async def test_a_backup_of_a_running_service_is_a_data_folder(folder, tmp_path):
    async with folder.running(terminal()) as service:
        plan = await service.answer_to(eta("one", 1))
        with pytest.raises(SystemExit, match="0"):
            main(["backup", str(folder.path), str(tmp_path / "copy")])
        await service.answer_to(eta("two", 30))
        with pytest.raises(SystemExit, match="2"):
            main(["backup", str(folder.path), str(tmp_path / "copy")])
    async with OnDataFolder(tmp_path / "copy").running(terminal()) as service:
        assert service.queries.plan("north") == plan


async def test_an_export_holds_every_event_in_order_with_its_sender(folder, capsys):
    events = [eta("one", 1), event("berthed", call_id="one", berth_id="B", at=at(1))]
    async with folder.running(terminal()) as service:
        await service.send(events[0])
        await service.queries.publish([decode_event(encoded(events[1]))], by="night shift")
        lines = exported(folder.path, capsys)
    assert [decode_event(line) for line in lines] == [decode_event(encoded(each)) for each in events]
    assert [json.loads(line).get("by") for line in lines] == [None, "night shift"]


async def test_old_history_goes_and_an_export_still_gives_the_whole_state(folder, monkeypatch, capsys):
    monkeypatch.setattr(database, "CHECKPOINT_ENTRIES", 5)
    lasting = [
        eta("quiet", 500, priority=2),
        event("closed", closure_id="works", berth_id="A", start=at(0)),
        event("berthed", call_id="gone", berth_id="B", at=at(0)),
        event("released", berth_id="B", at=at(1)),
    ]
    async with folder.running(terminal()) as service:
        await service.answer_to(*lasting)
        for number in range(20):
            last = await service.answer_to(eta("busy", 50, hours=1 + number))
    everything = exported(folder.path, capsys)

    with closing(connect(folder.path)) as connection:
        stored, now_ms = Database(connection), adapter._now_ms()
        assert find_expired(stored, Retention(days=30, megabytes=10), now_ms + 29 * DAY_MS) is None
        while expired := find_expired(stored, Retention(days=30, megabytes=10), now_ms + 31 * DAY_MS):
            expired.delete_from(stored)

    kept = exported(folder.path, capsys)
    assert len(kept) <= len(lasting) + 6
    assert state_of(kept) == state_of(everything)
    async with folder.running(terminal()) as service:
        assert (await service.request("GET", "plans/2")).status_code == 404
        assert len((await service.get("view", version=last.version))["calls"]) == 2


async def test_a_running_service_keeps_its_folder_within_its_size(tmp_path, monkeypatch):
    monkeypatch.setattr(database, "CHECKPOINT_ENTRIES", 100)
    monkeypatch.setattr(adapter, "_PRUNE_SECONDS", 0.01)
    monkeypatch.setattr(adapter, "_PRUNE_PAUSE_SECONDS", 0)
    folder = OnDataFolder(tmp_path, Retention(days=365, megabytes=1))
    async with folder.running(terminal()) as service:
        for batch in range(20):
            await service.answer_to(*(eta("one", 50, hours=1 + batch, remarks=f"{n:0400}") for n in range(200)))
        async with asyncio.timeout(60):
            while await service.adapter._reader.run(used_bytes) > 10**6:  # noqa: ASYNC110
                await asyncio.sleep(0.02)
        assert service.queries.plan("north").berthings[0].end == at(70)
    assert 200 <= len(list(read_journal(tmp_path))) < 2000
