"""The bound for one-ship berths. Its first work goes to a guide for the search, and the rest to the proof."""

from collections.abc import Iterator

import numpy as np

from planner.search.berths.port import port_of
from planner.search.berths.prices import guessed_prices
from planner.search.berths.relaxation import Guide, Relaxation
from planner.search.problem import NOWHERE, Floats, Problem, Schedule, Scoring, common_minutes

_COLD_STEP, _WARM_STEP, _ROUGH_STEP, _FINE_STEP = 0.1, 0.03, 0.003, 0.0001
_TURNS = 50
_CELLS_PER_STAY, _FINEST_DIVISION = 32, 16


class BerthBound:
    """Holds for every plan of the ships that the known schedule places."""

    def __init__(self, problem: Problem, scoring: Scoring, known: Schedule, prices: Floats | None = None) -> None:
        self._problem, self._scoring = problem, scoring
        self._proof = Relaxation(port_of(problem, None), known.berth != NOWHERE)
        self._work: Iterator[int] | None = None
        self._earlier_prices = np.full(len(problem.eta), np.nan) if prices is None else prices
        self.guide: Guide | None = None
        self.converged = False

    @property
    def value(self) -> float:
        return self._proof.value

    @property
    def prices(self) -> Floats:
        return self._earlier_prices if self.guide is None else self.guide.prices

    def tighten(self, best: Schedule) -> int:
        """Do one slice of work, and return its steps."""
        self._work = self._work or self._passes(best)
        steps = next(self._work, 0)
        self.converged = not steps
        return steps

    def _passes(self, known: Schedule) -> Iterator[int]:
        proof, exact_cell = self._proof, common_minutes(self._problem)

        def narrowed(minutes: float) -> int:
            return exact_cell * max(1, int(minutes / exact_cell))

        cell = narrowed(proof.typical_minutes / _CELLS_PER_STAY)
        steered = _is_steered(self._problem, known)
        scout = Relaxation(port_of(self._problem, self._scoring), known.berth != NOWHERE) if steered else proof
        warm = np.isfinite(self._earlier_prices)
        guess = np.maximum(0, guessed_prices(self._problem, known) - proof.floor)
        scout.prices = np.where(warm, self._earlier_prices, guess)
        first_step = _WARM_STEP if warm.mean() > 0.8 else _COLD_STEP
        scout.use_cells(cell, to_nearest=cell > exact_cell)
        for step, last_step, turns in ((first_step, _ROUGH_STEP, _TURNS), (_WARM_STEP, _FINE_STEP, 3 * _TURNS)):
            yield from scout.cool(step, last_step, turns)
            self.guide = yield from scout.guide()
            proof.prices = scout.prices
            if steered or self.guide.grid.cell_minutes > exact_cell:
                yield from proof.prove(narrowed(cell / 4))
        proof.use_cells(narrowed(cell / _FINEST_DIVISION))
        yield from proof.cool(_WARM_STEP / 3, _FINE_STEP, 2 * _TURNS)
        yield from proof.cool(_ROUGH_STEP, _FINE_STEP / 30, 6 * _TURNS)
        yield from proof.prove(exact_cell)


def _is_steered(problem: Problem, known: Schedule) -> bool:
    """Whether the change penalty or a latest departure can make the best plan differ from the cheapest."""
    has_homes = problem.change_minutes > 0 and (problem.home_berth != NOWHERE).any()
    return bool(has_homes or (problem.deadline < known.end.max()).any())
