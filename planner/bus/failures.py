"""Turns a client's failure into a sentence for the user."""

import asyncio
import logging
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

from aiokafka import TopicPartition
from aiokafka.errors import InvalidSessionTimeoutError, KafkaError, TopicAuthorizationFailedError

from planner.bus.connection import BrokerUnavailable, KafkaSettings, variable
from planner.domain.errors import InputError
from planner.service.records import BusFailure

_RECENT_SECONDS = 10


class TopicLost(BusFailure):
    """A topic has been deleted, or has begun again without its records."""

    def __init__(self, topic: str) -> None:
        super().__init__(f"The topic {topic} has been deleted or has lost its data.")
        self.topic = topic


def topic_unlisted(topic: str) -> BusFailure:
    """Not yet a loss, since one broker's metadata may lag. The next connection finds out."""
    return BusFailure(f"Kafka no longer lists the topic {topic}.")


def stopped_answering(settings: KafkaSettings, error: Exception) -> BrokerUnavailable:
    return BrokerUnavailable(f"Kafka at {settings.kafka} stopped answering: {describe(error)}.")


@contextmanager
def explained(settings: KafkaSettings, operation: str) -> Iterator[None]:
    try:
        yield
    except TopicAuthorizationFailedError as error:
        topic = error.args[0] if error.args else "the topic"
        raise InputError(f"Kafka refused access: ask its admin for the {operation} ACL on {topic}.") from None
    except (KafkaError, TimeoutError) as error:
        raise stopped_answering(settings, error) from None


@asynccontextmanager
async def deadline(seconds: float, what: str) -> AsyncIterator[None]:
    """A timeout that says what took too long."""
    try:
        async with asyncio.timeout(seconds) as timeout:
            yield
    except TimeoutError:
        if not timeout.expired():
            raise
        raise BusFailure(f"{what} took over {seconds:g} s.{RETRIES.latest()}") from None


def describe(error: BaseException) -> str:
    """An error with its causes. aiokafka wraps most in one that says "Unexpected error"."""
    chain: list[BaseException] = [error]
    while (cause := chain[-1].__cause__) and not isinstance(cause, asyncio.CancelledError) and cause not in chain:
        chain.append(cause)
    text = ", caused by ".join(map(_named, chain))
    if any(isinstance(each, InvalidSessionTimeoutError) for each in chain):
        text += f". Set {variable('kafka_session_timeout_ms')} within the broker's group.min.session.timeout.ms and max"
    return text


def _named(error: BaseException) -> str:
    name, text = type(error).__name__, str(error).rstrip(".")
    return text if name in text else ": ".join(filter(None, (name, text)))


class _RetryLog(logging.Filter):
    """Keeps why a producer last retried. aiokafka retries a refused write without end, and tells only its log."""

    def __init__(self) -> None:
        super().__init__()
        self._reason, self._at = "", -float("inf")

    def filter(self, record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING:
            match record.args:
                case (TopicPartition() as where, type() as error):
                    self._reason = f"Kafka answers {error.__name__} for {where.topic}, partition {where.partition}"
                case _:
                    self._reason = f"The client reports: {record.getMessage().rstrip('.')}"
            self._at = time.monotonic()
        return logging.getLogger("aiokafka").isEnabledFor(record.levelno)

    def latest(self) -> str:
        """A sentence to append to another, or nothing."""
        return f" {self._reason}." if time.monotonic() - self._at < _RECENT_SECONDS else ""


RETRIES = _RetryLog()
_sender_log = logging.getLogger("aiokafka.producer.sender")
_sender_log.setLevel(logging.INFO)
_sender_log.addFilter(RETRIES)
