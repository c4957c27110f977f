"""The paper's decoder: ships in a given order, each after the last release of the berth that is best for it."""

import numpy as np

from planner.search.core.kernel import kernel
from planner.search.discrete.annealing import Berthings
from planner.search.discrete.problem_data import ProblemData, earliest_stay, score_at
from planner.search.problem import NEVER, NOWHERE, Floats, Ints


@kernel
def decode_orders(
    data: ProblemData,
    orders: Ints,
    first_to_end: bool,
    unplaced_score: float,
    free_from: Ints,
    scores: Floats,
    last: Berthings,
) -> None:
    """Score each row, and leave the last row's schedule in `last`. Ships times berths a row."""
    for row in range(orders.shape[0]):
        for berth in range(len(free_from)):
            free_from[berth] = 0
        total = 0.0
        for place in range(orders.shape[1]):
            ship = orders[row, place]
            chosen, chosen_start, chosen_end, chosen_score, chosen_key = NOWHERE, 0, 0, unplaced_score, np.inf
            for berth in range(len(free_from)):
                if data.options[ship, berth].handling < 0:
                    continue
                start, end = earliest_stay(data, ship, berth, free_from[berth])
                score = score_at(data, ship, berth, start, end)
                key = float(end) if first_to_end else score
                if end < NEVER and key < chosen_key:
                    chosen, chosen_start, chosen_end, chosen_score, chosen_key = berth, start, end, score, key
            last.berth[ship], last.start[ship], last.end[ship] = chosen, chosen_start, chosen_end
            total += chosen_score
            if chosen != NOWHERE:
                free_from[chosen] = chosen_end + data.ships[ship].gap
        scores[row] = total
