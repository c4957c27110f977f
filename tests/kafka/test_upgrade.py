"""A rolling upgrade from the last release, which is taken from the repository's history."""

import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest

from planner.messages.events import decode_event
from tests.kafka.client import eventually
from tests.kafka.test_security import documented_rights, environment, grant, scram_user

pytestmark = [pytest.mark.kafka, pytest.mark.timeout(900)]

RELEASE = "4112c58"


@pytest.fixture
def released(tmp_path):
    """The variables with which `python -m planner` is the release."""
    try:
        command = ["git", "archive", RELEASE, "planner"]
        archive = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        pytest.skip(f"needs commit {RELEASE}, which a shallow clone or a copy without git lacks")
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        for member in filter(tarfile.TarInfo.isfile, files):
            (path := tmp_path / "released" / member.name).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(files.extractfile(member).read())
    kernels = tmp_path / "kernels"
    return {"PYTHONPATH": str(tmp_path / "released"), "PYTHONSAFEPATH": "1", "NUMBA_CACHE_DIR": str(kernels)}


def test_instances_are_upgraded_one_at_a_time_where_they_may_not_create_topics(deployment, broker, released):
    def has_planned(instance, last_events):
        plans = {name: instance.plan(name) for name in deployment.terminals}
        return all(plan and last_events[name] in calls(plan) for name, plan in plans.items())

    def send_and_wait(instance):
        values = deployment.events(1)
        deployment.send([*values, *deployment.events(3)])
        newest = {event.terminal_id: event.call_id for event in map(decode_event, values)}
        eventually(lambda: has_planned(instance, newest), "plans with the newest calls")

    topics = [sys.executable, "-m", "planner", "topics", "--partitions", "4", "--kafka", deployment.address]
    subprocess.run([*topics, "--topic-prefix", deployment.prefix], env=os.environ | released, check=True)
    deployment.add_made_up_terminals(*(f"terminal-{number}" for number in range(8)))
    login = environment(broker, **scram_user(deployment, deployment.prefix))
    grant(deployment, deployment.prefix, documented_rights("serve"))
    first = deployment.start(broker.addresses["LOGIN"], login | released)
    first.wait_for(lambda: first.logged("listening"), "the release to compile its kernels", seconds=600)
    instances = [first, deployment.start(broker.addresses["LOGIN"], login | released)]
    deployment.wait_until_shared(*instances)
    assert "topics_lost" not in instances[0].request("/metrics")[1]
    send_and_wait(instances[0])

    for _ in range(2):
        deployment.send(deployment.events(4))
        instances.append(deployment.start(broker.addresses["LOGIN"], login))
        deployment.wait_until_shared(*instances)
        for instance in instances:
            send_and_wait(instance)
        deployment.send(deployment.events(4))
        assert instances.pop(0).stop() == 0
        deployment.wait_until_shared(*instances)

    send_and_wait(instances[0])
    deployment.assert_undisturbed()
    assert not [entry for instance in deployment.instances for entry in instance.logged("terminal_stopped")]


def calls(plan):
    return {each["call_id"] for each in plan["berthings"] + plan["unplaced"]}
