"""Where a place and a time lie on a berth chart."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta, tzinfo

from planner.domain.plan import Berthing
from planner.domain.terminal import Berth, Terminal

LEFT_PX, RIGHT_PX = 130, 1380
_LANE_GAP_PX, _LOWEST_LANE_PX, _LANES_PX = 10, 22, 520
_CRANE_LANE_PX = 16
_UNSTATED_LENGTH_M = 200.0
_STRIP = timedelta(days=14)
_ONE_STRIP_UP_TO = timedelta(days=21)
_NOW_SHOWN_WITHIN = timedelta(days=2)


@dataclass(frozen=True)
class Band:
    top_px: float
    height_px: float


class Places:
    """The vertical axis: every quay and every one-ship berth, at one scale, and below them a lane for each crane."""

    def __init__(self, terminal: Terminal, berthings: Sequence[Berthing]) -> None:
        self._terminal = terminal
        self._unstated_m = max((berthing.length_m or 0 for berthing in berthings), default=0) or _UNSTATED_LENGTH_M
        lanes = {
            berths[0].id: berths
            for berths in (terminal.quays[berth.quay] if berth.quay else [berth] for berth in terminal.berths)
        }
        self.px_per_m = min(max(_LANES_PX / sum(map(self._length_m, lanes.values())), 0.05), 0.4)
        self.bands: dict[str, Band] = {}
        top_px = 0.0
        for berths in lanes.values():
            for berth in berths:
                offset_px = (berth.stretch_m[0] - berths[0].stretch_m[0]) * self.px_per_m
                height_px = self._length_m([berth]) * self.px_per_m
                band = Band(top_px + offset_px, height_px if berth.quay else max(height_px, _LOWEST_LANE_PX))
                self.bands[berth.id] = band
            top_px = band.top_px + band.height_px + _LANE_GAP_PX
        self.berths_px = top_px - _LANE_GAP_PX
        self.crane_bands: dict[str, Band] = {}
        for rail in terminal.rails.values():
            for crane in rail:
                self.crane_bands[crane.id] = Band(top_px, _CRANE_LANE_PX)
                top_px += _CRANE_LANE_PX
            top_px += _LANE_GAP_PX
        self.height_px = top_px - _LANE_GAP_PX

    def of(self, berthing: Berthing) -> Band:
        """A ship of unknown length is drawn as long as its berth."""
        berth, band = self._terminal.berth_by_id[berthing.berth_id], self.bands[berthing.berth_id]
        if berthing.length_m is None:
            return band
        if berth.quay and berthing.position_m is not None:
            offset_px = (berthing.position_m - berth.stretch_m[0]) * self.px_per_m
            return Band(band.top_px + offset_px, berthing.length_m * self.px_per_m)
        height_px = band.height_px * min(berthing.length_m / self._length_m([berth]), 1)
        return Band(band.top_px + (band.height_px - height_px) / 2, height_px)

    def _length_m(self, berths: Sequence[Berth]) -> float:
        return berths[-1].stretch_m[1] - berths[0].stretch_m[0] or self._unstated_m


@dataclass(frozen=True)
class Strip:
    """The horizontal axis: a stretch of time across the chart's width."""

    start: datetime
    end: datetime

    def x(self, moment: datetime) -> float:
        share = (moment - self.start) / (self.end - self.start)
        return LEFT_PX + (RIGHT_PX - LEFT_PX) * min(max(share, 0), 1)

    def shows(self, start: datetime, end: datetime) -> bool:
        return start < self.end and end > self.start

    def ticks(self, zone: tzinfo) -> Iterator[datetime]:
        """Local midnights and, in a short strip, round hours between them."""
        days = (self.end - self.start) / timedelta(days=1)
        step = timedelta(hours=next((hours for hours in (2, 3, 6, 12) if days * 24 / hours <= 18), 24))
        tick = self.start.astimezone(zone).replace(hour=0)
        while tick < self.end:
            if tick >= self.start:
                yield tick
            tick += step


def strips_of(berthings: Sequence[Berthing], zone: tzinfo, now: datetime | None) -> list[Strip]:
    """A long plan is cut into fortnights, one below the other, without those in which no ship is alongside."""
    if not berthings:
        return []
    start = min(berthing.start for berthing in berthings)
    first = _midnight(now if now and start - _NOW_SHOWN_WITHIN < now < start else start, zone)
    last = _midnight(max(berthing.end for berthing in berthings) - timedelta(minutes=1), zone, days_later=1)
    if last - first <= _ONE_STRIP_UP_TO:
        return [Strip(first, last)]
    busy = {
        number
        for berthing in berthings
        for number in range((berthing.start - first) // _STRIP, -((first - berthing.end) // _STRIP))
    }
    return [Strip(first + number * _STRIP, first + (number + 1) * _STRIP) for number in sorted(busy)]


def _midnight(moment: datetime, zone: tzinfo, days_later: int = 0) -> datetime:
    day = moment.astimezone(zone).date() + timedelta(days=days_later)
    return datetime.combine(day, time(), zone).astimezone(UTC)
