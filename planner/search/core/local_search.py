"""The interface of an engine's construction heuristics and simulated annealing."""

from typing import Protocol

from planner.search.problem import Floats, Ints, Schedule


class LocalSearch(Protocol):
    """Builds and improves valid schedules of one problem. One thread uses an instance at a time."""

    def first_come(self) -> Schedule:
        """Serve ships as they come: each takes the place that it can leave soonest, the lowest of equals."""

    def decode(self, order: Ints) -> Schedule:
        """The paper's decoder: ships in this order, each to the place that is best for it."""

    def score_orders(self, orders: Ints, scores: Floats) -> None:
        """Decode each row and write its score."""

    def repair(self, draft: Schedule) -> Schedule:
        """Keep the draft's places and order of starts where they still work, and insert the other ships cheaply."""

    def anneal(
        self, schedule: Schedule, *, steps: int, heat: tuple[float, float], seed: int, focus: Ints | None = None
    ) -> Schedule:
        """Anneal from a valid schedule and return the best one met. The same arguments give the same result.

        A step is about a microsecond of work, whatever the problem. Heat, a relative temperature, falls from the first
        value to the second; 1 suits a start from nothing and 0 accepts only gains. Moves are drawn around the `focus`
        ships. Handed the very schedule that it last returned, it goes on from where that annealing stood.
        """
