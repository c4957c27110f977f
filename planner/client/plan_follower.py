"""Follows the plans of a service over HTTP."""

import asyncio
from collections.abc import AsyncGenerator, Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from planner.client.connection import Connection, Missing, ServiceUnavailable
from planner.domain.kpis import Kpis
from planner.domain.plan import Plan

_RECONNECT_SECONDS = 1
_MAX_FETCHED_VERSIONS = 100


class News(NamedTuple):
    plan: Plan
    kpis: Kpis | None
    is_new_plan: bool
    """Otherwise it is the figures that are new."""


async def follow_plans(
    connection: Connection, terminal_ids: Sequence[str], *, follow: bool, say: Callable[[str], None]
) -> AsyncGenerator[News]:
    """Each terminal's current plan, then each new version once and each change in its KPIs. No ids means all."""
    latest: dict[str, News | None] = {}
    for terminal_id in terminal_ids or await connection.terminal_ids():
        if news := latest.setdefault(terminal_id, _news(await connection.get(terminal_id, "view"), None)):
            yield news
    if not follow:
        return
    queue: asyncio.Queue[News | Exception] = asyncio.Queue(1)
    tasks = [asyncio.create_task(_follow(connection, *each, queue, say)) for each in latest.items()]
    try:
        while not isinstance(item := await queue.get(), Exception):
            yield item
        raise item
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)


async def _follow(
    connection: Connection,
    terminal_id: str,
    told: News | None,
    queue: "asyncio.Queue[News | Exception]",
    say: Callable[[str], None],
) -> None:
    is_connected = True
    while True:
        try:
            async for view in connection.views(terminal_id):
                is_connected = True
                if news := _news(view, told):
                    for version in _skipped_versions(told, news.plan):
                        with suppress(Missing):
                            plan = Plan.model_validate(await connection.get(terminal_id, f"plans/{version}"))
                            await queue.put(told := News(plan, None, True))
                    await queue.put(told := news)
        except ServiceUnavailable as error:
            if is_connected:
                say(f"{error} Trying again.")
            is_connected = False
            await asyncio.sleep(_RECONNECT_SECONDS)
        except Exception as error:
            return await queue.put(error)


def _news(view: Any, told: News | None) -> News | None:
    if view["plan"] is None:
        return None
    plan, kpis = Plan.model_validate(view["plan"]), view["kpis"] and Kpis.model_validate(view["kpis"])
    is_new_plan = told is None or (told.plan.epoch, told.plan.version) != (plan.epoch, plan.version)
    return News(plan, kpis, is_new_plan) if is_new_plan or (told and told.kpis != kpis) else None


def _skipped_versions(told: News | None, plan: Plan) -> range:
    """The stream leaves versions out when they come quickly."""
    first = 1 if told is None or told.plan.epoch != plan.epoch else told.plan.version + 1
    return range(first, plan.version)[-_MAX_FETCHED_VERSIONS:]
