"""The service's producer."""

import asyncio
from typing import Self

from aiokafka import AIOKafkaProducer

from planner.bus.connection import KafkaSettings
from planner.bus.stopping import end_tasks

_BATCH_BYTES = 256 * 1024
_TRANSACTION_TIMEOUT_MS = 30_000
_RETRY_BACKOFF_MS = 50


class Writer(AIOKafkaProducer):  # type: ignore[misc]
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

    async def stop(self) -> None:
        self._closed = True
        await asyncio.shield(self._stop())

    async def _stop(self) -> None:
        await end_tasks(self._sender.sender_task)
        await self.client.close()
