"""A cluster that caps the size of records, refuses tuning, and bounds the session timeout."""

import json
import re
from contextlib import closing
from datetime import timedelta

import pytest

from tests.kafka.client import KafkaClient
from tests.kafka.deployment import MONDAY, Deployment

pytestmark = pytest.mark.kafka


@pytest.fixture
def prefix(prefix, request):
    return f"managed-{getattr(request, 'param', 'tight')}-{prefix}"


@pytest.mark.parametrize("prefix", ["roomy"], indirect=True)
def test_topics_get_the_largest_size_that_the_cluster_allows(command, broker, prefix):
    assert command(broker.address, "topics", "--partitions", 1)[0] == 0
    config = KafkaClient(broker.address, prefix).config("state")
    assert (config["cleanup.policy"], int(config["max.message.bytes"])) == ("compact", 8 * 2**20)


def test_the_commands_printed_for_an_admin_work_under_the_cap(command, broker, prefix):
    client = KafkaClient(broker.address, prefix)
    for line in re.findall("kafka-topics.sh .*", command(broker.address, "topics", "--verify")[2]):
        client.create(re.search(r"--topic \S+\.(\w+)", line)[1], 1, dict(re.findall(r"--config (\S+)=(\S+)", line)))
    assert command(broker.address, "topics", "--verify")[0] == 0


def test_a_plan_of_2000_calls_goes_through_a_topic_that_takes_one_megabyte(command, broker, prefix, tmp_path):
    def call(number):
        head = {"type": "eta", "event_id": str(number), "terminal_id": "busy", "occurred_at": MONDAY.isoformat()}
        eta, ship = MONDAY + timedelta(hours=number), {"name": f"EXAMPLE CARRIER {number}", "length_m": 300}
        return json.dumps({**head, "call_id": f"voyage-{number}", "eta": eta.isoformat(), "ship": ship}).encode()

    path = tmp_path / "busy.json"
    path.write_text(json.dumps({"id": "busy", "berths": [{"id": str(number)} for number in range(30)]}))
    assert command(broker.address, "topics", "--partitions", 2)[0] == 0
    with closing(Deployment(broker.address, prefix, tmp_path)) as deployment:
        deployment.add_terminal(path)
        deployment.send([call(number) for number in range(2000)])
        deployment.start()
        deployment.assert_undisturbed()
        assert max(map(len, deployment.published("busy"))) > int(deployment.client.config("plans")["max.message.bytes"])


def test_a_session_timeout_that_the_broker_refuses_names_its_setting(two_terminals):
    setting = "BERTH_PLANNER_KAFKA_SESSION_TIMEOUT_MS"
    serve = two_terminals.start(env={setting: "3600000"})
    assert setting in serve.wait_for(lambda: serve.logged("reconnecting"), "a refusal")[0]["cause"]
    serve.kill()
    two_terminals.start(env={setting: "45000"})
    two_terminals.send(two_terminals.events(4))
    two_terminals.assert_undisturbed()
