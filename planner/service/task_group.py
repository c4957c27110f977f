"""Runs work that stands or falls together."""

import asyncio
from collections.abc import Coroutine
from typing import Any


async def run_as_task_group(*work: Coroutine[Any, Any, None]) -> None:
    """Run until all has ended, or raise the first failure once the rest is cancelled.

    Before Python 3.13 a TaskGroup can lose a cancellation that comes at the same time as a failure.
    """
    tasks = [asyncio.create_task(part) for part in work]
    try:
        if tasks:
            done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_EXCEPTION)
            for task in done:
                task.result()
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
