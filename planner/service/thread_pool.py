"""Threads for all work that would block the event loop, and the order in which terminals get them."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar

from planner.service.live import Busy

T = TypeVar("T")

MAX_QUESTIONS = 2
_ANSWERS_AT_ONCE = 4
_GIVE_WAY_SECONDS = 0.2


class ThreadPool:
    """Answers to news come first. Improvement takes turns, a slice at a time, and questions have their own threads."""

    def __init__(self) -> None:
        # With several threads, a small terminal's answer does not queue behind a large one's.
        self._answering = ThreadPoolExecutor(_ANSWERS_AT_ONCE, "answer")
        self._improving = ThreadPoolExecutor(1, "improve")
        self._asking = ThreadPoolExecutor(MAX_QUESTIONS, "question")
        self._answers = self._questions = 0
        self._calm = asyncio.Event()
        self._calm.set()
        self._turn = asyncio.Lock()

    async def answer(self, work: Callable[[], T]) -> T:
        self._answers += 1
        self._calm.clear()
        try:
            return await asyncio.wrap_future(self._answering.submit(work))
        finally:
            self._answers -= 1
            if not self._answers:
                self._calm.set()

    async def improve(self, work: Callable[[], T]) -> T:
        """Run one short slice. It gives way to answers, but not for ever: a busy terminal must not starve the rest."""
        async with self._turn:
            with suppress(TimeoutError):
                async with asyncio.timeout(_GIVE_WAY_SECONDS):
                    await self._calm.wait()
            return await asyncio.wrap_future(self._improving.submit(work))

    async def ask(self, work: Callable[[], T]) -> T:
        if self._questions >= MAX_QUESTIONS:
            raise Busy(f"The limit of {MAX_QUESTIONS} what-if questions at once is reached.")
        self._questions += 1
        running = asyncio.wrap_future(self._asking.submit(work))
        # A caller who hangs up does not free the thread, so the place is kept until the work ends.
        running.add_done_callback(self._answered)
        return await asyncio.shield(running)

    def _answered(self, _: object) -> None:
        self._questions -= 1

    def close(self) -> None:
        for threads in (self._answering, self._improving, self._asking):
            threads.shutdown(wait=False, cancel_futures=True)
