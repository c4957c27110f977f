"""Learns stays by robust regression of log hours, with forward selection of terms by rolling-origin validation."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from planner.domain.call import Call
from planner.domain.fields import MAX_HANDLING_HOURS
from planner.domain.forecast import PERCENTILES, Forecast, StayCurve, TypicalStay
from planner.domain.terminal import Terminal
from planner.forecast.past_calls import PastCall

Floats = NDArray[np.float64]
Basis = Literal["stay_by_stated_hours", "stay_by_moves", "stay_otherwise"]
Term = Literal["slope", "curvature", "length", "berth", "service", "recency"]

LEAST_STAYS = 30
_TEST_BLOCKS, _MOST_TEST_CALLS, _MOST_TRAINING_CALLS = 4, 1_000, 3_000
_LEAST_GAIN_RATIO = 0.01
_LEAST_GROUP, _MOST_GROUPS = 5, 40
_GROUP_RIDGE = 3.0
"""Pulls a berth's or a service's factor towards 1, as this many calls without an effect would."""
_KNOT_PERCENTILES = (1, 10, 30, 50, 70, 90, 99)


@dataclass(frozen=True)
class StayFit:
    """One part of a forecast, and how it did on the latest calls when fitted only to those before."""

    basis: Basis
    model: StayCurve | TypicalStay
    calls: int
    is_own: bool
    """False if calls of other kinds had to stand in."""
    terms: tuple[Term, ...] | None
    """None if no fit beat the terminal file's figures, which then stand."""
    real_hours: Floats
    forecast_hours: Floats
    file_hours: Floats

    @property
    def error_hours(self) -> float:
        return float(abs(self.forecast_hours - self.real_hours).mean())

    @property
    def file_error_hours(self) -> float:
        return float(abs(self.file_hours - self.real_hours).mean())


def basis_of(call: Call) -> Basis:
    if call.handling_hours is not None:
        return "stay_by_stated_hours"
    return "stay_otherwise" if call.moves is None else "stay_by_moves"


def mistyped_sizes(basis: Basis, calls: Sequence[PastCall], terminal: Terminal) -> list[PastCall]:
    """The calls whose moves or stated hours are far out of line with their stay. They would widen the spread."""
    if basis == "stay_otherwise" or len(calls) < LEAST_STAYS:
        return []
    regression = _Regression(basis, calls, terminal)
    model = regression.model([term for term in regression.possible_terms(()) if term == "slope"])
    is_mistyped = _outlying(np.log(_stays(calls) / _forecast_hours(basis, model, calls)))
    return [calls[index] for index in np.flatnonzero(is_mistyped).tolist()]


def fit_stays(
    basis: Basis, calls: Sequence[PastCall], terminal: Terminal, file_hours: Callable[[PastCall], float]
) -> StayFit:
    """The calls are in order of time, and all have a stay. The final model is fitted to them all."""
    first = max(len(calls) // 2, len(calls) - _MOST_TEST_CALLS)
    real, by_file = _stays(calls[first:]), np.array([file_hours(each) for each in calls[first:]])
    cuts = np.linspace(first, len(calls), _TEST_BLOCKS + 1).round().astype(int).tolist()
    folds = [
        (_Regression(basis, calls[max(0, begin - _MOST_TRAINING_CALLS) : begin], terminal), calls[begin:end])
        for begin, end in pairwise(cuts)
    ]

    def forecast_hours(terms: Sequence[Term]) -> Floats:
        return np.concatenate([_forecast_hours(basis, earlier.model(terms), block) for earlier, block in folds])

    def error(hours: Floats) -> float:
        """Relative, since the order of ships turns on the ratios of stays; capped, because some rows are wrong."""
        return float(np.minimum(abs(np.log(hours / real)), 1).mean())

    terms: tuple[Term, ...] = ()
    hours = forecast_hours(terms)
    while untried := [term for term in folds[-1][0].possible_terms(terms) if term not in terms]:
        trials = {term: forecast_hours((*terms, term)) for term in untried}
        best = min(trials, key=lambda term: error(trials[term]))
        if error(trials[best]) >= error(hours) * (1 - _LEAST_GAIN_RATIO):
            break
        terms, hours = (*terms, best), trials[best]

    is_own = all(basis_of(each.call) == basis for each in calls)
    if basis != "stay_otherwise" and error(hours) >= error(by_file):
        unchanged = StayCurve(hours=(), spread=_spread(real / by_file))
        return StayFit(basis, unchanged, len(calls), is_own, None, real, by_file, by_file)
    model = _Regression(basis, calls, terminal).model(terms).model_copy(update={"spread": _spread(real / hours)})
    return StayFit(basis, model, len(calls), is_own, terms, real, hours, by_file)


class _Regression:
    """Log hours as a sum of terms. Without a slope, a stay is in proportion to its moves or its stated hours."""

    def __init__(self, basis: Basis, calls: Sequence[PastCall], terminal: Terminal) -> None:
        self._basis, self._terminal = basis, terminal
        log_size, log_hours = np.log([_size(basis, each) for each in calls]), np.log(_stays(calls))
        # A mistyped size has leverage that no robust loss on the hours can undo.
        usable = ~_outlying(log_hours - log_size) & ~_outlying(log_size)
        calls = [each for each, is_usable in zip(calls, usable, strict=True) if is_usable]
        self._centre = float(np.median(log_size[usable]))
        self._log_size, self._log_hours = log_size[usable] - self._centre, log_hours[usable]
        log_length = np.log(np.array([each.call.ship.length_m for each in calls], float))
        known = log_length[~np.isnan(log_length)]
        self._length_range = np.percentile(known, (2, 50, 98)) if len(known) >= LEAST_STAYS // 2 else np.zeros(3)
        shortest, typical, longest = self._length_range
        self._log_length = np.nan_to_num(log_length.clip(shortest, longest) - typical)
        # Without moves, a berth's long stays may only show which ships are sent there, and would mislead the search.
        known_ids = terminal.berth_by_id if basis == "stay_by_moves" else {}
        berth_ids = [each.berth_id if each.berth_id in known_ids else None for each in calls]
        self._groups = {"berth": _groups(berth_ids), "service": _groups([each.call.service for each in calls])}

    def possible_terms(self, chosen: Sequence[Term]) -> list[Term]:
        terms: list[Term] = ["recency"]
        if np.ptp(self._log_size) > 0.1:
            terms.append("curvature" if "slope" in chosen else "slope")
        if np.ptp(self._length_range) > 0.1:
            terms.append("length")
        return terms + [term for term in ("berth", "service") if len(self._groups[term]) > 1]

    def model(self, terms: Sequence[Term]) -> StayCurve | TypicalStay:
        """Its spread is still to be filled in."""
        effects = self._effects(terms)
        fields: dict[str, Any] = {"spread": (1.0,) * len(PERCENTILES)}
        for term in ("berth", "service"):
            fields[f"{term}_factors"] = {
                name: _factor(effects[term, name]) for name in self._groups[term] if term in terms
            }
        if self._basis == "stay_by_moves" and len(self._groups["berth"]) < 2:
            fields["berth_factors"] = _factors_of_rates(self._terminal)
        if "length" in terms and np.ptp(self._length_range) > 0.1:
            typical = self._length_range[1]
            ends = self._length_range[[0, 2]]
            fields["length_factors"] = [
                (_rounded(np.exp(at)), _factor(effects["length", ""] * (at - typical))) for at in ends
            ]
        if self._basis == "stay_otherwise":
            return TypicalStay(hours=_hours(effects["constant", ""]), **fields)
        return StayCurve(hours=self._curve(effects, bends="curvature" in terms), **fields)

    def _curve(self, effects: dict[tuple[str, str], float], *, bends: bool) -> tuple[tuple[float, float], ...]:
        knots = np.exp(self._centre + np.percentile(self._log_size, _KNOT_PERCENTILES if bends else (1, 99)))
        sizes = sorted({float(f"{min(max(size, 0.01), 5e5):.2g}") for size in knots})
        sizes += [2 * sizes[0]] * (len(sizes) == 1)
        at = np.log(sizes) - self._centre
        log_hours = effects["constant", ""] + (1 + effects.get(("slope", ""), 0)) * at
        log_hours += effects.get(("curvature", ""), 0) * at**2
        # More work never takes less time, whatever a parabola says at its ends.
        log_hours = np.minimum.accumulate(log_hours[::-1])[::-1] if bends else np.maximum.accumulate(log_hours)
        return tuple(zip(sizes, map(_hours, log_hours), strict=True))

    def _effects(self, terms: Sequence[Term]) -> dict[tuple[str, str], float]:
        """Huber regression by iteratively reweighted least squares, with so tight a threshold that it fits medians."""
        count = len(self._log_hours)
        columns = {("constant", ""): np.ones(count)}
        numeric = {"slope": self._log_size, "curvature": self._log_size**2, "length": self._log_length}
        columns |= {(term, ""): numeric[term] for term in terms if term in numeric}
        for term in terms:
            columns |= {(term, name): members for name, members in self._groups.get(term, {}).items()}
        design, target = np.column_stack(list(columns.values())), self._log_hours - self._log_size
        ridge = np.diag([_GROUP_RIDGE if name else 1e-6 for _, name in columns])
        recency = 0.5 ** np.linspace(6, 0, count) if "recency" in terms else np.ones(count)
        weights = recency
        for _ in range(20):
            weighted = design.T * weights
            effects = np.linalg.solve(weighted @ design + ridge, weighted @ target)
            misses = abs(target - design @ effects)
            weights = recency / np.maximum(1, misses / max(0.5 * float(np.median(misses)), 1e-6))
        return dict(zip(columns, effects.tolist(), strict=True))


def _size(basis: Basis, past: PastCall) -> float:
    """The figure that the stay is a function of."""
    if basis == "stay_by_moves":
        return max(past.call.moves or 0, 1)
    stated = past.call.handling_hours if basis == "stay_by_stated_hours" else None
    return stated.get(past.berth_id or "", min(stated.values())) if isinstance(stated, dict) else stated or 1


def _stays(calls: Sequence[PastCall]) -> Floats:
    return np.array([each.stay_hours for each in calls], float)


def _forecast_hours(basis: Basis, model: StayCurve | TypicalStay, calls: Sequence[PastCall]) -> Floats:
    """Through the very code that a plan uses, so that the test is of the rounded figures in the file."""
    forecast = Forecast.model_validate({basis: model})

    def hours(past: PastCall) -> float | None:
        if basis != "stay_by_stated_hours":
            call = past.call if basis_of(past.call) == basis else past.call.model_copy(update=_NO_FIGURES)
        elif isinstance(past.call.handling_hours, dict):
            return forecast.corrected_hours(past.call, _size(basis, past))
        else:
            call = past.call
        return forecast.stay_hours(call, past.berth_id)

    return np.array([hours(each) for each in calls], float)


_NO_FIGURES = {"handling_hours": None, "moves": None}


def _outlying(values: Floats) -> NDArray[np.bool_]:
    """Further from the median than five robust standard deviations, and than a factor of four."""
    distances = abs(values - np.median(values))
    return distances > max(5 * 1.4826 * float(np.median(distances)), np.log(4))


def _groups(names: Sequence[str | None]) -> dict[str, Floats]:
    """A column of ones and zeros for each name that is common enough."""
    common = [name for name, count in Counter(filter(None, names)).most_common(_MOST_GROUPS) if count >= _LEAST_GROUP]
    by_call = np.array(names, object)
    return {name: (by_call == name).astype(float) for name in sorted(common)}


def _factors_of_rates(terminal: Terminal) -> dict[str, float]:
    """A history that cannot tell berths apart is no reason to doubt which of them are the fast ones."""
    log_rates = {berth.id: np.log(berth.moves_per_hour) for berth in terminal.berths if berth.moves_per_hour}
    typical = sum(log_rates.values()) / max(1, len(log_rates))
    factors = {berth_id: _factor(typical - log_rate) for berth_id, log_rate in log_rates.items()}
    return {berth_id: factor for berth_id, factor in factors.items() if factor != 1}


def _spread(ratios: Floats) -> tuple[float, ...]:
    return tuple(map(_factor, np.log(np.percentile(ratios, PERCENTILES, method="median_unbiased"))))


def _factor(log_factor: float) -> float:
    return _rounded(np.exp(np.clip(log_factor, -4.6, 4.6)))


def _hours(log_hours: float) -> float:
    return _rounded(np.exp(np.clip(log_hours, -4, np.log(MAX_HANDLING_HOURS))))


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")
