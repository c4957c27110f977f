"""Monte Carlo simulation of a plan: ships come and stay as each scenario says, and are served in a simple way.

The recourse policy is non-delay list scheduling: of the ships that have come by the time a place is free, the one with
the first turn is placed where it costs least. At first turns and positions follow the plan. A scenario may then be
tried again with some of them changed, by hill climbing, which stands for the replanning that would follow. Cranes
count only by their number. Minutes count from the Unix epoch, and positions are centimetres.
"""

from typing import NamedTuple

import numpy as np

from planner.search.core.kernel import kernel, plain, random_below, subroutine
from planner.search.problem import NEVER, NOWHERE, Floats, Ints

_BACKFILL_DEPTH = 16
"""No ship starts before all of the last so many on its lane, which keeps the work linear in a long queue."""
_START, _END, _LOW, _HIGH, _CRANES, _OWNER = range(6)
_NEAR_PLAN, _TIGHTEST_GAP, _LIKE_NEIGHBOUR = range(3)
"""Ways to choose a position. The next four are the low or the high end of the tightest or the widest gap."""
_WAYS = 7


class Calls(NamedTuple):
    """The ships of a plan, in the order of their planned starts."""

    first_option: Ints  # One more than there are ships. A ship's first option is the planned one.
    position: Ints
    start: Ints
    rate: Floats  # What a minute of waiting costs,
    weight: Floats  # and a minute alongside.
    waited: Ints  # The minutes that it has already lain at anchor.
    limits: Ints  # Its promised start, latest start by `max_wait_hours`, latest departure and due time.
    due_weight: Floats
    is_fixed: Ints  # 1 if no other ship's reservation holds it up.
    first_window: Ints  # Its range of tide windows; empty if it needs no tide.
    last_window: Ints


class Options(NamedTuple):
    """The ways to serve each ship."""

    lane: Ints
    lowest: Ints
    highest: Ints
    length: Ints
    minutes: Ints
    cranes: Ints
    charge: Floats  # Beyond that of the ship's cheapest option.
    shortest: Ints  # The minutes of the ship's quickest option.


class Layout(NamedTuple):
    """What is the same in every scenario."""

    blocks: Ints  # Rows of lane, start, end, low, high, cranes, and the ship that it is reserved for or NOWHERE.
    lane_clearance: Ints
    lane_cranes: Ints
    opens: Ints
    closes: Ints
    turnaround: int
    miss_cost: float  # Of a minute past any limit but the due time.
    patience_minutes: float  # A wait of this length counts twice.


class Scenarios(NamedTuple):
    """By scenario and then by ship."""

    arrival: Ints
    stay_factor: Floats


class Decision(NamedTuple):
    """What is settled before any scenario unfolds, by ship."""

    option: Ints  # NOWHERE leaves the ship to the policy. Otherwise it starts at `not_before`, at `position`.
    position: Ints
    not_before: Ints


class Outcomes(NamedTuple):
    """By scenario and then by ship."""

    start: Ints
    end: Ints
    cost: Floats  # By scenario alone.


class _Try(NamedTuple):
    """One way to serve a scenario, by ship."""

    way: Ints
    turn: Ints
    start: Ints
    end: Ints
    is_placed: Ints


class _Lanes(NamedTuple):
    """What takes up each lane in one scenario, from the low end, widened by turnaround and clearance."""

    taken: Ints  # By lane, entry and field.
    entries: Ints
    recent_starts: Ints
    placed: Ints
    floor: Ints
    steps: Ints
    random: Ints


def simulate(
    calls: Calls,
    options: Options,
    layout: Layout,
    scenarios: Scenarios,
    decision: Decision,
    *,
    tries: int = 1,
    most_steps: int = NEVER,
) -> tuple[Outcomes, int]:
    """The outcomes of as many scenarios as the steps allow, and the steps taken. A step is a few nanoseconds."""
    lane_count, ships, count = len(layout.lane_cranes), len(calls.start), len(scenarios.arrival)
    outcomes = Outcomes(np.empty((count, ships), np.int64), np.empty((count, ships), np.int64), np.empty(count))
    lanes = _Lanes(
        taken=np.empty((lane_count, ships + len(layout.blocks) + 1, 6), np.int64),
        entries=np.zeros(lane_count, np.int64),
        recent_starts=np.zeros((lane_count, _BACKFILL_DEPTH), np.int64),
        placed=np.zeros(lane_count, np.int64),
        floor=np.zeros(lane_count, np.int64),
        steps=np.zeros(1, np.int64),
        random=np.zeros(1, np.int64),
    )
    scenarios = Scenarios(np.ascontiguousarray(scenarios.arrival), np.ascontiguousarray(scenarios.stay_factor))
    by_arrival = np.maximum(scenarios.arrival, decision.not_before).argsort(axis=1, kind="stable")
    trial, best = (_Try(*np.zeros((len(_Try._fields), ships), np.int64)) for _ in range(2))
    done = _simulate(
        calls, options, layout, scenarios, by_arrival, decision, lanes, trial, best, outcomes, tries, most_steps
    )
    return Outcomes(outcomes.start[:done], outcomes.end[:done], outcomes.cost[:done]), int(lanes.steps[0])


def exercise() -> None:
    """Simulates one ship, so that the kernel is loaded before any clock starts."""
    zero, one, real = np.zeros(1, np.int64), np.ones(1, np.int64), np.ones(1)
    calls = Calls(np.arange(2), zero, zero, real, real, zero, np.zeros((1, 4), np.int64), real, zero, zero, zero)
    options = Options(zero, zero, zero, one, one, zero, real, one)
    layout = Layout(np.zeros((0, 7), np.int64), zero, zero, zero, zero, 0, 1.0, 1.0)
    simulate(calls, options, layout, Scenarios(zero[None], real[None]), Decision(zero, zero, zero))


@kernel
def _simulate(
    calls: Calls,
    options: Options,
    layout: Layout,
    scenarios: Scenarios,
    by_arrival: Ints,
    decision: Decision,
    lanes: _Lanes,
    trial: _Try,
    best: _Try,
    outcomes: Outcomes,
    tries: int,
    most_steps: int,
) -> int:
    for scenario in range(len(by_arrival)):
        arrival, factor, queue = scenarios.arrival[scenario], scenarios.stay_factor[scenario], by_arrival[scenario]
        # Every decision meets the same random numbers, so that chance hides less of the difference between two.
        lanes.random[0], least = scenario * 7919 + 1, np.inf
        for number in range(tries):
            _vary(calls, options, layout, lanes, best, trial, number)
            cost = _serve(calls, options, layout, arrival, factor, queue, decision, lanes, trial, least)
            if cost <= least:
                least = outcomes.cost[scenario] = cost
                for ship in range(len(arrival)):
                    best.way[ship], best.turn[ship] = trial.way[ship], trial.turn[ship]
                    outcomes.start[scenario, ship], outcomes.end[scenario, ship] = trial.start[ship], trial.end[ship]
            if least <= 0:
                break
        if lanes.steps[0] >= most_steps:
            return scenario + 1
    return len(by_arrival)


@subroutine
def _vary(calls: Calls, options: Options, layout: Layout, lanes: _Lanes, best: _Try, trial: _Try, number: int) -> None:
    """The first tries follow the plan, Smith's rule with best fit, and like neighbours. The others mutate the best."""
    ships = len(calls.start)
    for ship in range(ships):
        if number <= _LIKE_NEIGHBOUR:
            trial.way[ship], trial.turn[ship] = number, calls.start[ship]
            if number == _TIGHTEST_GAP:
                minutes = options.minutes[calls.first_option[ship]]
                trial.turn[ship] = int(min(minutes * layout.miss_cost / calls.rate[ship], 1e15))
            continue
        trial.way[ship], trial.turn[ship] = best.way[ship], best.turn[ship]
        way, other = random_below(lanes.random, plain(3 * _WAYS)), random_below(lanes.random, 6 * ships)
        if way < _WAYS:
            trial.way[ship] = way
        if other < ships:
            trial.turn[ship] = best.turn[other] - 1


@subroutine
def _serve(
    calls: Calls,
    options: Options,
    layout: Layout,
    arrival: Ints,
    factor: Floats,
    queue: Ints,
    decision: Decision,
    lanes: _Lanes,
    trial: _Try,
    most_cost: float,
) -> float:
    """Places every ship and returns the cost. It gives up as soon as that is above `most_cost`."""
    ships, cost, head = len(arrival), 0.0, 0
    for lane in range(len(lanes.entries)):
        lanes.entries[lane] = lanes.placed[lane] = 0
        lanes.floor[lane] = -NEVER
    for block in layout.blocks:
        _take(lanes, block[0], block[1], block[2], block[3], block[4], block[5], block[6])
    lanes.steps[0] += 4 * (ships + len(layout.blocks)) + len(lanes.entries)
    for ship in range(ships):
        option = decision.option[ship]
        trial.is_placed[ship] = option != NOWHERE
        if option != NOWHERE:
            trial.start[ship] = start = decision.not_before[ship]
            trial.end[ship] = end = _passage(calls, layout, ship, start + _stay(options, option, factor[ship]))
            _berth(options, layout, lanes, ship, option, decision.position[ship], start, end, plain(-NEVER))
            cost += _cost(calls, options, layout, ship, option, arrival[ship], factor[ship], start, end)
    while head < ships and cost <= most_cost:
        ship = first = queue[head]
        if trial.is_placed[first]:
            head += 1
            continue
        now = max(arrival[first], decision.not_before[first])
        option, position, start, end = _best_stay(
            calls, options, layout, lanes, ship, trial.way[ship], now, factor[ship]
        )
        for behind in range(head + 1, ships):
            other = queue[behind]
            if max(arrival[other], decision.not_before[other]) > start:
                break
            lanes.steps[0] += 1
            if not trial.is_placed[other] and trial.turn[other] < trial.turn[ship]:
                ship = other
        if ship != first:
            ready, way = max(arrival[ship], decision.not_before[ship]), trial.way[ship]
            option, position, start, end = _best_stay(calls, options, layout, lanes, ship, way, ready, factor[ship])
        _berth(options, layout, lanes, ship, option, position, start, end, now)
        trial.start[ship], trial.end[ship], trial.is_placed[ship] = start, end, True
        cost += _cost(calls, options, layout, ship, option, arrival[ship], factor[ship], start, end)
    return cost


@subroutine
def _cost(
    calls: Calls,
    options: Options,
    layout: Layout,
    ship: int,
    option: int,
    arrival: int,
    factor: float,
    start: int,
    end: int,
) -> float:
    """What the stay costs beyond the least that it could, given when the ship came."""
    wait, least_end = max(0, start - arrival), arrival + int(options.shortest[option] * factor + 0.5)
    cost = calls.rate[ship] * wait * (1 + (wait + 2 * calls.waited[ship]) / layout.patience_minutes)
    cost += calls.weight[ship] * max(0, end - wait - least_end) + options.charge[option]
    limits = calls.limits[ship]
    missed = max(0, start - max(limits[0], arrival)) + max(0, start - max(limits[1], arrival))
    missed += max(0, end - max(limits[2], least_end))
    return float(cost + layout.miss_cost * missed + calls.due_weight[ship] * max(0, end - max(limits[3], least_end)))


@subroutine
def _stay(options: Options, option: int, factor: float) -> int:
    return max(1, int(options.minutes[option] * factor + 0.5))


@subroutine
def _passage(calls: Calls, layout: Layout, ship: int, minute: int) -> int:
    """The first minute from this one at which the tide lets the ship move. Beyond the table, any minute does."""
    low, high = calls.first_window[ship], calls.last_window[ship]
    while low < high:
        middle = (low + high) // 2
        if layout.closes[middle] < minute:
            low = middle + 1
        else:
            high = middle
    return minute if low == calls.last_window[ship] else max(minute, int(layout.opens[low]))


@subroutine
def _best_stay(
    calls: Calls, options: Options, layout: Layout, lanes: _Lanes, ship: int, way: int, arrival: int, factor: float
) -> tuple[int, int, int, int]:
    """Option, position, start and end. A ship that finds no room before its berths close keeps its planned stay."""
    best, best_position, best_cost = calls.first_option[ship], calls.position[ship], np.inf
    best_start = max(arrival, calls.start[ship])
    best_end = best_start + _stay(options, best, factor)
    for option in range(calls.first_option[ship], calls.first_option[ship + 1]):
        start, minutes = max(arrival, lanes.floor[options.lane[option]]), _stay(options, option, factor)
        while start < NEVER:
            start = _passage(calls, layout, ship, start)
            end = _passage(calls, layout, ship, start + minutes)
            cost = calls.rate[ship] * (end - arrival) + options.charge[option]
            lanes.steps[0] += 2
            if cost >= best_cost:
                break
            position, next_start = _room(calls, options, layout, lanes, ship, way, option, start, end)
            if next_start == start:
                best, best_position, best_start, best_end, best_cost = option, position, start, end, cost
                break
            start = next_start
    return best, best_position, best_start, best_end


@subroutine
def _room(
    calls: Calls,
    options: Options,
    layout: Layout,
    lanes: _Lanes,
    ship: int,
    way: int,
    option: int,
    start: int,
    end: int,
) -> tuple[int, int]:
    """The position and this start, or else the next start that is worth trying.

    The ship lies at an end of a gap, so that the rest of the gap stays whole.
    """
    lane, length, wanted = options.lane[option], options.length[option], calls.position[ship]
    taken, count = lanes.taken[lane], lanes.entries[lane]
    low, highest, position, next_start, cranes = options.lowest[option], options.highest[option], NEVER, NEVER, 0
    lanes.steps[0] += count
    best, below = 4 * NEVER, end  # `below` and `above` are when the neighbours leave.
    for entry in range(count + 1):
        last = highest
        if entry < count:
            if taken[entry, _END] <= start or taken[entry, _START] >= end:
                continue
            if taken[entry, _OWNER] != NOWHERE and calls.is_fixed[ship]:
                continue
            next_start = min(next_start, taken[entry, _END])
            if taken[entry, _END] - layout.turnaround > start:
                cranes += taken[entry, _CRANES]
            last = min(highest, taken[entry, _LOW] - length)
        if low <= last:
            above = taken[entry, _END] if last < highest else end
            if way == _NEAR_PLAN:
                low_score, high_score = abs(low - wanted), abs(last - wanted)
            elif way <= _LIKE_NEIGHBOUR:
                spare = (last - low) * (way == _TIGHTEST_GAP)
                low_score, high_score = spare + abs(below - end), spare + abs(above - end)
            else:
                low_score = last - low if way < _WAYS - 2 else low - last
                high_score = low_score + (1 if way % 2 else -1)
            if min(low_score, high_score) < best:
                best, position = min(low_score, high_score), low if low_score <= high_score else last
        if entry < count and taken[entry, _HIGH] > low:
            low, below = taken[entry, _HIGH], taken[entry, _END]
    has_cranes = options.cranes[option] == 0 or cranes + options.cranes[option] <= layout.lane_cranes[lane]
    return position, start if position != NEVER and has_cranes else next_start


@subroutine
def _berth(
    options: Options, layout: Layout, lanes: _Lanes, ship: int, option: int, low: int, start: int, end: int, now: int
) -> None:
    """Takes the place, and forgets the ship's reservation and whatever no later ship can meet."""
    lane = options.lane[option]
    lanes.recent_starts[lane, lanes.placed[lane] % _BACKFILL_DEPTH] = start
    lanes.placed[lane] += 1
    if lanes.placed[lane] >= _BACKFILL_DEPTH:
        earliest = NEVER
        for recent in lanes.recent_starts[lane]:
            earliest = min(earliest, recent)
        lanes.floor[lane] = max(lanes.floor[lane], earliest)
    taken, kept = lanes.taken[lane], 0
    for entry in range(lanes.entries[lane]):
        if taken[entry, _END] > max(now, lanes.floor[lane]) and taken[entry, _OWNER] != ship:
            for field in range(6):
                taken[kept, field] = taken[entry, field]
            kept += 1
    lanes.steps[0] += 20 + 3 * lanes.entries[lane]
    lanes.entries[lane] = kept
    clearance, turnaround = layout.lane_clearance[lane], layout.turnaround
    high, cranes = low + options.length[option] + clearance, options.cranes[option]
    _take(lanes, lane, start - turnaround, end + turnaround, low - clearance, high, cranes, plain(NOWHERE))


@subroutine
def _take(lanes: _Lanes, lane: int, start: int, end: int, low: int, high: int, cranes: int, owner: int) -> None:
    taken, entry = lanes.taken[lane], lanes.entries[lane]
    lanes.entries[lane] += 1
    while entry > 0 and taken[entry - 1, _LOW] > low:
        for field in range(6):
            taken[entry, field] = taken[entry - 1, field]
        entry -= 1
    taken[entry, _START], taken[entry, _END], taken[entry, _LOW], taken[entry, _HIGH] = start, end, low, high
    taken[entry, _CRANES], taken[entry, _OWNER] = cranes, owner
