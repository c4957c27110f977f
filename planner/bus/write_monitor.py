"""Remembers which writes Kafka has refused, across connections, so that the service is unready until one succeeds."""

import asyncio
from collections.abc import AsyncIterator, Callable, Collection
from contextlib import asynccontextmanager
from typing import NamedTuple

from aiokafka.errors import KafkaError

from planner.bus.failures import RETRIES, deadline, describe
from planner.service.records import BusFailure

_SLOW_SECONDS = 4
_ACKNOWLEDGEMENT_SECONDS = 30


class WriteTarget(NamedTuple):
    topic: str
    journal_partition: int | None = None
    """The partition written to, or the one whose terminals are published for."""


class WriteMonitor:
    def __init__(self) -> None:
        self.failing: dict[WriteTarget, str] = {}
        """Why the last write to each target failed, or has not been acknowledged yet."""

    def why_not_ready(self) -> str | None:
        return next(iter(self.failing.values()), None)

    def forget(self, condition: Callable[[WriteTarget], bool]) -> None:
        """For targets that this instance has nothing more to write to."""
        self.failing = {target: reason for target, reason in self.failing.items() if not condition(target)}

    @asynccontextmanager
    async def writing(self, targets: Collection[WriteTarget]) -> AsyncIterator[None]:
        """Surrounds a write. Raises BusFailure if it fails or takes too long."""
        what = f"Writing to {', '.join(sorted({target.topic for target in targets}))}"

        def note(reason: str) -> None:
            self.failing |= dict.fromkeys(targets, reason)

        slow = asyncio.get_running_loop().call_later(
            _SLOW_SECONDS, lambda: note(f"{what} is not acknowledged.{RETRIES.latest()}")
        )
        try:
            async with deadline(_ACKNOWLEDGEMENT_SECONDS, what):
                yield
        except BusFailure as error:
            note(str(error))
            raise
        except (KafkaError, OSError) as error:
            note(reason := f"{what} failed: {describe(error)}.")
            raise BusFailure(reason) from error
        finally:
            slow.cancel()
        if self.failing:
            self.forget(lambda target: target in targets)
