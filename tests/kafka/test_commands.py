"""`send`, `watch` and `topics`, as a user types them."""

import json
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

import planner
from tests.kafka.client import KafkaClient

EXAMPLES = Path(__file__).parents[2] / "examples"
TOPICS = ["etas", "releases", "orders", "journal", "state", "plans", "kpis", "rejected"]
NOON = "2026-03-02T12:00:00Z"


def event(kind, **fields):
    return {"type": kind, "event_id": kind, "terminal_id": "example", "occurred_at": NOON, "call_id": "A", **fields}


def events_file(folder, *events):
    path = folder / "events.jsonl"
    path.write_text("".join(json.dumps(fields) + "\n" for fields in events))
    return path


def publish(client, terminal_id, version):
    stay = {"call_id": "A", "ship_name": "EXAMPLE STAR", "berth_id": "1", "start": NOON, "end": "2026-03-02T20:00:00Z"}
    plan = {"terminal_id": terminal_id, "epoch": "e", "version": version, "berthings": [stay]}
    client.produce("plans", [json.dumps(plan)], key=terminal_id)


@pytest.fixture
def client(either_address, prefix):
    return KafkaClient(either_address, prefix)


def test_each_event_goes_to_its_topic(command, either_address, client, tmp_path):
    sent = {
        "etas": event("eta", eta=NOON),
        "releases": event("released", at=NOON),
        "orders": event("pinned", berth_id="1"),
    }
    status, _, said = command(either_address, "send", events_file(tmp_path, *sent.values()))

    assert (status, said) == (0, f"Sent 3 events to {either_address}.\n")
    for topic, fields in sent.items():
        assert [json.loads(record.value) for record in client.records(topic)] == [fields]


def test_a_table_is_sent_as_etas_and_read_with_the_table_flags(command, either_address, client, tmp_path):
    table = tmp_path / "calls.csv"
    table.write_text("call_id;Quando\nA;03/04/2026 08:00\n")
    flags = ["--terminal", EXAMPLES / "terminal.toml", "--column", "eta=Quando", "--month-first"]

    assert command(either_address, "send", table, *flags)[0] == 0
    (sent,) = [json.loads(record.value) for record in client.records("etas")]
    assert (sent["terminal_id"], sent["call_id"], sent["eta"]) == ("example", "A", "2026-03-04T11:00:00Z")


def test_a_file_with_a_fault_sends_nothing(command, either_address, client, tmp_path):
    command(either_address, "topics")
    status, _, said = command(either_address, "send", events_file(tmp_path, event("cancelled"), event("arrived")))

    assert status == 2
    assert "line 2: at:" in said
    assert client.records("etas") == []


def test_a_table_needs_its_terminal(command):
    status, _, said = command("embedded", "send", EXAMPLES / "calls.csv", "--column", "eta=wrong")
    assert status == 2
    assert "Pass --terminal FILE" in said


def test_watch_begins_with_the_current_plan_of_each_terminal(command, either_address, client):
    assert command(either_address, "watch", "--once") == (0, "", "No plan has been published yet.\n")
    for terminal_id, version in [("north", 1), ("north", 2), ("example", 7)]:
        publish(client, terminal_id, version)
    client.produce("plans", [b"\xff"], key="stray")

    _, lines, said = command(either_address, "watch", "--once", "--format", "json")
    plans = [json.loads(line) for line in lines.splitlines()]
    assert [(plan["terminal_id"], plan["version"]) for plan in plans] == [("example", 7), ("north", 2)]
    assert "not a plan; skipped" in said

    ours = ["watch", "--once", "--terminal", EXAMPLES / "terminal.toml"]
    table = command(either_address, *ours)[1]
    assert "EXAMPLE STAR" in table
    assert "09:00" in table
    assert "north" not in table
    assert len(json.loads(command(either_address, *ours, "--format", "dcsa")[1])["events"]) == 2


def test_watch_prints_each_new_version_once_until_it_is_stopped(command, either_address, client, prefix):
    command(either_address, "topics")
    publish(client, "north", 1)
    arguments = ["watch", "--format", "json", "--kafka", either_address, "--topic-prefix", prefix]
    with subprocess.Popen(
        [sys.executable, "-m", "planner", *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    ) as watch:
        try:
            first = json.loads(watch.stdout.readline())
            publish(client, "north", 1)
            publish(client, "north", 2)
            second = json.loads(watch.stdout.readline())
        finally:
            watch.send_signal(signal.SIGINT)
        assert b"Traceback" not in watch.stderr.read()

    assert (first["version"], second["version"], watch.returncode) == (1, 2, 0)


def test_watch_shows_the_gap_as_it_narrows(command, either_address, client, prefix):
    port = planner.load_terminal(EXAMPLES / "terminal.toml")
    plan, kpis = planner.plan_calls(port, planner.read_calls(EXAMPLES / "calls.csv", port), method="fcfs")

    def tell(share):
        told = kpis.model_copy(update={"lower_bound": share * kpis.objective_value})
        client.produce("kpis", [told.model_dump_json()], key=port.id)

    command(either_address, "topics")
    client.produce("plans", [plan.model_dump_json()], key=port.id)
    client.produce("kpis", 2_500 * [kpis.model_dump_json()], key=port.id)
    tell(0.95)
    table = command(either_address, "watch", "--once")[1]
    assert "at most 5.00%" in table
    assert "Saving" in table
    arguments = [sys.executable, "-m", "planner", "watch", "--kafka", either_address, "--topic-prefix", prefix]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as watch:
        try:
            assert any("at most 5.00%" in line for line in watch.stdout)
            tell(1)
            assert next(line for line in watch.stdout if "gap" in line).endswith("1: gap none: proven optimal\n")
            client.produce("plans", [plan.model_copy(update={"version": 2}).model_dump_json()], key=port.id)
            assert "proven" not in next(line for line in watch.stdout if line.startswith("Gap"))
        finally:
            watch.kill()


def test_topics_are_created_once(command, either_address, prefix):
    status, _, said = command(either_address, "topics", "--verify")
    assert status == 2
    assert (
        f"--create --topic {prefix}.state --partitions 12 --replication-factor 1 --config cleanup.policy=compact"
        in said
    )

    for flags, word in [(["--partitions", 2], "created"), ([], "exists"), (["--verify"], "exists")]:
        status, lines, said = command(either_address, "topics", *flags)
        assert (status, said) == (0, "")
        assert [line.split() for line in lines.splitlines()] == [
            [f"{prefix}.{topic}", word, "partitions:", "2"] for topic in TOPICS
        ]


@pytest.mark.kafka
def test_plans_and_snapshots_are_compacted_and_may_be_large(command, broker, prefix):
    command(broker.address, "topics", "--partitions", 1)
    for topic in ("plans", "state"):
        config = KafkaClient(broker.address, prefix).config(topic)
        assert (config["cleanup.policy"], int(config["max.message.bytes"])) == ("compact", 64 * 2**20)


@pytest.mark.kafka
@pytest.mark.parametrize(
    ("topic", "config", "status", "advice"),
    [
        ("state", {}, 2, "state --add-config cleanup.policy=compact"),
        ("state", {"cleanup.policy": "compact,delete"}, 2, "state --add-config cleanup.policy=compact"),
        ("journal", {"cleanup.policy": "compact"}, 2, "journal --add-config cleanup.policy=delete"),
        ("etas", {"cleanup.policy": "compact"}, 0, "etas --add-config cleanup.policy=delete"),
        ("plans", {"cleanup.policy": "compact"}, 0, "plans --add-config max.message.bytes=67108864"),
    ],
)
def test_a_topic_that_is_set_up_wrongly_is_named_with_its_cure(command, broker, prefix, topic, config, status, advice):
    KafkaClient(broker.address, prefix).create(topic, 1, config)
    answer = command(broker.address, "topics", "--partitions", 1)
    assert answer[0] == status
    assert advice in answer[2]


@pytest.mark.kafka
@pytest.mark.parametrize(
    ("topic", "config", "cure"),
    [
        ("journal", {"retention.ms": "60000"}, "retention.ms=604800000"),
        ("orders", {"retention.bytes": "1000000"}, "retention.bytes=-1"),
        ("rejected", {"cleanup.policy": "compact"}, "cleanup.policy=delete"),
        ("kpis", {"min.insync.replicas": "2"}, "min.insync.replicas=1"),
    ],
)
def test_an_unsafe_setting_fails_verification_until_its_cure_is_applied(command, broker, prefix, topic, config, cure):
    client = KafkaClient(broker.address, prefix)
    client.create(topic, 1, config)
    for flags, expected in ((["--partitions", 1], 0), (["--verify"], 2)):
        status, _, said = command(broker.address, "topics", *flags)
        assert status == expected
        assert f"{prefix}.{topic} --add-config {cure}" in said
    client.configure(topic, dict([cure.split("=")]))
    assert command(broker.address, "topics", "--verify")[::2] == (0, "")


@pytest.mark.kafka
def test_watch_shows_the_newest_plan_before_and_after_the_topic_grows(command, broker, prefix):
    client = KafkaClient(broker.address, prefix)
    command(broker.address, "topics", "--partitions", 2)

    def publish_in(partition, terminal_id, version):
        plan = {"terminal_id": terminal_id, "epoch": "e", "version": version, "berthings": []}
        client.produce("plans", [json.dumps(plan)], key=terminal_id, partition=partition, **{"client.id": version})

    for terminal_id, old, new in (("north", 0, 1), ("south", 1, 0)):
        publish_in(old, terminal_id, 1)
        publish_in(new, terminal_id, 2)
    arguments = ["watch", "--format", "json", "--kafka", broker.address, "--topic-prefix", prefix]
    with subprocess.Popen([sys.executable, "-m", "planner", *arguments], stdout=subprocess.PIPE) as watch:
        try:
            versions = (json.loads(line)["version"] for line in watch.stdout)
            assert [next(versions), next(versions)] == [2, 2]
            client.grow("plans", 3)
            publish_in(2, "north", 3)
            assert next(versions) == 3
        finally:
            watch.kill()


@pytest.mark.kafka
def test_the_journal_and_the_state_must_have_as_many_partitions(command, broker, prefix):
    client = KafkaClient(broker.address, prefix)
    client.create("journal", 2)
    client.create("state", 1, {"cleanup.policy": "compact"})
    status, _, said = command(broker.address, "topics")
    assert status == 2
    assert "must have the same number" in said


@pytest.mark.parametrize("arguments", [["topics"], ["watch"], ["send", "events.jsonl"]])
def test_a_broker_that_is_away_is_named(command, arguments, tmp_path, monkeypatch):
    events_file(tmp_path, event("cancelled"))
    monkeypatch.chdir(tmp_path)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        status, _, said = command(address, *arguments)
    assert status == 2
    assert f"Cannot reach Kafka at {address}" in said
