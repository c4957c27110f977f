"""Several instances share twenty terminals, while news keeps coming."""

import signal
import threading
from contextlib import contextmanager

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.kafka.outsider import eventually

pytestmark = [pytest.mark.kafka, pytest.mark.timeout(600)]


@pytest.fixture
def large_port(port, command):
    assert command(port.address, "topics")[0] == 0
    port.add_made_up_terminals(*(f"terminal-{number}" for number in range(20)))
    return port


@contextmanager
def news_flowing(port):
    enough = threading.Event()

    def flow():
        while not enough.wait(0.5):
            port.send(port.news(1))

    port.send(port.news(1))
    flowing = threading.Thread(target=flow)
    flowing.start()
    try:
        yield
    finally:
        enough.set()
        flowing.join()


def owned_by(instance):
    families = text_string_to_metric_families(instance.request("/metrics")[1])
    (family,) = (family for family in families if family.name == "berth_planner_terminal_stopped")
    return [sample.labels["terminal"] for sample in family.samples]


def wait_until_shared(port, *instances):
    """Each instance is ready and has some terminals, and each terminal has one owner."""

    def shared():
        shares = [owned_by(instance) if instance.is_ready() else [] for instance in instances]
        return all(shares) and sorted(name for share in shares for name in share) == sorted(port.terminals)

    eventually(shared, f"{len(instances)} instances to share the terminals")


def test_one_instance_joins_one_leaves_and_one_dies(large_port):
    def shown_by(instance):
        return [instance.plan(name) for name in large_port.terminals]

    first, second = large_port.start(), large_port.start()
    wait_until_shared(large_port, first, second)

    with news_flowing(large_port):
        third = large_port.start()
        wait_until_shared(large_port, first, second, third)
    large_port.assert_undisturbed()
    eventually(lambda: shown_by(first) == shown_by(second) == shown_by(third), "each instance to show every plan")

    with news_flowing(large_port):
        assert first.stop() == 0
        wait_until_shared(large_port, second, third)
    large_port.assert_undisturbed()

    with news_flowing(large_port):
        second.kill()
        wait_until_shared(large_port, third)
    large_port.assert_undisturbed()


def test_nothing_stale_comes_from_an_instance_that_wakes_after_it_was_replaced(large_port):
    sleeper, other = large_port.start(), large_port.start()
    wait_until_shared(large_port, sleeper, other)
    large_port.send(large_port.news(4))
    large_port.settle()

    # It falls asleep in the middle of a round of plans, with others made and not yet sent.
    plans_before = len(sleeper.logged("plan_published"))
    with news_flowing(large_port):
        while len(sleeper.logged("plan_published")) == plans_before:
            assert sleeper.process.poll() is None
        sleeper.process.send_signal(signal.SIGSTOP)
        wait_until_shared(large_port, other)
    for _ in range(2):
        large_port.send(large_port.news(1))
        large_port.settle()

    sleeper.process.send_signal(signal.SIGCONT)
    wait_until_shared(large_port, sleeper, other)
    large_port.assert_undisturbed()
    large_port.send(large_port.news(4))
    large_port.assert_undisturbed()
