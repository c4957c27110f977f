"""A cyclic exchange across many berths: take one ship from each, and hand them out again as an assignment problem.

A berth gets back at most one ship, so the costs are independent and exact. That finds chains of exchanges through
many berths, which moving a few ships at a time hardly ever meets.
"""

from typing import NamedTuple

import numpy as np

from planner.search.core.kernel import plain, random_below, random_share, subroutine
from planner.search.core.records import Record, Records
from planner.search.discrete.assignment import NO_ROW, Assignment, assign
from planner.search.discrete.insertion import likeliest_place
from planner.search.discrete.problem_data import ProblemData
from planner.search.discrete.queues import Queues, add_work, first_free_after, splice
from planner.search.problem import NOWHERE, Ints

_MOST_BERTHS = 24
_SPARED_PERCENT = 10  # A berth that gives no ship can end a chain.
_RADIUS = 3
_NOISE_IN_TEMPERATURES = 6.0


class Taken(Record):
    ship: int
    column: int
    index: int
    saving: float


class CyclicExchange(NamedTuple):
    """Working room. The assignment's rows are the ships taken, and its columns the first of `berths`."""

    berths: Ints
    taken: Records[Taken]
    place: Ints  # By row and column: the place in that berth's queue.
    assignment: Assignment
    most_share: float  # Of an annealing's work, at very many berths.

    @classmethod
    def blank(cls, berths: int, most_share: float) -> "CyclicExchange":
        size = min(berths, _MOST_BERTHS)
        taken, place = Taken.zeros(size), np.zeros((size, size), np.int64)
        return cls(np.arange(berths), taken, place, Assignment.blank(size), most_share)


@subroutine
def exchange_cyclically(
    data: ProblemData, queues: Queues, exchange: CyclicExchange, minute: int, temperature: float
) -> float:
    """Exchange ships that are alongside at this minute, or are next. Returns the change of score."""
    berths, taken, cost = exchange.berths, exchange.taken, exchange.assignment.cost
    rows, change = 0, 0.0
    for column in range(len(taken)):
        other = column + random_below(queues.random, len(berths) - column)
        berths[column], berths[other] = berths[other], berths[column]
        berth = berths[column]
        index = first_free_after(queues, berth, minute) + random_below(queues.random, 2)
        if index < queues.lengths[berth] and random_below(queues.random, 100) >= _SPARED_PERCENT:
            entry = taken[rows]
            entry.ship, entry.column, entry.index = queues.slots[berth, index].ship, column, index
            entry.saving = -splice(data, queues, berth, index, plain(NOWHERE))
            rows, change = rows + 1, change - entry.saving
    for row in range(rows):
        entry = taken[row]
        for column in range(len(taken)):
            added, index = likeliest_place(data, queues, entry.ship, berths[column], _RADIUS)
            if column == entry.column and added >= entry.saving:
                added, index = entry.saving, entry.index
            cost[row, column] = added + _NOISE_IN_TEMPERATURES * temperature * random_share(queues.random)
            exchange.place[row, column] = index
    add_work(queues, assign(exchange.assignment, rows) + 2 * (rows + 1) * len(taken))
    for column in range(len(taken)):
        row = exchange.assignment.columns[column].row
        if row != NO_ROW:
            change += splice(data, queues, berths[column], exchange.place[row, column], taken[row].ship)
    return change
