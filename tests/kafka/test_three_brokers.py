"""A replicated cluster whose brokers stop, crash and freeze."""

import random
import signal
from contextlib import ExitStack, closing

import pytest

from tests.kafka.apache import ThreeBrokers
from tests.kafka.client import KafkaClient, eventually
from tests.kafka.deployment import Deployment

pytestmark = pytest.mark.timeout(1800)


def wait_until_in_sync(client):
    eventually(lambda: client.is_balanced("journal") and client.is_balanced("state"), "replicas to catch up")


def send_and_settle(deployment):
    deployment.send(deployment.events(4))
    deployment.settle()


@pytest.mark.kafka
def test_three_brokers_that_start_late_freeze_and_refuse_writes(command, prefix, tmp_path):
    """One test, because starting the cluster takes longer than any of its parts."""
    with ThreeBrokers(tmp_path, controllers=1) as cluster:
        topics_are_not_made_with_too_few_replicas(cluster, command, prefix)
        with closing(Deployment(cluster.address, prefix, tmp_path)) as deployment:
            deployment.add_made_up_terminals(*(f"terminal-{number}" for number in range(6)))
            serve = deployment.start().wait_until_ready()
            send_and_settle(deployment)
            planning_goes_on_without_a_frozen_broker(cluster, deployment, serve)
            a_journal_that_refuses_writes_is_seen(cluster, deployment, serve)
            deployment.assert_undisturbed()
            assert serve.metric("topics_lost_total") == serve.metric("records_expired_total") == 0


def topics_are_not_made_with_too_few_replicas(cluster, command, prefix):
    first, *others = cluster.nodes
    first.start()
    status, _, said = command(first.address, "topics", "--partitions", 3)
    assert (status, "Start the other brokers" in said) == (2, True), said

    cluster.start()
    for node in others:
        node.stop()
    client = KafkaClient(first.address, prefix)
    client.create("kpis", 3)
    assert command(first.address, "topics", "--partitions", 3)[0] == 0
    assert client.replicas("journal") == 3 * [(3, 1)]
    status, _, said = command(first.address, "topics", "--verify")
    assert (status, f"{prefix}.kpis: replication factor 1 on a cluster for 3" in said) == (2, True), said

    cluster.start()
    client.delete("kpis")
    eventually(lambda: "created" in command(cluster.address, "topics")[1], "the topic to be created")
    assert command(cluster.address, "topics", "--verify")[::2] == (0, "")
    wait_until_in_sync(client)


def planning_goes_on_without_a_frozen_broker(cluster, deployment, serve):
    with cluster.nodes[1].frozen():
        serve.wait_for(lambda: serve.logged("broker_lost"), "it to notice")
        send_and_settle(deployment)
        serve.wait_until_ready()
    assert {entry["broker"] for entry in serve.logged("broker_lost")} == {cluster.nodes[1].address}
    wait_until_in_sync(deployment.client)


def a_journal_that_refuses_writes_is_seen(cluster, deployment, serve):
    deployment.client.configure("journal", {"min.insync.replicas": "3"})
    cluster.nodes[2].stop()
    deployment.send(deployment.events(1))

    def refusals():
        return [entry for entry in serve.logged("reconnecting") if "NotEnoughReplicas" in entry["cause"]]

    def stays_unready_until_it_has_connected_again():
        assert not serve.is_ready()
        return len(serve.logged("connected")) > connections and len(refusals()) > 1

    connections = len(serve.logged("connected"))
    serve.wait_for(lambda: "NotEnoughReplicas" in serve.request("/readyz")[1], "the cause", seconds=120)
    serve.wait_for(stays_unready_until_it_has_connected_again, "two refusals", seconds=180)
    assert f"{deployment.prefix}.journal" in refusals()[0]["cause"]
    assert serve.metric("consumer_lag", topic=f"{deployment.prefix}.etas") == len(deployment.terminals)

    deployment.client.configure("journal", {"min.insync.replicas": "2"})
    serve.wait_until_ready()


@pytest.mark.soak
def test_three_brokers_and_two_instances_lose_nothing_whichever_fails(command, prefix, tmp_path):
    with ThreeBrokers(tmp_path, controllers=3) as cluster:
        cluster.start()
        assert command(cluster.address, "topics", "--partitions", 6)[0] == 0
        with closing(Deployment(cluster.address, prefix, tmp_path)) as deployment:
            deployment.add_made_up_terminals(*(f"terminal-{number}" for number in range(12)))
            instances, chance = [deployment.start(), deployment.start()], random.Random(3)
            faults = [(node, how) for node in cluster.nodes for how in (signal.SIGTERM, signal.SIGKILL, signal.SIGSTOP)]
            chance.shuffle(faults)
            for number, (node, how) in enumerate(faults):
                deployment.wait_until_shared(*instances)
                with ExitStack() as outage:
                    with deployment.events_flowing():
                        if how == signal.SIGSTOP:
                            outage.enter_context(node.frozen())
                        else:
                            node.stop(how)
                        if number % 2:
                            instances.pop(chance.randrange(2)).kill()
                            instances.append(deployment.start())
                        deployment.wait_until_shared(*instances)
                    send_and_settle(deployment)
                cluster.start()
                wait_until_in_sync(deployment.client)
            send_and_settle(deployment)
            deployment.assert_undisturbed()
            for alarm in ("topic_lost", "input_expired_unread", "journal_expired_unread", "unfenced"):
                assert not [entry for instance in deployment.instances for entry in instance.logged(alarm)]
