"""The Lagrangian relaxation of one-ship berths, on one grid and with one set of costs."""

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from planner.search.berths.port import Port
from planner.search.berths.prices import Market, regrets, reprice
from planner.search.berths.stays import STAYS_PER_STEP, Grid, Mask, Stays, alone_in, list_stays, only
from planner.search.problem import NEVER, Floats, Ints

# Steps, margins and regrets are shares of what a typical ship's handling time costs.
_COOLING = 0.55
_MARGIN_IN_STEPS, _LEAST_MARGIN = 20, 0.02
_NEAR = 1.6  # In margins.
_PROMISING_REGRET = 0.25
_MOST_PROMISING_PER_SHIP = 300
_WILD_STEP, _CALM_STEP = 0.09, 0.05
_MOMENTUM = 3.0
_MOST_REPEATS = 10
_STAYS_PER_SLICE = 1_000_000
MOST_STAYS = 4_000_000


class Guide(NamedTuple):
    """The stays that the prices favour."""

    grid: Grid
    stays: Stays
    prices: Floats
    scale: Floats
    typical_minutes: float


class Relaxation:
    def __init__(self, port: Port, placed: Mask) -> None:
        self._port, self._alone = port, alone_in(port)
        self.floor = np.where(placed, self._alone.cost.min(axis=1), 0.0)
        handling, weight = port.options["handling"], port.ships["weight"]
        self._shortest = np.where(handling > 0, handling, NEVER).min(axis=1) + port.turnaround
        # A ship whose time is free can always go last, so its best stay alone is all that can be said of it.
        self._priced = placed & (weight > 0)
        self.typical_minutes = float(np.median(self._shortest))
        typical_weight = float(np.median(weight[self._priced])) if self._priced.any() else 0.0
        self._unit = typical_weight * self.typical_minutes
        self._scale = np.sqrt(weight * typical_weight) * self.typical_minutes
        self._grid, self._stays = Grid(1, 1, 0), Stays.blank(0)
        self._listed_up_to = np.full(len(weight), -1.0)
        self.prices = np.zeros(len(weight))
        self.value = float(self.floor.sum())  # Proven, for the port's costs.

    @property
    def cell_minutes(self) -> int:
        return self._grid.cell_minutes

    @property
    def listed(self) -> int:
        return len(self._stays.ship)

    def set_grid(self, cell_minutes: int, rounding_minutes: int = 0) -> None:
        """The cells widen by themselves if the stays would be too many."""
        self._grid, self._stays = Grid(cell_minutes, 1, rounding_minutes), Stays.blank(0)
        self._listed_up_to = np.full(len(self.prices), -1.0)

    def cool(self, step: float, last_step: float, turns: int) -> Iterator[int]:
        """Reprice with ever smaller steps, each size on those stays alone that it could bring into play."""
        repeats, walking = 0, self.prices
        while step > last_step:
            margin = _MARGIN_IN_STEPS * step + _LEAST_MARGIN
            regret = yield from self._evaluate(margin)
            # Guessed prices say nothing yet of which stays matter, and momentum would carry on their wild first swings.
            near = self._stays if step > _WILD_STEP else only(self._stays, regret < _NEAR * margin * self._unit)
            ceiling = np.minimum(self.prices + margin * self._scale, self._listed_up_to) * self._priced
            walking, before = np.minimum(walking, ceiling), self.prices
            market = Market(walking, ceiling, self._scale, np.zeros_like(ceiling), _MOMENTUM * (step < _CALM_STEP))
            self.prices = yield from _repriced(near, market, step * _COOLING ** np.linspace(0, 1, turns))
            on_their_way = self.prices - before > 0.5 * margin * self._scale
            if on_their_way.mean() > 0.05 and repeats < _MOST_REPEATS:
                repeats += 1
            else:
                step *= _COOLING
        yield from self._evaluate(0)

    def guide(self) -> Generator[int, None, Guide]:
        regret = yield from self._evaluate(2 * _PROMISING_REGRET)
        promising = regret < _PROMISING_REGRET * self._unit
        most = _MOST_PROMISING_PER_SHIP * len(self.prices)
        if np.count_nonzero(promising) > most:
            promising = regret <= np.partition(regret[promising], most)[most]
        return Guide(self._grid, only(self._stays, promising), self.prices, self._scale, self.typical_minutes)

    def prove_by_berth(self, prices: Floats, cell_minutes: int) -> Iterator[int]:
        """Value prices on a grid too fine to be held whole. The cells widen if even one berth's stays are too many."""
        prices, earliest = prices * self._priced * (self._shortest >= cell_minutes), self._alone.start
        latest = np.where(prices[:, None] > 0, self._latest_starts(prices), -1)
        if _count(earliest, latest, cell_minutes).max() > MOST_STAYS / 2 or not _has_room(latest, cell_minutes):
            yield from self.prove_by_berth(prices, 2 * cell_minutes)
            return
        value = float(self.floor.sum() + prices.sum())
        for here in np.eye(latest.shape[1], dtype=np.bool_):
            _, stays = yield from list_stays(
                self._port, cell_minutes, 0, earliest, np.where(here, latest, -1), self.floor
            )
            value += regrets(stays, prices)[0] - float(prices.sum())
            yield 20 + 5 * len(stays.ship) // STAYS_PER_STEP
        self.value = max(self.value, value)

    def _evaluate(self, margin: float) -> Generator[int, None, Floats]:
        """Value the prices on every stay that could be chosen: one that costs more than its ship's price cannot."""
        if (self.prices + margin * self._scale / 2 > self._listed_up_to).any(where=self._priced):
            yield from self._list(self.prices + 1.5 * margin * self._scale)
        self.prices = self.prices * self._priced
        value, regret = regrets(self._stays, self.prices)
        if not self._grid.rounding_minutes:
            self.value = max(self.value, float(self.floor.sum()) + value)
        yield 20 + 5 * len(regret) // STAYS_PER_STEP
        return regret

    def _list(self, ceiling: Floats) -> Iterator[int]:
        self._stays = Stays.blank(0)
        (cell, _, rounding), earliest = self._grid, self._alone.start
        while True:
            self._priced &= self._shortest >= cell
            latest = self._latest_starts(ceiling)
            if _count(earliest, latest, cell).sum() <= MOST_STAYS and _has_room(latest, cell):
                break
            cell, rounding = 2 * cell, 2 * rounding
        self._grid, self._stays = yield from list_stays(self._port, cell, rounding, earliest, latest, self.floor)
        self._listed_up_to = ceiling

    def _latest_starts(self, ceiling: Floats) -> Ints:
        """By ship and berth, the last start that can cost less than the ship's ceiling; -1 if none can."""
        ships, options = self._port.ships[:, None], self._port.options
        usable = self._priced[:, None] & (self._alone.cost <= (self.floor + ceiling)[:, None])
        budget = (self.floor + ceiling)[:, None] - options["charge"]
        end = np.divide(budget, ships["weight"], out=np.zeros_like(budget), where=usable) + ships["eta"]
        return np.where(usable, np.minimum(end + 1, NEVER).astype(np.int64) - options["handling"], -1)


def _count(earliest: Ints, latest: Ints, cell_minutes: int) -> Ints:
    """At most how many stays each berth has."""
    counts: Ints = ((latest - earliest) // cell_minutes + 2).sum(axis=0, where=latest >= earliest)
    return counts


def _has_room(latest: Ints, cell_minutes: int) -> bool:
    """Whether the cells of all berths can be numbered in 32 bits."""
    return bool((latest.max() // cell_minutes + 3) * latest.shape[1] < 1 << 32)


def _repriced(stays: Stays, market: Market, steps: Floats) -> Generator[int, None, Floats]:
    """Take the steps in short slices, and return the mean prices."""
    means = []
    for part in np.array_split(steps, min(len(steps), 1 + len(steps) * len(stays.ship) // _STAYS_PER_SLICE)):
        means.append(reprice(stays, market, part)[0])
        yield 20 + len(part) * (len(stays.ship) + 4 * len(market.price)) // STAYS_PER_STEP
    mean: Floats = np.average(means, axis=0, weights=np.arange(1, len(means) + 1))
    return mean
