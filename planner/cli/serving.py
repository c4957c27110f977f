"""Wires the service to Kafka and to HTTP, and runs it until a signal comes."""

import asyncio
import gc
import signal
import sys
from collections.abc import Mapping
from dataclasses import dataclass, field

import structlog

from planner.bus.connection import KafkaSettings
from planner.bus.supervisor import KafkaSupervisor
from planner.domain.terminal import Terminal
from planner.search.compiling import load_kernels
from planner.service.clock import Clock
from planner.service.queries import Queries
from planner.service.service import Service
from planner.web.app import create_app
from planner.web.server import http_server

# The event loop waits this long for the interpreter's lock after each socket call while a thread plans.
_THREAD_SWITCH_SECONDS = 0.001
# A batch of events is several thousand objects, which should be gone before the collector looks at them.
_OBJECTS_BETWEEN_COLLECTIONS = 20_000

_log = structlog.get_logger()


@dataclass(frozen=True)
class Serving:
    terminals: Mapping[str, Terminal]
    clock: Clock
    kafka: KafkaSettings
    embedded: bool
    host: str
    port: int
    read_token: str | None = field(repr=False)
    write_token: str | None = field(repr=False)

    def run(self) -> None:
        on_a_quay = [berth.quay is not None for terminal in self.terminals.values() for berth in terminal.berths]
        load_kernels(berths=not all(on_a_quay), quays=any(on_a_quay), announce=_announce)
        sys.setswitchinterval(_THREAD_SWITCH_SECONDS)
        # A full collection would otherwise walk through numba and every other library in the middle of an answer.
        gc.freeze()
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        asyncio.run(self._serve())
        _log.info("stopped")

    async def _serve(self) -> None:
        service = Service(self.terminals, self.clock)
        # One process gains nothing from partitions, and the embedded broker spends CPU on each.
        link = KafkaSupervisor(service, self.kafka, partitions=1 if self.embedded else None)
        app = create_app(Queries(service, link), read_token=self.read_token, write_token=self.write_token)
        async with http_server(app, self.host, self.port) as address:
            working = asyncio.create_task(link.run())
            for stop in (signal.SIGTERM, signal.SIGINT):
                asyncio.get_running_loop().add_signal_handler(stop, _stop_once, working)
            _log.info("listening", http=address, kafka=self.kafka.kafka, terminals=len(self.terminals))
            if self.embedded:
                _log.warning("embedded_broker", advice="It keeps its data in memory. All is lost when it stops.")
            try:
                await asyncio.wait([working])
            finally:
                service.close()
            if not working.cancelled():
                working.result()


def _announce(message: str) -> None:
    _log.info("compiling", detail=message)


def _stop_once(working: "asyncio.Task[None]") -> None:
    if not working.cancelling():
        _log.info("stopping")
        working.cancel()
