"""`kill -9` at random moments, while seven months of Rio de Janeiro's events flow.

The kills at the two moments that matter most, inside a publication, are in tests/service/test_process.py.
"""

import random
import threading
import time

import pytest

FLOW_SECONDS = 2
SENDS_A_LIFE = 20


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
        serve = port.start()
        # Every fourth life ends while it starts or restores, and the others while they plan.
        if life % 4 == 3:
            serve.wait_for(lambda serve=serve: serve.logged("connected"), "it to connect")
            delay = chance.uniform(0, 4 * FLOW_SECONDS)
        else:
            serve.wait_until_ready()
            delay = chance.uniform(0, FLOW_SECONDS)
        death = threading.Timer(delay, serve.process.kill)
        death.start()
        for values in shares(share, SENDS_A_LIFE):
            port.send(values)
            time.sleep(FLOW_SECONDS / SENDS_A_LIFE)
        death.join()
        assert serve.kill() == -9
        port.seen("plans")

    port.start()
    port.assert_undisturbed()
    assert len(port.published("rio")) > kills / 2
