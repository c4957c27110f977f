"""The cheapest way to give each row a column of its own, by shortest augmenting paths."""

from typing import NamedTuple

import numpy as np

from planner.search.berths.port import Records
from planner.search.kernel import subroutine
from planner.search.problem import Floats

NO_ROW = -1
_COLUMN = np.dtype([("row", "i8"), ("price", "f8"), ("distance", "f8"), ("previous", "i8"), ("reached", "i8")])


class Assignment(NamedTuple):
    cost: Floats  # By row and column; infinite where the pair is forbidden.
    row_price: Floats
    columns: Records  # Each one's `row` is the answer. The last is where paths begin.

    @classmethod
    def blank(cls, size: int) -> "Assignment":
        return cls(np.zeros((size, size)), np.zeros(size), np.zeros(size + 1, _COLUMN))


@subroutine
def assign(assignment: Assignment, rows: int) -> int:
    """Solve for the first rows, which must have a solution of finite cost. Returns the work done."""
    cost, row_price, columns = assignment
    source, work = len(columns) - 1, 0
    for each in range(source + 1):
        columns[each].row, columns[each].price = NO_ROW, 0.0
    for newcomer in range(rows):
        for each in range(source + 1):
            columns[each].distance, columns[each].reached = np.inf, 0
        at, columns[source].row, row_price[newcomer] = source, newcomer, 0.0
        while columns[at].row != NO_ROW:
            row, nearest, least = columns[at].row, 0, np.inf
            columns[at].reached = 1
            for each in range(source):
                column = columns[each]
                if not column.reached:
                    reduced = cost[row, each] - row_price[row] - column.price
                    if reduced < column.distance:
                        column.distance, column.previous = reduced, at
                    if column.distance < least:
                        nearest, least = each, column.distance
            for each in range(source + 1):
                column = columns[each]
                if column.reached:
                    row_price[column.row] += least
                    column.price -= least
                else:
                    column.distance -= least
            at, work = nearest, work + source
        while at != source:
            columns[at].row = columns[columns[at].previous].row
            at = columns[at].previous
    return work
