"""Ends the client's work in bounded time. Left to itself, it waits and retries for as long as a broker is away."""

import asyncio
from collections.abc import Coroutine
from typing import Any

GRACE_SECONDS = 2


async def end_tasks(*tasks: "asyncio.Task[Any] | None") -> None:
    """Cancel again and again, because some of aiokafka's tasks catch a cancellation and carry on."""
    known = [task for task in tasks if task is not None]
    while running := [task for task in known if not task.done()]:
        for task in running:
            task.cancel()
        await asyncio.wait(running, timeout=0.05)
    for task in known:
        if not task.cancelled():
            task.exception()


async def try_briefly(work: Coroutine[Any, Any, object]) -> bool:
    """Whether a last courtesy to the broker succeeded in time."""
    task = asyncio.create_task(work)
    try:
        await asyncio.wait([task], timeout=GRACE_SECONDS)
        return task.done() and not task.cancelled() and task.exception() is None
    finally:
        await end_tasks(task)
