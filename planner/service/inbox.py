"""The journal's entries that wait for one terminal's owner."""

import asyncio
from contextlib import suppress

from planner.service.records import Entry

_DECODED_EVENT_BYTES = 2000


class Inbox:
    def __init__(self) -> None:
        self.waiting_bytes = 0
        self._entries: list[Entry] = []
        self._bell = asyncio.Event()

    def put(self, entry: Entry) -> None:
        self._entries.append(entry)
        self.waiting_bytes += len(entry.value) + _DECODED_EVENT_BYTES
        self._bell.set()

    def ring(self) -> None:
        """Make the owner look at its duties although no entry has come."""
        self._bell.set()

    def take_all(self) -> list[Entry]:
        entries, self._entries, self.waiting_bytes = self._entries, [], 0
        self._bell.clear()
        return entries

    async def wait(self, seconds: float | None = None) -> bool:
        """Whether the bell rang in time."""
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._bell.wait()
        return self._bell.is_set()
