"""Turns the relaxation into a plan: fix the early stays that the prices choose most often, reprice, and repeat."""

from collections.abc import Generator, Iterator

import numpy as np

from planner.search.berths.prices import Market, reprice
from planner.search.berths.relaxation import Guide
from planner.search.berths.stays import STAYS_PER_STEP, Mask, Stays, only
from planner.search.kernel import kernel
from planner.search.problem import NOWHERE, Ints, Problem, Schedule

SHIPS_AT_ONCE = 300
_LOOK_AHEAD_SHIPS = 100
_STEP = 0.02
_CEILING = 3.0
_MOMENTUM = 2.0
_MOST_DOUBT = 0.6  # Noise on how often a stay was chosen, so that dives do not all fall into one trap.
_TURNS = 20
_FIXED_SHARE = 0.04
_CERTAINTY_IN_STAYS = (2, 12)
"""How much later a stay that is always chosen may start, and still be fixed before one that is hardly ever chosen."""


@kernel
def _fix(stays: Stays, candidates: Ints, most: int, berth_cells: int, cell_of_ship: Ints, possible: Mask) -> None:
    """Fix the first candidates that fit together, and rule out their ships' other stays and all that they overlap."""
    for stay in candidates:
        if most and possible[stay] and cell_of_ship[stays.ship[stay]] < 0:
            most -= 1
            cell = cell_of_ship[stays.ship[stay]] = stays.first_cell[stay]
            other, berth_begins = np.int64(stays.after[stay]) - 1, cell - cell % berth_cells
            while other >= 0 and stays.first_cell[other] >= berth_begins:
                possible[other] &= stays.free_cell[other] <= cell
                other -= 1
    for stay in range(len(possible)):
        possible[stay] &= cell_of_ship[stays.ship[stay]] < 0


def dive(
    problem: Problem, guide: Guide, parent: Schedule, ships: Ints, care: float, random: np.random.Generator
) -> Generator[int, None, Schedule]:
    """Draft new places for these ships, which come in order of start, around the parent's other stays.

    A long horizon is taken a stretch at a time, so the cost is linear in ships, and in `care`.
    """
    draft, loose = parent.copy(), ships[:0]
    while len(ships):
        room = max(SHIPS_AT_ONCE - len(loose), _LOOK_AHEAD_SHIPS)
        loose, ships = np.concatenate([loose, ships[:room]]), ships[room:]
        draft.berth[loose] = NOWHERE
        yield from _place(problem, guide, draft, loose, _LOOK_AHEAD_SHIPS if len(ships) else 0, care, random)
        loose = loose[draft.berth[loose] == NOWHERE]
    return draft


def _place(
    problem: Problem, guide: Guide, draft: Schedule, ships: Ints, spare: int, care: float, random: np.random.Generator
) -> Iterator[int]:
    """Place all but `spare` of the ships in the draft, or as many as still have a stay to choose."""
    grid, stays = guide.grid, _open_stays(problem, guide, draft, ships)
    yield 50 + 4 * len(guide.stays.ship) // STAYS_PER_STEP
    scale = guide.scale[ships]
    prices = guide.prices[ships] + _STEP * scale * random.standard_normal(len(ships))
    market = Market(prices, np.zeros(len(ships)), prices + _CEILING * scale, scale, np.zeros(len(ships)), _MOMENTUM)
    steps = _STEP * 0.5 ** np.linspace(0, 1, round(_TURNS * care**0.5))
    certainty = random.uniform(*_CERTAINTY_IN_STAYS) * guide.typical_minutes / grid.cell_minutes
    doubt = _MOST_DOUBT * random.random() ** 2
    cells, left = np.full(len(ships), -1), len(ships)
    while left > spare and len(stays.ship):
        share = reprice(stays, market, steps)[1]
        chosen = np.flatnonzero(share > 0)
        if not len(chosen):
            chosen = np.arange(len(share))
        urgency = stays.first_cell[chosen] % grid.cells_per_berth - certainty * (
            share[chosen] + doubt * random.random(len(chosen))
        )
        possible, most = np.ones(len(share), np.bool_), 1 + int(left * _FIXED_SHARE / care**0.5)
        _fix(stays, chosen[np.argsort(urgency, kind="stable")], most, grid.cells_per_berth, cells, possible)
        stays, left = only(stays, possible), int(np.count_nonzero(cells < 0))
        yield 50 + (len(steps) + 4) * len(share) // STAYS_PER_STEP
    fixed = ships[cells >= 0]
    draft.berth[fixed], cell = np.divmod(cells[cells >= 0], grid.cells_per_berth)
    draft.start[fixed] = cell * grid.cell_minutes
    draft.end[fixed] = draft.start[fixed] + problem.handling[fixed, draft.berth[fixed]]


def _open_stays(problem: Problem, guide: Guide, draft: Schedule, ships: Ints) -> Stays:
    """The stays of these ships, numbered from 0, that overlap none in the draft."""
    number = np.full(len(draft.berth), len(ships), np.uint32)
    number[ships] = np.arange(len(ships))
    stays = only(guide.stays, (number < len(ships))[guide.stays.ship])
    placed = draft.berth != NOWHERE
    first_cells = np.sort(guide.grid.cell_of(draft.berth, draft.start)[placed])
    free_cells = np.sort(guide.grid.cell_of(draft.berth, draft.end + problem.turnaround)[placed])
    next_taken = np.append(first_cells, 1 << 32)[np.searchsorted(free_cells, stays.first_cell, side="right")]
    return only(stays._replace(ship=number[stays.ship]), next_taken >= stays.free_cell)
