"""Where and when a producer put a record."""

from aiokafka import ConsumerRecord

from planner.service.records import Origin


def origin_of(record: ConsumerRecord) -> Origin:
    return Origin(record.topic, record.partition, record.offset, record.timestamp)
