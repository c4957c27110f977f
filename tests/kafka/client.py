"""Another team's view of the broker, written with confluent-kafka and nothing of the planner's."""

from typing import NamedTuple

from confluent_kafka import OFFSET_BEGINNING, OFFSET_END, Consumer, KafkaError, Producer, TopicPartition
from confluent_kafka.admin import AdminClient, AlterConfigOpType, ConfigEntry, ConfigResource, NewPartitions, NewTopic

from tests.service.processes import wait_for

PATIENCE_SECONDS = 120


class Record(NamedTuple):
    key: bytes | None
    value: bytes | None
    partition: int
    offset: int


def eventually(look, what, seconds=PATIENCE_SECONDS):
    """The first true result of `look`. `what` names the wait, or is a function that explains why it failed."""
    try:
        return wait_for(look, seconds=seconds)
    except TimeoutError:
        raise AssertionError(f"Waited {seconds} s in vain for {what() if callable(what) else what}") from None


class KafkaClient:
    def __init__(self, address: str, prefix: str) -> None:
        self.prefix = prefix
        self.options = {"bootstrap.servers": address, "log_level": 0, "reconnect.backoff.max.ms": 500}
        # These clients must outlive a frozen broker too, and must bring no deleted topic back.
        self.options |= {"socket.connection.setup.timeout.ms": 5000, "allow.auto.create.topics": False}
        self._admin = AdminClient(self.options)
        self._producers = {}

    @property
    def admin(self) -> AdminClient:
        """A client that knows a live controller.

        With KRaft, each answer about the cluster names a random broker as the controller. librdkafka keeps the last
        one that it heard of, and if that broker has stopped since, it waits for it in vain instead of asking again.
        """
        self._topics()
        return self._admin

    def _topics(self):
        return self._admin.list_topics(timeout=PATIENCE_SECONDS).topics

    def produce(self, topic, values, *, key=None, partition=-1, **options):
        settings = frozenset(options.items())
        if settings not in self._producers:
            self._producers[settings] = Producer({**self.options, "acks": "all", **options})
        producer = self._producers[settings]
        failures = []
        for value in values:
            name = f"{self.prefix}.{topic}"
            producer.produce(name, value, key, partition, on_delivery=lambda error, _: error and failures.append(error))
        assert producer.flush(PATIENCE_SECONDS) == 0
        assert not failures

    def partitions(self, topic):
        self.wait_for_topic(topic)
        name = f"{self.prefix}.{topic}"
        numbers = self._topics()[name].partitions
        return [TopicPartition(name, number, OFFSET_BEGINNING) for number in numbers]

    def consumer(self, topic, **options):
        consumer = Consumer(
            {
                **self.options,
                "group.id": "client",
                "enable.auto.commit": False,
                "auto.offset.reset": "earliest",
                "isolation.level": "read_committed",
                "fetch.wait.max.ms": 50,
                **options,
            }
        )
        consumer.assign(self.partitions(topic))
        return consumer

    def records(self, topic):
        """All the committed records that the topic holds now."""
        consumer = self.consumer(topic, **{"enable.partition.eof": True})
        unfinished = {partition.partition for partition in consumer.assignment()}
        records = []

        def finished():
            for message in consumer.consume(10_000, 0.05):
                if not message.error():
                    records.append(_record(message))
                elif message.error().code() == KafkaError._PARTITION_EOF:
                    unfinished.discard(message.partition())
            return not unfinished

        try:
            eventually(finished, f"the end of {topic}")
        finally:
            consumer.close()
        return records

    def create(self, topic, partitions, config=None):
        name = f"{self.prefix}.{topic}"
        done(self.admin.create_topics([NewTopic(name, partitions, 1, config=config or {})]))
        self.wait_for_topic(topic)

    def delete(self, topic):
        done(self.admin.delete_topics([f"{self.prefix}.{topic}"]))

    def grow(self, topic, partitions):
        done(self.admin.create_partitions([NewPartitions(f"{self.prefix}.{topic}", partitions)]))
        eventually(lambda: len(self.partitions(topic)) == partitions, f"the new partitions of {topic}")

    def expire(self, topic):
        """Delete all its records, as retention does."""
        partitions = [TopicPartition(each.topic, each.partition, OFFSET_END) for each in self.partitions(topic)]
        done(self.admin.delete_records(partitions))

    def replicas(self, topic):
        """For each partition, its replicas and those in sync."""
        found = self._topics()[f"{self.prefix}.{topic}"]
        return [(len(partition.replicas), len(partition.isrs)) for partition in found.partitions.values()]

    def is_balanced(self, topic: str) -> bool:
        """Whether every replica is in sync, and every partition has its preferred leader."""
        found = self._topics()[f"{self.prefix}.{topic}"].partitions.values()
        return all(each.leader == each.replicas[0] and len(each.isrs) == len(each.replicas) for each in found)

    def wait_for_topic(self, topic):
        name = f"{self.prefix}.{topic}"
        eventually(lambda: name in self._topics(), name)

    def config(self, topic):
        (entries,) = done(self.admin.describe_configs([ConfigResource("topic", f"{self.prefix}.{topic}")]))
        return {key: entry.value for key, entry in entries.items()}

    def configure(self, topic, config):
        entries = [
            ConfigEntry(key, value, incremental_operation=AlterConfigOpType.SET) for key, value in config.items()
        ]
        resource = ConfigResource("topic", f"{self.prefix}.{topic}", incremental_configs=entries)
        done(self.admin.incremental_alter_configs([resource]))
        eventually(lambda: config.items() <= self.config(topic).items(), f"the new settings of {topic}")


class TopicTail:
    """A consumer that stays, and keeps what it has read."""

    def __init__(self, client, topic):
        self._consumer = client.consumer(topic)
        self._records = []

    def records(self):
        while messages := self._consumer.consume(10_000, 0):
            self._records += [_record(message) for message in messages if not message.error()]
        return self._records

    def close(self):
        self._consumer.close()


def _record(message):
    return Record(message.key(), message.value(), message.partition(), message.offset())


def done(futures):
    return [future.result(PATIENCE_SECONDS) for future in futures.values()]
