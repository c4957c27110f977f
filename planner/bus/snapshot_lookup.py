"""Finds the terminals' last snapshots in the state topic."""

from collections.abc import Sequence

from aiokafka import ConsumerRecord, TopicPartition

from planner.bus.cluster import partition_of
from planner.bus.tail_reader import TailReader

MOVED = ("moved", b"")
"""The header of a tombstone that says the terminal is in another partition. A plain one resets the terminal."""


async def last_snapshots(
    tail: TailReader, partitions: Sequence[TopicPartition], terminal_ids: Sequence[str]
) -> tuple[dict[str, ConsumerRecord], dict[TopicPartition, int]]:
    """The last record of each terminal that has one, and each partition's end.

    A terminal lies in its key's partition, unless partitions have been added since its first snapshot.
    """
    found: dict[str, ConsumerRecord] = {}
    ends = {}
    by_key = {name: partition_of(name.encode(), len(partitions)) for name in terminal_ids}
    for partition in partitions:
        expected = [name for name, number in by_key.items() if number == partition.partition]
        records, ends[partition] = await tail.last_records(partition, expected)
        found |= _not_moved(records)
    for partition in partitions:
        if ends[partition] and (missing := by_key.keys() - found.keys()):
            found |= _not_moved((await tail.last_records(partition, missing))[0])
    return found, ends


def _not_moved(records: dict[str, ConsumerRecord]) -> dict[str, ConsumerRecord]:
    return {name: record for name, record in records.items() if MOVED not in record.headers}
