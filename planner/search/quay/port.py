"""A problem with continuous quays, packed for the kernels.

All lanes are laid end to end on one axis. A stay is a rectangle on it that includes the clearance above the ship and
the turnaround after it, so two stays may touch but not overlap.
"""

from typing import NamedTuple, cast

import numpy as np

from planner.search.berths.port import Records
from planner.search.kernel import inlined
from planner.search.problem import FREE_SHIFT_CM, Ints, Problem, Scoring

LANE_BITS = 32
"""A place on the axis is its lane shifted by this many bits, plus its position."""
ZERO = cast(int, np.int64(0))
"""For arguments of subroutines, which numba would compile once more for a literal 0."""
_SHIFT_MINUTES = 1e-4
"""What a free shift costs, so that it is made only for a gain."""


def record(whole: str, real: str = "") -> np.dtype[np.void]:
    """A record type with these whole and these real fields."""
    return np.dtype([(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()])


_SHIP = record("eta ready deadline first past_last", "weight best_alone")
_OPTION = record("lowest highest width handling ready", "charge period_charge")
BOX = record("low high start free reach")
"""In a list in order of start, `reach` is the latest `free` so far."""


class Port(NamedTuple):
    ships: Records  # A ship's options are `first` up to `past_last`.
    options: Records  # Ranges of positions on equal terms. The charge holds the periods of the bare handling time.
    tide_class: Ints
    first_window: Ints
    window_open: Ints
    window_close: Ints
    turnaround: int
    period: int
    late_minute: float


def port_of(problem: Problem, scoring: Scoring) -> Port:
    owners, options = _options_of(problem, scoring)
    options["ready"] = problem.ready[owners]
    ships = np.zeros(len(problem.eta), _SHIP)
    ships["eta"], ships["ready"], ships["deadline"] = problem.eta, problem.ready, problem.deadline
    ships["weight"] = scoring.weight
    bounds = np.searchsorted(owners, np.arange(len(ships) + 1))
    ships["first"], ships["past_last"] = bounds[:-1], bounds[1:]
    return Port(
        ships, options, problem.tide_class, problem.first_window, problem.window_open, problem.window_close,
        int(problem.turnaround), int(problem.period), float(scoring.late_minute),
    )  # fmt: skip


def _options_of(problem: Problem, scoring: Scoring) -> tuple[Ints, Records]:
    """Each ship's published position, then the free shifts around it, then all its berths along the axis."""
    owners, berths = np.nonzero(problem.handling > 0)
    lanes, at = problem.lane[berths], (owners, berths)
    options = np.zeros(len(owners), _OPTION)
    options["lowest"], options["highest"] = (
        (lanes << LANE_BITS) + limit[at] for limit in (problem.lowest, problem.highest)
    )
    options["width"] = problem.length[at] + problem.clearance * problem.lane_is_quay[lanes]
    options["handling"], options["period_charge"] = problem.handling[at], problem.period_charge[at]
    options["charge"] = problem.charge[at] + options["period_charge"] * -(-options["handling"] // problem.period)
    groups = []
    at_home = (berths == problem.home_berth[owners]) & (scoring.change_penalty[owners] > 0)
    home = ((lanes << LANE_BITS) + problem.home_position[owners])[at_home]
    for shift in (0, FREE_SHIFT_CM):
        near = options[at_home]
        near["lowest"] = np.maximum(near["lowest"], home - shift)
        near["highest"] = np.minimum(near["highest"], home + shift)
        near["charge"] += scoring.weight[owners[at_home]] * _SHIFT_MINUTES * bool(shift)
        groups.append((owners[at_home], near))
    options["charge"] += scoring.change_penalty[owners]
    along = np.lexsort((options["lowest"], owners))
    groups.append(_joined(owners[along], options[along]))
    owners, options = (np.concatenate(column) for column in zip(*groups, strict=True))
    kept = np.flatnonzero(options["lowest"] <= options["highest"])
    kept = kept[np.argsort(owners[kept], kind="stable")]
    return owners[kept], options[kept]


def _joined(owners: Ints, options: Records) -> tuple[Ints, Records]:
    """Adjoining berths that offer a ship the same terms are one option."""
    goes_on = (owners[1:] == owners[:-1]) & (options["lowest"][1:] == options["highest"][:-1] + 1)
    for term in ("width", "handling", "charge", "period_charge"):
        goes_on &= options[term][1:] == options[term][:-1]
    first = np.flatnonzero(np.r_[True, ~goes_on])
    joined = options[first]
    joined["highest"] = np.maximum.reduceat(options["highest"], first)
    return owners[first], joined


def blocks_of(problem: Problem) -> Records:
    """Blocks already hold the margins that a stay's rectangle adds, so those come off their near sides."""
    lanes = np.repeat(np.arange(len(problem.lane_is_quay)), np.diff(problem.first_block))
    blocks = np.zeros(len(lanes), BOX)
    low, high = (
        np.clip(edge, -(1 << LANE_BITS - 2), 1 << LANE_BITS - 1) for edge in (problem.block_low, problem.block_high)
    )
    blocks["low"] = (lanes << LANE_BITS) + low + problem.clearance * problem.lane_is_quay[lanes]
    blocks["high"] = (lanes << LANE_BITS) + high
    blocks["start"], blocks["free"] = problem.block_start + problem.turnaround, problem.block_end
    blocks = blocks[np.argsort(blocks["start"], kind="stable")]
    blocks["reach"] = np.maximum.accumulate(blocks["free"])
    return blocks


@inlined
def stay_score(port: Port, ship: int, option: Records, end: int) -> float:
    """The score of a stay, but for any tariff periods that start while the ship waits alongside for the tide."""
    call = port.ships[ship]
    score: float = call.weight * (end - call.eta) + option.charge + port.late_minute * max(0, end - call.deadline)
    return score


@inlined
def tide_charge(port: Port, option: Records, stay_minutes: int) -> float:
    if stay_minutes == option.handling:
        return 0.0
    charge: float = option.period_charge * ((stay_minutes - 1) // port.period - (option.handling - 1) // port.period)
    return charge
