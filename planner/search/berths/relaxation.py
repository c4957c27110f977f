"""The Lagrangian relaxation of one-ship berths, for one set of costs."""

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from planner.search.berths.port import Port
from planner.search.berths.prices import Market, Tally, regrets, take_steps
from planner.search.berths.stays import STAYS_PER_STEP, Grid, Mask, Stays, alone_in, end_to_end, only, stays_at
from planner.search.problem import NEVER, Floats, Ints

# Steps, margins and regrets are shares of what a typical ship's handling time costs.
_COOLING = 0.55
_MARGIN_IN_STEPS, _LEAST_MARGIN = 20, 0.02
_NEAR_IN_MARGINS = 1.6
_PROMISING_REGRETS, _ENOUGH_STAYS = (0.125, 0.25, 0.5, 1.0), 120
_WILD_STEP, _CALM_STEP = 0.09, 0.05
_ROUGHNESS, _LEVELS_A_SURVEY = 4, 3
_MOMENTUM = 3.0
_MOST_REPEATS = 10
_STAYS_PER_SLICE = 700_000
# These bound the memory, and the time between two chances to stop.
_MOST_KEPT, _MOST_AT_A_BERTH = 2_500_000, 1_200_000


class Guide(NamedTuple):
    """The stays that the prices favour."""

    grid: Grid
    stays: Stays
    prices: Floats
    scale: Floats
    typical_minutes: float


class Relaxation:
    """Prices move on the few stays that are near to being chosen, but `value` comes only from a survey of all."""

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
        self._scale = np.sqrt(weight * self._shortest * self._unit)
        self._cell_minutes, self._to_nearest = 1, False
        self.prices = np.zeros(len(weight))
        self.value = float(self.floor.sum())

    def use_cells(self, minutes: int, *, to_nearest: bool = False) -> None:
        """The cells widen by themselves wherever the stays would be too many."""
        self._cell_minutes, self._to_nearest = minutes, to_nearest

    def cool(self, step: float, last_step: float, turns: int) -> Iterator[int]:
        """Reprice with ever smaller steps, each size on those stays alone that it could bring into play."""
        repeats, fresh_for, walking, near = 0, 0, self.prices, Stays.blank(0)
        while step > last_step:
            margin = _MARGIN_IN_STEPS * step + _LEAST_MARGIN
            most_regret = _NEAR_IN_MARGINS * margin * self._unit
            if step > _WILD_STEP:
                # Guessed prices say nothing yet of which stays matter, but a rough grid will do.
                grid, near = yield from self._survey(_ROUGHNESS * self._cell_minutes, True, margin, np.inf)
            elif fresh_for == 0:
                del near
                grid, near = yield from self._survey(self._cell_minutes, self._to_nearest, margin, most_regret)
                fresh_for = _LEVELS_A_SURVEY
            else:
                yield 20 + 5 * len(near.ship) // STAYS_PER_STEP
                near = only(near, regrets(near, self.prices)[1] < most_regret)
            ceiling, before = self._ceiling(margin, grid), self.prices
            lowest = np.clip(before - margin * self._scale, 0, ceiling * (step <= _WILD_STEP))
            walking = np.clip(walking, lowest, ceiling)
            market = Market(
                walking, lowest, ceiling, self._scale, np.zeros_like(ceiling), _MOMENTUM * (step < _CALM_STEP)
            )
            self.prices = yield from _repriced(near, market, step * _COOLING ** np.linspace(0, 1, turns))
            on_their_way = abs(self.prices - before) > 0.5 * margin * self._scale
            if on_their_way.mean() > 0.05 and repeats < _MOST_REPEATS:
                repeats, fresh_for = repeats + 1, 0
            else:
                step, fresh_for = step * _COOLING, max(0, fresh_for - 1)

    def guide(self) -> Generator[int, None, Guide]:
        """Each ship keeps its stays of least regret, and more of them while it has few, lest a dive shut it out."""
        widest = _PROMISING_REGRETS[-1]
        grid, stays = yield from self._survey(self._cell_minutes, self._to_nearest, widest, widest * self._unit)
        regret, kept = regrets(stays, self.prices)[1], np.zeros(len(stays.ship), np.bool_)
        for most_regret in _PROMISING_REGRETS:
            has_few = np.bincount(stays.ship[kept], minlength=len(self.prices)) < _ENOUGH_STAYS
            kept |= has_few[stays.ship] & (regret < most_regret * self._unit)
            yield 20 + 4 * len(regret) // STAYS_PER_STEP
        return Guide(grid, only(stays, kept), self.prices, self._scale, self.typical_minutes)

    def prove(self, cell_minutes: int) -> Iterator[int]:
        """Raise `value` to what the present prices prove on this grid."""
        yield from self._survey(cell_minutes, False, 0, -np.inf)

    def _survey(
        self, cell: int, to_nearest: bool, margin: float, most_regret: float
    ) -> Generator[int, None, tuple[Grid, Stays]]:
        """Value the prices berth by berth, and keep the stays of little regret.

        A stay that costs more than its ship's price is never chosen, so leaving it unlisted changes nothing.
        """
        grid = Grid(cell, 0, cell // 2 * to_nearest)
        earliest, latest = self._alone.start, self._latest_starts(self._ceiling(margin, grid))
        grid = grid._replace(cells_per_berth=int(latest.max()) // cell + 3)
        counts = ((latest - earliest) // cell + 2).sum(axis=0, where=latest >= earliest)
        if counts.max() <= _MOST_AT_A_BERTH and grid.cells_per_berth * len(counts) < 1 << 32:
            prices, kept = self._ceiling(0, grid), []
            value, room = float(self.floor.sum() + prices.sum()), _MOST_KEPT / 10
            for berth, count in enumerate(counts.tolist()):
                stays = stays_at(self._port, grid, berth, earliest[:, berth], latest[:, berth], self.floor)
                best, regret = regrets(stays, prices)
                kept.append(only(stays, regret < most_regret))
                value, room = value + best, room + _MOST_KEPT * count / max(1, counts.sum()) - len(kept[-1].ship)
                yield 60 + 10 * len(regret) // STAYS_PER_STEP
                if room < 0 and grid.cells_per_berth > 4:
                    break
            else:
                self.value = self.value if grid.rounding_minutes else max(self.value, value)
                return grid, end_to_end(kept)
            del kept, stays, regret
        return (yield from self._survey(2 * cell, to_nearest, margin, most_regret))

    def _ceiling(self, margin: float, grid: Grid) -> Floats:
        """In a proof, a ship that could come and go within one cell has no price, and so counts as alone."""
        priced = self._priced if grid.rounding_minutes else self._priced & (self._shortest >= grid.cell_minutes)
        return np.where(priced, self.prices + margin * self._scale, 0.0)

    def _latest_starts(self, ceiling: Floats) -> Ints:
        """By ship and berth, the last start that can cost less than the ship's ceiling; -1 if none can."""
        ships, options, most = self._port.ships[:, None], self._port.options, (self.floor + ceiling)[:, None]
        usable = (ceiling[:, None] > 0) & (self._alone.cost <= most)
        end = np.divide(most - options["charge"], ships["weight"], out=np.zeros(usable.shape), where=usable)
        return np.where(usable, np.minimum(end + ships["eta"] + 1, NEVER).astype(np.int64) - options["handling"], -1)


def _repriced(stays: Stays, market: Market, steps: Floats) -> Generator[int, None, Floats]:
    """Take the steps in short slices, and return the mean prices."""
    means, tally = [], Tally.blank(len(stays.ship), len(market.price))
    for part in np.array_split(steps, min(len(steps), 1 + len(steps) * len(stays.ship) // _STAYS_PER_SLICE)):
        take_steps(stays, market, part, tally)
        means.append(tally.mean_price.copy())
        yield 20 + len(part) * (len(stays.ship) + 4 * len(market.price)) // STAYS_PER_STEP
    mean: Floats = np.average(means, axis=0, weights=np.arange(1, len(means) + 1))
    return mean
