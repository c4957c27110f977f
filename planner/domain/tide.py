"""When the channel lets a deep ship through. Minutes count from the Unix epoch."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator

from planner.domain.minutes import minute_down, minute_up, moment_of
from planner.domain.terminal import Terminal, TidePoint

DEPTH_TOLERANCE_M = 1e-9
"""Keeps float noise from making 13.1 + 0.4 deeper than 13.5."""


def tide_needed_m(terminal: Terminal, draught_m: float | None) -> float | None:
    """The height of tide that the ship needs, or None if the channel is always deep enough."""
    if draught_m is None or terminal.channel_depth_m is None:
        return None
    shortfall_m = draught_m + terminal.under_keel_m - terminal.channel_depth_m
    return shortfall_m if shortfall_m > DEPTH_TOLERANCE_M else None


def tide_height_m(terminal: Terminal, minute: int) -> float:
    """A half cosine between the table's rows, and 0 outside the table."""
    rows, moment = terminal.tides, moment_of(minute)
    if not rows or not rows[0].time <= moment <= rows[-1].time:
        return 0.0
    row = _row_at(rows, minute)
    if row == len(rows) - 1:
        return rows[row].height_m
    before, after = rows[row], rows[row + 1]
    share = (moment - before.time) / (after.time - before.time)
    return before.height_m + (after.height_m - before.height_m) * (1 - math.cos(math.pi * share)) / 2


def next_passage(terminal: Terminal, draught_m: float | None, minute: int) -> int | None:
    """The first minute from this one on at which the ship may use the channel, or None if there is none."""
    needed_m = tide_needed_m(terminal, draught_m)
    if needed_m is None:
        return minute
    return next((first for first, _ in _high_water(terminal, needed_m, minute)), None)


def tide_windows(
    terminal: Terminal, draught_m: float | None, first_minute: int, last_minute: int
) -> list[tuple[int, int]]:
    """The first and last minute of each period in this range in which the ship may use the channel."""
    needed_m = tide_needed_m(terminal, draught_m)
    if needed_m is None:
        return [(first_minute, last_minute)]
    windows: list[tuple[int, int]] = []
    for first, last in _high_water(terminal, needed_m, first_minute):
        if first > last_minute:
            break
        if windows and first <= windows[-1][1] + 1:
            first = windows.pop()[0]
        windows.append((first, min(last, last_minute)))
    return windows


def _row_at(rows: tuple[TidePoint, ...], minute: int) -> int:
    return max(0, bisect_right(rows, moment_of(minute), key=lambda row: row.time) - 1)


def _high_water(terminal: Terminal, needed_m: float, from_minute: int) -> Iterator[tuple[int, int]]:
    """For each two rows, the minutes between them with enough water. It only rises or falls there, so bisect."""
    rows, enough_m = terminal.tides, needed_m - DEPTH_TOLERANCE_M

    def is_enough(minute: int) -> bool:
        return tide_height_m(terminal, minute) >= enough_m

    for row in range(_row_at(rows, from_minute), len(rows)):
        before, after = rows[row], rows[min(row + 1, len(rows) - 1)]
        if max(before.height_m, after.height_m) < enough_m:
            continue
        minutes = range(max(from_minute, minute_up(before.time)), minute_down(after.time) + 1)
        if after.height_m >= before.height_m:
            minutes = minutes[bisect_left(minutes, True, key=is_enough) :]
        else:
            minutes = minutes[: bisect_left(minutes, True, key=lambda minute: not is_enough(minute))]
        if minutes:
            yield minutes[0], minutes[-1]
