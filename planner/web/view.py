"""All that the board draws of one terminal."""

import asyncio
from datetime import datetime, timedelta

from pydantic import BaseModel, Field

from planner.domain.call import Call
from planner.domain.kpis import Kpis
from planner.domain.minutes import minute_down, moment_of
from planner.domain.plan import Plan
from planner.domain.situation import Closure, Pin, Situation
from planner.domain.terminal import Terminal
from planner.domain.tide import tide_needed_m, tide_windows
from planner.service.net_changes import NetChanges
from planner.service.queries import Queries

_TIDES_BEFORE = timedelta(days=3)
_TIDES_AHEAD = timedelta(days=35)
_MAX_DRAUGHTS = 50


class TideWindows(BaseModel):
    """When the channel is deep enough for one draught."""

    draught_m: float
    windows: list[tuple[datetime, datetime]]


class View(BaseModel):
    """A terminal's plan, with what it was made for."""

    terminal: Terminal = Field(description="Its tide table is cut to the weeks ahead.")
    plan: Plan | None
    kpis: Kpis | None
    calls: list[Call] = Field(description="The calls that are expected or alongside.")
    at_anchor: list[str] = Field(description="The ids of the calls that have arrived and are waiting.")
    confirmed: dict[str, datetime] = Field(description="The start agreed with each call that has one.")
    closures: list[Closure]
    pins: list[Pin]
    net_changes: NetChanges | None = Field(description="Since the latest news. Null for a past plan.")
    tide_windows: list[TideWindows] = Field(description="For the draughts that need the tide, the deepest first.")


async def view_of(queries: Queries, terminal: Terminal) -> View:
    plan, kpis, now = queries.plan(terminal.id), queries.kpis(terminal.id), queries.now(terminal.id)
    net_changes = queries.net_changes(terminal.id)
    situation = await queries.situation(terminal.id) or Situation(terminal)
    return await asyncio.to_thread(_view, situation, plan, kpis, now, net_changes)


async def past_view_of(queries: Queries, terminal: Terminal, when: datetime | int) -> View:
    plan, kpis, situation = await queries.past_state(terminal.id, when)
    return await asyncio.to_thread(_view, situation, plan, kpis, plan.planned_at or queries.now(terminal.id), None)


def _view(
    situation: Situation, plan: Plan | None, kpis: Kpis | None, now: datetime, net_changes: NetChanges | None
) -> View:
    terminal = situation.terminal
    calls = [*situation.expected, *(stay.call for stay in situation.alongside)]
    first, last = now - _TIDES_BEFORE, now + _TIDES_AHEAD
    tides = tuple(point for point in terminal.tides if first <= point.time <= last)
    return View(
        terminal=terminal.model_copy(update={"tides": tides}),
        plan=plan,
        kpis=kpis,
        calls=calls,
        at_anchor=sorted(situation.at_anchor),
        closures=list(situation.closures),
        pins=list(situation.pins),
        confirmed=dict(situation.confirmed),
        net_changes=net_changes,
        tide_windows=[_windows(terminal, draught_m, first, last) for draught_m in _tidal_draughts(terminal, calls)],
    )


def _tidal_draughts(terminal: Terminal, calls: list[Call]) -> list[float]:
    draughts_m = {call.ship.draught_m for call in calls if call.ship.draught_m}
    tidal = [draught_m for draught_m in draughts_m if tide_needed_m(terminal, draught_m)]
    return sorted(tidal, reverse=True)[:_MAX_DRAUGHTS]


def _windows(terminal: Terminal, draught_m: float, first: datetime, last: datetime) -> TideWindows:
    minutes = tide_windows(terminal, draught_m, minute_down(first), minute_down(last))
    return TideWindows(draught_m=draught_m, windows=[(moment_of(opens), moment_of(shuts)) for opens, shuts in minutes])
