"""The lower bound of whichever ships the best schedule places."""

from collections.abc import Generator

import numpy as np

from planner.search.berths.bound import BerthBound
from planner.search.berths.relaxation import Guide
from planner.search.problem import NOWHERE, Floats, Problem, Schedule, Scoring, among, common_minutes, stay_values
from planner.search.quay.bound import QuayBound

_QUAY_SLICE_STEPS = 1_000
_FLOAT_NOISE = 1e-9


class Bound:
    def __init__(self, problem: Problem, scoring: Scoring, known: Schedule, prices: Floats | None) -> None:
        self._problem, self._placed = problem, known.berth != NOWHERE
        self._berths, self._quays = None, None
        if self._placed.any() and problem.lane_is_quay.any():
            self._quays = QuayBound(among(problem, np.flatnonzero(self._placed)))
        elif self._placed.any():
            self._berths = BerthBound(problem, scoring, known, prices)
        self._grain = _grain(problem)

    @property
    def converged(self) -> bool:
        return (bound := self._berths or self._quays) is None or bound.converged

    @property
    def guide(self) -> Guide | None:
        return None if self._berths is None else self._berths.guide

    @property
    def prices(self) -> Floats | None:
        return None if self._berths is None else self._berths.prices

    def holds_for(self, schedule: Schedule) -> bool:
        return np.array_equal(self._placed, schedule.berth != NOWHERE)

    def below(self, value: float) -> float:
        """The bound, given the value of a plan: it rises to the next value that a best plan can have."""
        bound = self._berths or self._quays
        gap = (value - bound.value) if bound else 0.0
        if gap <= _FLOAT_NOISE * value:
            return value
        return value - (self._grain * ((gap + _FLOAT_NOISE * value) // self._grain) if self._grain else gap)

    def tightening(self, best: Schedule, steps: int) -> Generator[int, None, None]:
        """Work for about so many steps, or until there is a new guide."""
        guide, upper = self.guide, float(stay_values(self._problem, best).sum())
        while steps > 0 and not self.converged and self.guide is guide:
            if self._quays:
                self._quays.tighten(done := _QUAY_SLICE_STEPS, upper + 1)
            elif self._berths:
                done = self._berths.tighten(best)
            steps -= done
            yield done


def _grain(problem: Problem) -> float:
    """A step by which the values of any two plans without needless waiting differ, or 0 if none is known."""
    weights = problem.weight[problem.weight > 0]
    if problem.charge.any() or problem.period_charge.any() or not len(weights):
        return 0.0
    multiples = weights / weights.min()
    return (
        float(weights.min()) * common_minutes(problem) if np.allclose(multiples, multiples.round(), 1e-14, 0) else 0.0
    )
