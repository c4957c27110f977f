import os
import uuid
from contextlib import closing

import pytest

from planner.bus.embedded import embedded_broker
from planner.cli.main import main
from tests.kafka.deployment import Deployment
from tests.kafka.secured import secured_kafka


@pytest.fixture(autouse=True)
def _without_the_developers_settings(monkeypatch):
    for name in [name for name in os.environ if name.startswith("BERTH_PLANNER_")]:
        monkeypatch.delenv(name)


@pytest.fixture(scope="session")
def _one_broker(tmp_path_factory):
    with secured_kafka(tmp_path_factory.mktemp("kafka")) as broker:
        yield broker


@pytest.fixture
def broker(_one_broker):
    """Apache Kafka, running, whatever the last test did to it."""
    _one_broker.start()
    return _one_broker


@pytest.fixture(params=["embedded", pytest.param("apache", marks=pytest.mark.kafka)])
def either_address(request):
    if request.param == "apache":
        yield request.getfixturevalue("broker").address
    else:
        with embedded_broker() as address:
            yield address


@pytest.fixture
def prefix():
    return f"test-{uuid.uuid4().hex[:8]}"


@pytest.fixture
def command(capsys, prefix):
    """Runs a command on this test's topics, and returns its exit status, output and errors."""

    def run(address, *arguments):
        with pytest.raises(SystemExit) as stop:
            main([*map(str, arguments), "--kafka", address, "--topic-prefix", prefix])
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def deployment(broker, prefix, tmp_path):
    with closing(Deployment(broker.address, prefix, tmp_path)) as deployment:
        yield deployment


@pytest.fixture
def two_terminals(deployment, command):
    """Two terminals that share one partition."""
    assert command(deployment.address, "topics", "--partitions", 1)[0] == 0
    deployment.add_made_up_terminals("north", "south")
    return deployment
