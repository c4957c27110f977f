"""A terminal at every limit still fits through Kafka."""

import json
import random
from datetime import timedelta

import pytest

from planner.domain.fields import MAX_BERTHS, MAX_ID_CHARACTERS
from planner.domain.state import MAX_OPEN_CALLS
from tests.kafka.client import eventually
from tests.kafka.deployment import MONDAY

pytestmark = [pytest.mark.kafka, pytest.mark.timeout(600)]


def test_the_largest_plan_and_snapshot_go_out_and_come_back(deployment, command, tmp_path):
    chance = random.Random(1)

    def longest_id():
        """Random, so that it does not compress."""
        return chance.randbytes(MAX_ID_CHARACTERS // 2).hex()

    def call(number):
        head = {"type": "eta", "event_id": longest_id(), "terminal_id": "largest", "occurred_at": MONDAY.isoformat()}
        eta = MONDAY + timedelta(minutes=10 * number)
        ship = {"name": longest_id(), "length_m": 300, "draught_m": 12}
        return json.dumps({**head, "call_id": longest_id(), "eta": eta.isoformat(), "ship": ship}).encode()

    path = tmp_path / "largest.json"
    path.write_text(json.dumps({"id": "largest", "berths": [{"id": longest_id()} for _ in range(MAX_BERTHS)]}))
    deployment.add_terminal(path)
    assert command(deployment.address, "topics", "--partitions", 1)[0] == 0
    deployment.send([call(number) for number in range(MAX_OPEN_CALLS)])
    serve = deployment.start()
    serve.wait_for(lambda: serve.metric("unplaced_calls") == MAX_OPEN_CALLS - 2000, "the whole plan", seconds=300)
    deployment.client.produce("etas", [call(0)])
    (rejected,) = eventually(lambda: deployment.seen("rejected"), "the call past the limit to be rejected")
    assert b"20,000 open calls" in rejected.value
    assert serve.stop() == 0

    deployment.assert_undisturbed(rejected=1)
    assert len(deployment.published("largest")[-1]) > 2**20 < len(deployment.stored()["largest"].value)
    successor = deployment.start().wait_until_ready()
    assert len(successor.plan("largest")["berthings"]) == 2000
    status, line, _ = command(deployment.address, "watch", "--once", "--format", "json")
    assert (status, len(json.loads(line)["unplaced"])) == (0, MAX_OPEN_CALLS - 2000)
