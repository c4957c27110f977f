"""Adds partitions to the journal and the state topic, and moves each terminal to the partition of its key."""

import asyncio
import gzip
import re
import zlib
from collections.abc import AsyncIterator
from typing import NamedTuple

from aiokafka import ConsumerRecord, TopicPartition
from aiokafka.admin import NewPartitions
from aiokafka.errors import CommitFailedError, UnknownMemberIdError

from planner.bus.admin import admin_client
from planner.bus.capabilities import capabilities_of
from planner.bus.cluster import Cluster, partition_of
from planner.bus.connection import KafkaSettings
from planner.bus.failures import explained
from planner.bus.journal_records import past_plan_header
from planner.bus.producer import Producer, Record
from planner.bus.snapshot_lookup import MOVED
from planner.bus.tail_reader import TailReader
from planner.bus.topics import Topics, ensure_topics, partition_counts
from planner.domain.errors import InputError

_COPY_RECORDS = 200
_SNAPSHOT_OFFSET = re.compile(rb'(?<=,"offset":)\d+')


class Move(NamedTuple):
    terminal_id: str
    source: int
    target: int


async def repartition(settings: KafkaSettings, partitions: int | None) -> AsyncIterator[Move]:
    """Yields each move when it is complete. No instance may run. After an interruption, run it again."""
    topics = Topics(settings.topic_prefix)
    capabilities = await capabilities_of(settings)
    with explained(settings, "Read and Write"):
        async with TailReader(settings, capabilities, group_id=topics.owners_group) as reader:
            await _grow(settings, reader, partitions)
        found = await ensure_topics(settings, create=False)
        cluster = Cluster(settings, capabilities, found.partitions, found.max_message_bytes)
        async with (
            TailReader(settings, capabilities, group_id=topics.owners_group, metadata_max_age_ms=1000) as reader,
            Producer(settings) as producer,
        ):
            for key, copies in (await _stored_copies(cluster, reader)).items():
                if move := await _move(cluster, reader, producer, key, copies):
                    yield move


async def _grow(settings: KafkaSettings, reader: TailReader, wanted: int | None) -> None:
    topics = Topics(settings.topic_prefix)
    async with admin_client(settings) as admin:
        counts = await partition_counts(admin)
        pair = {name: counts.get(name, 0) for name in (topics.journal, topics.state)}
        if not all(pair.values()):
            raise InputError(f"--repartition: {' and '.join(pair)} do not exist yet. Run `topics` without it.")
        wanted = wanted or max(pair.values())
        if wanted < max(pair.values()):
            raise InputError(f"--partitions: Kafka cannot remove partitions, and there are {max(pair.values())}.")
        await _require_no_instance(reader, TopicPartition(topics.journal, 0))
        if smaller := [name for name, count in pair.items() if count < wanted]:
            await admin.create_partitions(dict.fromkeys(smaller, NewPartitions(wanted)))
        # The controller answers before the brokers know of the new partitions.
        while min(counts[name] for name in pair) < wanted:
            await asyncio.sleep(0.1)
            counts = await partition_counts(admin)


async def _require_no_instance(reader: TailReader, journal: TopicPartition) -> bool:
    """Kafka takes a commit from outside the group only while it has no member.

    Returns whether the snapshots' offsets count in this partition, which a commit tells its owner.
    """
    offsets = await reader.offsets(journal)
    committed = await reader.committed(journal)
    if committed is None and offsets:
        return False
    try:
        await reader.commit({journal: offsets.start if committed is None else committed})
    except (CommitFailedError, UnknownMemberIdError):
        raise InputError("--repartition: stop every instance first. Kafka notices a killed one after 6 s.") from None
    return True


async def _stored_copies(cluster: Cluster, reader: TailReader) -> dict[bytes, list[ConsumerRecord]]:
    """Each terminal's last snapshot in every partition that has one."""
    copies: dict[bytes, list[ConsumerRecord]] = {}
    for partition in cluster.partitions(cluster.topics.state):
        if cluster.capabilities.transactions:
            # This settles a transaction that a killed owner has left open.
            async with Producer(
                cluster.settings, transactional_id=cluster.topics.transactional_id(partition.partition)
            ):
                pass
        last = {record.key: record async for record in reader.read(partition, await reader.offsets(partition))}
        for key, record in last.items():
            if key and record.value:
                copies.setdefault(key, []).append(record)
    return copies


async def _move(
    cluster: Cluster, reader: TailReader, producer: Producer, key: bytes, copies: list[ConsumerRecord]
) -> Move | None:
    """Copy the journal, then the snapshot, then remove the old one. The terminal is whole after each step."""
    state, latest = cluster.topics.state, max(copies, key=lambda record: record.timestamp)
    move = Move(key.decode(errors="replace"), latest.partition, partition_of(key, cluster.partition_counts[state]))
    if move.source != move.target:
        document, offset = _opened(move.terminal_id, latest.value)
        offset = await _copy_journal(cluster, reader, producer, move, offset)
        snapshot = gzip.compress(_SNAPSHOT_OFFSET.sub(b"%d" % offset, document, count=1), compresslevel=1, mtime=0)
        await producer.send_and_wait(state, snapshot, key, move.target)
    for copy in copies:
        if copy.partition != move.target:
            await producer.send_and_wait(state, None, key, copy.partition, headers=[MOVED])
    return move if move.source != move.target else None


def _opened(terminal_id: str, snapshot: bytes) -> tuple[bytes, int]:
    """A snapshot's JSON and its offset. Nothing else of it is read, so no terminal file is needed."""
    try:
        document = gzip.decompress(snapshot)
    except (OSError, EOFError, zlib.error):
        document = b""
    if not (offset := _SNAPSHOT_OFFSET.search(document)):
        raise InputError(f"The snapshot of {terminal_id} is damaged. Recover it, and run this again.")
    return document, int(offset[0])


async def _copy_journal(cluster: Cluster, reader: TailReader, producer: Producer, move: Move, offset: int) -> int:
    """Copy the terminal's events and past plans, and return the offset in the target that `offset` has become."""
    topic, key = cluster.topics.journal, move.terminal_id.encode()
    source, target = TopicPartition(topic, move.source), TopicPartition(topic, move.target)
    await _require_no_instance(reader, target)
    new_offset = (await reader.offsets(target)).stop
    if not await _require_no_instance(reader, source):
        offset = 0
    offsets = await reader.offsets(source)
    pending: list[ConsumerRecord] = []

    async def flush() -> None:
        nonlocal new_offset
        records: list[Record] = [(each.key, each.value or b"", list(each.headers)) for each in pending]
        written = await producer.write_all(topic, move.target, records, cluster.batch_bytes(topic))
        new_offset = max(
            [new_offset, *(at + 1 for each, at in zip(pending, written, strict=True) if each.offset < offset)]
        )
        pending.clear()

    async for record in reader.read(source, offsets):
        if record.key == key or ((header := past_plan_header(record)) and header.terminal_id == move.terminal_id):
            pending.append(record)
            if len(pending) == _COPY_RECORDS:
                await flush()
    await flush()
    return new_offset
