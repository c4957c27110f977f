"""A plan as a berth chart in SVG: time across, the berths down, each ship a box to scale, and the cranes."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta, tzinfo

from planner.domain.kpis import Kpis
from planner.domain.minutes import minute_down, moment_of
from planner.domain.plan import Berthing, Plan, TimeRange
from planner.domain.promises import window_starts
from planner.domain.situation import Closure
from planner.domain.terminal import Berth, Crane, Terminal, Window
from planner.reports.chart_axes import LEFT_PX, RIGHT_PX, Band, Places, Strip, strips_of
from planner.reports.cranes import crane_names
from planner.reports.svg import document, element, label, text, tooltip
from planner.reports.table import heading
from planner.reports.totals import totals

_MARGIN_PX, _HEAD_PX, _AXIS_PX, _LINE_PX = 20, 102, 44, 18
_WIDTH_PX = RIGHT_PX + _MARGIN_PX
_MOST_UNPLACED_LISTED = 20
_LEGEND = {"work": "crane work", "range": "likely start and end, 8 times in 10"}
_STYLE = """
text { font: 12px system-ui, sans-serif; fill: #1c2733; dominant-baseline: central; pointer-events: none }
.heading { font-size: 17px; font-weight: 600 } .note { fill: #566573; font-size: 11px } .unplaced { fill: #b3261e }
.label text { font-size: 11px }
.berth { fill: #f1f4f7; stroke: #cfd7df } .day { stroke: #cfd7df } .hour { stroke: #e3e8ed }
.planned { fill: #b5d6f2; stroke: #2b6ca3 } .alongside { fill: #b4e0c0; stroke: #2a7a45 }
.pinned { fill: #dcc8f0; stroke: #6f42a1 } .frozen { fill: #d3d9df; stroke: #566573 }
.closed { fill: #b3261e; opacity: .18 } .waiting { stroke: #d9730d; stroke-width: 2 } .now { stroke: #b3261e }
.crane { fill: #f1f4f7; stroke: #cfd7df } .work { fill: #f3dfae; stroke: #9a7417 } .range { fill: #1c2733; opacity: .3 }
.window { fill: none; stroke: #00796b; stroke-width: 1.5; stroke-dasharray: 4 3 }
.service { fill: #00796b; font-size: 10px }
"""


def plan_chart(plan: Plan, terminal: Terminal, closures: Sequence[Closure] = (), kpis: Kpis | None = None) -> str:
    """A whole SVG document, with no script and no outside file. Pointing at a ship shows its details."""
    places = Places(terminal, plan.berthings)
    parts = [*_head(plan, terminal, kpis), *_legend(plan, terminal, closures)]
    top_px: float = _HEAD_PX
    for strip in strips_of(plan.berthings, terminal.zone, plan.planned_at):
        drawing = _strip(strip, places, plan, terminal, closures)
        parts.append(element("g", *drawing, transform=f"translate(0 {top_px + _AXIS_PX:.1f})"))
        top_px += _AXIS_PX + places.height_px
    for line in _unplaced(plan):
        top_px += _LINE_PX
        parts.append(text(line, _MARGIN_PX, top_px + 4, room_px=RIGHT_PX, class_="unplaced"))
    description = f"Berth chart of {heading(plan, terminal.zone)}"
    return document(parts, _WIDTH_PX, round(top_px + _MARGIN_PX), _STYLE, description)


def _head(plan: Plan, terminal: Terminal, kpis: Kpis | None) -> Iterator[str]:
    figures = totals(plan, kpis, terminal.currency)
    yield text(heading(plan, terminal.zone), _MARGIN_PX, 26, class_="heading")
    for y, names in ((50, ("Calls", "Waiting", "In port", "Cost", "Late")), (68, ("Promises", "Gap"))):
        yield text("  ·  ".join(f"{name}: {figures[name]}" for name in names if name in figures), _MARGIN_PX, y)


def _legend(plan: Plan, terminal: Terminal, closures: Sequence[Closure]) -> Iterator[str]:
    keys: list[str] = sorted({berthing.status for berthing in plan.berthings})
    if closures or any(berth.available_from or berth.available_until for berth in terminal.berths):
        keys.append("closed")
    if any(berthing.wait_hours for berthing in plan.berthings):
        keys.append("waiting")
    if any(berthing.cranes for berthing in plan.berthings):
        keys.append("work")
    if terminal.windows:
        keys.append("window")
    if any(berthing.start_range or berthing.end_range for berthing in plan.berthings):
        keys.append("range")
    for at, key in enumerate(keys):
        x = _MARGIN_PX + at * 100
        if key == "waiting":
            yield element("line", x1=x, x2=x + 18, y1=92, y2=92, class_=key)
        else:
            yield element("rect", x=x, y=86, width=18, height=12, rx=2, class_=key)
        yield text(_LEGEND.get(key, key), x + 24, 92, class_="note")


def _strip(strip: Strip, places: Places, plan: Plan, terminal: Terminal, closures: Sequence[Closure]) -> Iterator[str]:
    for berth in terminal.berths:
        yield from _berth(berth, places.bands[berth.id], strip, closures)
    for crane in terminal.cranes:
        yield from _crane(crane, places.crane_bands[crane.id], strip, closures)
    yield from _time_axis(strip, terminal.zone, places.height_px)
    shown = [each for each in plan.berthings if strip.shows(min(each.eta or each.start, each.start), each.end)]
    stays = [(each, places.of(each)) for each in shown if strip.shows(each.start, each.end)]
    yield from (_stay(berthing, band, strip, terminal.zone) for berthing, band in stays)
    for berthing, band in stays:
        yield from _work(berthing, places, strip, terminal.zone)
        yield from _ranges(berthing, band, strip)
    for window in terminal.windows:
        yield from _window(window, places, strip, terminal)
    for level, berthing in enumerate(each for each in shown if each.wait_hours):
        if berthing.eta and strip.shows(berthing.eta, berthing.start):
            yield _waiting(strip.x(berthing.eta), strip.x(berthing.start), places.of(berthing), level)
    yield from (_name(berthing, band, strip, terminal) for berthing, band in stays)
    if plan.planned_at and strip.start <= plan.planned_at <= strip.end:
        x = strip.x(plan.planned_at)
        yield element("line", x1=x, x2=x, y1=-22, y2=places.height_px, class_="now")
        yield text("now", x, -28, text_anchor="middle", class_="unplaced")


def _berth(berth: Berth, band: Band, strip: Strip, closures: Sequence[Closure]) -> Iterator[str]:
    yield _box(strip, strip.start, strip.end, band, "berth")
    middle_px, has_room = band.top_px + band.height_px / 2, band.height_px >= 32
    length = "{:g}–{:g} m".format(*berth.stretch_m) if berth.quay else berth.length_m and f"{berth.length_m:g} m"
    if length and has_room:
        yield text(length, LEFT_PX - 8, middle_px + 8, text_anchor="end", class_="note")
        middle_px -= 8
    name = f"Berth {berth.id}" if len(berth.id) <= 8 else berth.id
    yield text(name, LEFT_PX - 8, middle_px, room_px=LEFT_PX - 12, text_anchor="end")
    closed = [(each.start, each.end or strip.end, each.reason) for each in closures if each.berth_id == berth.id]
    closed.append((strip.start, berth.available_from or strip.start, "not yet available"))
    closed.append((berth.available_until or strip.end, strip.end, "no longer available"))
    for start, end, reason in closed:
        if strip.shows(start, end):
            yield _box(strip, start, end, band, "closed", tooltip(f"Berth {berth.id} is closed", reason or ""))


def _crane(crane: Crane, band: Band, strip: Strip, closures: Sequence[Closure]) -> Iterator[str]:
    yield _box(strip, strip.start, strip.end, band, "crane")
    yield text(crane.id, LEFT_PX - 8, band.top_px + band.height_px / 2, room_px=LEFT_PX - 12, text_anchor="end")
    for closure in closures:
        if closure.crane_id == crane.id and strip.shows(closure.start, end := closure.end or strip.end):
            details = tooltip(f"Crane {crane.id} is out of service", closure.reason or "")
            yield _box(strip, closure.start, end, band, "closed", details)


def _work(berthing: Berthing, places: Places, strip: Strip, zone: tzinfo) -> Iterator[str]:
    """A bar in the lane of each of the ship's cranes."""
    start, end = berthing.work_start or berthing.start, berthing.work_end or berthing.end
    name = berthing.ship_name or berthing.call_id
    for crane_id in berthing.cranes if strip.shows(start, end) else ():
        if band := places.crane_bands.get(crane_id):
            yield _box(
                strip, start, end, band, "work", tooltip(f"{crane_id} works {name}, {_span((start, end), zone)}")
            )
            room_px = strip.x(end) - strip.x(start) - 4
            yield text(name, strip.x(start) + 3, band.top_px + band.height_px / 2, room_px=room_px, class_="note")


def _ranges(berthing: Berthing, band: Band, strip: Strip) -> Iterator[str]:
    """Thin bars along the lower edge of the ship's box: the start's range, and above it the end's."""
    height_px = min(3, band.height_px / 6)
    for level, times in enumerate((berthing.start_range, berthing.end_range), 1):
        if times and times[0] < times[1] and strip.shows(*times):
            yield _box(strip, *times, Band(band.top_px + band.height_px - level * height_px, height_px), "range")


def _window(window: Window, places: Places, strip: Strip, terminal: Terminal) -> Iterator[str]:
    """An outline from each opening to the end of its grace, on the window's berth or else across all."""
    band = places.bands[window.berth_id] if window.berth_id else Band(0, places.berths_px)
    grace = timedelta(hours=window.grace_hours)
    for minute in window_starts(window, terminal, minute_down(strip.start - grace), minute_down(strip.end) - 1):
        start = moment_of(minute)
        details = tooltip(f"Window of {window.service}", _span((start, start + grace), terminal.zone))
        yield _box(strip, start, start + grace, band, "window", details)
        yield text(window.service, strip.x(start) + 3, band.top_px + 7, room_px=90, class_="service")


def _time_axis(strip: Strip, zone: tzinfo, height_px: float) -> Iterator[str]:
    for at, tick in enumerate(strip.ticks(zone)):
        x, is_day = strip.x(tick), tick.hour == 0
        yield element("line", x1=x, x2=x, y1=-16, y2=height_px, class_="day" if is_day else "hour")
        if x < RIGHT_PX - 30:
            yield text(f"{tick:%a %d}" if is_day else f"{tick:%H:%M}", x + 4, -9, class_="" if is_day else "note")
        if at == 0:
            yield text(f"{tick:%b %Y}", LEFT_PX - 8, -9, text_anchor="end", class_="note")
        elif is_day and tick.day == 1:
            yield text(f"{tick:%b}", x + 4, -23, class_="note")


def _stay(berthing: Berthing, band: Band, strip: Strip, zone: tzinfo) -> str:
    position = "" if berthing.position_m is None else f" at {berthing.position_m:g} m"
    details = tooltip(
        f"{berthing.ship_name} ({berthing.call_id})" if berthing.ship_name else berthing.call_id,
        ", ".join(filter(None, (berthing.line, berthing.service, berthing.voyage))),
        f"Berth {berthing.berth_id}{position}, {_span((berthing.start, berthing.end), zone)}",
        f"Cranes {', '.join(berthing.cranes)}" if berthing.cranes else "",
        f"{berthing.moves:,.0f} moves" if berthing.moves else "",
        f"Promised {_local(berthing.promised_start, zone)}" if berthing.promised_start else "",
        f"Likely to start {_span(berthing.start_range, zone)}" if berthing.start_range else "",
        f"Likely to end {_span(berthing.end_range, zone)}" if berthing.end_range else "",
        f"Waits {berthing.wait_hours:,.1f} h" if berthing.wait_hours else "",
        berthing.why,
    )
    return _box(strip, berthing.start, berthing.end, band, berthing.status, details)


def _span(times: TimeRange, zone: tzinfo) -> str:
    return " to ".join(_local(moment, zone) for moment in times)


def _local(moment: datetime, zone: tzinfo) -> str:
    return f"{moment.astimezone(zone):%d %b %H:%M}"


def _waiting(eta_px: float, start_px: float, band: Band, level: int) -> str:
    """A whisker from the ETA to the ship's box, near its edge and on one of three levels, so that few coincide."""
    y = band.top_px + min(6, band.height_px / 8) * (1 + level % 3)
    return element("path", d=f"M{eta_px:.1f} {y - 3:.1f}v6m0 -3H{start_px:.1f}", fill="none", class_="waiting")


def _name(berthing: Berthing, band: Band, strip: Strip, terminal: Terminal) -> str:
    left_px, right_px = strip.x(berthing.start), strip.x(berthing.end)
    words = berthing.ship_name or berthing.call_id
    if berthing.cranes:
        words += f" ({crane_names(berthing.cranes, terminal)})"
    return label(words, left_px, band.top_px, right_px - left_px, band.height_px)


def _box(strip: Strip, start: datetime, end: datetime, band: Band, kind: str, *children: str) -> str:
    x, width = strip.x(start), max(strip.x(end) - strip.x(start), 0.5)
    return element("rect", *children, x=x, y=band.top_px, width=width, height=band.height_px, class_=kind)


def _unplaced(plan: Plan) -> Iterator[str]:
    for call in plan.unplaced[:_MOST_UNPLACED_LISTED]:
        yield f"Unplaced: {call.ship_name or call.call_id}. {call.detail or call.reason}"
    if (more := len(plan.unplaced) - _MOST_UNPLACED_LISTED) > 0:
        yield f"and {more:,} more"
