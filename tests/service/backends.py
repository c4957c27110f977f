"""The whole service in this process, behind its real HTTP, on a data folder or on a broker."""

import asyncio
from contextlib import ExitStack, asynccontextmanager

from planner.bus.connection import KafkaSettings
from planner.bus.supervisor import KafkaSupervisor
from planner.service.queries import Queries
from planner.service.service import Service
from planner.store.adapter import SqliteAdapter, open_data_folder
from planner.store.retention import Retention
from planner.web.app import create_app
from planner.web.server import http_server
from tests.service.events import encoded
from tests.service.memory_bus import EVENT_CLOCK, until
from tests.web.hosting import WRITE_TOKEN, bearer, client_of

A_YEAR = Retention(days=365, megabytes=1000)


class Running:
    """Requests go to the terminal "north", with the write token unless another is given."""

    def __init__(self, queries, adapter, client, address):
        self.queries, self.adapter, self.client, self.url = queries, adapter, client, f"http://{address}"

    async def request(self, method, route, content=None, token=WRITE_TOKEN, **params):
        headers = bearer(token) if token else {}
        path = f"/terminals/north/{route}"
        return await self.client.request(method, path, content=content, params=params, headers=headers)

    async def get(self, route, **params):
        return _json(await self.request("GET", route, **params))

    async def post(self, route, content=None, **params):
        return _json(await self.request("POST", route, content, **params))

    async def send(self, *events, **params):
        return await self.post("events", encoded({"events": events}), **params)

    async def plan_that(self, condition):
        return await until(lambda: (plan := self.queries.plan("north")) and condition(plan) and plan)

    async def answer_to(self, *events, **params):
        """The plan that has taken in these events, which must be the last to arrive and all of one topic."""
        last_id = (await self.send(*events, **params))["event_ids"][-1]
        return await self.plan_that(lambda plan: plan.last_event_id == last_id)

    async def calls(self):
        return {each["call"]["call_id"]: each["call"] for each in (await self.get("calls"))["calls"]}


def _json(response):
    assert response.is_success, response.text
    return response.json()


@asynccontextmanager
async def _running(service, adapter, **access):
    queries, working = Queries(service, adapter), asyncio.create_task(adapter.run())
    app = create_app(queries, **{"read_token": None, "write_token": WRITE_TOKEN, **access})
    try:
        await until(lambda: working.done() or queries.why_not_ready() is None)
        async with http_server(app, "127.0.0.1", 0) as address, client_of(address) as client:
            yield Running(queries, adapter, client, address)
    finally:
        working.cancel()
        await asyncio.wait([working])
        service.close()
        if not working.cancelled():
            working.result()


class OnDataFolder:
    def __init__(self, path, retention=A_YEAR):
        self.path, self.retention = path, retention

    @asynccontextmanager
    async def running(self, *terminals, clock=EVENT_CLOCK, files=None, **access):
        service = Service({terminal.id: terminal for terminal in terminals}, clock, files)
        with ExitStack() as stack:
            adapter = SqliteAdapter(service, stack.enter_context(open_data_folder(self.path)), self.retention)
            async with _running(service, adapter, **access) as running:
                yield running


class OnKafka:
    def __init__(self, address, prefix):
        self.settings = KafkaSettings(kafka=address, topic_prefix=prefix)

    def running(self, *terminals, clock=EVENT_CLOCK, files=None, **access):
        service = Service({terminal.id: terminal for terminal in terminals}, clock, files)
        return _running(service, KafkaSupervisor(service, self.settings, partitions=1), **access)
