"""Any problem, packed for the general engine's kernels.

As in the quay engine, lanes lie end to end on one axis, and a stay's rectangle includes the clearance above the ship
and the turnaround after it.
"""

import math
from typing import NamedTuple

import numpy as np

from planner.search.core.kernel import inlined
from planner.search.core.objective import CRANE_CHANGE_MINUTES, SHIFT_MINUTES, Scoring
from planner.search.core.records import Record, Records, Small
from planner.search.core.stay import Option, Ship, TideWindow, option_charges, terms_of
from planner.search.problem import FREE_SHIFT_CM, LANE_BITS, NEVER, NOWHERE, Ints, Problem, rows_of
from planner.search.quay.problem_data import blocks_of

_SHARED_TERMS = (
    "width", "handling", "charge", "period_charge", "setup_before", "setup_after", "work", "slowdown",
    "crane_count", "lowest_crane", "highest_crane",
)  # fmt: skip


class Service(Option):
    """The modes of one ship that differ only in which of several adjoining berths they count as."""

    lowest: int
    highest: int
    width: int
    length: int
    setup_before: int
    setup_after: int
    crane_count: int
    lowest_crane: int
    highest_crane: int
    preferred: int
    distance_weight: float
    work: float
    slowdown: float
    pull: float  # About what a centimetre from the preferred place costs, slower work included.
    published: int  # It moves off this place for `shift_penalty`,
    kept_lowest: int  # and out of this range for `change_penalty`.
    kept_highest: int
    shift_penalty: float
    change_penalty: float
    published_crane: int
    crane_penalty: float


class Stay(Record):
    """A ship's stay, or a block. A stay is unplaced while its `low` is NOWHERE."""

    low: int
    high: int
    start: int
    free: int
    work_start: int
    work_end: int
    slide_lowest: int  # Between these places nothing changes for it but the position score.
    slide_highest: int
    time_score: float
    position_score: float
    ship: int
    option: Small
    is_movable: Small  # In the time window at hand.
    keeps_cranes: Small
    crane_count: Small
    crane: Small  # The lowest of its cranes. Inside a time window it is open, and the next four say what it may be.
    first_crane: Small  # What the option and the cranes' reach allow,
    last_crane: Small
    lowest_crane: Small  # and what the ships below and above leave of that.
    highest_crane: Small
    wanted_crane: Small


class Crane(Record):
    """It reaches a hull that covers any place from `low` to `high`, both included."""

    low: int
    high: int


class Closure(Record):
    crane: int
    past_last_crane: int
    start: int
    end: int


class Link(Record):
    """One ship's side of a precedence."""

    other: int
    is_before: int  # Whether the other ship goes first.
    lag: int
    from_end: int


class ProblemData(NamedTuple):
    ships: Records[Ship]
    windows: Records[TideWindow]
    period: int
    late_minute: float
    long_wait_minute: float
    options: Records[Service]
    cranes: Records[Crane]
    closures: Records[Closure]
    links: Records[Link]
    first_link: Ints  # A ship's links are first_link[ship] up to first_link[ship + 1].
    gangs: int  # NEVER if they cannot run short.


def data_of(problem: Problem, scoring: Scoring) -> tuple[ProblemData, Ints]:
    """The data, and the option of each mode."""
    terms, (owners, options, option_of_mode) = terms_of(problem, scoring), _options_of(problem, scoring)
    bounds = np.searchsorted(owners, np.arange(problem.size + 1))
    terms.ships["first_option"], terms.ships["past_last_option"] = bounds[:-1], bounds[1:]
    closed = rows_of(problem.crane_blocks, problem.crane_blocks.position == NEVER)
    closures = Closure.columns(
        len(closed.crane),
        crane=closed.crane,
        past_last_crane=closed.crane + closed.crane_count,
        start=closed.start,
        end=closed.end,
    )
    gangs = int(problem.gangs) if problem.gangs < len(problem.cranes.lane) else NEVER
    return ProblemData(*terms, options, _cranes_of(problem), closures, *_links_of(problem), gangs), option_of_mode


def _options_of(problem: Problem, scoring: Scoring) -> tuple[Ints, Records[Service], Ints]:
    """Each option's ship, the options by ship and then by handling time, and the option of each mode."""
    modes, ships = problem.modes, rows_of(problem.ships, problem.modes.ship)
    lane = problem.berth_lane[modes.berth]
    origin, on_quay = lane << LANE_BITS, problem.lane_is_quay[lane]
    weight, is_published = scoring.weight[modes.ship], scoring.change_penalty[modes.ship] > 0
    rate, published = weight + ships.wait_weight, origin + ships.published_position
    is_kept = is_published & (modes.berth == ships.published_berth)
    has_cranes = is_published & (ships.published_crane != NOWHERE)
    keeps_count = has_cranes & (modes.crane_count == ships.published_crane_count)
    options = Service.columns(
        len(lane),
        handling=modes.handling,
        charge=option_charges(problem, scoring) + rate * CRANE_CHANGE_MINUTES * (has_cranes & ~keeps_count),
        period_charge=modes.period_charge,
        lowest=origin + modes.lowest,
        highest=origin + modes.highest,
        width=modes.length + problem.clearance * on_quay,
        length=modes.length,
        setup_before=modes.setup_before,
        setup_after=modes.setup_after,
        crane_count=modes.crane_count,
        lowest_crane=modes.lowest_crane,
        highest_crane=modes.highest_crane,
        preferred=origin + ships.preferred_position,
        distance_weight=ships.distance_weight * on_quay,
        work=modes.work * (modes.slowdown > 0),
        slowdown=modes.slowdown,
        pull=ships.distance_weight * on_quay + weight * modes.work * modes.slowdown,
        published=published,
        kept_lowest=np.where(is_kept, np.maximum(origin + modes.lowest, published - FREE_SHIFT_CM), 1 << 62),
        kept_highest=np.where(is_kept, np.minimum(origin + modes.highest, published + FREE_SHIFT_CM), NOWHERE),
        shift_penalty=rate * SHIFT_MINUTES * is_published,
        change_penalty=scoring.change_penalty[modes.ship],
        published_crane=np.where(keeps_count, ships.published_crane, NOWHERE),
        crane_penalty=rate * CRANE_CHANGE_MINUTES * keeps_count,
    )
    along = np.lexsort((options["lowest"], modes.lowest_crane, modes.crane_count, modes.ship))
    owners, options = modes.ship[along], options[along]
    goes_on = (owners[1:] == owners[:-1]) & (options["lowest"][1:] == options["highest"][:-1] + 1)
    for term in _SHARED_TERMS:
        goes_on &= options[term][1:] == options[term][:-1]
    begins = np.r_[True, ~goes_on]
    first = np.flatnonzero(begins)
    joined = options[first]
    for column, widest in (("highest", np.maximum), ("kept_lowest", np.minimum), ("kept_highest", np.maximum)):
        joined[column] = widest.reduceat(options[column], first)
    quickest = np.lexsort((joined["crane_count"], joined["handling"], owners[first]))
    option_of_mode = np.empty_like(along)
    option_of_mode[along] = np.argsort(quickest)[begins.cumsum() - 1]
    return owners[first][quickest], joined[quickest], option_of_mode


def _cranes_of(problem: Problem) -> Records[Crane]:
    """Where all ships are whole metres long, a crane must reach a whole metre, so that positions stay whole."""
    given, modes = problem.cranes, problem.modes
    grain = 1 if (modes.length[modes.crane_count > 0] % 100).any() else 100
    low, high = (np.clip(edge, 0, 1 << LANE_BITS - 1) for edge in (given.reach_low, given.reach_high))
    origin = given.lane << LANE_BITS
    return Crane.columns(
        len(origin), low=origin + (low // grain + 1) * grain, high=origin + (high - 1) // grain * grain
    )


def _links_of(problem: Problem) -> tuple[Records[Link], Ints]:
    given = problem.links
    owners = np.r_[given.after, given.before]
    links = Link.columns(
        len(owners),
        other=np.r_[given.before, given.after],
        is_before=np.arange(len(owners)) < len(given.after),
        lag=np.tile(given.lag, 2),
        from_end=np.tile(given.from_end, 2),
    )
    order = np.argsort(owners, kind="stable")
    return links[order], np.searchsorted(owners[order], np.arange(problem.size + 1))


def fixed_stays(problem: Problem) -> Records[Stay]:
    """The blocks, and a point on the quay for each fixed ship's cranes, in order of start."""
    boxes = blocks_of(problem)
    blocks = Stay.columns(len(boxes), **{name: boxes[name] for name in ("low", "high", "start", "free")})
    held = rows_of(problem.crane_blocks, problem.crane_blocks.position != NEVER)
    low = (problem.cranes.lane[held.crane] << LANE_BITS) + held.position.clip(0)
    times = {"start": held.start, "work_start": held.start, "free": held.end, "work_end": held.end}
    cranes = Stay.columns(len(low), low=low, high=low + 1, crane=held.crane, crane_count=held.crane_count, **times)
    # A block may begin below its lane, yet must not be taken for an unplaced stay or for one of the lane below.
    blocks["low"] = np.maximum(blocks["low"], blocks["high"] >> LANE_BITS << LANE_BITS)
    stays = Stay.joined(blocks, cranes)
    stays["ship"] = stays["option"] = NOWHERE
    return stays[np.argsort(stays["start"], kind="stable")]


@inlined
def handling_at(option: Service, low: int) -> int:
    if option.slowdown == 0:
        return option.handling
    work = option.work * (1 + option.slowdown * abs(low - option.preferred))
    return option.setup_before + max(1, math.ceil(work - 1e-6)) + option.setup_after


@inlined
def change_score(option: Service, low: int) -> float:
    if option.kept_lowest <= low <= option.kept_highest:
        return option.shift_penalty * (low != option.published)
    return option.change_penalty


@inlined
def position_score(option: Service, low: int) -> float:
    return option.distance_weight * abs(low - option.preferred) + change_score(option, low)


@inlined
def clamped(value: int, lowest: int, highest: int) -> int:
    return max(lowest, min(highest, value))


@inlined
def best_position(option: Service, lowest: int, highest: int, target: int) -> int:
    """The cheapest place in this range. Where all cost the same, the one nearest to the target."""
    best = clamped(option.preferred if option.pull > 0 else target, lowest, highest)
    lowest, highest = max(lowest, option.kept_lowest), min(highest, option.kept_highest)
    if lowest <= highest:
        least = option.pull * abs(best - option.preferred) + change_score(option, best)
        for wish in (best, option.published):
            low = clamped(wish, lowest, highest)
            score = option.pull * abs(low - option.preferred) + change_score(option, low)
            if score <= least:
                best, least = low, score
    return best
