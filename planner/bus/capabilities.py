"""What kind of broker this is, found out by asking it."""

from dataclasses import dataclass

from aiokafka.errors import IncompatibleBrokerVersion, UnknownError, UnsupportedVersionError

from planner.bus.admin import admin_client
from planner.bus.connection import KafkaSettings
from planner.bus.producer import Producer


@dataclass(frozen=True)
class Capabilities:
    transactions: bool
    cluster_id: str = ""

    @property
    def session_timeout_ms(self) -> int:
        """Apache Kafka allows no less than 6 s. Tansu makes each member that joins wait for half of this."""
        return 3000 if is_tansu(self.cluster_id) else 6000

    @property
    def idle_fetch_wait_ms(self) -> int:
        """Apache Kafka ends a fetch when a record comes. Tansu looks again only after half of the wait."""
        return 1000 if self.transactions else 100


def is_tansu(cluster_id: str | None) -> bool:
    return "tansu" in (cluster_id or "")


async def capabilities_of(settings: KafkaSettings) -> Capabilities:
    """A missing ACL, a slow coordinator or a passing error raises: none is a reason to run without fencing."""
    async with admin_client(settings) as admin:
        cluster_id = (await admin.describe_cluster()).get("cluster_id") or ""
    try:
        async with Producer(settings, transactional_id=f"{settings.topic_prefix}.probe"):
            return Capabilities(True, cluster_id)
    except (UnsupportedVersionError, IncompatibleBrokerVersion):
        return Capabilities(False, cluster_id)
    except UnknownError:
        # This is how Tansu refuses transactions. From any other broker it is a fault.
        if is_tansu(cluster_id):
            return Capabilities(False, cluster_id)
        raise
