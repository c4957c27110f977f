"""A small vocabulary for telling what happens in a port.

A time is "08:00" on the first day, "+1 08:00" on the day after, or a datetime. Events are numbered as they are
made, so of two that were `sent` at the same time the one written later wins. An estimate or an order is sent at
00:00 and a fact when it happens, unless `sent` says otherwise.
"""

from datetime import UTC, datetime, timedelta
from itertools import count

from planner.domain import events
from planner.domain.projection import situation_at
from planner.domain.state import TerminalState
from planner.domain.terminal import Terminal

FIRST_DAY = datetime(2026, 3, 2, tzinfo=UTC)
TERMINAL_ID = "port"

_numbers = count(1)
_SHIP_FIELDS = ("name", "imo", "mmsi", "length_m", "draught_m")


def at(time):
    if not isinstance(time, str):
        return time
    days, _, clock = time.rpartition(" ")
    hours, minutes, seconds = [*map(int, clock.split(":")), 0][:3]
    return FIRST_DAY + timedelta(days=int(days or 0), hours=hours, minutes=minutes, seconds=seconds)


def clock(moment):
    """The reverse of `at`, to the minute."""
    days = (moment - FIRST_DAY).days
    return f"{f'{days:+d} ' if days else ''}{moment.astimezone(UTC):%H:%M}"


def terminal(*berths, **settings):
    """Each berth is an id or a dict of its fields. Without any, there is one berth, "1"."""
    berths = [{"id": berth} if isinstance(berth, str) else berth for berth in berths or ["1"]]
    return Terminal.model_validate({"id": TERMINAL_ID, "berths": berths, **settings})


def quay(*lengths_m, **fields):
    """Adjoining berths "1", "2", ... of one continuous quay: `terminal(*quay(300, 300))`."""
    return [
        {"id": str(index + 1), "quay": "main", "start_m": sum(lengths_m[:index]), "length_m": length_m, **fields}
        for index, length_m in enumerate(lengths_m)
    ]


def _event(kind, sent, **fields):
    head = {"event_id": f"e{next(_numbers):09d}", "terminal_id": TERMINAL_ID, "occurred_at": at(sent)}
    return kind.model_validate(head | fields)


def eta(call_id, time=None, *, hours=None, latest_departure=None, sent="00:00", **fields):
    """The ship's fields (name, imo, mmsi, length_m, draught_m) are given beside the call's."""
    ship = {name: fields.pop(name) for name in _SHIP_FIELDS if name in fields}
    terms = {"eta": at(time), "handling_hours": hours, "latest_departure": at(latest_departure), "ship": ship or None}
    return _event(events.EtaReported, sent, call_id=call_id, **terms | fields)


def ais(time, **fields):
    return eta(None, time, source="ais", **fields)


def arrived(call_id, time, *, sent=None, **fields):
    return _event(events.Arrived, sent or time, call_id=call_id, at=at(time), **fields)


def cancelled(call_id, *, sent="00:00", **fields):
    return _event(events.Cancelled, sent, call_id=call_id, **fields)


def berthed(call_id, berth_id, time, *, sent=None, **fields):
    return _event(events.Berthed, sent or time, call_id=call_id, berth_id=berth_id, at=at(time), **fields)


def release_estimated(call_id, time, *, sent="00:00", **fields):
    return _event(events.ReleaseEstimated, sent, call_id=call_id, at=at(time), **fields)


def released(call_id, time, *, sent=None, **fields):
    """A berth alone is `released(None, "12:00", berth_id="1")`."""
    return _event(events.Released, sent or time, call_id=call_id, at=at(time), **fields)


def closed(berth_id, start, end=None, *, closure_id="works", sent="00:00", **fields):
    return _event(events.Closed, sent, closure_id=closure_id, berth_id=berth_id, start=at(start), end=at(end), **fields)


def reopened(closure_id="works", *, sent="00:00", **fields):
    return _event(events.Reopened, sent, closure_id=closure_id, **fields)


def pinned(call_id, berth_id, start=None, *, sent="00:00", **fields):
    return _event(events.Pinned, sent, call_id=call_id, berth_id=berth_id, start=at(start), **fields)


def unpinned(call_id, *, sent="00:00", **fields):
    return _event(events.Unpinned, sent, call_id=call_id, **fields)


def confirmed(call_id, start, *, sent="00:00", **fields):
    return _event(events.Confirmed, sent, call_id=call_id, start=at(start), **fields)


def unconfirmed(call_id, *, sent="00:00", **fields):
    return _event(events.Unconfirmed, sent, call_id=call_id, **fields)


def retracted(retracts, *, sent="00:00", **fields):
    return _event(events.Retracted, sent, retracts=retracts, **fields)


def state_after(port, *happenings):
    state = TerminalState(port)
    for event in happenings:
        state.apply(event)
    return state


def situation_after(port, *happenings, now=None):
    """On the event clock, unless `now` is given."""
    state = state_after(port, *happenings)
    return situation_at(state, at(now) or state.latest_occurred_at)
