"""Small problems: plain ones, and random ones with every rule at once."""

import numpy as np

from planner.search.core.bound import Multipliers
from planner.search.core.engine import SearchParams
from planner.search.core.objective import scoring_of
from planner.search.engines import engine_for
from planner.search.problem import (
    NEVER,
    NOWHERE,
    Blocks,
    CraneBlocks,
    Cranes,
    Links,
    Modes,
    Problem,
    Ships,
    TideWindows,
    rows_of,
    table,
)

UNIT_CM = 2_500
"""Every length is a multiple of this, so brute force need try no position in between."""


def ints(values):
    return np.array(values, np.int64)


def engine_of(problem, params=None):
    return engine_for(problem)(problem, scoring_of(problem), params or SearchParams(), Multipliers())


def local_search_of(problem, params=None):
    return engine_of(problem, params).local_search()


def with_ships(problem, **columns):
    return problem._replace(ships=table(Ships, problem.size, **{**problem.ships._asdict(), **columns}))


def with_modes(problem, **columns):
    return problem._replace(modes=table(Modes, len(problem.modes.ship), **{**problem.modes._asdict(), **columns}))


def table_of(kind, *rows):
    """Each row gives the first columns of the table."""
    return table(kind, len(rows), **dict(zip(kind._fields, zip(*rows, strict=True), strict=False)))


def _ships(ready):
    return table(Ships, len(ready), eta=ready, ready=ready, weight=1 / 60, change_minutes=60)


def plain_quay(ready, handling, length, quay_length, **changes):
    """One quay of one berth, and the time objective."""
    ship, highest = np.arange(len(ready)), quay_length - ints(length)
    modes = table(Modes, len(ready), ship=ship, length=length, highest=highest, handling=handling)
    return Problem(_ships(ready), modes, ints([0]), ints([1]), **changes)


def crane_quay(ready, handling_by_count, length, quay_length, cranes, **changes):
    """One quay whose cranes reach all of it. Each ship has a dict of its handling time by number of cranes."""
    rows = [(ship, *each) for ship, counts in enumerate(handling_by_count) for each in counts.items()]
    ship, count, handling = ints(rows).T
    length = ints(length)[ship]
    modes = table(
        Modes, len(ship), ship=ship, length=length, highest=quay_length - length, handling=handling,
        crane_count=count, lowest_crane=0, highest_crane=cranes - count,
    )  # fmt: skip
    rail = table(Cranes, cranes, reach_high=quay_length)
    return Problem(_ships(ready), modes, ints([0]), ints([1]), cranes=rail)._replace(**changes)


def busy_berths(ready, handling, **changes):
    """One-ship berths, the time objective, and nothing in the way but other ships. A negative time forbids a berth."""
    handling = ints(handling)
    ship, berth = np.nonzero(handling > 0)
    modes = table(Modes, len(ship), ship=ship, berth=berth, length=1, handling=handling[ship, berth])
    berths = handling.shape[1]
    return Problem(_ships(ready), modes, np.arange(berths), np.zeros(berths, np.int64), **changes)


def crowded(ships, berths=4, seed=0):
    """Ships in whole hours that ask for all the time that the berths have."""
    random = np.random.default_rng(seed)
    handling = 60 * (random.integers(4, 20, (ships, 1)) + random.integers(0, 6, (ships, berths)))
    return busy_berths(60 * np.sort(random.integers(ships * 13 // berths, size=ships)), handling)


def crowded_quay(ships, minutes_apart, seed=1):
    random = np.random.default_rng(seed)
    ready = np.sort(random.integers(ships * minutes_apart, size=ships))
    return plain_quay(ready, random.integers(400, 2_000, ships), random.integers(12_000, 40_000, ships), 120_000)


def one_ship_berths(seed, ships, *, berths=None):
    """Tides, closures, limits, priorities, tariffs and published berths."""
    random = np.random.default_rng(seed)
    minutes_apart, berths = (250 // berths, berths) if berths else (120, 2 + seed % 2)
    handling = random.integers(60, 500, (ships, 1)) + random.integers(0, 90, (ships, berths))
    handling[np.arange(ships), random.integers(berths, size=ships)] *= random.choice([1, 1, -1], ships)
    return _with_every_rule(busy_berths([0] * ships, handling), random, ships * minutes_apart)


def random_quay(seed, ships, *, minutes_apart=120):
    """The same on a quay of two berths, at times with a one-ship berth beside it."""
    random = np.random.default_rng(seed)
    berths, units, size = 2 + random.integers(2), random.integers(6, 9), random.integers(2, 6, ships)
    handling = random.integers(60, 500, (ships, 1)) + random.integers(0, 90, (ships, berths))
    handling[np.arange(ships), random.integers(berths, size=ships)] *= random.choice([1, 1, -1], ships)
    problem = busy_berths([0] * ships, handling, clearance=int(random.choice([0, UNIT_CM])))
    size, berth = size[problem.modes.ship], problem.modes.berth
    border = (units - size) // 2
    problem = with_modes(
        problem._replace(berth_lane=ints([0, 0, 1][:berths]), lane_is_quay=ints([1, 0][: berths - 1])),
        length=np.choose(berth, [size * UNIT_CM, size * UNIT_CM, 1]),
        lowest=np.choose(berth, [0, (border + 1) * UNIT_CM, 0]),
        highest=np.choose(berth, [border * UNIT_CM, (units - size) * UNIT_CM, 0]),
    )
    return _with_every_rule(problem, random, ships * minutes_apart)


def random_cranes(seed, ships, *, minutes_apart=120):
    """A random quay with cranes: reach, set-up, gangs, closures, a ship alongside, the yard and links."""
    problem, random = random_quay(seed, ships, minutes_apart=minutes_apart), np.random.default_rng([seed, 1])
    horizon, cranes, setup = ships * minutes_apart, int(random.integers(3, 5)), int(random.choice([0, 10]))
    # A reach ends a metre beyond a unit, so that no position between two units is the better one.
    low = np.sort(random.integers(-3, 5, cranes)) * UNIT_CM - 100
    high = np.sort(random.integers(3, 12, cranes)) * UNIT_CM + 100
    rail = table(Cranes, cranes, reach_low=low.clip(0), reach_high=high)
    on_quay = problem.modes.berth < 2
    problem = problem._replace(modes=rows_of(problem.modes, np.arange(len(on_quay)).repeat(1 + on_quay)))
    modes, on_quay = problem.modes, problem.modes.berth < 2
    is_second = np.r_[False, (np.diff(modes.ship) == 0) & (np.diff(modes.berth) == 0)]
    count = (random.integers(1, 3, ships)[modes.ship] + is_second) * on_quay
    work = 20 + modes.handling // np.maximum(count, 1)
    problem = with_modes(
        problem._replace(cranes=rail, gangs=int(random.choice([NEVER, NEVER, cranes - 1]))),
        handling=work + 2 * setup, setup_before=setup, setup_after=setup, work=work,
        slowdown=random.choice([0, 0, 0.1 / UNIT_CM]) * on_quay, crane_count=count,
        lowest_crane=np.where(on_quay, 0, NOWHERE), highest_crane=np.where(on_quay, cranes - count, NOWHERE),
    )  # fmt: skip
    is_published = (problem.ships.published_berth != NOWHERE) & (problem.ships.published_berth < 2)
    problem = with_ships(
        problem,
        preferred_position=random.integers(5, size=ships) * UNIT_CM,
        distance_weight=random.choice([0, 0.3 / UNIT_CM]) * random.integers(3, size=ships),
        published_crane=np.where(is_published, random.integers(2, size=ships), NOWHERE),
        published_crane_count=2 * is_published,
    )
    starts = random.integers(horizon, size=random.integers(3))
    taken = [(random.integers(cranes), 1, start, start + random.integers(60, 400), NEVER) for start in starts]
    if random.random() < 0.5:
        position, margin = int(random.integers(5)) * UNIT_CM, problem.clearance
        taken.append((random.integers(cranes), 1, 0, 150, position))
        alongside = (0, 0, 160 + problem.turnaround, position - margin, position + 2 * UNIT_CM + margin)
        problem = problem._replace(blocks=table_of(Blocks, *sorted([*zip(*problem.blocks, strict=True), alongside])))
    rank = random.permutation(ships)
    pairs = {(ship, (ship + 1) % ships) for ship in random.integers(ships, size=random.integers(1 + ships // 2))}
    links = [
        (*pair, random.choice([0, 60]), random.integers(2)) for pair in sorted(pairs) if rank[pair[0]] < rank[pair[1]]
    ]
    return problem._replace(crane_blocks=table_of(CraneBlocks, *taken), links=table_of(Links, *links))


def _with_every_rule(problem, random, horizon):
    ships, modes = problem.size, len(problem.modes.ship)
    eta, priced = np.sort(random.integers(-60, horizon, ships)), random.random() < 0.4

    def now_and_then(share, limit):
        return np.where(random.random(ships) < share, limit, NEVER)

    problem = with_ships(
        problem,
        eta=eta,
        ready=np.maximum(eta, 0),
        deadline=now_and_then(0.1, eta + 700),
        promised=now_and_then(0.1, eta + 90),
        wait_limit=eta + 300 if random.random() < 0.2 else NEVER,
        due=now_and_then(0.5 * priced, eta + 300),
        due_weight=priced / 30,
        weight=random.choice([0, 1, 1, 1, 2, 5], ships) / 60,
        wait_weight=random.choice([0, 1], ships) / 60 * priced,
        tide_class=np.where(random.random(ships) < 0.3, 0, NOWHERE),
    )
    if random.random() < 0.2:
        preferred = random.integers(NOWHERE, len(problem.berth_lane), ships)
        problem = with_ships(problem, preferred_berth=preferred, preference_minutes=100)
    if random.random() < 0.5:
        mode = random.integers(problem.first_mode[:-1], problem.first_mode[1:])
        units = random.integers(problem.modes.lowest[mode] // UNIT_CM, problem.modes.highest[mode] // UNIT_CM + 1)
        berth = np.where(random.random(ships) < 0.3, NOWHERE, problem.modes.berth[mode])
        problem = with_ships(problem, published_berth=berth, published_position=units * UNIT_CM)
    problem = with_modes(problem, charge=random.random(modes) * 3 * priced, period_charge=random.random(modes) * priced)
    opens = np.arange(0, random.choice([4, 9]) * ships * 75, 300)
    tides = table(TideWindows, len(opens), opens=opens, closes=opens + 100)
    return problem._replace(
        tides=tides, turnaround=int(random.choice([0, 30])), blocks=_blocks(problem, random, horizon)
    )


def _blocks(problem, random, horizon):
    blocks = []
    for _ in range(random.integers(4)):
        lane, start, low = random.integers(len(problem.lane_is_quay)), random.integers(horizon), random.integers(8)
        end = NEVER if random.random() < 0.2 else start + random.integers(70, 400)
        stretch = (low * UNIT_CM, (low + 2) * UNIT_CM) if problem.lane_is_quay[lane] else (0, 1)
        blocks.append((lane, start, end, *stretch))
    return table_of(Blocks, *sorted(blocks))
