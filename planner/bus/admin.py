"""A first connection to the broker, and the cause in plain words when there can be none."""

import asyncio
import ssl
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from typing import Any

from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.conn import get_ip_port_afi
from aiokafka.errors import KafkaError, SaslAuthenticationFailed, UnsupportedSaslMechanismError
from aiokafka.protocol.metadata import MetadataRequest

from planner.bus.broker_connections import CONNECT_SECONDS, Address, connect
from planner.bus.client_internals import patch_aiokafka
from planner.bus.connection import EMBEDDED, BrokerUnavailable, KafkaSettings, variable
from planner.bus.failures import stopped_answering
from planner.bus.oauth import TokenUnavailable
from planner.bus.shutdown import end_tasks
from planner.domain.errors import InputError


@asynccontextmanager
async def admin_client(settings: KafkaSettings) -> AsyncIterator[AIOKafkaAdminClient]:
    """A connected client. Whatever Kafka raises while it is in use becomes an error that names the cause."""
    if settings.kafka == EMBEDDED:
        raise InputError("--kafka: only `serve` starts an embedded broker. Give the HOST:PORT that it logs.")
    patch_aiokafka()
    await live_brokers(settings)
    admin = AIOKafkaAdminClient(**settings.client_options())
    try:
        await admin.start()
        yield admin
    except (KafkaError, OSError) as error:
        raise stopped_answering(settings, error) from None
    finally:
        await admin.close()


async def live_brokers(settings: KafkaSettings, *, also: Iterable[Address] = ()) -> set[Address]:
    """The brokers that are not fenced, according to the first address that answers.

    The addresses are tried by hand, because aiokafka tries one at a time and says only that it could not bootstrap.
    """
    addresses = dict.fromkeys([*(get_ip_port_afi(address)[:2] for address in settings.kafka.split(",")), *also])
    options = settings.security_options()
    questions = [asyncio.create_task(_ask_for_brokers(address, options)) for address in addresses]
    causes = []
    try:
        for answer in asyncio.as_completed(questions):
            try:
                return await answer
            except BrokerUnavailable as error:
                causes.append(str(error))
    finally:
        await end_tasks(*questions)
    raise BrokerUnavailable("\n".join(sorted(causes)))


async def _ask_for_brokers(address: Address, options: dict[str, Any]) -> set[Address]:
    host, port = address
    unreachable = f"Cannot reach Kafka at {f'[{host}]' if ':' in host else host}:{port}"
    try:
        connection = await connect(host, port, request_timeout_ms=1000 * CONNECT_SECONDS, **options)
        try:
            metadata = await connection.send(MetadataRequest([]))
        finally:
            connection.close()
    except (KafkaError, OSError, ValueError) as error:
        raise BrokerUnavailable(f"{unreachable}: {_cause(error, options)}") from None
    if not metadata.brokers:
        # aiokafka takes a refused OAuth token for a login, and the broker then gives this empty answer.
        is_oauth = options.get("sasl_mechanism") == "OAUTHBEARER"
        cause = "it refused the OAuth token, or is starting" if is_oauth else "it is starting or stopping"
        raise BrokerUnavailable(f"{unreachable}: {cause}.")
    return {(host, port) for _, host, port, *_ in metadata.brokers}


def _cause(error: Exception, options: dict[str, Any]) -> str:
    match error:
        case TokenUnavailable():
            return str(error)
        case ssl.SSLCertVerificationError():
            return f"its certificate is not trusted ({error.verify_message}). Check {variable('kafka_ca_file')}."
        case SaslAuthenticationFailed():
            return "it refused the username or the password."
        case UnsupportedSaslMechanismError():
            return f"it does not offer the mechanism in {variable('kafka_sasl')}."
        case TimeoutError():
            return "it did not answer in time. Check --kafka, and whether the broker expects TLS."
        case OSError() if not isinstance(error, ssl.SSLError | ConnectionResetError):
            return f"{str(error).rstrip('.')}. Is it running? --kafka sets the address."
    protocol = options["security_protocol"]
    return f"it closed the {protocol} connection. Check whether it expects TLS, a client certificate or a SASL login."
