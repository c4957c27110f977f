"""The check's own reading of the tide: what a ship needs, what there is, and when there is enough."""

import math
from bisect import bisect_right

from planner.domain.call import Call
from planner.domain.terminal import Terminal, TidePoint

_NOISE_M = 1e-9


def shortfall_m(call: Call, terminal: Terminal) -> float:
    """How much depth the channel lacks for the ship at chart datum; 0 if it lacks none."""
    if call.ship.draught_m is None or terminal.channel_depth_m is None:
        return 0.0
    lacking_m = call.ship.draught_m - (terminal.channel_depth_m - terminal.under_keel_m)
    return lacking_m if lacking_m > _NOISE_M else 0.0


def height_m(terminal: Terminal, minute: int) -> float:
    tides = terminal.tides
    if not tides or not _minute(tides[0]) <= minute <= _minute(tides[-1]):
        return 0.0
    later = bisect_right(tides, float(minute), key=_minute)
    if later == len(tides):
        return tides[-1].height_m
    one, other = tides[later - 1], tides[later]
    angle = math.pi * (minute - _minute(one)) / (_minute(other) - _minute(one))
    return (one.height_m + other.height_m) / 2 + (one.height_m - other.height_m) / 2 * math.cos(angle)


def first_passage(call: Call, terminal: Terminal, minute: int) -> int | None:
    """The first minute from this one on with enough water. It is this one, a row's, or where a flood reaches it."""
    needed_m, tides = shortfall_m(call, terminal), terminal.tides
    if not needed_m or height_m(terminal, minute) >= needed_m - _NOISE_M:
        return minute
    for row in range(max(0, bisect_right(tides, float(minute), key=_minute) - 1), len(tides)):
        one, other = tides[row], tides[min(row + 1, len(tides) - 1)]
        moment = _minute(one)
        if one.height_m < needed_m - _NOISE_M <= other.height_m:
            cosine = (one.height_m + other.height_m - 2 * (needed_m - _NOISE_M)) / (other.height_m - one.height_m)
            moment += (_minute(other) - moment) * math.acos(min(1.0, max(-1.0, cosine))) / math.pi
        for near in range(max(minute, math.floor(moment)), math.floor(moment) + 3):
            if height_m(terminal, near) >= needed_m - _NOISE_M:
                return near
    return None


def _minute(row: TidePoint) -> float:
    return row.time.timestamp() / 60
