"""The journal's entries that wait for one terminal's worker."""

import asyncio
from contextlib import suppress

from planner.service.records import Entry

_DECODED_EVENT_BYTES = 2000


class Inbox:
    def __init__(self) -> None:
        self.waiting_bytes = 0
        self._entries: list[Entry] = []
        self._wakeup = asyncio.Event()

    def put(self, entry: Entry) -> None:
        self._entries.append(entry)
        self.waiting_bytes += len(entry.value) + _DECODED_EVENT_BYTES
        self._wakeup.set()

    def wake(self) -> None:
        """End the worker's wait although no entry has come."""
        self._wakeup.set()

    def take_all(self) -> list[Entry]:
        entries, self._entries, self.waiting_bytes = self._entries, [], 0
        self._wakeup.clear()
        return entries

    async def wait(self, seconds: float | None = None) -> bool:
        """Whether an entry or a wake-up came in time."""
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._wakeup.wait()
        return self._wakeup.is_set()
