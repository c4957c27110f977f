"""The made-up port's seeded traffic: ships are announced, delayed and cancelled, a pier closes and a crane fails."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from random import Random
from typing import Any, NamedTuple

from planner.demo.sample_terminal import DAYS_OF_TRAFFIC, START, TERMINAL_ID
from planner.domain.call import Ship
from planner.domain.events import Cancelled, Closed, EtaReported, Event

NOTICE_DAYS = 5

_BIRDS = "Sabia Tucano Arara Gaivota Atoba Fragata Garca Bigua Jacana Anhuma Mutum Tuiuiu Guara Soco Curio Japu Urutau"
_LINES = ("Star", "Bay", "Wind", "Sun", "Sky", "Wave", "Dawn")


class _ShipClass(NamedTuple):
    length_m: tuple[int, int]
    draught_dm: tuple[int, int]
    moves: tuple[int, int]
    idle_cost_per_hour: int
    services: tuple[str, ...]


_FEEDER = _ShipClass((140, 200), (80, 105), (250, 650), 600, ("Coast", "Plate"))
_PANAMAX = _ShipClass((220, 290), (108, 122), (900, 1600), 1500, ("Africa", "Med"))
_NEOPANAMAX = _ShipClass((300, 335), (122, 132), (1600, 2400), 3200, ("Pacific",))
_ONE_DAYS_SHIPS = (_FEEDER, _FEEDER, _FEEDER, _PANAMAX, _PANAMAX, _NEOPANAMAX)
_ONE_BUSY_DAYS_SHIPS = (*_ONE_DAYS_SHIPS, _PANAMAX)
# By day of the week from Monday, the service of that day's largest ship and the hours from 06:00 to its window.
_WINDOWS = {1: ("Asia", 8), 4: ("Europe", 2), 6: ("Gulf", 0)}


def traffic_events() -> Iterator[Event]:
    """In the order of time. The first days' calls are all known at the opening."""
    coming: list[Event] = []
    for day in range(DAYS_OF_TRAFFIC):
        coming = sorted([*coming, *_events_of(day)], key=lambda event: event.occurred_at)
        settled = START + timedelta(days=day - NOTICE_DAYS)
        yield from (event for event in coming if event.occurred_at <= settled)
        coming = [event for event in coming if event.occurred_at > settled]
    yield from coming


def overrun_of(call_id: str) -> timedelta:
    """How much longer than planned the ship's work takes."""
    return timedelta(hours=Random(f"overrun {call_id}").choice([0, 0, 0, 0, 2, 3, 5]))


def _events_of(day: int) -> Iterator[Event]:
    """All that is ever said of the calls that are due on this day."""
    random, morning = Random(f"day {day}"), START + timedelta(days=day)
    ships = _ONE_BUSY_DAYS_SHIPS if day % 7 in (1, 2, 5) else _ONE_DAYS_SHIPS
    for number, kind in enumerate(ships, start=day * len(_ONE_BUSY_DAYS_SHIPS)):
        # The first day's ships come early, so that the berths do not begin empty.
        eta = morning + timedelta(minutes=30 * random.randrange(48 if day else 12))
        service = kind.services[number % len(kind.services)]
        if kind is _NEOPANAMAX and day % 7 in _WINDOWS:
            service, window_hours = _WINDOWS[day % 7]
            eta = morning + timedelta(hours=window_hours - 1)
        call = _announcement(number, kind, service, eta, random)
        yield call
        if (revision := _revision(call, eta, random)) and revision.occurred_at > START:
            yield revision
    if day % 7 == 3:
        yield Closed(
            **_report(f"closure-{day}", morning - timedelta(hours=44)),
            closure_id=f"repair-{day}",
            berth_id="North pier",
            start=morning,
            end=morning + timedelta(hours=16),
            reason="Fender repair",
        )
    if day % 7 == 2:
        failure = morning + timedelta(hours=4)
        yield Closed(
            **_report(f"breakdown-{day}", failure),
            closure_id=f"breakdown-{day}",
            crane_id="QC3",
            start=failure,
            end=failure + timedelta(hours=10),
            reason="Hoist failure",
        )


def _announcement(number: int, kind: _ShipClass, service: str, eta: datetime, random: Random) -> EtaReported:
    birds, line = _BIRDS.split(), _LINES[number % len(_LINES)]
    return EtaReported(
        **_report(f"announced-{number}", max(START, eta - timedelta(days=NOTICE_DAYS))),
        call_id=f"call-{number + 1:03}",
        eta=eta,
        ship=Ship(
            name=f"{birds[number % len(birds)]} {line}".upper(),
            length_m=random.randint(*kind.length_m),
            draught_m=random.randint(*kind.draught_dm) / 10,
        ),
        moves=round(random.randint(*kind.moves), -1),
        idle_cost_per_hour=kind.idle_cost_per_hour,
        service=service,
        voyage=f"{number + 1:03}N",
        line=f"{line} Line",
    )


def _revision(call: EtaReported, eta: datetime, random: Random) -> Event | None:
    report = _report(f"revised-{call.call_id}", eta - timedelta(minutes=random.randint(8 * 60, 48 * 60)))
    draw, delay = random.random(), timedelta(hours=random.randint(3, 14))
    if draw < 0.04:
        return Cancelled(**report, call_id=call.call_id)
    return EtaReported(**report, call_id=call.call_id, eta=eta + delay) if draw < 0.4 else None


def _report(event_id: str, at: datetime) -> dict[str, Any]:
    return {"event_id": event_id, "terminal_id": TERMINAL_ID, "occurred_at": at}
