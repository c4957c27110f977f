import asyncio
import itertools
import json
import os
import signal
import subprocess
import sys

import psutil
import pytest
from aiokafka import AIOKafkaConsumer, TopicPartition

from benchmarks.traffic import MadeUpPort
from planner.cli.main import main
from planner.domain.projection import situation_at, situation_of_events
from planner.domain.rules import violations
from planner.feeds.terminal_file import load_terminal
from planner.messages.events import decode_event
from planner.service.snapshot import read_snapshot
from tests.service.events import calls_in, encoded, eta, terminal, terminal_file
from tests.service.memory_bus import until
from tests.service.neighbour import running
from tests.service.processes import serving, wait_for
from tests.service.tripwire import END_TRANSACTION, OFFSET_COMMIT, PRODUCE, tripwire_before


@pytest.fixture(params=["made_up", "rio"])
def long_stream(request, tmp_path):
    """A terminal file and its events: seven months of Rio de Janeiro, or a made-up month."""
    if request.param == "rio":
        folder = request.getfixturevalue("shared_data") / "rio"
        lines = (folder / "events.jsonl").read_bytes().splitlines()
        assert len(lines) > 5000
        return folder / "terminal.toml", lines
    port = MadeUpPort("made-up", 24)
    return port.write_terminal_file(tmp_path), [message.value for message in itertools.islice(port.history(), 1800)]


async def test_a_long_stream_gives_only_valid_plans(neighbour, broker, long_stream):
    path, lines = long_stream
    port, events = load_terminal(path), [json.loads(line) for line in lines]
    with serving(path, kafka=broker, prefix=neighbour.prefix) as serve:
        for first in range(0, len(events), 300):
            await neighbour.send(*events[first : first + 300])
            sent = min(first + 300, len(events))
            await until(
                lambda sent=sent: serve.metric("events_total") == sent and not serve.metric("plan_behind_seconds")
            )
        await until(lambda: neighbour.plans and neighbour.plans[-1].version == serve.plan(port.id)["version"])
        assert serve.stop() == 0
    assert neighbour.received("rejected") == []
    assert [plan.version for plan in neighbour.plans] == list(range(1, len(neighbour.plans) + 1))
    assert len(neighbour.plans) >= len(events) / 300

    snapshots = (read_snapshot(record.value, port) for record in neighbour.records["state"])
    states = {snapshot.plan.version: snapshot.state for snapshot in snapshots if snapshot.plan}
    for previous, plan in zip([None, *neighbour.plans], neighbour.plans, strict=False):
        assert violations(situation_at(states[plan.version], plan.planned_at), plan, previous) == []
    last = neighbour.plans[-1]
    assert violations(situation_of_events(port, map(decode_event, lines)), last, neighbour.plans[-2]) == []
    assert not calls_in(last) & {event.get("call_id") for event in events if event["type"] == "released"}


@pytest.mark.parametrize("gap", ["between snapshot and plan", "between plan and commit"])
async def test_a_process_that_is_killed_loses_nothing(neighbour, broker, tmp_path, gap):
    path, prefix = terminal_file(tmp_path, terminal()), neighbour.prefix
    async with tripwire_before(broker) as (wire, address):
        with serving(path, kafka=address, prefix=prefix, ready=False) as serve:
            await neighbour.answer_to(eta("one", 1))
            if gap == "between plan and commit":
                await until(lambda: serve.logged("plan_published"))
                await committed(neighbour, 1)
                wire.set(OFFSET_COMMIT, f"{prefix}.owners")
            elif serve.logged("unfenced"):
                wire.set(PRODUCE, f"{prefix}.plans")
            else:
                await until(lambda: serve.logged("plan_published"))
                wire.set(END_TRANSACTION, f"{prefix}.owner-")
            await neighbour.send(eta("two", 30))
            await wire.tripped.wait()
    if gap == "between plan and commit":
        await neighbour.plan_that(lambda plan: plan.version == 2)
    else:
        assert len(neighbour.plans) == 1
    async with running(neighbour.settings, terminal()):
        await neighbour.plan_that(lambda plan: plan.version == 2)
        await neighbour.answer_to(eta("three", 60))
    assert [(plan.version, len(plan.berthings)) for plan in neighbour.plans] == [(1, 1), (2, 2), (3, 3)]
    neighbour.assert_versions_rise_and_have_one_content()


async def committed(neighbour, count):
    """Wait until the owners' group has committed this many of the journal's records."""
    options = neighbour.settings.consumer_options()
    async with AIOKafkaConsumer(**options, group_id=f"{neighbour.prefix}.owners") as group:
        partitions = [TopicPartition(f"{neighbour.prefix}.journal", number) for number in range(2)]
        while sum([await group.committed(partition) or 0 for partition in partitions]) < count:  # noqa: ASYNC110
            await asyncio.sleep(0.05)


def test_every_option_is_also_a_variable_and_the_log_is_json_without_secrets(tmp_path):
    (tmp_path / "token").write_text("write-s3cret\n")
    (tmp_path / "more").mkdir()
    paths = [terminal_file(tmp_path, terminal()), terminal_file(tmp_path / "more", terminal("south")).parent]
    variables = {
        "TERMINAL": os.pathsep.join(map(str, paths)),
        "KAFKA": "embedded",
        "TOPIC_PREFIX": "harbour",
        "HTTP": "127.0.0.1:0",
        "CLOCK": "event",
        "LOG_LEVEL": "debug",
        "READ_TOKEN": "read-s3cret",
        "WRITE_TOKEN_FILE": str(tmp_path / "token"),
    }
    with serving(env={f"BERTH_PLANNER_{name}": value for name, value in variables.items()}, flags=False) as serve:
        children = psutil.Process(serve.process.pid).children(recursive=True)
        body = {"events": [json.loads(encoded(eta("one", 1, terminal_id="south")))]}
        assert serve.request("/terminals/south/events", body, "read-s3cret")[0] in (401, 403)
        assert serve.request("/terminals/south/events", body, "write-s3cret")[0] == 202
        serve.wait_for(lambda: serve.logged("plan_published"), "a plan")
        assert serve.request("/terminals/south/plan")[0] == 401
        plan = json.loads(serve.request("/terminals/south/plan", token="read-s3cret")[1])
        assert plan["planned_at"] == "2026-03-02T00:00:00Z"
        assert "harbour.plans" in serve.logged("connected")[0]["created_topics"]
        assert serve.stop() == 0
    entries = [json.loads(line) for line in serve.lines]
    assert entries[-1]["event"] == "stopped"
    assert [entry for entry in entries if entry["level"] == "error" and "logger" not in entry] == []
    assert "s3cret" not in serve.log
    assert children
    assert not any(child.is_running() for child in children)


def test_the_embedded_broker_does_not_outlive_a_killed_parent():
    script = "from planner.bus.embedded import *\nwith embedded_broker() as address: input(address + '\\n')"
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as parent:
        assert parent.stdout.readline().startswith(b"127.0.0.1:")
        children = psutil.Process(parent.pid).children(recursive=True)
        listening = [link.laddr.ip for child in children for link in child.net_connections() if link.status == "LISTEN"]
        parent.send_signal(signal.SIGKILL)
    assert listening == ["127.0.0.1"]
    wait_for(lambda: all(has_ended(child) for child in children), "the broker to end")


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (["--http", "8000"], "--http: expected HOST:PORT"),
        (["--http", "127.0.0.1:70000"], "--http: expected HOST:PORT"),
        (["--kafka", "nowhere"], "--kafka: expected HOST:PORT"),
        (["missing.toml"], "missing.toml"),
    ],
)
def test_a_bad_option_is_refused_by_name(tmp_path, capsys, arguments, complaint):
    with pytest.raises(SystemExit, match="2"):
        main(["serve", "--kafka", "embedded", "--terminal", str(terminal_file(tmp_path, terminal())), *arguments])
    assert complaint in capsys.readouterr().err
