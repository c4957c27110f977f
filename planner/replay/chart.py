"""The chart of Silva et al.'s field test, in SVG: planned against actual berthing time, ship by ship."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta, tzinfo
from statistics import median
from typing import NamedTuple

from planner.replay.report import HistoryReport, RecordingReport
from planner.replay.text import heading
from planner.reports.svg import document, element, text, tooltip

_WIDTH_PX, _HEIGHT_PX, _LEFT_PX, _RIGHT_PX = 1200, 760, 110, 1170
_TIMES_PX, _DIFFERENCES_PX = (390, 120), (700, 450)
_PREFERRED_LEAD_HOURS = 24
_HOUR = timedelta(hours=1)
_STYLE = """
text { font: 12px system-ui, sans-serif; fill: #1c2733; dominant-baseline: central }
.heading { font-size: 17px; font-weight: 600 } .panel { font-weight: 600 } .note { fill: #566573 }
.grid { stroke: #e3e8ed } .zero { stroke: #566573 } .actual { fill: none; stroke: #1c2733; stroke-width: 1.5 }
.earlier { fill: #2b6ca3 } .later { fill: #d9730d }
"""


class _Ship(NamedTuple):
    actual: datetime
    planned: datetime
    name: str

    @property
    def later_hours(self) -> float:
        return (self.planned - self.actual) / _HOUR

    @property
    def colour(self) -> str:
        return "later" if self.planned > self.actual else "earlier"


@dataclass(frozen=True)
class _Scale:
    low: float
    high: float
    low_px: float
    high_px: float

    def __call__(self, value: float) -> float:
        return self.low_px + (value - self.low) / (self.high - self.low) * (self.high_px - self.low_px)

    def ticks(self, least_step: float) -> list[float]:
        """Up to eight round values."""
        rough = max((self.high - self.low) / 8, least_step)
        power = 10.0 ** math.floor(math.log10(rough))
        step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
        return [index * step for index in range(math.ceil(self.low / step), math.floor(self.high / step) + 1)]


def replay_chart(report: HistoryReport | RecordingReport, zone: tzinfo) -> str:
    """A whole SVG document. Pointing at a bar names its ship."""
    ships, remark = _of_history(report) if isinstance(report, HistoryReport) else _of_recording(report)
    ships.sort()
    parts = [text(heading(report), 20, 26, class_="heading"), text(_summary(ships), 20, 52)]
    parts.append(text(remark, 20, 72, class_="note"))
    if ships:
        across = _Scale(0.5, len(ships) + 0.5, _LEFT_PX, _RIGHT_PX)
        parts += [*_times(ships, across, zone), *_differences(ships, across, zone), *_ship_axis(across)]
    return document(parts, _WIDTH_PX, _HEIGHT_PX, _STYLE, f"Planned against actual berthing time at {heading(report)}")


def _of_history(report: HistoryReport) -> tuple[list[_Ship], str]:
    ships = [
        _Ship(ship.actual.start, ship.planned.start, ship.ship_name or ship.call_id)
        for ship in report.ships
        if ship.actual and ship.planned
    ]
    remarks = ["The plan assumes that every ETA and handling time is true."]
    if report.traffic != 1:
        remarks.append(f"Traffic is {report.traffic:g} times the record's.")
    if ships and not report.record_shows_waiting:
        remarks.append("The record shows no real waiting, so no plan can be earlier and no saving is claimed.")
    return ships, " ".join(remarks)


def _of_recording(report: RecordingReport) -> tuple[list[_Ship], str]:
    lead_hours = max((row.lead_hours for row in report.accuracy if row.lead_hours <= _PREFERRED_LEAD_HOURS), default=1)
    ships = [
        _Ship(ship.actual_start, said.start, ship.ship_name or ship.call_id)
        for ship in report.ships
        for said in ship.forecasts
        if said.lead_hours == lead_hours
    ]
    return ships, f"The plan that stood {lead_hours} h before each ship really berthed. The port did not follow it."


def _summary(ships: Sequence[_Ship]) -> str:
    if not ships:
        return "No ship has both a planned and an actual berthing time."
    hours = [ship.later_hours for ship in ships]
    earlier, later = sum(each <= -1 for each in hours), sum(each >= 1 for each in hours)
    return (
        f"Planned earlier: {earlier:,}  ·  within an hour: {len(hours) - earlier - later:,}  ·  later: {later:,}"
        f"  ·  median difference: {median(hours):+,.1f} h"
    )


def _times(ships: Sequence[_Ship], across: _Scale, zone: tzinfo) -> Iterator[str]:
    moments = [moment for ship in ships for moment in (ship.actual, ship.planned)]
    midnight = min(moments).astimezone(zone).replace(hour=0, minute=0, second=0, microsecond=0)

    def days(moment: datetime) -> float:
        return (moment.astimezone(zone) - midnight) / timedelta(days=1)

    up = _Scale(0, math.floor(days(max(moments))) + 1, *_TIMES_PX)
    yield text(f"Berthing time in {zone}: actual (line) and planned (dots)", _LEFT_PX, up.high_px - 18, class_="panel")
    for day in up.ticks(least_step=1):
        yield from _grid_line(up(day), f"{midnight + timedelta(days=day):%d %b %Y}", "grid")
    radius_px = min(4.0, max(1.5, (across(1) - across(0)) / 2))
    for number, ship in enumerate(ships, start=1):
        yield element("circle", cx=across(number), cy=up(days(ship.planned)), r=radius_px, class_=ship.colour)
    points = (f"{across(number):.1f},{up(days(ship.actual)):.1f}" for number, ship in enumerate(ships, start=1))
    yield element("polyline", points=" ".join(points), class_="actual")


def _differences(ships: Sequence[_Ship], across: _Scale, zone: tzinfo) -> Iterator[str]:
    hours = [ship.later_hours for ship in ships]
    up = _Scale(min(*hours, -1), max(*hours, 1), *_DIFFERENCES_PX)
    title = "Planned minus actual: later (orange) or earlier (blue)"
    yield text(title, _LEFT_PX, up.high_px - 18, class_="panel")
    for tick in up.ticks(least_step=0.5):
        yield from _grid_line(up(tick), f"{tick:+,g} h" if tick else "0", "grid" if tick else "zero")
    width_px = min(30.0, max(0.6, 0.8 * (across(1) - across(0))))
    for number, ship in enumerate(ships, start=1):
        top_px, bottom_px = sorted((up(0), up(ship.later_hours)))
        times = (
            f"{name} {moment.astimezone(zone):%d %b %Y %H:%M}"
            for name, moment in (("Planned", ship.planned), ("Actual", ship.actual))
        )
        box = {"x": across(number) - width_px / 2, "y": top_px, "width": width_px, "height": bottom_px - top_px}
        yield element("rect", tooltip(ship.name, *times), class_=ship.colour, **box)


def _grid_line(y_px: float, label: str, kind: str) -> Iterator[str]:
    yield element("line", x1=_LEFT_PX, x2=_RIGHT_PX, y1=y_px, y2=y_px, class_=kind)
    yield text(label, _LEFT_PX - 8, y_px, text_anchor="end", class_="note")


def _ship_axis(across: _Scale) -> Iterator[str]:
    bottom_px = _DIFFERENCES_PX[0]
    for number in across.ticks(least_step=1):
        yield text(f"{number:,.0f}", across(number), bottom_px + 16, text_anchor="middle", class_="note")
    yield text("Ships, in the order in which they really berthed", _WIDTH_PX / 2, bottom_px + 38, text_anchor="middle")
