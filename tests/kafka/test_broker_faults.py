"""The broker comes late, restarts, stays away, or loses a topic. The service recovers alone."""

import signal
import time

import pytest

from tests.kafka.client import eventually

pytestmark = [pytest.mark.kafka, pytest.mark.timeout(600)]

ABSENCE_SECONDS = 40


def test_the_service_waits_for_a_broker_that_is_not_up_yet_and_outlives_its_restart(two_terminals, broker):
    two_terminals.send(two_terminals.events(20))
    broker.stop()
    serve = two_terminals.start()
    serve.wait_for(lambda: len(serve.logged("reconnecting")) >= 3, "three tries")
    status, reason = serve.request("/readyz")
    assert (status, serve.request("/healthz")[0]) == (503, 200)
    assert broker.address in reason

    broker.start()
    two_terminals.assert_undisturbed()

    two_terminals.send(two_terminals.events(200))
    broker.stop()
    broker.start()
    two_terminals.send(two_terminals.events(20))
    two_terminals.assert_undisturbed()
    serve.wait_until_ready()


def test_the_service_backs_off_while_a_crashed_broker_stays_away(two_terminals, broker):
    serve = two_terminals.start()
    two_terminals.send(two_terminals.events(20))
    two_terminals.settle()
    two_terminals.send(two_terminals.events(200))
    broker.stop(signal.SIGKILL)
    back_at = time.monotonic() + ABSENCE_SECONDS

    serve.wait_for(lambda: not serve.is_ready(), "it to notice")
    while time.monotonic() < back_at:
        assert (serve.request("/readyz")[0], serve.request("/healthz")[0]) == (503, 200)
        assert serve.plan("north") is not None
        time.sleep(1)
    pauses = [entry["within_seconds"] for entry in serve.logged("reconnecting")]
    assert pauses[0] < pauses[-1]
    assert len(pauses) < ABSENCE_SECONDS / 2

    broker.start()
    two_terminals.send(two_terminals.events(20))
    two_terminals.assert_undisturbed()
    serve.wait_until_ready()


@pytest.mark.parametrize("topic", ["etas", "journal", "state", "plans"])
def test_a_topic_that_is_deleted_under_the_service_comes_back(two_terminals, topic):
    serve = two_terminals.start()
    two_terminals.send(two_terminals.events(20))
    two_terminals.settle()

    two_terminals.forget(topic)
    two_terminals.client.delete(topic)
    serve.wait_for(lambda: serve.logged("topic_lost"), "it to notice")
    two_terminals.client.wait_for_topic(topic)
    # With no news at all, the snapshots and the plans come back.
    two_terminals.settle()
    two_terminals.send(two_terminals.events(4), **{"client.id": "one that never knew the old topic"})

    two_terminals.assert_undisturbed()
    serve.wait_until_ready()
    assert serve.metric("topics_lost_total") == serve.metric(
        "topics_lost_total", topic=f"{two_terminals.prefix}.{topic}"
    )
    assert serve.metric("topics_lost_total") >= 1
    assert len(serve.logged("new_epoch")) == 2


def test_topics_that_are_made_anew_while_the_service_hangs_get_their_snapshots_and_plans_back(two_terminals, command):
    serve = two_terminals.start()
    two_terminals.send(two_terminals.events(20))
    two_terminals.settle()
    serve.wait_for(lambda: "consumer_lag{" in serve.request("/metrics")[1] and serve.is_ready(), "a progress check")
    plans = {name: serve.plan(name) for name in two_terminals.terminals}

    serve.process.send_signal(signal.SIGSTOP)
    for topic in ("state", "plans"):
        two_terminals.forget(topic)
        two_terminals.client.delete(topic)
    eventually(lambda: "created" in command(two_terminals.address, "topics")[1], "the topics to be created")
    serve.process.send_signal(signal.SIGCONT)

    two_terminals.assert_undisturbed()
    for name, plan in plans.items():
        assert two_terminals.epochs(name) == [plan["epoch"]]
    lost = {entry["topic"].removeprefix(two_terminals.prefix) for entry in serve.logged("topic_lost")}
    assert lost == {".state", ".plans"}


def test_events_that_expire_unread_are_counted_once_and_those_that_were_read_are_not(two_terminals):
    client, etas = two_terminals.client, f"{two_terminals.prefix}.etas"
    serve = two_terminals.start()
    two_terminals.send(two_terminals.events(20))
    two_terminals.settle()
    serve.wait_for(lambda: "consumer_lag{" in serve.request("/metrics")[1] and not serve.metric("consumer_lag"), "rest")
    assert serve.stop() == 0
    client.produce("etas", 7 * [b"never read"])
    for topic in ("etas", "releases"):
        client.expire(topic)

    serve = two_terminals.start()
    two_terminals.send(two_terminals.events(4))
    two_terminals.assert_undisturbed()
    assert [(entry["topic"], entry["records"]) for entry in serve.logged("input_expired_unread")] == [(etas, 7)]
    assert serve.metric("records_expired_total") == serve.metric("records_expired_total", topic=etas) == 7


def test_the_service_is_ready_while_it_works_off_a_backlog(two_terminals):
    backlog = two_terminals.events(1)[:1] * 90_000
    two_terminals.client.produce("journal", backlog, key="north")
    serve = two_terminals.start().wait_until_ready()
    assert not serve.logged("took_over")
    serve.wait_for(lambda: serve.metric("events_total") == len(backlog), "the backlog to be applied")
