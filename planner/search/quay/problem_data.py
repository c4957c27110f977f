"""A problem with continuous quays, packed for the kernels.

All lanes are laid end to end on one axis. A stay is a rectangle on it that includes the clearance above the ship and
the turnaround after it, so two stays may touch but not overlap.
"""

from typing import NamedTuple

import numpy as np

from planner.search.core.objective import SHIFT_MINUTES, Scoring
from planner.search.core.records import Record, Records
from planner.search.core.stay import Option, Ship, TideWindow, option_charges, terms_of
from planner.search.problem import FREE_SHIFT_CM, LANE_BITS, Ints, Problem


class Span(Option):
    """A range of places on equal terms."""

    lowest: int
    highest: int
    width: int
    ready: int
    crane_count: int  # Only the bound reads this and the rest, for the problems of the general engine.
    setup_before: int
    setup_after: int
    preferred: int
    distance_weight: float


class Box(Record):
    low: int
    high: int
    start: int
    free: int
    latest_free: int  # In a list in order of start, the latest `free` so far.


class ProblemData(NamedTuple):
    ships: Records[Ship]
    windows: Records[TideWindow]
    period: int
    late_minute: float
    long_wait_minute: float
    options: Records[Span]


def data_of(problem: Problem, scoring: Scoring) -> ProblemData:
    terms, (owners, options) = terms_of(problem, scoring), _options_of(problem, scoring)
    options["ready"] = problem.ships.ready[owners]
    bounds = np.searchsorted(owners, np.arange(problem.size + 1))
    terms.ships["first_option"], terms.ships["past_last_option"] = bounds[:-1], bounds[1:]
    return ProblemData(*terms, options)


def option_counts(data: ProblemData) -> Ints:
    counts: Ints = data.ships["past_last_option"] - data.ships["first_option"]
    return counts


def _options_of(problem: Problem, scoring: Scoring) -> tuple[Ints, Records[Span]]:
    """Each ship's published position, then the free shifts around it, then all its berths along the axis."""
    ships, modes = problem.ships, problem.modes
    owners, lanes = modes.ship, problem.berth_lane[modes.berth]
    options = Span.columns(
        len(owners),
        lowest=(lanes << LANE_BITS) + modes.lowest,
        highest=(lanes << LANE_BITS) + modes.highest,
        width=modes.length + problem.clearance * problem.lane_is_quay[lanes],
        handling=modes.handling,
        charge=option_charges(problem, scoring),
        period_charge=modes.period_charge,
        crane_count=modes.crane_count,
        setup_before=modes.setup_before,
        setup_after=modes.setup_after,
        preferred=(lanes << LANE_BITS) + ships.preferred_position[owners],
        distance_weight=ships.distance_weight[owners] * problem.lane_is_quay[lanes],
    )
    if modes.slowdown.any():
        # Slower work costs at least this, unless the ship would wait for the tide anyway. Rounding hides some of it.
        weight = (scoring.weight * (ships.tide_class < 0))[owners] * (modes.slowdown > 0)
        options["distance_weight"] += weight * modes.work * modes.slowdown
        options["charge"] -= weight * (modes.handling - modes.setup_before - modes.setup_after - modes.work + 1e-6)
    groups, rate = [], scoring.weight + ships.wait_weight
    is_published = (modes.berth == ships.published_berth[owners]) & (scoring.change_penalty[owners] > 0)
    published = ((lanes << LANE_BITS) + ships.published_position[owners])[is_published]
    for shift in (0, FREE_SHIFT_CM):
        near = options[is_published]
        near["lowest"] = np.maximum(near["lowest"], published - shift)
        near["highest"] = np.minimum(near["highest"], published + shift)
        near["charge"] += rate[owners[is_published]] * SHIFT_MINUTES * bool(shift)
        groups.append((owners[is_published], near))
    options["charge"] += scoring.change_penalty[owners]
    along = np.lexsort((options["lowest"], modes.lowest_crane, modes.crane_count, owners))
    groups.append(_joined(owners[along], options[along]))
    owners, options = np.concatenate([each for each, _ in groups]), Span.joined(*(each for _, each in groups))
    kept = np.flatnonzero(options["lowest"] <= options["highest"])
    kept = kept[np.argsort(owners[kept], kind="stable")]
    return owners[kept], options[kept]


def _joined(owners: Ints, options: Records[Span]) -> tuple[Ints, Records[Span]]:
    """Adjoining berths that offer a ship the same terms are one option."""
    goes_on = (owners[1:] == owners[:-1]) & (options["lowest"][1:] == options["highest"][:-1] + 1)
    for term in (
        "width",
        "handling",
        "charge",
        "period_charge",
        "crane_count",
        "setup_before",
        "setup_after",
        "distance_weight",
    ):
        goes_on &= options[term][1:] == options[term][:-1]
    first = np.flatnonzero(np.r_[True, ~goes_on])
    joined = options[first]
    joined["highest"] = np.maximum.reduceat(options["highest"], first)
    return owners[first], joined


def blocks_of(problem: Problem) -> Records[Box]:
    """Blocks already hold the margins that a stay's rectangle adds, so those come off their near sides."""
    given = problem.blocks
    low, high = (np.clip(edge, -(1 << LANE_BITS - 2), 1 << LANE_BITS - 1) for edge in (given.low, given.high))
    blocks = Box.columns(
        len(given.lane),
        low=(given.lane << LANE_BITS) + low + problem.clearance * problem.lane_is_quay[given.lane],
        high=(given.lane << LANE_BITS) + high,
        start=given.start + problem.turnaround,
        free=given.end,
    )
    blocks = blocks[np.argsort(blocks["start"], kind="stable")]
    blocks["latest_free"] = np.maximum.accumulate(blocks["free"])
    return blocks
