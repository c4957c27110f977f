"""The broker comes late, restarts, stays away, or loses a topic. The service recovers alone."""

import signal
import time

import pytest

from tests.kafka.outsider import done

pytestmark = [pytest.mark.kafka, pytest.mark.timeout(600)]

ABSENCE_SECONDS = 60


def test_the_service_waits_for_a_broker_that_is_not_up_yet_and_outlives_its_restart(small_port, broker):
    small_port.send(small_port.news(20))
    broker.stop()
    serve = small_port.start()
    serve.wait_for(lambda: len(serve.logged("reconnecting")) >= 3, "three tries")
    status, reason = serve.request("/readyz")
    assert (status, serve.request("/healthz")[0]) == (503, 200)
    assert broker.address in reason

    broker.start()
    small_port.assert_undisturbed()

    small_port.send(small_port.news(200))
    broker.stop()
    broker.start()
    small_port.send(small_port.news(20))
    small_port.assert_undisturbed()
    serve.wait_until_ready()


def test_the_service_backs_off_while_a_crashed_broker_is_away_for_a_minute(small_port, broker):
    serve = small_port.start()
    small_port.send(small_port.news(20))
    small_port.settle()
    small_port.send(small_port.news(200))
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
    small_port.send(small_port.news(20))
    small_port.assert_undisturbed()
    serve.wait_until_ready()


@pytest.mark.parametrize("topic", ["etas", "journal"])
def test_a_topic_that_is_deleted_under_the_service_comes_back(small_port, topic):
    serve = small_port.start()
    small_port.send(small_port.news(20))
    small_port.settle()

    small_port.forget(topic)
    done(small_port.outsider.admin.delete_topics([f"{small_port.prefix}.{topic}"]))
    small_port.outsider.wait_for_topic(topic)
    small_port.send(small_port.news(4), **{"client.id": "one that never knew the old topic"})

    small_port.assert_undisturbed()
    serve.wait_until_ready()
