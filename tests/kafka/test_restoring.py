"""What a new owner finds in Kafka: little of the history, or a snapshot that it cannot read."""

import gzip
import json
import os
import struct
import subprocess
import sys
from collections import Counter
from contextlib import suppress
from pathlib import Path

import pytest
from confluent_kafka import Producer

from tests.kafka.client import eventually

pytestmark = pytest.mark.kafka

RECOVERY = Path(__file__).parents[2] / "deploy" / "recover_snapshot.py"


def send_in_rounds(deployment, rounds):
    for _ in range(rounds):
        deployment.send(deployment.events(4))
        deployment.settle()


def test_a_restart_needs_neither_old_snapshots_nor_the_old_journal(two_terminals):
    client = two_terminals.client
    for topic in ("state", "plans"):
        client.configure(topic, {"segment.ms": "100", "min.cleanable.dirty.ratio": "0.01"})
    serve = two_terminals.start()
    send_in_rounds(two_terminals, 8)
    assert serve.stop() == 0

    for topic in ("state", "plans"):
        eventually(lambda topic=topic: len(client.records(topic)) < len(two_terminals.seen(topic)) / 2, "compaction")
    for topic in ("etas", "releases", "journal"):
        client.expire(topic)
        assert client.records(topic) == []

    two_terminals.start()
    send_in_rounds(two_terminals, 1)
    two_terminals.assert_undisturbed()


def has_an_emptied_marker(folder):
    """Whether the broker's files hold a control batch without a record."""
    for segment in folder.glob("*.log"):
        with suppress(FileNotFoundError, struct.error):
            log = segment.read_bytes()
            while log:
                length, attributes, records = struct.unpack_from(">8xi9xh34xi", log)
                if attributes & 0x20 and not records:
                    return True
                log = log[12 + length :]
    return False


def test_a_transaction_marker_that_compaction_has_emptied_is_passed_over(two_terminals, broker):
    client, state = two_terminals.client, f"{two_terminals.prefix}.state"
    client.configure("state", {"segment.ms": "100", "min.cleanable.dirty.ratio": "0.01", "delete.retention.ms": "1"})
    producer = Producer({**client.options, "transactional.id": two_terminals.prefix})
    producer.init_transactions()
    producer.begin_transaction()
    producer.produce(state, b"aborted", b"another")
    producer.flush()
    # As after a crash: the successor aborts it, in a new epoch whose only batch is the marker.
    Producer({**client.options, "transactional.id": two_terminals.prefix}).init_transactions()

    def compacted():
        client.produce("state", [b"newer"], key="another")
        return has_an_emptied_marker(broker.data / f"{state}-0")

    eventually(compacted, "compaction")
    serve = two_terminals.start()
    send_in_rounds(two_terminals, 1)
    assert serve.metric("reconnects_total") == 0


def damaged(snapshot):
    middle = len(snapshot) // 2
    return snapshot[:middle] + bytes([snapshot[middle] ^ 0xFF]) + snapshot[middle + 1 :]


def from_a_newer_release(snapshot):
    return gzip.compress(json.dumps({**json.loads(gzip.decompress(snapshot)), "format": 1000}).encode())


def recover(deployment, folder, terminal_id, *flags):
    settings = {"BERTH_PLANNER_KAFKA": deployment.address, "BERTH_PLANNER_TOPIC_PREFIX": deployment.prefix}
    arguments = [RECOVERY, f"{terminal_id}.json", f"{terminal_id}.snapshot", *flags]
    return subprocess.run([sys.executable, *arguments], cwd=folder, env={**os.environ, **settings})


def test_an_unreadable_snapshot_stops_its_terminal_alone_until_an_operator_replaces_it(two_terminals, tmp_path):
    deployment = two_terminals
    deployment.add_made_up_terminals("east")
    serve = deployment.start()
    send_in_rounds(deployment, 1)
    assert serve.stop() == 0

    unreadable = {
        "north": damaged(deployment.stored()["north"].value),
        "east": from_a_newer_release(deployment.stored()["east"].value),
    }
    for name, value in unreadable.items():
        deployment.client.produce("state", [value], key=name)
    plans_before = Counter(record.key.decode() for record in deployment.client.records("plans"))
    serve = deployment.start().wait_until_ready()
    deployment.send(deployment.events(4))
    deployment.settle("south")

    causes = {entry["terminal"]: entry["cause"] for entry in serve.logged("terminal_stopped")}
    assert "damaged" in causes["north"]
    assert "newer release" in causes["east"]
    for name, value in unreadable.items():
        assert serve.metric("terminal_stopped", terminal=name) == 1
        assert deployment.stored()[name].value == value
        assert len(deployment.published(name)) == plans_before[name]

    assert recover(deployment, tmp_path, "south").returncode == 2
    assert recover(deployment, tmp_path, "north").returncode == 0
    assert recover(deployment, tmp_path, "east", "--reset").returncode == 0
    assert {path.stem: path.read_bytes() for path in tmp_path.glob("*.snapshot")} == unreadable
    deployment.settle()
    assert {name: len(deployment.epochs(name)) for name in deployment.terminals} == {"north": 1, "south": 1, "east": 2}
    assert serve.metric("terminal_stopped") == 0
