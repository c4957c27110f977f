"""A problem of one-ship berths, packed for the kernels, and the timing of one stay in it."""

from typing import Any, NamedTuple

import numpy as np

from planner.search.kernel import inlined, next_tide, subroutine
from planner.search.problem import NEVER, Ints, Problem, Scoring

Records = Any
"""An array of one of the record types below; kernels reach their fields as attributes."""

_SHIP = np.dtype([("eta", "i8"), ("ready", "i8"), ("deadline", "i8"), ("weight", "f8"), ("best_alone", "f8")])
_OPTION = np.dtype([("handling", "i8"), ("charge", "f8"), ("period_charge", "f8")])
_BERTH = np.dtype([("first_block", "i8"), ("past_last_block", "i8"), ("clear_from", "i8"), ("clear_until", "i8")])
_BLOCK = np.dtype([("start", "i8"), ("end", "i8")])


class Port(NamedTuple):
    ships: Records
    options: Records  # By ship and berth. The charge holds the periods of the bare handling time.
    berths: Records  # No block touches clear_from to clear_until, which spares most stays the search for a gap.
    blocks: Records
    tide_class: Ints
    first_window: Ints
    window_open: Ints
    window_close: Ints
    turnaround: int
    period: int
    late_minute: float


def port_of(problem: Problem, scoring: Scoring | None) -> Port:
    """Costs are the search's scores or, without a scoring, the bare objective."""
    count, berth_count = problem.handling.shape
    ships = np.zeros(count, _SHIP)
    ships["eta"], ships["ready"], ships["deadline"] = problem.eta, problem.ready, problem.deadline
    ships["weight"] = (scoring or problem).weight
    charge = problem.charge + problem.period_charge * -(-problem.handling // problem.period)
    if scoring is not None:
        charge += scoring.change_penalty[:, None] * (problem.home_berth[:, None] != np.arange(berth_count))
    options = np.zeros((count, berth_count), _OPTION)
    options["handling"], options["charge"], options["period_charge"] = problem.handling, charge, problem.period_charge
    alone = charge + ships["weight"][:, None] * ((problem.ready - problem.eta)[:, None] + problem.handling)
    ships["best_alone"] = np.where(problem.handling > 0, alone, np.inf).min(axis=1)
    blocks = np.zeros(len(problem.block_start), _BLOCK)
    blocks["start"], blocks["end"] = problem.block_start, problem.block_end
    berths = np.array([_berth_record(problem, lane) for lane in problem.lane.tolist()], _BERTH)
    return Port(
        ships, options, berths, blocks,
        problem.tide_class, problem.first_window, problem.window_open, problem.window_close,
        int(problem.turnaround), int(problem.period), float(scoring.late_minute if scoring else 0),
    )  # fmt: skip


def _berth_record(problem: Problem, lane: int) -> tuple[int, int, int, int]:
    """The berth's blocks, and the longest gap between them."""
    first, past_last = problem.first_block[lane : lane + 2].tolist()
    gaps, free_from = [], 0
    for start, end in zip(problem.block_start[first:past_last], problem.block_end[first:past_last], strict=True):
        gaps.append((free_from, int(start)))
        free_from = max(free_from, int(end))
    gaps.append((free_from, NEVER))
    return first, past_last, *max(gaps, key=lambda gap: gap[1] - gap[0])


@subroutine
def _stay_around_obstacles(port: Port, ship: int, berth: int, start: int) -> tuple[int, int]:
    block, past_last = port.berths[berth].first_block, port.berths[berth].past_last_block
    while start < NEVER:
        start = next_tide(port, ship, start)
        end = next_tide(port, ship, start + port.options[ship, berth].handling)
        if end >= NEVER:
            break
        while block < past_last and port.blocks[block].end <= start:
            block += 1
        if block == past_last or port.blocks[block].start >= end:
            return start, end
        start = port.blocks[block].end
    return NEVER, NEVER


@inlined
def earliest_stay(port: Port, ship: int, berth: int, free_from: int) -> tuple[int, int]:
    """The ship's first possible start and end at a berth that is free from then on; NEVER if there is none."""
    start = max(free_from, port.ships[ship].ready)
    end = start + port.options[ship, berth].handling
    place = port.berths[berth]
    if port.tide_class[ship] < 0 and start >= place.clear_from and end <= place.clear_until:
        return start, end
    return _stay_around_obstacles(port, ship, berth, start)


@inlined
def stay_score(port: Port, ship: int, berth: int, start: int, end: int) -> float:
    if end >= NEVER:
        return np.inf
    call, option = port.ships[ship], port.options[ship, berth]
    score: float = call.weight * (end - call.eta) + option.charge + port.late_minute * max(0, end - call.deadline)
    if end - start > option.handling:
        # Waiting for the tide alongside can start further tariff periods.
        score += option.period_charge * ((end - start - 1) // port.period - (option.handling - 1) // port.period)
    return score
