"""The service's producer."""

import asyncio
from collections.abc import Sequence
from typing import Self

from aiokafka import AIOKafkaProducer

from planner.bus.client_internals import force_stop_producer
from planner.bus.connection import KafkaSettings

_BATCH_BYTES = 256 * 1024
_TRANSACTION_TIMEOUT_MS = 30_000
_RETRY_BACKOFF_MS = 50

Record = tuple[bytes | None, bytes, list[tuple[str, bytes]]]
"""Key, value and headers."""


class Producer(AIOKafkaProducer):  # type: ignore[misc]
    """A producer that sends nothing more once it is stopped, so that no old retry can land after a new restore.

    Every caller awaits its acknowledgements, so there is nothing to flush.
    """

    def __init__(self, settings: KafkaSettings, *, transactional_id: str | None = None) -> None:
        super().__init__(
            **settings.producer_options(),
            transactional_id=transactional_id,
            transaction_timeout_ms=_TRANSACTION_TIMEOUT_MS,
            max_batch_size=_BATCH_BYTES,
            retry_backoff_ms=_RETRY_BACKOFF_MS,
        )

    async def __aenter__(self) -> Self:
        try:
            await self.start()
        except BaseException:
            await self.stop()
            raise
        return self

    async def write_all(self, topic: str, partition: int, records: Sequence[Record], max_batch_bytes: int) -> list[int]:
        """Return the records' offsets once they are acknowledged. Whole batches cost far less than `send` for each."""
        offsets: list[int] = []
        while len(offsets) < len(records):
            batch = self.create_batch()
            for key, value, headers in records[len(offsets) :]:
                if batch.record_count() and batch.size() + len(value) > max_batch_bytes:
                    break
                if batch.append(timestamp=None, key=key, value=value, headers=headers) is None:
                    break
            count = batch.record_count()
            first = (await (await self.send_batch(batch, topic, partition=partition))).offset
            offsets += range(first, first + count)
        return offsets

    async def stop(self) -> None:
        await asyncio.shield(force_stop_producer(self))
