"""Turns a client's failure into a sentence for the user."""

from collections.abc import Iterator
from contextlib import contextmanager

from aiokafka.errors import KafkaError, TopicAuthorizationFailedError

from planner.bus.connection import BrokerUnavailable, KafkaSettings
from planner.domain.errors import InputError


def stopped_answering(settings: KafkaSettings, error: Exception) -> BrokerUnavailable:
    return BrokerUnavailable(f"Kafka at {settings.kafka} stopped answering: {error!r}.")


@contextmanager
def explained(settings: KafkaSettings, operation: str) -> Iterator[None]:
    try:
        yield
    except TopicAuthorizationFailedError as error:
        topic = error.args[0] if error.args else "the topic"
        raise InputError(f"Kafka refused access: ask its admin for the {operation} ACL on {topic}.") from None
    except (KafkaError, TimeoutError) as error:
        raise stopped_answering(settings, error) from None
