"""What a new owner finds in Kafka: little of the history, or a snapshot that it cannot read."""

import gzip
import json
import os
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest
from confluent_kafka import OFFSET_END

from tests.kafka.outsider import done, eventually

pytestmark = pytest.mark.kafka

RECOVERY = Path(__file__).parents[2] / "deploy" / "recover_snapshot.py"


def send_in_rounds(port, rounds):
    for _ in range(rounds):
        port.send(port.news(4))
        port.settle()


def test_a_restart_needs_neither_old_snapshots_nor_the_old_journal(small_port):
    outsider = small_port.outsider
    for topic in ("state", "plans"):
        outsider.configure(topic, {"segment.ms": "100", "min.cleanable.dirty.ratio": "0.01"})
    serve = small_port.start()
    send_in_rounds(small_port, 8)
    assert serve.stop() == 0

    for topic in ("state", "plans"):
        eventually(lambda topic=topic: len(outsider.records(topic)) < len(small_port.seen(topic)) / 2, "compaction")
    for topic in ("etas", "releases", "journal"):
        (partition,) = outsider.partitions(topic)
        partition.offset = OFFSET_END
        done(outsider.admin.delete_records([partition]))
        assert outsider.records(topic) == []

    small_port.start()
    send_in_rounds(small_port, 1)
    small_port.assert_undisturbed()


def damaged(snapshot):
    middle = len(snapshot) // 2
    return snapshot[:middle] + bytes([snapshot[middle] ^ 0xFF]) + snapshot[middle + 1 :]


def from_a_newer_release(snapshot):
    return gzip.compress(json.dumps({**json.loads(gzip.decompress(snapshot)), "format": 1000}).encode())


def recover(port, folder, terminal_id, *flags):
    settings = {"BERTH_PLANNER_KAFKA": port.address, "BERTH_PLANNER_TOPIC_PREFIX": port.prefix}
    arguments = [RECOVERY, f"{terminal_id}.json", f"{terminal_id}.snapshot", *flags]
    return subprocess.run([sys.executable, *arguments], cwd=folder, env={**os.environ, **settings})


def test_an_unreadable_snapshot_stops_its_terminal_alone_until_an_operator_replaces_it(small_port, tmp_path):
    port = small_port
    port.add_made_up_terminals("east")
    serve = port.start()
    send_in_rounds(port, 1)
    assert serve.stop() == 0

    unreadable = {
        "north": damaged(port.stored()["north"].value),
        "east": from_a_newer_release(port.stored()["east"].value),
    }
    for name, value in unreadable.items():
        port.outsider.produce("state", [value], key=name)
    plans_before = Counter(record.key.decode() for record in port.outsider.records("plans"))
    serve = port.start().wait_until_ready()
    port.send(port.news(4))
    port.settle("south")

    causes = {entry["terminal"]: entry["cause"] for entry in serve.logged("terminal_stopped")}
    assert "damaged" in causes["north"]
    assert "newer release" in causes["east"]
    for name, value in unreadable.items():
        assert serve.metric("terminal_stopped", terminal=name) == 1
        assert port.stored()[name].value == value
        assert len(port.published(name)) == plans_before[name]

    assert recover(port, tmp_path, "south").returncode == 2
    assert recover(port, tmp_path, "north").returncode == 0
    assert recover(port, tmp_path, "east", "--reset").returncode == 0
    assert {path.stem: path.read_bytes() for path in tmp_path.glob("*.snapshot")} == unreadable
    port.settle()
    assert {name: len(port.epochs(name)) for name in port.terminals} == {"north": 1, "south": 1, "east": 2}
    assert serve.metric("terminal_stopped") == 0
