"""What is known once the broker has answered."""

from collections.abc import Mapping
from dataclasses import dataclass

from aiokafka import TopicPartition
from aiokafka.partitioner import DefaultPartitioner

from planner.bus.capabilities import Capabilities
from planner.bus.connection import KafkaSettings
from planner.bus.topics import Topics


@dataclass(frozen=True)
class Cluster:
    settings: KafkaSettings
    capabilities: Capabilities
    partition_counts: Mapping[str, int]

    @property
    def topics(self) -> Topics:
        return Topics(self.settings.topic_prefix)

    def partitions(self, topic: str) -> list[TopicPartition]:
        return [TopicPartition(topic, number) for number in range(self.partition_counts[topic])]

    def partition_by_key(self, topic: str, terminal_id: str) -> TopicPartition:
        """Where Kafka's usual partitioner puts a terminal's records."""
        partitions = self.partitions(topic)
        return DefaultPartitioner()(terminal_id.encode(), partitions, partitions)
