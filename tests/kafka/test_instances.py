"""Several instances share twenty terminals, while news keeps coming."""

import signal

import pytest

from tests.kafka.client import eventually

pytestmark = [pytest.mark.kafka, pytest.mark.timeout(600)]


@pytest.fixture
def twenty_terminals(deployment, command):
    assert command(deployment.address, "topics")[0] == 0
    deployment.add_made_up_terminals(*(f"terminal-{number}" for number in range(20)))
    return deployment


def test_one_instance_joins_one_leaves_and_one_dies(twenty_terminals):
    def shown_by(instance):
        return [instance.plan(name) for name in twenty_terminals.terminals]

    first, second = twenty_terminals.start(), twenty_terminals.start()
    twenty_terminals.wait_until_shared(first, second)

    with twenty_terminals.events_flowing():
        third = twenty_terminals.start()
        twenty_terminals.wait_until_shared(first, second, third)
    twenty_terminals.assert_undisturbed()
    eventually(lambda: shown_by(first) == shown_by(second) == shown_by(third), "each instance to show every plan")

    with twenty_terminals.events_flowing():
        assert first.stop() == 0
        twenty_terminals.wait_until_shared(second, third)
    twenty_terminals.assert_undisturbed()

    with twenty_terminals.events_flowing():
        second.kill()
        twenty_terminals.wait_until_shared(third)
    twenty_terminals.assert_undisturbed()


def test_nothing_stale_comes_from_an_instance_that_wakes_after_it_was_replaced(twenty_terminals):
    sleeper, other = twenty_terminals.start(), twenty_terminals.start()
    twenty_terminals.wait_until_shared(sleeper, other)
    twenty_terminals.send(twenty_terminals.events(4))
    twenty_terminals.settle()

    # It falls asleep in the middle of a round of plans, with others made and not yet sent.
    plans_before = len(sleeper.logged("plan_published"))
    with twenty_terminals.events_flowing():
        while len(sleeper.logged("plan_published")) == plans_before:
            assert sleeper.process.poll() is None
        sleeper.process.send_signal(signal.SIGSTOP)
        twenty_terminals.wait_until_shared(other)
    for _ in range(2):
        twenty_terminals.send(twenty_terminals.events(1))
        twenty_terminals.settle()

    sleeper.process.send_signal(signal.SIGCONT)
    twenty_terminals.wait_until_shared(sleeper, other)
    twenty_terminals.assert_undisturbed()
    twenty_terminals.send(twenty_terminals.events(4))
    twenty_terminals.assert_undisturbed()


def test_repartitioning_spreads_the_terminals_with_their_state_and_history(deployment, command):
    assert command(deployment.address, "topics", "--partitions", 1)[0] == 0
    deployment.add_made_up_terminals(*(f"terminal-{number}" for number in range(8)))
    deployment.send(deployment.events(8))
    first = deployment.start()
    deployment.settle()
    status, _, said = command(deployment.address, "topics", "--repartition", "--partitions", 4)
    assert (status, len(deployment.client.partitions("journal"))) == (2, 1)
    assert "stop every instance" in said
    assert first.stop() == 0
    # These are accepted and not yet planned when their terminals move.
    for value in deployment.events(4):
        deployment.client.produce("journal", [value], key=deployment.expect(value).terminal_id)

    status, lines, _ = command(deployment.address, "topics", "--repartition", "--partitions", 4)
    assert status == 0
    assert 0 < lines.count("moved from partition 0") < 8
    assert "moved" not in command(deployment.address, "topics", "--repartition")[1]
    for topic in ("state", "journal"):
        deployment.forget(topic)
    keys = [record.key for record in deployment.client.records("journal") if record.key and record.partition]
    assert len(keys) == 12 * lines.count("moved")

    instances = deployment.start(), deployment.start()
    deployment.wait_until_shared(*instances)
    eventually(lambda: not deployment.shortfalls(), deployment.shortfalls)
    deployment.send(deployment.events(4))
    deployment.assert_undisturbed()
    assert not [line for each in instances for line in each.lines if "topic_settings" in line or "unknown_t" in line]
