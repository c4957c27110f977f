"""Notices a broker that the controller has fenced, and turns every client of this process away from it."""

import asyncio
import time
from collections.abc import Callable

import structlog

from planner.bus import broker_connections
from planner.bus.admin import live_brokers
from planner.bus.broker_connections import Address
from planner.bus.connection import KafkaSettings
from planner.domain.errors import InputError

_POLL_SECONDS = 1
_RETRY_SECONDS = 5
_FORGET_SECONDS = 600

_log = structlog.get_logger()


async def watch_brokers(settings: KafkaSettings, is_in_trouble: Callable[[], object]) -> None:
    """Ask which brokers are live only while something is slow or one is missing, so an idle service stays idle."""
    listed_at: dict[Address, float] = {}
    missing: set[Address] = set()
    while True:
        if missing or is_in_trouble():
            try:
                live = await live_brokers(settings, also=listed_at.keys() - missing)
            except InputError:
                await asyncio.sleep(_RETRY_SECONDS)
                continue
            now = time.monotonic()
            for host, port in listed_at.keys() - live - missing:
                _log.warning("broker_lost", broker=f"{host}:{port}")
                listed_at[host, port] = now
            listed_at |= dict.fromkeys(live, now)
            listed_at = {address: at for address, at in listed_at.items() if now - at < _FORGET_SECONDS}
            missing = listed_at.keys() - live
            for address in live:
                broker_connections.stop_avoiding(address)
            for address in missing:
                broker_connections.avoid(address)
        await asyncio.sleep(_POLL_SECONDS)
