"""Real `serve --data` processes."""

import itertools
import json
import random
import re
import resource
import socket
import sqlite3
import subprocess
import sys
import threading
import time
from contextlib import closing, suppress
from http.client import HTTPException

import httpx
import pytest

from planner.bus.embedded import embedded_broker
from planner.store.database import read_journal
from planner.store.folder import DATABASE_NAME, stored_broker_port
from tests.service.events import calls_in, encoded, eta, event, terminal, terminal_file
from tests.service.memory_bus import until
from tests.service.neighbour import neighbour_of
from tests.service.processes import Serve, serving, wait_for

TOKEN = "let-me-write"
WITH_TOKEN = {"BERTH_PLANNER_WRITE_TOKEN": TOKEN}
SENDERS = 4


def post(serve, *events, token=TOKEN):
    return serve.request("/terminals/north/events", json.loads(encoded({"events": events})), token)[0]


class Load:
    """Senders that each revise a call of their own, and a reader of plans, until the process dies."""

    def __init__(self):
        self.acknowledged, self.call_ids, self.plans = [], set(), []
        self._revisions = itertools.count(1)

    def start(self, serve):
        work = [(self._send, serve, f"c{number}") for number in range(SENDERS)] + [(self._read, serve)]
        threads = [threading.Thread(target=self._until_it_dies, args=each) for each in work]
        for thread in threads:
            thread.start()
        return threads

    def _until_it_dies(self, step, *arguments):
        with suppress(OSError, HTTPException, RuntimeError):
            while True:
                step(*arguments)

    def _send(self, serve, call_id):
        pair = (
            eta(call_id, 1, ship={"name": f"revision {next(self._revisions)}"}),
            event("reopened", closure_id=call_id),
        )
        if post(serve, *pair) == 202:
            self.acknowledged += [each["event_id"] for each in pair]
            self.call_ids.add(call_id)

    def _read(self, serve):
        if (plan := serve.plan("north")) and plan not in self.plans[-1:]:
            self.plans.append(plan)


@pytest.mark.parametrize("kills", [3, pytest.param(100, marks=[pytest.mark.soak, pytest.mark.timeout(3600)])])
def test_what_was_acknowledged_survives_kills_under_load(tmp_path, kills):
    file, data, chance, load = terminal_file(tmp_path, terminal()), tmp_path / "data", random.Random(1), Load()
    for _ in range(kills):
        with serving(file, kafka=None, data=data, env=WITH_TOKEN) as serve:
            enough = len(load.acknowledged) + 2 * chance.randrange(1, 100)
            threads = load.start(serve)
            wait_for(lambda: len(load.acknowledged) >= enough and len(load.call_ids) == SENDERS)  # noqa: B023
            time.sleep(chance.uniform(0, 0.05))
        for thread in threads:
            thread.join()

    stored = [json.loads(entry.value) for entry in read_journal(data)]
    assert set(load.acknowledged) <= {each["event_id"] for each in stored}
    assert [each["type"] for each in stored] == ["eta", "reopened"] * (len(stored) // 2), "a request was stored in part"
    with serving(file, kafka=None, data=data, env=WITH_TOKEN) as serve:
        last = event("reopened", closure_id="last")
        assert post(serve, last) == 202
        serve.wait_for(lambda: (serve.plan("north") or {}).get("last_event_id") == last["event_id"], "the last plan")
        plan = serve.plan("north")
        for seen in chance.sample(load.plans, min(50, len(load.plans))):
            assert json.loads(serve.request(f"/terminals/north/plans/{seen['version']}")[1]) == seen
    names = {each["call_id"]: each["ship"]["name"] for each in stored if each["type"] == "eta"}
    assert {each["call_id"]: each["ship_name"] for each in plan["berthings"]} == names
    versions = [each["version"] for each in load.plans]
    assert versions == sorted(set(versions))
    assert {each["epoch"] for each in load.plans} <= {plan["epoch"]}
    with closing(sqlite3.connect(data / DATABASE_NAME)) as connection:
        assert connection.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="Only Linux can limit another process's files.")
def test_it_outlives_a_disk_that_takes_neither_its_data_nor_its_log(tmp_path):
    file, log = terminal_file(tmp_path, terminal()), tmp_path / "log"
    options = ["--terminal", file, "--data", tmp_path / "data", "--http", "127.0.0.1:0", "--clock", "event"]
    with log.open("wb") as errors:
        process = subprocess.Popen(
            [sys.executable, "-m", "planner", "serve", *options], stdout=subprocess.PIPE, stderr=errors, text=True
        )
    try:
        address, token = re.search(r"(http://\S+)/#token=(\S+)", process.stdout.readline()).groups()
        headers = {"Authorization": f"Bearer {token}"}
        with httpx.Client(base_url=address, headers=headers, trust_env=False, timeout=60) as client:

            def send(call_id):
                return client.post("/terminals/north/events", content=encoded({"events": [eta(call_id, 1)]}))

            def planned():
                return {each["call_id"] for each in client.get("/terminals/north/plan").json().get("berthings", ())}

            assert send("before").status_code == 202
            wait_for(lambda: "plan_published" in log.read_text())
            limits = resource.prlimit(process.pid, resource.RLIMIT_FSIZE)
            resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (log.stat().st_size + 10, limits[1]))
            refusal = send("refused")
            assert (refusal.status_code, client.get("/readyz").status_code, planned()) == (503, 503, {"before"})
            assert "The disk may be full" in refusal.json()["detail"]
            resource.prlimit(process.pid, resource.RLIMIT_FSIZE, limits)
            wait_for(lambda: client.get("/readyz").is_success)
            assert send("after").status_code == 202
            wait_for(lambda: planned() == {"before", "after"})
        process.terminate()
        assert process.wait(90) == 0
    finally:
        process.kill()
        process.communicate()
    assert "store_recovered" in {json.loads(line)["event"] for line in log.read_text().splitlines() if len(line) > 10}


def test_a_tide_table_that_looks_like_feet_is_a_warning_in_the_log(tmp_path):
    (tmp_path / "tides.csv").write_text("time,height\n2026-03-02 00:00,1.1\n2026-03-02 06:10,25.8\n")
    file = tmp_path / "north.toml"
    file.write_text('id = "north"\nchannel_depth_m = 12\ntide_table = "tides.csv"\n[[berths]]\nid = "A"\n')
    with serving(file, kafka=None, data=tmp_path / "data") as serve:
        [warning] = [entry for entry in serve.logged("terminal_file") if entry["level"] == "warning"]
    assert "may be in feet" in warning["note"]


def test_on_loopback_it_prints_a_link_that_can_edit_and_refuses_a_second_process(tmp_path):
    file, data = terminal_file(tmp_path, terminal()), tmp_path / "data"
    with serving(file, kafka=None, data=data) as serve:
        token, address = (data / "token").read_text().strip(), serve.http
        assert (post(serve, eta("one", 1), token=None), post(serve, eta("one", 1), token=token)) == (401, 202)
        second = Serve(file, kafka=None, data=data)
        assert second.process.wait(90) == 2
        second.kill()
        assert serve.kafka == "None"
        assert serve.stop() == 0
    assert "is in use by another berth-planner" in second.log
    assert re.findall(r"http://\S+", serve.printed) == [f"http://{address}/#token={token}"]
    assert token not in serve.log
    assert (data / "token").stat().st_mode & 0o077 == 0


def test_the_embedded_broker_keeps_its_address_across_a_restart_while_that_is_free(tmp_path):
    file, data, addresses = terminal_file(tmp_path, terminal()), tmp_path / "data", set()
    for _ in range(2):
        with serving(file, data=data) as serve:
            addresses.add(serve.kafka)
            assert serve.stop() == 0
    port = stored_broker_port(data)
    assert addresses == {f"127.0.0.1:{port}"}
    with socket.create_server(("127.0.0.1", port)):
        assert stored_broker_port(data) != port


async def test_with_a_broker_beside_it_kafka_clients_send_events_and_get_plans(tmp_path):
    file, data = terminal_file(tmp_path, terminal()), tmp_path / "data"
    for call_id, expected in [("one", {"one"}), ("two", {"one", "two"})]:
        with embedded_broker() as address:
            async with neighbour_of(address, "berth") as neighbour:
                with serving(file, kafka=address, data=data, ready=False):
                    if call_id == "two":
                        await neighbour.plan_that(lambda plan: calls_in(plan) == {"one"})
                    await neighbour.send(event("pinned", call_id=call_id, berth_id="Z"))
                    assert calls_in(await neighbour.answer_to(eta(call_id, 1))) == expected
                    [rejected] = await until(lambda: neighbour.received("rejected"))
                    assert "unknown berth" in rejected["reason"]
                    await until(lambda: neighbour.received("kpis"))
