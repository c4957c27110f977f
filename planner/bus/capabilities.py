"""What kind of broker this is, found out by asking it."""

from dataclasses import dataclass

from aiokafka.errors import IncompatibleBrokerVersion, UnknownError, UnsupportedVersionError

from planner.bus.admin import admin_client
from planner.bus.connection import KafkaSettings
from planner.bus.producer import Producer


@dataclass(frozen=True)
class Capabilities:
    transactions: bool
    tansu: bool

    @property
    def session_timeout_ms(self) -> int:
        """Apache Kafka allows no less than 6 s. Tansu makes each member that joins wait for half of this."""
        return 3000 if self.tansu else 6000

    @property
    def idle_fetch_wait_ms(self) -> int:
        """Apache Kafka ends a fetch when a record comes. Tansu looks again only after half of the wait."""
        return 1000 if self.transactions else 100


async def capabilities_of(settings: KafkaSettings) -> Capabilities:
    async with admin_client(settings) as admin:
        cluster_id = (await admin.describe_cluster()).get("cluster_id") or ""
    return Capabilities(await _has_transactions(settings), "tansu" in cluster_id)


async def _has_transactions(settings: KafkaSettings) -> bool:
    """A missing ACL or a slow coordinator raises: neither is a reason to run without fencing."""
    try:
        async with Producer(settings, transactional_id=f"{settings.topic_prefix}.probe"):
            return True
    except (UnknownError, UnsupportedVersionError, IncompatibleBrokerVersion):
        return False
