"""A first connection to the broker, and the cause in plain words when there can be none."""

import ssl
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from aiokafka.admin import AIOKafkaAdminClient
from aiokafka.conn import create_conn, get_ip_port_afi
from aiokafka.errors import KafkaError, SaslAuthenticationFailed, UnsupportedSaslMechanismError
from aiokafka.protocol.metadata import MetadataRequest

from planner.bus.connection import EMBEDDED, BrokerUnavailable, KafkaSettings, variable
from planner.bus.failures import stopped_answering
from planner.domain.errors import InputError

_KNOCK_TIMEOUT_MS = 10_000


@asynccontextmanager
async def admin_client(settings: KafkaSettings) -> AsyncIterator[AIOKafkaAdminClient]:
    """A connected client. Whatever Kafka raises while it is in use becomes an error that names the cause."""
    if settings.kafka == EMBEDDED:
        raise InputError("--kafka: only `serve` starts an embedded broker. Give the HOST:PORT that it logs.")
    await _knock(settings)
    admin = AIOKafkaAdminClient(**settings.client_options())
    try:
        await admin.start()
        yield admin
    except (KafkaError, OSError) as error:
        raise stopped_answering(settings, error) from None
    finally:
        await admin.close()


async def _knock(settings: KafkaSettings) -> None:
    """Try the addresses by hand, because aiokafka's clients say only that they could not bootstrap."""
    causes = []
    for address in settings.kafka.split(","):
        host, port, _ = get_ip_port_afi(address)
        options = settings.security_options()
        try:
            connection = await create_conn(host, port, request_timeout_ms=_KNOCK_TIMEOUT_MS, **options)
            try:
                await connection.send(MetadataRequest([]))
            finally:
                connection.close()
        except (KafkaError, OSError, ValueError) as error:
            causes.append(f"Cannot reach Kafka at {address}: {_cause(error, options['security_protocol'])}")
        else:
            return
    raise BrokerUnavailable("\n".join(causes))


def _cause(error: Exception, protocol: str) -> str:
    match error:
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
    return f"it closed the {protocol} connection. Check whether it expects TLS, a client certificate or a SASL login."
