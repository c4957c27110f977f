"""Problems of one-ship berths."""

import numpy as np

from tests.search.quay.problems import ints, plain_quay, random_problem


def busy_berths(ready, handling, **changes):
    """The time objective, and nothing in the way but other ships."""
    handling, one = ints(handling), [1] * len(ready)
    zeros, berths = np.zeros_like(handling), handling.shape[1]
    return plain_quay(ready, one, one, 1)._replace(
        handling=handling, charge=zeros * 0.0, period_charge=zeros * 0.0, length=zeros + 1, lowest=zeros, highest=zeros,
        lane=np.arange(berths), lane_is_quay=np.zeros(berths, np.int64), first_block=np.zeros(berths + 1, np.int64),
        **changes,
    )  # fmt: skip


def crowded(ships, berths=4, seed=0):
    """Ships in whole hours that ask for all the time that the berths have."""
    random = np.random.default_rng(seed)
    handling = 60 * (random.integers(4, 20, (ships, 1)) + random.integers(0, 6, (ships, berths)))
    return busy_berths(60 * np.sort(random.integers(ships * 13 // berths, size=ships)), handling)


def one_ship_berths(seed, ships, *, berths=None):
    """Every rule at once: tides, closures, deadlines, priorities, tariffs and published berths."""
    problem, random = random_problem(seed, ships), np.random.default_rng(seed)
    if berths:
        problem = random_problem(seed, ships, minutes_apart=250 // berths)
        alike = np.arange(berths) % len(problem.lane)
        by_berth = {name: getattr(problem, name)[:, alike].copy() for name in ("handling", "charge", "period_charge")}
        problem = problem._replace(lane=alike, **by_berth)
    berths, blocks = len(problem.lane), len(problem.block_start)
    lanes = np.sort(random.integers(berths, size=blocks))
    by_start = np.lexsort((problem.block_start, lanes))
    kept = ("eta", "deadline", "weight", "tide_class", "home_berth", "first_window", "window_open", "window_close")
    return busy_berths(problem.ready, problem.handling)._replace(
        **{name: getattr(problem, name) for name in (*kept, "charge", "period_charge", "turnaround")},
        first_block=np.searchsorted(lanes, np.arange(berths + 1)),
        block_start=problem.block_start[by_start],
        block_end=problem.block_end[by_start],
        block_low=np.zeros(blocks, np.int64),
        block_high=np.ones(blocks, np.int64),
    )
