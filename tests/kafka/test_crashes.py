"""`kill -9` at random moments, while seven months of Rio de Janeiro's events flow.

The kills at the two moments that matter most, inside a publication, are in tests/service/test_process.py.
"""

import random
import signal
import threading
import time

import pytest

FLOW_SECONDS = 2
FLOW_EVENTS = 40


def shares(values, count):
    return [values[len(values) * number // count : len(values) * (number + 1) // count] for number in range(count)]


@pytest.mark.parametrize(
    "kills",
    [
        pytest.param(3, marks=[pytest.mark.kafka, pytest.mark.timeout(600)]),
        pytest.param(100, marks=[pytest.mark.soak, pytest.mark.timeout(7200)]),
    ],
)
def test_killing_the_service_at_random_moments_loses_nothing(port, command, shared_data, kills):
    assert command(port.address, "topics", "--partitions", 2)[0] == 0
    port.add_terminal(shared_data / "rio" / "terminal.toml")
    events = (shared_data / "rio" / "events.jsonl").read_bytes().splitlines()
    chance = random.Random(kills)

    for life, share in enumerate(shares(events, kills)):
        backlog, flow = share[:-FLOW_EVENTS], share[-FLOW_EVENTS:]
        port.send(backlog)
        serve = port.start()
        # Every third life ends while it joins, restores or works off its backlog, and the others while they plan.
        if life % 3 == 1:
            serve.wait_for(lambda serve=serve: serve.logged("connected"), "it to connect")
            delay = chance.uniform(0, 3 * FLOW_SECONDS)
        else:
            serve.wait_for(lambda serve=serve: serve.logged("plan_published"), "a plan")
            delay = chance.uniform(0, FLOW_SECONDS)
        death = threading.Timer(delay, serve.process.kill)
        death.start()
        for value in flow:
            port.send([value])
            time.sleep(FLOW_SECONDS / FLOW_EVENTS)
        death.join()
        assert serve.kill() == -signal.SIGKILL
        # Read now what compaction may remove before the end.
        port.seen("plans")

    port.start()
    port.assert_undisturbed()
