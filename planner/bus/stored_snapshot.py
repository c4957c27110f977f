"""Reads a terminal's last snapshot from outside the service."""

import asyncio

from aiokafka import TopicPartition

from planner.bus.admin import admin_client
from planner.bus.capabilities import Capabilities
from planner.bus.connection import KafkaSettings
from planner.bus.failures import explained
from planner.bus.snapshot_lookup import last_snapshots
from planner.bus.tail_reader import TailReader
from planner.bus.topics import Topics, partition_counts

_SECONDS = 60


async def stored_snapshot(settings: KafkaSettings, terminal_id: str) -> bytes | None:
    """None if there is none, or its topic is hidden from this user. Creates no topic. Raises InputError."""
    name = Topics(settings.topic_prefix).state
    async with admin_client(settings) as admin:
        count = (await partition_counts(admin)).get(name)
    if not count:
        return None
    with explained(settings, "Read"):
        async with asyncio.timeout(_SECONDS), TailReader(settings, Capabilities(transactions=False)) as tail:
            found, _ = await last_snapshots(tail, [TopicPartition(name, each) for each in range(count)], [terminal_id])
    return found[terminal_id].value if found else None
