"""The linear assignment problem, solved by shortest augmenting paths (the Hungarian method)."""

from typing import NamedTuple

import numpy as np

from planner.search.core.kernel import subroutine
from planner.search.core.records import Record, Records
from planner.search.problem import Floats

NO_ROW = -1


class Column(Record):
    row: int
    potential: float
    distance: float
    previous: int
    reached: int


class Assignment(NamedTuple):
    cost: Floats  # By row and column; infinite where the pair is forbidden.
    row_potential: Floats
    columns: Records[Column]  # Each one's `row` is the answer. The last is where paths begin.

    @classmethod
    def blank(cls, size: int) -> "Assignment":
        return cls(np.zeros((size, size)), np.zeros(size), Column.zeros(size + 1))


@subroutine
def assign(assignment: Assignment, rows: int) -> int:
    """Solve for the first rows, which must have a solution of finite cost. Returns the work done."""
    cost, row_potential, columns = assignment
    source, work = len(columns) - 1, 0
    for each in range(source + 1):
        columns[each].row, columns[each].potential = NO_ROW, 0.0
    for new_row in range(rows):
        for each in range(source + 1):
            columns[each].distance, columns[each].reached = np.inf, 0
        at, columns[source].row, row_potential[new_row] = source, new_row, 0.0
        while columns[at].row != NO_ROW:
            row, nearest, least = columns[at].row, 0, np.inf
            columns[at].reached = 1
            for each in range(source):
                column = columns[each]
                if not column.reached:
                    reduced = cost[row, each] - row_potential[row] - column.potential
                    if reduced < column.distance:
                        column.distance, column.previous = reduced, at
                    if column.distance < least:
                        nearest, least = each, column.distance
            for each in range(source + 1):
                column = columns[each]
                if column.reached:
                    row_potential[column.row] += least
                    column.potential -= least
                else:
                    column.distance -= least
            at, work = nearest, work + source
        while at != source:
            columns[at].row = columns[columns[at].previous].row
            at = columns[at].previous
    return work
