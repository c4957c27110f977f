"""The cells of time and the strips of quay that have a price each, and the room that is in them."""

from itertools import pairwise

import numpy as np

from planner.search.core.records import Record, Records
from planner.search.problem import LANE_BITS, NEVER, NOWHERE, Floats, Ints, Problem
from planner.search.quay.problem_data import Box, ProblemData, Span, option_counts

_CELLS_A_STAY, _CELLS_A_BACKLOG, _MOST_CELLS = 16, 100, 200_000
_MOST_STRIPS = 128


class Lane(Record):
    low: int
    high: int
    narrowest: int
    first_strip: int
    strips: int
    strip_width: int
    mean_width: float
    common_width: int  # What all widths are multiples of.
    crane_row: int  # The row of its cranes' prices, or NOWHERE.


class Strip(Record):
    lane: int
    low: int
    high: int


def lanes_of(options: Records[Span], count: int) -> Records[Lane]:
    """The stretch of each lane that any ship can use."""
    lane = options["lowest"] >> LANE_BITS
    lanes = Lane.columns(count, low=1, high=2, narrowest=1, mean_width=1, common_width=1, crane_row=NOWHERE)
    for index in np.unique(lane):
        here = options[lane == index]
        widths = here["width"]
        lanes["low"][index], lanes["high"][index] = here["lowest"].min(), (here["highest"] + widths).max()
        lanes["narrowest"][index], lanes["mean_width"][index] = widths.min(), widths.mean()
        lanes["common_width"][index] = np.gcd.reduce(widths)
    return lanes


def cells_of(data: ProblemData, lanes: Records[Lane], known_end: int) -> tuple[int, int]:
    """The length and number of cells that cover the time in which a queue may last, estimated as for a fluid."""
    options, first = data.options, data.ships["first_option"]
    minutes = options["handling"] + data.ships["gap"].repeat(option_counts(data))
    used = np.unique(options["lowest"] >> LANE_BITS)
    abreast = max(1.0, 0.7 * float(((lanes["high"] - lanes["low"]) / lanes["mean_width"])[used].sum()))
    ready = np.minimum.reduceat(options["ready"], first)
    ready = np.where(ready < NEVER, ready, 0)
    order = np.argsort(ready, kind="stable")
    ready, load = ready[order], np.minimum.reduceat(minutes, first)[order] / abreast
    cleared = load.cumsum() + np.maximum.accumulate(ready - load.cumsum() + load)
    backlog, stay = float((cleared - ready).max()), float(np.median(minutes))
    horizon = max(cleared[-1] + backlog + 4 * stay, known_end + 2 * stay)
    cell = max(stay / _CELLS_A_STAY, backlog / _CELLS_A_BACKLOG, horizon * len(lanes) / _MOST_CELLS)
    common = int(np.gcd.reduce(np.r_[minutes, ready]))
    cell_minutes = max(1, round(cell / common)) * common if common < 4 * cell else int(np.ceil(cell))
    return cell_minutes, int(horizon / cell_minutes) + 1


def cut_into_strips(lanes: Records[Lane], strips_a_ship: int, cells: int) -> Records[Strip]:
    """Note in each lane how it is cut, and return all strips. With no strips to a ship, a lane is one strip."""
    length = lanes["high"] - lanes["low"]
    wanted = np.where(length > lanes["narrowest"], strips_a_ship * length / lanes["mean_width"], 0)
    allowed = wanted * min(1, _MOST_CELLS / (cells * wanted.sum() + 1))
    width, common = -(-length // np.clip(allowed, 1, _MOST_STRIPS).astype(np.int64)), lanes["common_width"]
    lanes["strip_width"] = np.where((common <= width) & (allowed > 1), width // common * common, width)
    counts = lanes["strips"] = -(-length // lanes["strip_width"])
    lanes["first_strip"] = counts.cumsum() - counts
    strips = Strip.zeros(counts.sum())
    strips["lane"] = np.arange(len(lanes)).repeat(counts)
    own = lanes[strips["lane"]]
    strips["low"] = own["low"] + own["strip_width"] * (np.arange(len(strips)) - own["first_strip"])
    strips["high"] = np.minimum(strips["low"] + own["strip_width"], own["high"])
    return strips


def room_of(strips: Records[Strip], blocks: Records[Box], edges: Ints) -> Floats:
    """The centimetre-minutes in each cell of each strip that no block covers."""
    room: Floats = (strips["high"] - strips["low"])[:, None] * np.diff(edges).astype(float)
    blocks = blocks[blocks["start"] < blocks["free"]]
    for index, (low, high) in enumerate(zip(strips["low"].tolist(), strips["high"].tolist(), strict=True)):
        here = blocks[(blocks["low"] < high) & (blocks["high"] > low)]
        for lower, upper in pairwise(np.unique(np.r_[here["low"], here["high"]].clip(low, high))):
            strip = here[(here["low"] <= lower) & (here["high"] >= upper)]
            if len(strip):
                free = np.maximum.accumulate(strip["free"])
                start = np.maximum(strip["start"], np.r_[strip["start"][0], free[:-1]])
                covered = (free - start).cumsum()
                corners = np.column_stack([start, free]).ravel()
                sums = np.column_stack([covered - (free - start), covered]).ravel()
                room[index] -= (upper - lower) * np.diff(np.interp(edges, corners, sums))
    return room


def crane_room(problem: Problem, edges: Ints) -> Floats:
    """The crane-minutes in each cell that are not taken: a row for each rail, and one for gangs that can run short."""
    lane, taken = problem.cranes.lane, problem.crane_blocks
    first = np.unique(lane, return_index=True)[1]
    rails = Strip.columns(len(first), low=first, high=np.r_[first[1:], len(lane)][: len(first)])
    boxes = Box.columns(
        len(taken.crane), low=taken.crane, high=taken.crane + taken.crane_count, start=taken.start, free=taken.end
    )
    boxes, is_manned = boxes[order := np.argsort(taken.start, kind="stable")], taken.position[order] != NEVER
    room = room_of(rails, boxes, edges)
    if problem.gangs >= len(lane):
        return room
    manned = boxes[is_manned]
    at_once = (manned["start"] <= manned["start"][:, None]) & (manned["start"][:, None] < manned["free"])
    # Ships alongside may have more cranes than there are gangs, which must not count as less than no room.
    gangs = max(problem.gangs, int((at_once @ (manned["high"] - manned["low"])).max(initial=0)))
    return np.vstack([room, room_of(rails, manned, edges).sum(axis=0) - (len(lane) - gangs) * np.diff(edges)])
