"""Replace the unreadable snapshot that has stopped a terminal. See docs/operations.md.

It runs wherever berth-planner is installed, and finds Kafka through the service's environment variables.
"""

import argparse
import asyncio
import sys
from pathlib import Path

from aiokafka import AIOKafkaConsumer, AIOKafkaProducer, ConsumerRecord, TopicPartition

from planner.bus.connection import KafkaSettings
from planner.bus.plan_follower import backlog
from planner.bus.topics import Topics, ensure_topics
from planner.domain.errors import InputError
from planner.domain.terminal import Terminal
from planner.feeds.terminal_file import load_terminal
from planner.service.snapshot import Snapshot, UnreadableSnapshot, read_snapshot


async def recover(settings: KafkaSettings, terminal: Terminal, copy: Path, reset: bool) -> str:
    topics = Topics(settings.topic_prefix)
    partitions = (await ensure_topics(settings, create=False)).partitions[topics.state]
    async with AIOKafkaConsumer(**settings.consumer_options()) as consumer:
        consumer.assign([TopicPartition(topics.state, number) for number in range(partitions)])
        last, readable = await _last_and_last_readable(consumer, terminal)
        if last is None or last.value is None or last is readable:
            raise InputError(f"{terminal.id} has no unreadable snapshot. Nothing was changed.")
        journal = TopicPartition(topics.journal, last.partition)
        journal_start = (await consumer.beginning_offsets([journal]))[journal]
    replacement = None if reset else _usable(readable, terminal, journal_start)
    _keep(last.value, copy)
    async with AIOKafkaProducer(**settings.producer_options()) as producer:
        await producer.send_and_wait(topics.state, replacement, last.key, last.partition)
    outcome = "starts a new epoch from what the journal holds" if reset else "goes on from an older snapshot"
    return f"{terminal.id} {outcome}. The unreadable one is in {copy}."


async def _last_and_last_readable(
    consumer: AIOKafkaConsumer, terminal: Terminal
) -> tuple[ConsumerRecord | None, ConsumerRecord | None]:
    last = readable = None
    async for record in backlog(consumer):
        if record.key == terminal.id.encode():
            last = record
            if record.value is None:
                readable = None
            elif _opened(record, terminal):
                readable = record
    return last, readable


def _opened(record: ConsumerRecord, terminal: Terminal) -> Snapshot | None:
    try:
        return read_snapshot(record.value, terminal)
    except UnreadableSnapshot:
        return None


def _usable(record: ConsumerRecord | None, terminal: Terminal, journal_start: int) -> bytes:
    """An older snapshot loses nothing only if the journal still has every event after it."""
    snapshot = _opened(record, terminal) if record else None
    if record is None or snapshot is None or snapshot.offset < journal_start:
        raise InputError(
            f"Kafka holds no older snapshot of {terminal.id} that the journal can bring up to date. "
            "Nothing was changed. --reset starts again from what the journal holds."
        )
    return bytes(record.value)


def _keep(value: bytes, copy: Path) -> None:
    try:
        with copy.open("xb") as file:
            file.write(value)
    except OSError as error:
        raise InputError(f"{copy}: cannot be written: {error.strerror}. Nothing was changed.") from None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("terminal", type=Path, help="the terminal file")
    parser.add_argument("copy", type=Path, help="a new file, to keep the unreadable snapshot in")
    parser.add_argument("--reset", action="store_true", help="forget the state instead of going back to an older one")
    given = parser.parse_args()
    try:
        print(asyncio.run(recover(KafkaSettings.load(), load_terminal(given.terminal), given.copy, given.reset)))
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)


if __name__ == "__main__":
    main()
