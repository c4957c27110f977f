"""Draws arrivals and stays from a forecast's spreads, given what has already happened."""

from collections.abc import Sequence
from functools import cache
from statistics import NormalDist
from zlib import crc32

import numpy as np

from planner.domain.forecast import NORMAL_SCORES, PERCENTILES, Forecast
from planner.domain.minutes import minute_up
from planner.domain.situation import Situation, Stay
from planner.planning.slot import Slot
from planner.search.problem import Floats, Ints
from planner.search.simulation import Scenarios

SCENARIOS = 256
_GRID = 512
_MOST_RULED_OUT = round(0.95 * _GRID)
"""A ship that is later than nearly all before it has as long to go as the latest twentieth had."""
_EXACT_STAY = (1.0,) * len(PERCENTILES)
_UNHEARD_HOURS = (0.1, 0.3, 1.0, 3.0, 6.0, 12.0, 24.0)
"""Assumed for how much longer a ship takes that has missed its ETA, where no forecast says."""


def draw_scenarios(situation: Situation, slots: Sequence[Slot]) -> Scenarios:
    """A Latin hypercube sample. A call's draws follow from its id, so they stay the same from one plan to the next."""
    forecast, call_ids = situation.terminal.forecast or Forecast(), [slot.call.call_id for slot in slots]
    arrival = _arrivals(situation, forecast, slots, _shares(call_ids, b"arrival"))
    stay_factor = _stay_factors(situation, forecast, slots, _shares(call_ids, b"stay"))
    return Scenarios(arrival.T, stay_factor.T)


def _arrivals(situation: Situation, forecast: Forecast, slots: Sequence[Slot], shares: Floats) -> Ints:
    """A table has no now, so its ETAs are taken as known from the first of them."""
    etas = np.array([minute_up(slot.call.eta) for slot in slots])
    now = int(etas.min()) if situation.now is None else minute_up(situation.now)
    spreads = np.zeros((len(slots), len(PERCENTILES)))
    at_sea = np.array([slot.status != "alongside" and slot.call.call_id not in situation.at_anchor for slot in slots])
    is_late = at_sea & (etas < now)
    if rows := forecast.eta_errors:
        leads, by_percentile = [row.lead_hours for row in rows], zip(*(row.spread_hours for row in rows), strict=True)
        spreads[at_sea] = np.transpose([np.interp((etas[at_sea] - now) / 60, leads, each) for each in by_percentile])
    late_hours = (now - etas) / 60
    is_unheard = is_late & (spreads[:, -2] <= late_hours)
    spreads[is_unheard] = np.add.outer(late_hours[is_unheard], _UNHEARD_HOURS)
    grid = 60 * spreads @ _grid_weights()
    errors = _beyond(grid, np.where(is_late, now - etas, -np.inf), shares)
    arrival: Ints = etas[:, None] + errors.round().astype(np.int64)
    if situation.now is not None:
        arrival = np.maximum(arrival, (now + is_late)[:, None])
    return arrival


def _stay_factors(situation: Situation, forecast: Forecast, slots: Sequence[Slot], shares: Floats) -> Floats:
    """Over the stay that the plan shows."""
    spreads = np.log([forecast.stay_spread(slot.call) or _EXACT_STAY for slot in slots])
    grid = np.exp(spreads @ _grid_weights())
    reached = np.zeros(len(slots))
    stays = {stay.call.call_id: stay for stay in situation.alongside}
    for row, slot in enumerate(slots):
        if slot.status == "alongside" and situation.now is not None:
            minutes = max(1, slot.end - slot.start)
            reached[row] = min(1.0, max(0, minute_up(situation.now) - slot.start) / minutes)
            grid[row] = _alongside_grid(grid[row], stays[slot.call.call_id], slot, reached[row])
    return _beyond(grid, reached, shares)


def _alongside_grid(grid: Floats, stay: Stay, slot: Slot, reached: float) -> Floats:
    """Of a stay with an estimate of its end, only the rest is in doubt. An overstay is over the end that was due."""
    if stay.estimate is not None or not np.ptp(grid):
        return reached + (1 - reached) * grid
    due_end = minute_up(stay.due_end) if stay.due_end else slot.end
    return grid * max(1, due_end - slot.start) / max(1, slot.end - slot.start)


def _beyond(grid: Floats, reached: Floats, shares: Floats) -> Floats:
    """Each row's distribution at these shares, given that its value is at least the one reached."""
    rows = np.arange(len(grid))[:, None]
    first = np.minimum((grid < reached[:, None]).sum(axis=1, keepdims=True), _MOST_RULED_OUT)
    values: Floats = grid[rows, first + (shares * (_GRID - first)).astype(np.int64)]
    values += np.maximum(0, reached[:, None] - grid[rows, first])
    return values


def _shares(call_ids: Sequence[str], purpose: bytes) -> Floats:
    """By call and then by scenario: each row holds one number from each of the equal slices of 0 to 1."""
    digests = np.array([crc32(purpose + call_id.encode(errors="replace")) for call_id in call_ids])
    mixed = digests * 2_654_435_761 % (1 << 31) >> 8
    strata = _permutations()
    columns = (np.arange(SCENARIOS) + mixed[:, None] // len(strata)) % SCENARIOS
    shares: Floats = (strata[mixed[:, None] % len(strata), columns] + 0.5) / SCENARIOS
    return shares


@cache
def _permutations() -> Ints:
    return np.random.default_rng(0).permuted(np.tile(np.arange(SCENARIOS), (251, 1)), axis=1)


@cache
def _grid_weights() -> Floats:
    """A spread times this matrix is its value at evenly spaced probabilities."""
    scores = np.array([NormalDist().inv_cdf((step + 0.5) / _GRID) for step in range(_GRID)])
    known, columns = np.array(NORMAL_SCORES), np.arange(_GRID)
    upper = known.searchsorted(scores).clip(1, len(known) - 1)
    share = (scores - known[upper - 1]) / (known[upper] - known[upper - 1])
    weights = np.zeros((len(known), len(scores)))
    weights[upper - 1, columns], weights[upper, columns] = 1 - share, share
    return weights
