"""Real stays against those of the forecast and of the terminal file, as scatter plots in SVG."""

import math
from collections.abc import Iterator

import numpy as np

from planner.forecast.learning import BASIS_IN_WORDS, Learned
from planner.forecast.stay_fit import Floats, StayFit
from planner.reports.svg import document, element, text

_SIDE_PX, _MARGIN_PX, _TOP_PX = 360, 70, 50
_PANEL_PX = _SIDE_PX + 2 * _MARGIN_PX
_STYLE = """
text { font: 12px system-ui, sans-serif; fill: #1c2733; dominant-baseline: central }
.heading { font-size: 17px; font-weight: 600 } .panel { font-weight: 600 } .note { fill: #566573 }
.grid { stroke: #e3e8ed } .exact { stroke: #566573 } circle { fill-opacity: 0.5 }
.forecast { fill: #2b6ca3 } .file { fill: #d9730d }
"""


def learning_chart(learned: Learned, terminal_id: str) -> str:
    """A whole SVG document, with a pair of plots for each kind of call. An exact figure lies on the diagonal."""
    heading = f"{terminal_id}: stays of the latest calls, each forecast from earlier ones"
    parts = [text(heading, 20, 26, class_="heading")]
    if not learned.stay_fits:
        parts.append(text("No stays were learned.", 20, 52))
    for row, fit in enumerate(learned.stay_fits):
        top_px, kind = _TOP_PX + row * _PANEL_PX + _MARGIN_PX / 2, BASIS_IN_WORDS[fit.basis]
        for left_px, name, hours, error_hours, style in (
            (_MARGIN_PX, "Forecast", fit.forecast_hours, fit.error_hours, "forecast"),
            (_PANEL_PX + _MARGIN_PX, "Terminal file", fit.file_hours, fit.file_error_hours, "file"),
        ):
            parts.append(
                text(f"{name}, calls {kind}: mean error {error_hours:.2f} h", left_px, top_px - 18, class_="panel")
            )
            parts += _plot(fit, hours, left_px, top_px, style)
    return document(parts, 2 * _PANEL_PX, _TOP_PX + 20 + len(learned.stay_fits) * _PANEL_PX, _STYLE, heading)


def _plot(fit: StayFit, told_hours: Floats, left_px: float, top_px: float, style: str) -> Iterator[str]:
    """The few stays beyond the axes are drawn at their ends."""
    longest = float(np.percentile([fit.real_hours, fit.forecast_hours, fit.file_hours], 99))
    power = 10.0 ** math.floor(math.log10(longest / 6))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= longest / 6)
    steps = math.ceil(longest / step)
    right_px, bottom_px = left_px + _SIDE_PX, top_px + _SIDE_PX

    def along_px(hours: float) -> float:
        return _SIDE_PX * min(1.0, hours / (step * steps))

    for hours in (step * number for number in range(steps + 1)):
        x, y = left_px + along_px(hours), bottom_px - along_px(hours)
        yield element("line", x1=x, x2=x, y1=top_px, y2=bottom_px, class_="grid")
        yield element("line", x1=left_px, x2=right_px, y1=y, y2=y, class_="grid")
        yield text(f"{hours:g}", x, bottom_px + 14, text_anchor="middle", class_="note")
        yield text(f"{hours:g}", left_px - 8, y, text_anchor="end", class_="note")
    yield element("line", x1=left_px, x2=right_px, y1=bottom_px, y2=top_px, class_="exact")
    for told, real in zip(told_hours.tolist(), fit.real_hours.tolist(), strict=True):
        yield element("circle", cx=left_px + along_px(told), cy=bottom_px - along_px(real), r=2.5, class_=style)
    yield text("Stay as told, h", left_px + _SIDE_PX / 2, bottom_px + 34, text_anchor="middle")
    x, y = left_px - 44, top_px + _SIDE_PX / 2
    yield text("Real stay, h", x, y, text_anchor="middle", transform=f"rotate(-90 {x} {y})")
