"""Wires the service to its journal and to HTTP, and runs it until a signal comes."""

import asyncio
import gc
import signal
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import structlog

from planner.feeds.terminal_file import TerminalFile
from planner.search.compiling import load_kernels
from planner.service.adapter import Adapter
from planner.service.clock import Clock
from planner.service.queries import Queries
from planner.service.service import Service
from planner.store.adapter import DataFolder, SqliteAdapter
from planner.store.retention import Retention
from planner.web.access import Access
from planner.web.app import create_app
from planner.web.server import http_server

if TYPE_CHECKING:
    from planner.bus.connection import KafkaSettings

# The event loop waits this long for the interpreter's lock after each socket call while a thread plans.
_THREAD_SWITCH_SECONDS = 0.001
# A batch of events is several thousand objects, which should be gone before the collector looks at them.
_OBJECTS_BETWEEN_COLLECTIONS = 20_000

_log = structlog.get_logger()


@dataclass(frozen=True)
class Storage:
    """A data folder, Kafka, or a data folder with Kafka beside it."""

    folder: DataFolder | None
    retention: Retention
    kafka: "KafkaSettings | None"
    is_embedded: bool

    def adapter_for(self, service: Service) -> Adapter:
        if self.folder is None:
            from planner.bus.supervisor import KafkaSupervisor

            assert self.kafka is not None
            # One process gains nothing from partitions, and the embedded broker spends CPU on each.
            return KafkaSupervisor(service, self.kafka, partitions=1 if self.is_embedded else None)
        adapter = SqliteAdapter(service, self.folder, self.retention)
        if self.kafka is not None:
            from planner.bus.bridge import KafkaBridge

            adapter.bridge = KafkaBridge(
                service, self.kafka, adapter.append, partitions=1 if self.is_embedded else None
            )
        return adapter


@dataclass(frozen=True)
class Listening:
    host: str
    port: int
    access: Access
    allowed_hosts: frozenset[str] | None
    prints_link: bool


def run_service(files: Mapping[str, TerminalFile], clock: Clock, storage: Storage, listening: Listening) -> None:
    for terminal_id, file in files.items():
        for note in file.notes:
            log = _log.warning if note.startswith("Warning:") else _log.info
            log("terminal_file", terminal=terminal_id, note=note)
    on_a_quay = [berth.quay is not None for file in files.values() for berth in file.terminal.berths]
    load_kernels(berths=not all(on_a_quay), quays=any(on_a_quay), announce=_announce)
    sys.setswitchinterval(_THREAD_SWITCH_SECONDS)
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    asyncio.run(_serve(files, clock, storage, listening))
    _log.info("stopped")


async def _serve(files: Mapping[str, TerminalFile], clock: Clock, storage: Storage, listening: Listening) -> None:
    service = Service({terminal_id: file.terminal for terminal_id, file in files.items()}, clock, files)
    adapter, access = storage.adapter_for(service), listening.access
    app = create_app(
        Queries(service, adapter),
        read_token=access.read_token,
        write_token=access.write_token,
        users=access.users,
        allowed_hosts=listening.allowed_hosts,
    )
    # A full collection would otherwise walk through numba and every other library in the middle of an answer.
    gc.freeze()
    async with http_server(app, listening.host, listening.port) as address:
        working = asyncio.create_task(adapter.run())
        for stop in (signal.SIGTERM, signal.SIGINT):
            asyncio.get_running_loop().add_signal_handler(stop, _stop_once, working)
        if listening.prints_link:
            print(f"Open the board at http://{address}/#token={access.write_token}", flush=True)
        data = {"data": str(storage.folder.path)} if storage.folder else {}
        _log.info("listening", http=address, kafka=storage.kafka and storage.kafka.kafka, terminals=len(files), **data)
        if storage.is_embedded and not storage.folder:
            advice = "It keeps its data in memory. All is lost when it stops, unless you add --data FOLDER."
            _log.warning("embedded_broker", advice=advice)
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
