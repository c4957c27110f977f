"""Turns the relaxation into a plan: fix the early stays that the prices choose most often, reprice, and repeat."""

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from planner.search.berths.prices import Market, Tally, take_steps
from planner.search.berths.relaxation import Guide
from planner.search.berths.stays import STAYS_PER_STEP, Indices, Mask, Stays, copy_kept, only
from planner.search.kernel import inlined, kernel, plain, random_share
from planner.search.problem import NOWHERE, Floats, Ints, Problem, Schedule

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
_STAYS_PER_SLICE = 700_000


class _Descent(NamedTuple):
    """One dive's settings and working room."""

    steps: Floats
    berth_cells: int
    certainty_cells: float
    doubt: float
    fixed_share: float
    spare: int  # The ships that are left unplaced for the next stretch.
    cell_of_ship: Ints  # -1 until the ship is fixed.
    random: Ints
    tally: Tally
    candidates: Ints
    possible: Mask
    new_index: Indices


@inlined
def _fix(stays: Stays, stay: int, descent: _Descent) -> None:
    """Give the ship this stay, and rule out all that it overlaps."""
    cell = descent.cell_of_ship[stays.ship[stay]] = stays.first_cell[stay]
    other, berth_begins = plain(stays.after[stay]) - 1, cell - cell % descent.berth_cells
    while other >= 0 and stays.first_cell[other] >= berth_begins:
        descent.possible[other] &= stays.free_cell[other] <= cell
        other -= 1


@inlined
def _fix_most_urgent(stays: Stays, descent: _Descent, most: int) -> int:
    """Fix up to so many stays, the early and often chosen first, and return how many."""
    share, urgency, count = descent.tally.share, descent.tally.best_from, 0
    for stay in range(len(stays.ship)):
        descent.possible[stay] = True
        if share[stay] > 0 or stay == 0:
            trust = share[stay] + descent.doubt * random_share(descent.random) if share[stay] > 0 else -1e9
            descent.candidates[count] = stay
            urgency[count] = stays.first_cell[stay] % descent.berth_cells - descent.certainty_cells * trust
            count += 1
    for fixed in range(most):
        first = -1
        for entry in range(count):
            stay = descent.candidates[entry]
            is_open = descent.possible[stay] and descent.cell_of_ship[stays.ship[stay]] < 0
            if is_open and (share[stay] > 0 or not fixed) and (first < 0 or urgency[entry] < urgency[first]):
                first = entry
        if first < 0:
            return fixed
        _fix(stays, descent.candidates[first], descent)
    return most


@kernel
def _descend(room: Stays, count: int, left: int, market: Market, descent: _Descent) -> tuple[int, int, int]:
    """Reprice and fix for one slice, on the first `count` stays. Returns the stays and ships left, and the work."""
    work = 0
    while count and left > descent.spare and work < _STAYS_PER_SLICE:
        stays = Stays(
            room.ship[:count], room.cost[:count], room.first_cell[:count], room.free_cell[:count], room.after[:count]
        )
        take_steps(stays, market, descent.steps, descent.tally)
        left -= _fix_most_urgent(stays, descent, 1 + int(left * descent.fixed_share))
        for stay in range(count):
            descent.possible[stay] &= descent.cell_of_ship[stays.ship[stay]] < 0
        work += (len(descent.steps) + 4) * (count + 4 * len(market.price))
        count = copy_kept(stays, descent.possible[:count], descent.new_index, stays)
    return count, left, work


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
    count, left, cells = len(stays.ship), len(ships), np.full(len(ships), -1)
    descent = _Descent(
        steps=steps,
        berth_cells=grid.cells_per_berth,
        certainty_cells=random.uniform(*_CERTAINTY_IN_STAYS) * guide.typical_minutes / grid.cell_minutes,
        doubt=_MOST_DOUBT * random.random() ** 2,
        fixed_share=_FIXED_SHARE / care**0.5,
        spare=spare,
        cell_of_ship=cells,
        random=random.integers(1 << 62, size=1),
        tally=Tally.blank(count, left),
        candidates=np.empty(count, np.int64),
        possible=np.empty(count, np.bool_),
        new_index=np.empty(count + 1, np.uint32),
    )
    while count and left > spare:
        count, left, work = _descend(stays, count, left, market, descent)
        yield 20 + work // STAYS_PER_STEP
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
