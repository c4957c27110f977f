"""The Lagrangian relaxation of discrete berth allocation, for one set of costs."""

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from planner.search.discrete.problem_data import ProblemData
from planner.search.discrete.stays import STAYS_PER_STEP, Grid, Stays, alone_in, end_to_end, only, stays_at
from planner.search.discrete.subgradient import Ascent, Averages, reduced_costs, take_steps
from planner.search.problem import NEVER, Floats, Ints, Mask

# Steps, margins and reduced costs are shares of what a typical ship's handling time costs.
_COOLING = 0.55
_MARGIN_IN_STEPS, _LEAST_MARGIN = 20, 0.02
_NEAR_IN_MARGINS = 1.6
_PROMISING_REDUCED_COSTS, _ENOUGH_STAYS = (0.125, 0.25, 0.5, 1.0), 120
_WILD_STEP, _CALM_STEP = 0.09, 0.05
_ROUGHNESS, _LEVELS_A_PRICING = 4, 3
_MOMENTUM = 3.0
_MOST_REPEATS = 10
_STAYS_PER_SLICE = 700_000
# These bound the memory, and the time between two chances to stop.
_MOST_KEPT, _MOST_AT_A_BERTH = 2_500_000, 1_200_000


class ReducedProblem(NamedTuple):
    """The stays of low reduced cost, which dives choose from."""

    grid: Grid
    stays: Stays
    multipliers: Floats
    scale: Floats
    typical_minutes: float


class Relaxation:
    """Multipliers move on the few stays that are near to being chosen, but `value` comes only from pricing all."""

    def __init__(self, data: ProblemData, placed: Mask) -> None:
        self._data, self._alone = data, alone_in(data)
        self.floor = np.where(placed, self._alone.cost.min(axis=1), 0.0)
        handling, weight = data.options["handling"], data.ships["rate"]
        self._shortest = np.where(handling > 0, handling, NEVER).min(axis=1) + data.ships["gap"]
        # A ship whose time is free can always go last, so its best stay alone is all that can be said of it.
        self._relaxed = placed & (weight > 0)
        self.typical_minutes = float(np.median(self._shortest))
        typical_weight = float(np.median(weight[self._relaxed])) if self._relaxed.any() else 0.0
        self._unit = typical_weight * self.typical_minutes
        self._scale = np.sqrt(weight * self._shortest * self._unit)
        self._cell_minutes, self._to_nearest = 1, False
        self.multipliers = np.zeros(len(weight))
        self.value = float(self.floor.sum())

    def use_cells(self, minutes: int, *, to_nearest: bool = False) -> None:
        """The cells widen by themselves wherever the stays would be too many."""
        self._cell_minutes, self._to_nearest = minutes, to_nearest

    def cool(self, step: float, last_step: float, turns: int) -> Iterator[int]:
        """Ascend with ever smaller steps, each size on those stays alone that it could bring into play."""
        repeats, fresh_for, iterate, near = 0, 0, self.multipliers, Stays.blank(0)
        while step > last_step:
            margin = _MARGIN_IN_STEPS * step + _LEAST_MARGIN
            most_reduced_cost = _NEAR_IN_MARGINS * margin * self._unit
            if step > _WILD_STEP:
                # Guessed multipliers say nothing yet of which stays matter, but a rough grid will do.
                grid, near = yield from self._price_all(_ROUGHNESS * self._cell_minutes, True, margin, np.inf)
            elif fresh_for == 0:
                del near
                grid, near = yield from self._price_all(self._cell_minutes, self._to_nearest, margin, most_reduced_cost)
                fresh_for = _LEVELS_A_PRICING
            else:
                yield 20 + 5 * len(near.ship) // STAYS_PER_STEP
                near = only(near, reduced_costs(near, self.multipliers)[1] < most_reduced_cost)
            ceiling, before = self._ceiling(margin, grid), self.multipliers
            lowest = np.clip(before - margin * self._scale, 0, ceiling * (step <= _WILD_STEP))
            iterate = np.clip(iterate, lowest, ceiling)
            ascent = Ascent(
                iterate, lowest, ceiling, self._scale, np.zeros_like(ceiling), _MOMENTUM * (step < _CALM_STEP)
            )
            self.multipliers = yield from _updated(near, ascent, step * _COOLING ** np.linspace(0, 1, turns))
            still_moving = abs(self.multipliers - before) > 0.5 * margin * self._scale
            if still_moving.mean() > 0.05 and repeats < _MOST_REPEATS:
                repeats, fresh_for = repeats + 1, 0
            else:
                step, fresh_for = step * _COOLING, max(0, fresh_for - 1)

    def reduced(self) -> Generator[int, None, ReducedProblem]:
        """Each ship keeps its stays of least reduced cost, and more while it has few, lest a dive shut it out."""
        widest = _PROMISING_REDUCED_COSTS[-1]
        grid, stays = yield from self._price_all(self._cell_minutes, self._to_nearest, widest, widest * self._unit)
        reduced_cost, kept = reduced_costs(stays, self.multipliers)[1], np.zeros(len(stays.ship), np.bool_)
        for most_reduced_cost in _PROMISING_REDUCED_COSTS:
            has_few = np.bincount(stays.ship[kept], minlength=len(self.multipliers)) < _ENOUGH_STAYS
            kept |= has_few[stays.ship] & (reduced_cost < most_reduced_cost * self._unit)
            yield 20 + 4 * len(reduced_cost) // STAYS_PER_STEP
        return ReducedProblem(grid, only(stays, kept), self.multipliers, self._scale, self.typical_minutes)

    def prove(self, cell_minutes: int) -> Iterator[int]:
        """Raise `value` to what the present multipliers prove on this grid."""
        yield from self._price_all(cell_minutes, False, 0, -np.inf)

    def _price_all(
        self, cell: int, to_nearest: bool, margin: float, most_reduced_cost: float
    ) -> Generator[int, None, tuple[Grid, Stays]]:
        """Solve the subproblem berth by berth, and keep the stays of low reduced cost.

        A stay that costs more than its ship's multiplier is never chosen, so leaving it unlisted changes nothing.
        """
        grid = Grid(cell, 0, cell // 2 * to_nearest)
        earliest, latest = self._alone.start, self._latest_starts(self._ceiling(margin, grid))
        grid = grid._replace(cells_per_berth=int(latest.max()) // cell + 3)
        counts = ((latest - earliest) // cell + 2).sum(axis=0, where=latest >= earliest)
        if counts.max() <= _MOST_AT_A_BERTH and grid.cells_per_berth * len(counts) < 1 << 32:
            multipliers, kept = self._ceiling(0, grid), []
            value, room = float(self.floor.sum() + multipliers.sum()), _MOST_KEPT / 10
            for berth, count in enumerate(counts.tolist()):
                stays = stays_at(self._data, grid, berth, earliest[:, berth], latest[:, berth], self.floor)
                best, reduced_cost = reduced_costs(stays, multipliers)
                kept.append(only(stays, reduced_cost < most_reduced_cost))
                value, room = value + best, room + _MOST_KEPT * count / max(1, counts.sum()) - len(kept[-1].ship)
                yield 60 + 10 * len(reduced_cost) // STAYS_PER_STEP
                if room < 0 and grid.cells_per_berth > 4:
                    break
            else:
                self.value = self.value if grid.rounding_minutes else max(self.value, value)
                return grid, end_to_end(kept)
            del kept, stays, reduced_cost
        return (yield from self._price_all(2 * cell, to_nearest, margin, most_reduced_cost))

    def _ceiling(self, margin: float, grid: Grid) -> Floats:
        """In a proof, a ship that could come and go within one cell has no multiplier, and so counts as alone."""
        relaxed = self._relaxed if grid.rounding_minutes else self._relaxed & (self._shortest >= grid.cell_minutes)
        return np.where(relaxed, self.multipliers + margin * self._scale, 0.0)

    def _latest_starts(self, ceiling: Floats) -> Ints:
        """By ship and berth, the last start that can cost less than the ship's ceiling; -1 if none can."""
        ships, options, most = self._data.ships, self._data.options, (self.floor + ceiling)[:, None]
        usable = (ceiling[:, None] > 0) & (self._alone.cost <= most)
        spare = most - options["charge"] + ships["wait_weight"][:, None] * options["handling"]
        end = np.divide(spare, ships["rate"][:, None], out=np.zeros(usable.shape), where=usable)
        return np.where(
            usable, np.minimum(end + ships["eta"][:, None] + 1, NEVER).astype(np.int64) - options["handling"], -1
        )


def _updated(stays: Stays, ascent: Ascent, steps: Floats) -> Generator[int, None, Floats]:
    """Take the steps in short slices, and return the mean multipliers."""
    means, averages = [], Averages.blank(len(stays.ship), len(ascent.multiplier))
    for part in np.array_split(steps, min(len(steps), 1 + len(steps) * len(stays.ship) // _STAYS_PER_SLICE)):
        take_steps(stays, ascent, part, averages)
        means.append(averages.mean_multiplier.copy())
        yield 20 + len(part) * (len(stays.ship) + 4 * len(ascent.multiplier)) // STAYS_PER_STEP
    mean: Floats = np.average(means, axis=0, weights=np.arange(1, len(means) + 1))
    return mean
