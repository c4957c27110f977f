"""A diving heuristic: fix the early stays that the relaxation chooses most often, move the multipliers, and repeat."""

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from planner.search.core.kernel import inlined, kernel, plain, random_share
from planner.search.discrete.relaxation import ReducedProblem
from planner.search.discrete.stays import STAYS_PER_STEP, Indices, Stays, copy_kept, only
from planner.search.discrete.subgradient import Ascent, Averages, take_steps
from planner.search.problem import NOWHERE, Floats, Ints, Mask, Problem, Schedule

SHIPS_AT_ONCE = 300
_LOOK_AHEAD_SHIPS = 100
_STEP = 0.02
_CEILING = 3.0
_MOMENTUM = 2.0
_MOST_NOISE = 0.6  # Noise on how often a stay was chosen, so that dives do not all fall into one trap.
_TURNS = 20
_FIXED_SHARE = 0.04
_CERTAINTY_IN_STAYS = (2, 12)
"""How much later a stay that is always chosen may start, and still be fixed before one that is hardly ever chosen."""
_STAYS_PER_SLICE = 700_000


class _Dive(NamedTuple):
    """One dive's settings and working room."""

    steps: Floats
    berth_cells: int
    certainty_cells: float
    noise: float
    fixed_share: float
    spare: int  # The ships that are left unplaced for the next time window.
    cell_of_ship: Ints  # -1 until the ship is fixed.
    random: Ints
    averages: Averages
    candidates: Ints
    possible: Mask
    new_index: Indices


@inlined
def _fix(stays: Stays, stay: int, state: _Dive) -> None:
    """Give the ship this stay, and rule out all that it overlaps."""
    cell = state.cell_of_ship[stays.ship[stay]] = stays.first_cell[stay]
    other, berth_begins = plain(stays.after[stay]) - 1, cell - cell % state.berth_cells
    while other >= 0 and stays.first_cell[other] >= berth_begins:
        state.possible[other] &= stays.free_cell[other] <= cell
        other -= 1


@inlined
def _fix_most_urgent(stays: Stays, state: _Dive, most: int) -> int:
    """Fix up to so many stays, the early and often chosen first, and return how many."""
    share, urgency, count = state.averages.share, state.averages.best_from, 0
    for stay in range(len(stays.ship)):
        state.possible[stay] = True
        if share[stay] > 0 or stay == 0:
            trust = share[stay] + state.noise * random_share(state.random) if share[stay] > 0 else -1e9
            state.candidates[count] = stay
            urgency[count] = stays.first_cell[stay] % state.berth_cells - state.certainty_cells * trust
            count += 1
    for fixed in range(most):
        first = -1
        for entry in range(count):
            stay = state.candidates[entry]
            is_open = state.possible[stay] and state.cell_of_ship[stays.ship[stay]] < 0
            if is_open and (share[stay] > 0 or not fixed) and (first < 0 or urgency[entry] < urgency[first]):
                first = entry
        if first < 0:
            return fixed
        _fix(stays, state.candidates[first], state)
    return most


@kernel
def _dive_a_slice(room: Stays, count: int, left: int, ascent: Ascent, state: _Dive) -> tuple[int, int, int]:
    """Ascend and fix for one slice, on the first `count` stays. Returns the stays and ships left, and the work."""
    work = 0
    while count and left > state.spare and work < _STAYS_PER_SLICE:
        stays = Stays(
            room.ship[:count], room.cost[:count], room.first_cell[:count], room.free_cell[:count], room.after[:count]
        )
        take_steps(stays, ascent, state.steps, state.averages)
        left -= _fix_most_urgent(stays, state, 1 + int(left * state.fixed_share))
        for stay in range(count):
            state.possible[stay] &= state.cell_of_ship[stays.ship[stay]] < 0
        work += (len(state.steps) + 4) * (count + 4 * len(ascent.multiplier))
        count = copy_kept(stays, state.possible[:count], state.new_index, stays)
    return count, left, work


def dive(
    problem: Problem, reduced: ReducedProblem, parent: Schedule, ships: Ints, effort: float, random: np.random.Generator
) -> Generator[int, None, Schedule]:
    """Draft new places for these ships, which come in order of start, around the parent's other stays.

    A long horizon is taken a time window at a time, so the cost is linear in ships, and in `effort`.
    """
    draft, removed = parent.copy(), ships[:0]
    while len(ships):
        room = max(SHIPS_AT_ONCE - len(removed), _LOOK_AHEAD_SHIPS)
        removed, ships = np.concatenate([removed, ships[:room]]), ships[room:]
        draft.mode[removed] = NOWHERE
        yield from _place(problem, reduced, draft, removed, _LOOK_AHEAD_SHIPS if len(ships) else 0, effort, random)
        removed = removed[draft.mode[removed] == NOWHERE]
    return draft


def _place(
    problem: Problem,
    reduced: ReducedProblem,
    draft: Schedule,
    ships: Ints,
    spare: int,
    effort: float,
    random: np.random.Generator,
) -> Iterator[int]:
    """Place all but `spare` of the ships in the draft, or as many as still have a stay to choose."""
    grid, stays = reduced.grid, _open_stays(problem, reduced, draft, ships)
    yield 50 + 4 * len(reduced.stays.ship) // STAYS_PER_STEP
    scale = reduced.scale[ships]
    multipliers = reduced.multipliers[ships] + _STEP * scale * random.standard_normal(len(ships))
    ascent = Ascent(
        multipliers, np.zeros(len(ships)), multipliers + _CEILING * scale, scale, np.zeros(len(ships)), _MOMENTUM
    )
    steps = _STEP * 0.5 ** np.linspace(0, 1, round(_TURNS * effort**0.5))
    count, left, cells = len(stays.ship), len(ships), np.full(len(ships), -1)
    state = _Dive(
        steps=steps,
        berth_cells=grid.cells_per_berth,
        certainty_cells=random.uniform(*_CERTAINTY_IN_STAYS) * reduced.typical_minutes / grid.cell_minutes,
        noise=_MOST_NOISE * random.random() ** 2,
        fixed_share=_FIXED_SHARE / effort**0.5,
        spare=spare,
        cell_of_ship=cells,
        random=random.integers(1 << 62, size=1),
        averages=Averages.blank(count, left),
        candidates=np.empty(count, np.int64),
        possible=np.empty(count, np.bool_),
        new_index=np.empty(count + 1, np.uint32),
    )
    while count and left > spare:
        count, left, work = _dive_a_slice(stays, count, left, ascent, state)
        yield 20 + work // STAYS_PER_STEP
    fixed = ships[cells >= 0]
    berth = np.full(problem.size, NOWHERE)
    berth[fixed], cell = np.divmod(cells[cells >= 0], grid.cells_per_berth)
    draft.mode[fixed] = problem.modes_at(berth)[fixed]
    draft.start[fixed] = cell * grid.cell_minutes
    draft.end[fixed] = draft.start[fixed] + problem.modes.handling[draft.mode[fixed]]


def _open_stays(problem: Problem, reduced: ReducedProblem, draft: Schedule, ships: Ints) -> Stays:
    """The stays of these ships, numbered from 0, that overlap none in the draft."""
    number = np.full(problem.size, len(ships), np.uint32)
    number[ships] = np.arange(len(ships))
    stays = only(reduced.stays, (number < len(ships))[reduced.stays.ship])
    placed, berth = draft.placed, problem.berths_of(draft)
    first_cells = np.sort(reduced.grid.cell_of(berth, draft.start)[placed])
    free_cells = np.sort(reduced.grid.cell_of(berth, draft.end + problem.turnaround + problem.ships.buffer)[placed])
    next_taken = np.append(first_cells, 1 << 32)[np.searchsorted(free_cells, stays.first_cell, side="right")]
    return only(stays._replace(ship=number[stays.ship]), next_taken >= stays.free_cell)
