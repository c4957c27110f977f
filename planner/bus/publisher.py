"""Publishes for the terminals of one journal partition."""

import asyncio

from aiokafka.errors import MessageSizeTooLargeError, RecordListTooLargeError

from planner.bus.producer import Producer
from planner.bus.topics import Topics
from planner.service.records import BusFailure, Publication, TooLarge

_ACKNOWLEDGEMENT_SECONDS = 30


class KafkaPublisher:
    """With transactions, a publication is atomic, and the broker refuses it once a new owner has the same id."""

    def __init__(self, writer: Producer, topics: Topics, partition: int, *, transactions: bool) -> None:
        self.in_use = asyncio.Lock()
        self._writer, self._topics, self._partition = writer, topics, partition
        self._transactions = transactions

    async def publish(self, publication: Publication) -> int | None:
        async with self.in_use:
            try:
                async with asyncio.timeout(_ACKNOWLEDGEMENT_SECONDS):
                    return await self._send_all_or_nothing(publication)
            except (MessageSizeTooLargeError, RecordListTooLargeError):
                raise TooLarge(
                    f"Its plan ({len(publication.plan or b'')} bytes) or its snapshot "
                    f"({len(publication.snapshot or b'')} bytes) is more than {self._topics.plans} or "
                    f"{self._topics.state} takes. Raise their max.message.bytes, and restart the service."
                ) from None
            except Exception as error:
                raise BusFailure(f"Publishing for {publication.terminal_id} failed: {error!r}") from error

    async def _send_all_or_nothing(self, publication: Publication) -> int | None:
        if not self._transactions:
            return await self._send(publication)
        await self._writer.begin_transaction()
        try:
            stored_at = await self._send(publication)
        except (MessageSizeTooLargeError, RecordListTooLargeError):
            # After any other failure this producer is given up, and its successor's start aborts the transaction.
            await self._writer.abort_transaction()
            raise
        await self._writer.commit_transaction()
        return stored_at

    async def _send(self, publication: Publication) -> int | None:
        key, topics, send = publication.terminal_id.encode(), self._topics, self._writer.send
        stored, receipts = None, []
        if publication.snapshot is not None:
            receipts.append(stored := await send(topics.state, publication.snapshot, key, self._partition))
            if not self._transactions:
                await stored
        for topic, value in ((topics.plans, publication.plan), (topics.kpis, publication.kpis)):
            if value is not None:
                receipts.append(await send(topic, value, key))
        for rejected in publication.rejections:
            receipts.append(await send(topics.rejected, rejected.model_dump_json().encode()))
        await asyncio.gather(*receipts)
        return None if stored is None else int(stored.result().offset)
