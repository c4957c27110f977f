"""The Lagrangian bound for one-ship berths. Its first work goes to the dives' reduced problem, the rest to a proof."""

from collections.abc import Generator, Iterator

import numpy as np

from planner.search.core.bound import Bound, Multipliers, weakly
from planner.search.core.objective import Scoring, bare_scoring
from planner.search.discrete.problem_data import data_of
from planner.search.discrete.relaxation import ReducedProblem, Relaxation
from planner.search.discrete.subgradient import guessed_multipliers
from planner.search.problem import NOWHERE, Problem, Schedule, common_minutes

_COLD_STEP, _WARM_STEP, _ROUGH_STEP, _FINE_STEP = 0.1, 0.03, 0.003, 0.0001
_TURNS = 50
_CELLS_PER_STAY, _FINEST_DIVISION = 32, 16


class DiscreteBound(Bound):
    def __init__(self, problem: Problem, scoring: Scoring, known: Schedule, earlier: Multipliers) -> None:
        super().__init__(problem, known, earlier)
        self._problem, self._scoring = problem, scoring
        self._proof = Relaxation(data_of(problem.without_buffers(), bare_scoring(problem)), self.placed)
        self._work: Iterator[int] | None = None
        self._earlier = np.full(problem.size, np.nan) if earlier.by_ship is None else earlier.by_ship
        self.reduced: ReducedProblem | None = None

    @property
    def value(self) -> float:
        return self._proof.value

    @property
    def is_awaited(self) -> bool:
        return self.reduced is None

    def tighten(self, best: Schedule, steps: int) -> Generator[int, None, None]:
        """Ends early when there is a new reduced problem."""
        reduced = self.reduced
        while steps > 0 and not self.converged and self.reduced is reduced:
            self._work = self._work or DiscreteBound._passes(weakly(self), best)
            done = next(self._work, 0)
            self.converged = not done
            steps -= done
            yield done

    def _passes(self, known: Schedule) -> Iterator[int]:
        proof, exact_cell = self._proof, common_minutes(self._problem)

        def narrowed(minutes: float) -> int:
            return exact_cell * max(1, int(minutes / exact_cell))

        cell = narrowed(proof.typical_minutes / _CELLS_PER_STAY)
        has_penalties = _has_penalties(self._problem, known)
        for_dives = Relaxation(data_of(self._problem, self._scoring), self.placed) if has_penalties else proof
        warm = np.isfinite(self._earlier)
        guess = np.maximum(0, guessed_multipliers(self._problem, known) - proof.floor)
        for_dives.multipliers = np.where(warm, self._earlier, guess)
        first_step = _WARM_STEP if warm.mean() > 0.8 else _COLD_STEP
        for_dives.use_cells(cell, to_nearest=cell > exact_cell)
        for step, last_step, turns in ((first_step, _ROUGH_STEP, _TURNS), (_WARM_STEP, _FINE_STEP, 3 * _TURNS)):
            yield from for_dives.cool(step, last_step, turns)
            self.reduced = yield from for_dives.reduced()
            proof.multipliers, self.multipliers = for_dives.multipliers, Multipliers(self.reduced.multipliers)
            if has_penalties or self.reduced.grid.cell_minutes > exact_cell:
                yield from proof.prove(narrowed(cell / 4))
        proof.use_cells(narrowed(cell / _FINEST_DIVISION))
        yield from proof.cool(_WARM_STEP / 3, _FINE_STEP, 2 * _TURNS)
        yield from proof.cool(_ROUGH_STEP, _FINE_STEP / 30, 6 * _TURNS)
        yield from proof.prove(exact_cell)


def _has_penalties(problem: Problem, known: Schedule) -> bool:
    """Whether the change penalty, a buffer or a limit can make the best plan differ from the cheapest."""
    ships = problem.ships
    first_limit = np.minimum.reduce([ships.deadline, ships.promised, ships.wait_limit]).min()
    may_change = (ships.change_minutes > 0) & (ships.published_berth != NOWHERE)
    return bool(
        may_change.any() or ships.buffer.any() or ships.preference_minutes.any() or first_limit < known.end.max()
    )
