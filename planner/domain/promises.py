"""The starts that calls are promised, by weekly windows and by confirmations, and the limit on waiting."""

import math
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import NamedTuple

from planner.domain.call import Call
from planner.domain.minutes import minute_up, moment_of
from planner.domain.situation import Situation
from planner.domain.terminal import WEEKDAYS, Terminal, Window

_EARLIEST_ETA_MINUTES = 48 * 60
"""A window takes a ship whose ETA is at most this long before it."""


class Promise(NamedTuple):
    """The minute by which a call should start."""

    start: int
    window: Window | None
    """None for a confirmed start, before which the ship is not planned either."""


def promises_of(situation: Situation) -> dict[str, Promise]:
    """The promise of each expected or alongside call that has one, by call id."""
    if not situation.confirmed and not situation.terminal.windows:
        return {}
    calls = (*situation.expected, *(stay.call for stay in situation.alongside))
    return {
        call.call_id: promise
        for call in calls
        if (promise := promise_of(call, situation.terminal, situation.confirmed.get(call.call_id)))
    }


def promise_of(call: Call, terminal: Terminal, confirmed: datetime | None = None) -> Promise | None:
    """A confirmed start that the ship can make, or else the first window of its service that it can."""
    eta = minute_up(call.eta)
    if confirmed is not None and eta <= minute_up(confirmed):
        return Promise(minute_up(confirmed), None)
    service = (call.service or "").casefold()
    offers = [
        (start, window)
        for window in terminal.windows
        if window.service.casefold() == service
        for start in window_starts(
            window, terminal, eta - _minutes_down(window.grace_hours), eta + _EARLIEST_ETA_MINUTES
        )
    ]
    if not offers:
        return None
    start, window = min(offers, key=lambda offer: offer[0])
    return Promise(max(start, eta), window)


def window_starts(window: Window, terminal: Terminal, first_minute: int, last_minute: int) -> Iterator[int]:
    """The minutes in this range, both ends included, at which the window opens.

    A local time that comes twice counts the first time. One that daylight saving skips is read by the clock as it was.
    """
    day: date = moment_of(first_minute).astimezone(terminal.zone).date() - timedelta(days=1)
    day += timedelta(days=(WEEKDAYS.index(window.weekday) - day.weekday()) % 7)
    while (start := minute_up(datetime.combine(day, window.start, terminal.zone))) <= last_minute:
        if start >= first_minute:
            yield start
        day += timedelta(weeks=1)


def max_wait_minutes(terminal: Terminal) -> int | None:
    """The longest wait, from ETA to start, that does not count against a plan."""
    return None if terminal.max_wait_hours is None else _minutes_down(terminal.max_wait_hours)


def _minutes_down(hours: float) -> int:
    return math.floor(hours * 60 + 1e-6)
