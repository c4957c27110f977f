"""Calls and times as warnings and reasons give them."""

from datetime import datetime, tzinfo

from planner.domain.call import Call
from planner.domain.minutes import moment_of


def named(call: Call) -> str:
    """So that both people and programs find the call."""
    name = call.ship.name
    return f"{name} ({call.call_id})" if name and name != call.call_id else call.call_id


def local_time(at: int | datetime, zone: tzinfo) -> str:
    """A whole number counts minutes."""
    return f"{(moment_of(at) if isinstance(at, int) else at).astimezone(zone):%Y-%m-%d %H:%M}"


def duration(minutes: int) -> str:
    hours, rest = divmod(minutes, 60)
    if hours and rest:
        return f"{hours} h {rest} min"
    return f"{hours} h" if hours else f"{rest} min"
