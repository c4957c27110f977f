"""Every connection of this process to a broker, so that all its clients can give up a fenced broker together.

A frozen broker accepts connections and answers nothing. Each client would find that out alone, 20 s at a time.
"""

import asyncio
import time
from typing import Any
from weakref import WeakSet

from aiokafka.conn import AIOKafkaConnection, CloseReason, collect_hosts, create_conn

Address = tuple[str, int]

CONNECT_SECONDS = 10
_AVOID_SECONDS = 4

_open: "WeakSet[AIOKafkaConnection]" = WeakSet()
_connecting: dict[asyncio.Timeout, Address] = {}
_connected_at: dict[Address, float] = {}
_avoided_until: dict[Address, float] = {}


async def connect(host: str, port: int, **options: Any) -> AIOKafkaConnection:
    """aiokafka's `create_conn`, with a shorter wait, and none for a broker that is avoided."""
    if time.monotonic() < _avoided_until.get((host, port), 0):
        raise ConnectionError(f"The cluster no longer lists the broker at {host}:{port}")
    async with asyncio.timeout(CONNECT_SECONDS) as timeout:
        _connecting[timeout] = host, port
        try:
            connection = await create_conn(host, port, **options)
        finally:
            del _connecting[timeout]
    _open.add(connection)
    _connected_at[host, port] = time.monotonic()
    return connection


def bootstrap_order(hosts: list[str] | str) -> list[tuple[str, int, int]]:
    """aiokafka's `collect_hosts`, with the address that answered last in front."""
    return sorted(collect_hosts(hosts), key=lambda host: -_connected_at.get(host[:2], 0))


def avoid(address: Address) -> None:
    """Fail the requests that wait for this broker, and for a few seconds all new ones, so that clients move on."""
    _avoided_until[address] = time.monotonic() + _AVOID_SECONDS
    _connected_at.pop(address, None)
    for timeout, connecting_to in _connecting.items():
        if connecting_to == address and not timeout.expired():
            timeout.reschedule(0)
    for connection in list(_open):
        if (connection.host, connection.port) == address and connection.connected():
            connection.close(reason=CloseReason.CONNECTION_TIMEOUT)


def stop_avoiding(address: Address) -> None:
    _avoided_until.pop(address, None)
