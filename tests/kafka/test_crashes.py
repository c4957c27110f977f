"""`kill -9` at random moments, while events flow.

The kills at the two moments that matter most, inside a publication, are in tests/service/test_process.py.
"""

import random
import signal
import threading
import time

import pytest

FLOW_SECONDS = 1
FLOW_EVENTS = 20
BACKLOG_EVENTS = 40
QUICK_TAKEOVER = {"BERTH_PLANNER_KAFKA_SESSION_TIMEOUT_MS": "2000"}


@pytest.mark.parametrize(
    "kills",
    [
        pytest.param(3, marks=[pytest.mark.kafka, pytest.mark.timeout(600)]),
        pytest.param(100, marks=[pytest.mark.soak, pytest.mark.timeout(7200)]),
    ],
)
def test_killing_the_service_at_random_moments_loses_nothing(deployment, command, kills):
    assert command(deployment.address, "topics", "--partitions", 2)[0] == 0
    deployment.add_made_up_terminals("north", "south", "east")
    chance = random.Random(kills)

    for life in range(kills):
        deployment.send(deployment.events(BACKLOG_EVENTS))
        serve = deployment.start(env=QUICK_TAKEOVER)
        # Every third life ends while it joins, restores or works off its backlog, and the others while they plan.
        if life % 3 == 1:
            serve.wait_for(lambda serve=serve: serve.logged("connected"), "it to connect")
            delay = chance.uniform(0, 3 * FLOW_SECONDS)
        else:
            serve.wait_for(lambda serve=serve: serve.logged("plan_published"), "a plan")
            delay = chance.uniform(0, FLOW_SECONDS)
        death = threading.Timer(delay, serve.process.kill)
        death.start()
        for _ in range(FLOW_EVENTS):
            deployment.send(deployment.events(1))
            time.sleep(FLOW_SECONDS / FLOW_EVENTS)
        death.join()
        assert serve.kill() == -signal.SIGKILL
        # Read now what compaction may remove before the end.
        deployment.seen("plans")

    deployment.start()
    deployment.assert_undisturbed()
