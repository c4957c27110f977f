import uuid

import pytest

from planner.bus.embedded import embedded_broker
from planner.search.compiling import load_kernels
from tests.kafka.apache import apache_kafka
from tests.service.memory_bus import MemoryBus
from tests.service.neighbour import neighbour_of


@pytest.fixture(scope="session", autouse=True)
def _kernels():
    load_kernels(quays=False)


@pytest.fixture
def bus():
    return MemoryBus()


@pytest.fixture(scope="package")
def _apache_kafka():
    with apache_kafka() as address:
        yield address


@pytest.fixture(params=["embedded", pytest.param("apache", marks=pytest.mark.kafka)])
def broker(request):
    """A broker's address."""
    if request.param == "apache":
        yield request.getfixturevalue("_apache_kafka")
    else:
        with embedded_broker() as address:
            yield address


@pytest.fixture
async def neighbour(broker):
    async with neighbour_of(broker, f"test-{uuid.uuid4().hex[:8]}") as neighbour:
        yield neighbour
