"""What is known once the broker has answered."""

from collections.abc import Mapping
from dataclasses import dataclass

from aiokafka import TopicPartition
from aiokafka.partitioner import DefaultPartitioner

from planner.bus.capabilities import Capabilities
from planner.bus.connection import KafkaSettings
from planner.bus.topics import Topics

_BATCH_OVERHEAD_BYTES = 2048


@dataclass(frozen=True)
class Cluster:
    settings: KafkaSettings
    capabilities: Capabilities
    partition_counts: Mapping[str, int]
    max_message_bytes: Mapping[str, int]

    @property
    def topics(self) -> Topics:
        return Topics(self.settings.topic_prefix)

    def partitions(self, topic: str) -> list[TopicPartition]:
        return [TopicPartition(topic, number) for number in range(self.partition_counts[topic])]

    def partition_by_key(self, topic: str, terminal_id: str) -> TopicPartition:
        """Where Kafka's usual partitioner puts a terminal's records."""
        partitions = self.partitions(topic)
        return partitions[partition_of(terminal_id.encode(), len(partitions))]

    def fits(self, topic: str, size: int) -> bool:
        """Whether the topic takes a record of this size, in a batch of its own."""
        return size <= self.batch_bytes(topic)

    def batch_bytes(self, topic: str) -> int:
        """The most that the values of one batch may have."""
        return self.max_message_bytes[topic] - _BATCH_OVERHEAD_BYTES


def partition_of(key: bytes, partitions: int) -> int:
    numbers = list(range(partitions))
    return int(DefaultPartitioner()(key, numbers, numbers))
