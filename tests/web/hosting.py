"""The real HTTP server and the real service behind it, without Kafka: what is published lands in a list."""

import json
from contextlib import asynccontextmanager
from datetime import datetime, timedelta

import httpx

from planner.domain.state import TerminalState
from planner.domain.terminal import Terminal
from planner.messages.events import decode_event
from planner.service.clock import Clock
from planner.service.errors import Unavailable
from planner.service.queries import Queries
from planner.service.service import Service
from planner.service.snapshot import Snapshot
from planner.service.terminal_planner import TerminalPlanner
from planner.web.app import create_app
from planner.web.server import http_server

MIDNIGHT = datetime.fromisoformat("2026-03-02T00:00:00Z")
READ_TOKEN, WRITE_TOKEN = "let-me-read", "let-me-write"
TERMINALS = [
    Terminal(id="port", timezone="America/Sao_Paulo", berths=[{"id": "1"}]),
    Terminal(id="north/pier é", berths=[{"id": "1"}]),
    Terminal(
        id="tidal",
        channel_depth_m=10,
        tides=[(MIDNIGHT + timedelta(hours=6 * turn), 2 * (turn % 2)) for turn in range(5)],
        berths=[{"id": "1"}],
    ),
]


def at(hours):
    return f"{MIDNIGHT + timedelta(hours=hours):%Y-%m-%dT%H:%M:%SZ}"


def eta(call_id, hour, *, hours=4, **ship):
    return {"type": "eta", "call_id": call_id, "eta": at(hour), "handling_hours": hours, "ship": ship}


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


class EmptyArchive:
    async def entries_from(self, terminal_id, offset):
        return []

    async def entries_before(self, terminal_id, offset, limit):
        return []


class ListAdapter:
    def __init__(self):
        self.sent, self.senders = [], []
        self.archive = EmptyArchive()
        self.trouble = self.illness = None

    async def send(self, events, *, by=None):
        if self.trouble:
            raise Unavailable(self.trouble)
        self.sent += events
        self.senders.append(by)

    def why_not_ready(self):
        return self.trouble

    def why_unhealthy(self):
        return self.illness


class Site:
    def __init__(self, clock):
        self.service = Service({terminal.id: terminal for terminal in TERMINALS}, Clock(clock))
        self.adapter = ListAdapter()
        self.client = self.address = None
        self._planners = {
            each.id: TerminalPlanner(Snapshot(TerminalState(each), "first"), self.service.clock) for each in TERMINALS
        }

    def report(self, *events, terminal_id="port"):
        """Take in events that occurred at midnight, and publish the next plan."""
        terminal_planner = self._planners[terminal_id]
        for number, event in enumerate(events):
            envelope = {"event_id": f"zz-{number}", "terminal_id": terminal_id, "occurred_at": at(0)}
            terminal_planner.snapshot.state.apply(decode_event(json.dumps(envelope | event)))
        terminal_planner.replan()
        self.service.read_model.show_snapshot(
            terminal_id, terminal_planner.snapshot.plan.version, terminal_planner.snapshot.to_bytes()
        )

    async def what_if(self, *events, **options):
        return await self.client.post("/terminals/port/what-if", json={"events": events}, **options)

    async def publish(self, *events, token=WRITE_TOKEN, headers=None):
        headers = (bearer(token) if token else {}) | (headers or {})
        return await self.client.post("/terminals/port/events", json={"events": events}, headers=headers)

    @asynccontextmanager
    async def stream(self, terminal_id="port", **options):
        async with self.client.stream("GET", f"/terminals/{terminal_id}/stream", **options) as response:
            yield Stream(response.raise_for_status())


class Stream:
    def __init__(self, response):
        self.lines = response.aiter_lines()

    async def next(self, name):
        async for line in self.lines:
            if line == f"event: {name}":
                return json.loads((await anext(self.lines)).removeprefix("data: "))
        raise EOFError


def client_of(address):
    limits = httpx.Limits(max_connections=None)
    # Without verify=False httpx loads every root certificate, for a server that has no TLS.
    return httpx.AsyncClient(base_url=f"http://{address}", timeout=120, limits=limits, trust_env=False, verify=False)


@asynccontextmanager
async def open_site(*, read_token=None, write_token=WRITE_TOKEN, clock="event", **more):
    site = Site(clock)
    app = create_app(Queries(site.service, site.adapter), read_token=read_token, write_token=write_token, **more)
    try:
        async with http_server(app, "127.0.0.1", 0) as site.address, client_of(site.address) as site.client:
            yield site
    finally:
        site.service.close()
