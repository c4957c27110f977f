"""Threads for all work that would block the event loop, and the order in which terminals get them."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar

from planner.service.errors import Busy
from planner.service.worker_process import WorkerProcess

T = TypeVar("T")

MAX_WHAT_IFS = 2
_URGENT_THREADS = 4
_YIELD_SECONDS = 0.2


class ThreadPool:
    """Replanning comes first. Background searches take turns, a slice at a time; what-ifs have their own threads."""

    def __init__(self) -> None:
        # With several threads, a small terminal's plan does not queue behind a large one's.
        self._urgent = ThreadPoolExecutor(_URGENT_THREADS, "urgent")
        self._background = ThreadPoolExecutor(1, "background")
        self._what_if = ThreadPoolExecutor(MAX_WHAT_IFS, "what-if")
        self._query = ThreadPoolExecutor(1, "query")
        self._upload = ThreadPoolExecutor(1, "upload")
        self._urgent_jobs = self._what_ifs = 0
        self.what_if_process, self.upload_process = WorkerProcess(), WorkerProcess()
        """Where the threads of large what-ifs and large uploads have their work done."""
        self._no_urgent_jobs = asyncio.Event()
        self._no_urgent_jobs.set()
        self._turn = asyncio.Lock()

    async def run_urgent(self, work: Callable[[], T]) -> T:
        self._urgent_jobs += 1
        self._no_urgent_jobs.clear()
        try:
            return await asyncio.wrap_future(self._urgent.submit(work))
        finally:
            self._urgent_jobs -= 1
            if not self._urgent_jobs:
                self._no_urgent_jobs.set()

    async def run_background(self, work: Callable[[], T]) -> T:
        """Run one short slice. It yields to urgent work, but not for ever: a busy terminal must not starve the rest."""
        async with self._turn:
            with suppress(TimeoutError):
                async with asyncio.timeout(_YIELD_SECONDS):
                    await self._no_urgent_jobs.wait()
            return await asyncio.wrap_future(self._background.submit(work))

    async def run_query(self, work: Callable[[], T]) -> T:
        """Readers of the history queue for one thread, so that a crowd of them takes little from planning."""
        return await asyncio.wrap_future(self._query.submit(work))

    async def run_upload(self, work: Callable[[], T]) -> T:
        """A large table takes seconds to read, which must not hold up the history."""
        return await asyncio.wrap_future(self._upload.submit(work))

    def require_what_if_thread(self) -> None:
        if self._what_ifs >= MAX_WHAT_IFS:
            raise Busy(f"The limit of {MAX_WHAT_IFS} what-if questions at once is reached.")

    async def run_what_if(self, work: Callable[[], T]) -> T:
        self.require_what_if_thread()
        self._what_ifs += 1
        running = asyncio.wrap_future(self._what_if.submit(work))
        # A caller who hangs up does not free the thread, so the place is kept until the work ends.
        running.add_done_callback(self._end_what_if)
        return await asyncio.shield(running)

    def _end_what_if(self, _: object) -> None:
        self._what_ifs -= 1

    def close(self) -> None:
        for threads in (self._urgent, self._background, self._what_if, self._query, self._upload):
            threads.shutdown(wait=False, cancel_futures=True)
        self.what_if_process.close()
        self.upload_process.close()
