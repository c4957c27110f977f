"""A problem of one-ship berths, packed for the kernels, and a ship's first stay at one of them."""

from typing import NamedTuple

import numpy as np

from planner.search.core.kernel import inlined, subroutine
from planner.search.core.objective import Scoring
from planner.search.core.records import Record, Records
from planner.search.core.stay import Option, Ship, TideWindow, option_charges, stay_score, terms_of, time_stay
from planner.search.problem import NEVER, Problem


class Berth(Record):
    first_block: int
    past_last_block: int
    clear_from: int  # No block touches the time from here to `clear_until`, which spares most stays a search.
    clear_until: int


class Block(Record):
    start: int
    end: int


class ProblemData(NamedTuple):
    ships: Records[Ship]
    windows: Records[TideWindow]
    period: int
    late_minute: float
    long_wait_minute: float
    options: Records[Option]  # By ship and berth. Handling is -1 where the ship has no mode.
    berths: Records[Berth]
    blocks: Records[Block]


def data_of(problem: Problem, scoring: Scoring) -> ProblemData:
    terms, modes = terms_of(problem, scoring), problem.modes
    ships, ship, at = terms.ships, modes.ship, (modes.ship, modes.berth)
    charge = option_charges(problem, scoring)
    charge += scoring.change_penalty[ship] * (problem.ships.published_berth[ship] != modes.berth)
    options = Option.zeros(problem.size, len(problem.berth_lane))
    options["handling"] = -1
    options["handling"][at] = modes.handling
    options["charge"][at] = charge
    options["period_charge"][at] = modes.period_charge
    waited = ships["ready"] - ships["eta"]
    alone = charge + ships["weight"][ship] * (waited[ship] + modes.handling)
    ships["best_alone"] = np.minimum.reduceat(alone, problem.first_mode[:-1]) + ships["wait_weight"] * waited
    blocks = Block.columns(len(problem.blocks.start), start=problem.blocks.start, end=problem.blocks.end)
    return ProblemData(*terms, options, _berths_of(problem), blocks)


def _berths_of(problem: Problem) -> Records[Berth]:
    """Each berth's blocks, and the longest gap between them."""
    first_block, starts, ends = problem.first_block, problem.blocks.start.tolist(), problem.blocks.end.tolist()
    first, past_last = first_block[problem.berth_lane], first_block[problem.berth_lane + 1]
    longest = []
    for blocks in map(range, first.tolist(), past_last.tolist()):
        gaps, free_from = [], 0
        for block in blocks:
            gaps.append((free_from, starts[block]))
            free_from = max(free_from, ends[block])
        longest.append(max([*gaps, (free_from, NEVER)], key=lambda gap: gap[1] - gap[0]))
    since, until = zip(*longest, strict=True)
    return Berth.columns(len(first), first_block=first, past_last_block=past_last, clear_from=since, clear_until=until)


@subroutine
def _stay_around_obstacles(data: ProblemData, ship: int, berth: int, start: int) -> tuple[int, int]:
    block, past_last = data.berths[berth].first_block, data.berths[berth].past_last_block
    while start < NEVER:
        start, end = time_stay(data, data.ships[ship], data.options[ship, berth].handling, start)
        if end >= NEVER:
            break
        while block < past_last and data.blocks[block].end <= start:
            block += 1
        if block == past_last or data.blocks[block].start >= end:
            return start, end
        start = data.blocks[block].end
    return NEVER, NEVER


@inlined
def earliest_stay(data: ProblemData, ship: int, berth: int, free_from: int) -> tuple[int, int]:
    """The ship's first possible start and end at a berth that is free from then on; NEVER if there is none."""
    start = max(free_from, data.ships[ship].ready)
    end = start + data.options[ship, berth].handling
    place = data.berths[berth]
    if data.ships[ship].first_window < 0 and start >= place.clear_from and end <= place.clear_until:
        return start, end
    return _stay_around_obstacles(data, ship, berth, start)


@inlined
def score_at(data: ProblemData, ship: int, berth: int, start: int, end: int) -> float:
    """Infinite where `earliest_stay` found none."""
    return np.inf if end >= NEVER else stay_score(data, data.ships[ship], data.options[ship, berth], start, end)
