"""A forecast: how long stays really last at a port and how far its ETAs are off, learned from its history."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise
from statistics import NormalDist
from typing import Annotated, Literal

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

from planner.domain.call import Call
from planner.domain.fields import MAX_HANDLING_HOURS, NUMERIC, HandlingHours, Id, Name

PERCENTILES = (2, 10, 25, 50, 75, 90, 98)
"""A spread is a distribution, given by its values at these percentiles."""
_NORMAL = NormalDist()
NORMAL_SCORES = tuple(_NORMAL.inv_cdf(percent / 100) for percent in PERCENTILES)
"""Between its percentiles, a spread is linear in the normal score, which gives it tails of a natural shape."""

_LEAST_OVERSTAY_STEP_MINUTES, _MOST_BLIND_OVERSTAY_STEP_MINUTES = 60, 8 * 60
_STRICT = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def _is_a_spread(values: tuple[float, ...]) -> tuple[float, ...]:
    if len(values) != len(PERCENTILES) or any(lower > upper for lower, upper in pairwise(values)):
        percentiles = ", ".join(map(str, PERCENTILES))
        raise ValueError(f"expected {len(PERCENTILES)} numbers that never fall, for the percentiles {percentiles}")
    return values


def _is_a_curve(points: tuple[tuple[float, float], ...]) -> tuple[tuple[float, float], ...]:
    if len(points) == 1 or any(lower >= upper * (1 - 1e-9) for (lower, _), (upper, _) in pairwise(points)):
        raise ValueError("expected two or more pairs whose first numbers rise")
    return points


_Size = Annotated[float, Field(ge=1e-3, le=1e6), NUMERIC]
_Factor = Annotated[float, Field(ge=0.01, le=100), NUMERIC]
_ErrorHours = Annotated[float, Field(ge=-MAX_HANDLING_HOURS, le=MAX_HANDLING_HOURS), NUMERIC]


class StayModel(BaseModel):
    """What shifts a stay from its base figure, and how widely real stays scatter around the result."""

    model_config = _STRICT

    spread: Annotated[tuple[_Factor, ...], AfterValidator(_is_a_spread)] = Field(
        description="Real stay over forecast stay, at each percentile."
    )
    length_factors: Annotated[tuple[tuple[_Size, _Factor], ...], AfterValidator(_is_a_curve)] = ()
    berth_factors: dict[Id, _Factor] = {}
    service_factors: dict[Name, _Factor] = {}

    def call_factor(self, call: Call) -> float:
        factor = self.service_factors.get(call.service or "", 1.0)
        if self.length_factors and call.ship.length_m:
            shortest_m, longest_m = self.length_factors[0][0], self.length_factors[-1][0]
            factor *= _on_curve(self.length_factors, min(max(call.ship.length_m, shortest_m), longest_m))
        return factor


class StayCurve(StayModel):
    """The median stay as a function of one figure of the call. With no points, the terminal file's figure stands."""

    hours: Annotated[tuple[tuple[_Size, HandlingHours], ...], AfterValidator(_is_a_curve)]


class TypicalStay(StayModel):
    """The median stay of a call that gives no figure to go by."""

    hours: HandlingHours


class EtaError(BaseModel):
    """Real arrival minus ETA, for ships whose ETA is `lead_hours` away."""

    model_config = _STRICT

    lead_hours: Annotated[float, Field(ge=0, le=MAX_HANDLING_HOURS), NUMERIC]
    spread_hours: Annotated[tuple[_ErrorHours, ...], AfterValidator(_is_a_spread)]


def _leads_rise(rows: tuple[EtaError, ...]) -> tuple[EtaError, ...]:
    if any(nearer.lead_hours >= farther.lead_hours for nearer, farther in pairwise(rows)):
        raise ValueError("expected lead_hours that rise from one entry to the next")
    return rows


class Forecast(BaseModel):
    """Any part may be missing. The terminal file's own figures then stand."""

    model_config = _STRICT

    format_version: Literal[1] = 1
    stay_by_stated_hours: StayCurve | None = None
    stay_by_moves: StayCurve | None = None
    stay_otherwise: TypicalStay | None = None
    eta_errors: Annotated[tuple[EtaError, ...], Field(max_length=100), AfterValidator(_leads_rise)] = ()

    def stay_model(self, call: Call) -> StayCurve | TypicalStay | None:
        """The part that speaks for this call. The call's own figures choose it, never the terminal's defaults."""
        if call.handling_hours is not None:
            return self.stay_by_stated_hours
        return self.stay_otherwise if call.moves is None else self.stay_by_moves

    def stay_hours(self, call: Call, berth_id: str | None = None) -> float | None:
        """The median stay, or None if the forecast does not speak for the call. No berth means an average one."""
        hours = self.stay_hours_by_berth(call, [berth_id or ""])
        return None if hours is None else hours[0]

    def stay_hours_by_berth(self, call: Call, berth_ids: Sequence[str]) -> list[float] | None:
        """The median stay at each berth; infinite at one that the call's `handling_hours` leave out."""
        if (model := self.stay_model(call)) is None or not model.hours:
            return None
        if isinstance(stated := call.handling_hours, dict):
            return [self.corrected_hours(call, stated[each]) if each in stated else math.inf for each in berth_ids]
        hours = model.hours if isinstance(model, TypicalStay) else _on_curve(model.hours, stated or call.moves or 1)
        hours *= model.call_factor(call)
        return [min(hours * model.berth_factors.get(each, 1.0), MAX_HANDLING_HOURS) for each in berth_ids]

    def corrected_hours(self, call: Call, stated_hours: float) -> float:
        """How a stay that the call states really turns out."""
        if (model := self.stay_by_stated_hours) is None or not model.hours:
            return stated_hours
        return min(_on_curve(model.hours, stated_hours) * model.call_factor(call), MAX_HANDLING_HOURS)

    def stay_spread(self, call: Call) -> tuple[float, ...] | None:
        model = self.stay_by_stated_hours if call.hours_by_cranes else self.stay_model(call)
        return None if model is None else model.spread


def spread_at(spread: Sequence[float], normal_score: float) -> float:
    return _interpolated(NORMAL_SCORES, spread, normal_score)


def overstay_minutes(planned_minutes: int, elapsed_minutes: int, spread: Sequence[float] | None) -> int:
    """The whole stay now expected of a ship that has outstayed its planned one. It is above `elapsed_minutes`.

    The figure moves only when the ship outstays it in turn, so that plans do not creep with the clock. With a spread,
    each step leads to the median of the stays that last so long. Without one, the overstay doubles.
    """
    stay = planned_minutes = max(1, planned_minutes)
    while stay <= elapsed_minutes:
        if spread is None:
            step = min(stay - planned_minutes, _MOST_BLIND_OVERSTAY_STEP_MINUTES)
        else:
            step = round(stay * (_median_growth(spread, stay / planned_minutes) - 1))
        stay += max(step, _LEAST_OVERSTAY_STEP_MINUTES)
    return stay


def _median_growth(spread: Sequence[float], ratio: float) -> float:
    """By what factor half of the stays that reach this ratio go on to exceed it."""
    logs = [math.log(each) for each in spread]
    reached = min(max(math.log(ratio), logs[0]), logs[-1])
    score = _interpolated(logs, NORMAL_SCORES, reached)
    median_score = _NORMAL.inv_cdf((1 + _NORMAL.cdf(score)) / 2)
    return math.exp(spread_at(logs, median_score) - reached)


def _interpolated(xs: Sequence[float], ys: Sequence[float], x: float) -> float:
    """Piecewise linear, and continued along the first and the last piece."""
    upper = min(max(bisect_left(xs, x), 1), len(xs) - 1)
    width = xs[upper] - xs[upper - 1]
    return ys[upper - 1] + (ys[upper] - ys[upper - 1]) * ((x - xs[upper - 1]) / width if width else 1.0)


def _on_curve(points: Sequence[tuple[float, float]], x: float) -> float:
    """A power law between each two points. Beyond the ends it never falls, nor rises faster than in proportion."""
    upper = min(max(bisect_left(points, x, key=lambda point: point[0]), 1), len(points) - 1)
    (low_x, low_y), (high_x, high_y) = points[upper - 1], points[upper]
    exponent = math.log(high_y / low_y) / math.log(high_x / low_x)
    if not low_x <= x <= high_x:
        exponent = min(max(exponent, 0.0), 1.0)
    from_x, from_y = (high_x, high_y) if x > high_x else (low_x, low_y)
    return from_y * math.pow(x / from_x, exponent)
