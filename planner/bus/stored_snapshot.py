"""Reads a terminal's last snapshot from outside the service."""

import asyncio

from aiokafka import TopicPartition

from planner.bus.admin import admin_client
from planner.bus.capabilities import Capabilities
from planner.bus.connection import KafkaSettings
from planner.bus.failures import explained
from planner.bus.tail_reader import TailReader
from planner.bus.topics import Topics

_SECONDS = 60


async def stored_snapshot(settings: KafkaSettings, terminal_id: str) -> bytes | None:
    """None if there is none, or its topic is hidden from this user. Creates no topic. Raises InputError."""
    name = Topics(settings.topic_prefix).state
    async with admin_client(settings) as admin:
        # Asking for a topic by name would make the broker create it.
        counts = {topic["topic"]: len(topic["partitions"]) for topic in await admin.describe_topics()}
    if not counts.get(name):
        return None
    with explained(settings, "Read"):
        async with (
            asyncio.timeout(_SECONDS),
            TailReader(settings, Capabilities(transactions=False, tansu=False)) as tail,
        ):
            for partition in range(counts[name]):
                records, _ = await tail.last_records(TopicPartition(name, partition), [terminal_id])
                if terminal_id in records:
                    value: bytes | None = records[terminal_id].value
                    return value
    return None
