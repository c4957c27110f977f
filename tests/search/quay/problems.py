"""Random small problems with every rule at once, and plain Python that judges their schedules."""

import numpy as np

from planner.search.problem import NEVER, NOWHERE, Problem, Schedule, rank_of

UNIT_CM = 2_500
"""Every length is a multiple of this, so brute force need try no position in between."""


def ints(values):
    return np.array(values, np.int64)


def plain_quay(ready, handling, length, quay_length, **changes):
    """One quay of one berth, and the time objective."""
    count, nothing = len(ready), ints([])
    length = ints(length).reshape(count, 1)
    return Problem(
        eta=ints(ready),
        ready=ints(ready),
        deadline=np.full(count, NEVER),
        weight=np.full(count, 1 / 60),
        tide_class=np.full(count, -1),
        home_berth=np.full(count, NOWHERE),
        home_position=np.zeros(count, np.int64),
        handling=ints(handling).reshape(count, 1),
        charge=np.zeros((count, 1)),
        period_charge=np.zeros((count, 1)),
        length=length,
        lowest=np.zeros_like(length),
        highest=quay_length - length,
        lane=ints([0]),
        lane_is_quay=ints([1]),
        first_block=ints([0, 0]),
        block_start=nothing,
        block_end=nothing,
        block_low=nothing,
        block_high=nothing,
        first_window=ints([0]),
        window_open=nothing,
        window_close=nothing,
        turnaround=0,
        clearance=0,
        period=360,
        change_minutes=60.0,
    )._replace(**changes)


def random_problem(seed, ships, *, minutes_apart=120):
    """A quay of two berths, and at times a one-ship berth beside it."""
    random = np.random.default_rng(seed)
    berths, units = 2 + random.integers(2), random.integers(6, 9)
    eta = np.sort(random.integers(-60, ships * minutes_apart, ships))
    size = random.integers(2, 6, ships)
    border = (units - size) // 2
    zero, one = np.zeros(ships, np.int64), np.ones(ships, np.int64)
    handling = random.integers(60, 500, (ships, 1)) + random.integers(0, 90, (ships, berths))
    handling[np.arange(ships), random.integers(berths, size=ships)] *= random.choice([1, 1, -1], ships)
    priced = random.random() < 0.4
    opens = np.arange(0, random.choice([4, 9]) * ships * 75, 300)
    problem = plain_quay(np.maximum(eta, 0), one, one, 1)._replace(
        eta=eta,
        deadline=np.where(random.random(ships) < 0.15, eta + 700, NEVER),
        weight=random.choice([0, 1, 1, 1, 2, 5], ships) / 60,
        tide_class=np.where(random.random(ships) < 0.3, 0, -1),
        handling=np.maximum(handling, -1),
        charge=random.random((ships, berths)) * 3 * priced,
        period_charge=random.random((ships, berths)) * priced,
        length=np.column_stack([size * UNIT_CM, size * UNIT_CM, one][:berths]),
        lowest=np.column_stack([zero, (border + 1) * UNIT_CM, zero][:berths]),
        highest=np.column_stack([border * UNIT_CM, (units - size) * UNIT_CM, zero][:berths]),
        lane=ints([0, 0, 1][:berths]),
        lane_is_quay=ints([1, 0][: berths - 1]),
        first_window=ints([0, len(opens)]),
        window_open=opens,
        window_close=opens + 100,
        turnaround=int(random.choice([0, 30])),
        clearance=int(random.choice([0, UNIT_CM])),
    )
    return _with_homes(_with_blocks(problem, random, ships * minutes_apart), random)


def _with_blocks(problem, random, horizon):
    blocks = []
    for _ in range(random.integers(4)):
        lane, start, low = random.integers(len(problem.lane_is_quay)), random.integers(horizon), random.integers(8)
        end = NEVER if random.random() < 0.2 else start + random.integers(30, 400)
        blocks.append((lane, start, end, *((0, 1) if lane else (low * UNIT_CM, (low + 2) * UNIT_CM))))
    lane, start, end, low, high = ints(sorted(blocks)).reshape(-1, 5).T.copy()
    first = np.searchsorted(lane, np.arange(len(problem.lane_is_quay) + 1))
    return problem._replace(first_block=first, block_start=start, block_end=end, block_low=low, block_high=high)


def _with_homes(problem, random):
    if random.random() < 0.5:
        return problem
    ships = np.arange(len(problem.eta))
    berth = random.integers(NOWHERE, len(problem.lane), len(ships))
    units = random.integers(problem.lowest[ships, berth] // UNIT_CM, problem.highest[ships, berth] // UNIT_CM + 1)
    return problem._replace(home_berth=berth, home_position=units * UNIT_CM)


def _tide(problem, ship, minute):
    if problem.tide_class[ship] < 0:
        return minute
    windows = zip(problem.window_open, problem.window_close, strict=True)
    return next((max(minute, opens) for opens, closes in windows if closes >= minute), NEVER)


def earliest_stay(problem, ship, berth, position, others):
    """The first (start, end) in this place that clashes with no block and none of the other stays, or None."""
    lane, high = problem.lane[berth], position + problem.length[ship][berth]
    clearance = problem.clearance if problem.lane_is_quay[lane] else 0
    busy = [
        (problem.block_start[block], problem.block_end[block])
        for block in range(problem.first_block[lane], problem.first_block[lane + 1])
        if problem.block_low[block] < high and position < problem.block_high[block]
    ] + [
        (start - problem.turnaround, end + problem.turnaround)
        for other, (at, low, start, end) in others.items()
        if problem.lane[at] == lane
        and low - clearance < high
        and position < low + problem.length[other][at] + clearance
    ]
    for minute in sorted({problem.ready[ship], *(max(problem.ready[ship], end) for _, end in busy)}):
        start = _tide(problem, ship, minute)
        end = _tide(problem, ship, start + problem.handling[ship][berth])
        if end < NEVER and not any(since < end and start < until for since, until in busy):
            return start, end
    return None


def assert_valid_and_left_shifted(problem, schedule):
    problem, stays = as_lists(problem), enumerate(np.column_stack(schedule).tolist())
    stays = {ship: stay for ship, stay in stays if stay[0] != NOWHERE}
    for ship, (berth, position, start, end) in stays.items():
        assert problem.handling[ship][berth] > 0
        assert problem.lowest[ship][berth] <= position <= problem.highest[ship][berth]
        others = {other: stay for other, stay in stays.items() if other != ship}
        assert earliest_stay(problem, ship, berth, position, others) == (start, end)


def assert_valid(problem, schedule):
    assert_valid_and_left_shifted(problem._replace(ready=np.maximum(problem.ready, schedule.start)), schedule)


def as_lists(problem):
    """Plain Python is several times quicker on lists than on arrays."""
    return Problem(*(field.tolist() if isinstance(field, np.ndarray) else field for field in problem))


def brute_force(problem, scoring, known):
    """The best schedule, by trying every order of starts and every place, less what cannot beat the best so far."""
    best = [rank_of(problem, scoring, known), known]
    problem, weights, penalties = as_lists(problem), scoring.weight.tolist(), scoring.change_penalty.tolist()
    ships = range(len(problem.eta))

    def lateness_and_value(ship, berth, position, end):
        moved = berth != problem.home_berth[ship] or abs(position - problem.home_position[ship]) > 5_000
        value = weights[ship] * (end - problem.eta[ship]) + problem.charge[ship][berth] + penalties[ship] * moved
        return max(0, end - problem.deadline[ship]), value

    def tariff(ship, berth, minutes):
        return problem.period_charge[ship][berth] * -(-minutes // problem.period)

    def floor(ship, options, now):
        floors = []
        for berth, position, _, end in options:
            handling = problem.handling[ship][berth]
            late, value = lateness_and_value(ship, berth, position, max(end, now + handling))
            floors.append((late, value + tariff(ship, berth, handling)))
        return min(floors)

    def retimed(ship, places, stays):
        times = ((place[:2], earliest_stay(problem, ship, *place[:2], stays)) for place in places)
        return [(*place, *found) for place, found in times if found]

    def extend(stays, choices, last, late, value):
        choices = {ship: found for ship, places in choices.items() if (found := retimed(ship, places, stays))}
        if (rank := (len(ships) - len(stays), late, value)) < best[0]:
            best[:] = rank, Schedule(*ints([stays.get(ship, (NOWHERE, 0, 0, 0)) for ship in ships]).T.copy())
        for ship, options in choices.items():
            others = {other: found for other, found in choices.items() if other != ship}
            for stay in (stay for stay in options if (stay[2], ship) > last):
                berth, position, start, end = stay
                more_late, more = lateness_and_value(ship, berth, position, end)
                then = late + more_late, value + more + tariff(ship, berth, end - start)
                floors = [then, *(floor(other, found, start) for other, found in others.items())]
                least_late, least_value = map(sum, zip(*floors, strict=True))
                if (len(ships) - len(stays) - len(choices), least_late, least_value + 1e-9) < best[0]:
                    extend({**stays, ship: stay}, others, (start, ship), *then)

    def places(ship):
        for berth, handling in enumerate(problem.handling[ship]):
            positions = range(problem.lowest[ship][berth], problem.highest[ship][berth] + 1, UNIT_CM)
            yield from ((berth, position) for position in positions if handling > 0)

    extend({}, {ship: list(places(ship)) for ship in ships}, (-1, 0), 0, 0.0)
    return best[1]
