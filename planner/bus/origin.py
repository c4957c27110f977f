"""A journal record keeps, in a header, where and when its producer put it."""

from contextlib import suppress

from aiokafka import ConsumerRecord

from planner.service.records import Origin

_HEADER = "origin"


def origin_of(record: ConsumerRecord) -> Origin:
    return Origin(record.topic, record.partition, record.offset, record.timestamp)


def origin_header(origin: Origin) -> tuple[str, bytes]:
    return _HEADER, f"{origin.topic} {origin.partition} {origin.offset} {origin.timestamp_ms}".encode()


def origin_in_header(record: ConsumerRecord) -> Origin:
    """A record that somebody wrote to the journal by hand is its own origin."""
    with suppress(ValueError):
        topic, partition, offset, timestamp_ms = (dict(record.headers).get(_HEADER) or b"").split()
        return Origin(topic.decode(), int(partition), int(offset), int(timestamp_ms))
    return origin_of(record)
