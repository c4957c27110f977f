"""The rules that every plan keeps, in plain Python. They share no arithmetic with the planner, so they can catch it."""

from planner.domain.plan import Plan
from planner.domain.rules import accounts, cranes, facts, fit, freeze, neighbours, pins, sequence
from planner.domain.rules.review import Review, Violation
from planner.domain.situation import Situation

__all__ = ["Violation", "objective_value", "violations"]


def violations(situation: Situation, plan: Plan, previous: Plan | None = None) -> list[Violation]:
    """Every rule that the plan breaks. The freeze is checked only against a previous plan."""
    review = Review(situation, plan)
    return [
        *accounts.violations(review),
        *facts.violations(review),
        *(violation for mooring in review.planned for violation in fit.violations(mooring, review)),
        *neighbours.violations(review),
        *cranes.violations(review),
        *sequence.violations(review),
        *pins.violations(review),
        *(freeze.violations(review, previous) if previous else ()),
    ]


def objective_value(situation: Situation, plan: Plan) -> float:
    """Worked out from places and times alone. Berthings of unknown calls or berths count for nothing."""
    return accounts.true_value(Review(situation, plan))
