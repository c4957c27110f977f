"""Gets the kernels ready before any clock starts, by putting a tiny port through every one of them."""

import sys
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numba.core import event

from planner.search.bound import Bound
from planner.search.breeder import Breeder, layout_of
from planner.search.crossover import mean_position
from planner.search.partition import partition
from planner.search.problem import NEVER, NOWHERE, Problem, scoring_of

_MESSAGE = "Compiling the search for this machine. This is done once, and takes up to half a minute."


class _Announcement(event.Listener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[str], object]) -> None:
        self._announce, self._made = announce, False

    def on_start(self, _: Any) -> None:
        if not self._made:
            self._made = True
            self._announce(_MESSAGE)

    def on_end(self, _: Any) -> None:
        pass


def _on_standard_error(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def load_kernels(
    *, berths: bool = True, quays: bool = True, announce: Callable[[str], object] = _on_standard_error
) -> None:
    """Load the kernels for these kinds of terminal, compiling them, with a message, if no cache has them."""
    with event.install_listener("numba:compile", _Announcement(announce)):
        if berths:
            _rehearse(is_quay=False)
        if quays:
            _rehearse(is_quay=True)


@cache
def _rehearse(*, is_quay: bool) -> None:
    problem = _tiny_problem(is_quay)
    scoring, random = scoring_of(problem), np.random.default_rng(0)
    layout = layout_of(problem, scoring)
    known, breeder = layout.first_come(), Breeder(problem, layout, random)
    bound = Bound(problem, scoring, known, None)
    list(bound.tightening(known, 5_000))
    list(breeder.swept(lambda: known) if bound.guide is None else breeder.dived(known, bound.guide, 1, whole=True))
    list(breeder.annealed(known))
    orders = mean_position(known.order()[None], known.order()[None], random)
    layout.score_orders(orders, np.zeros(1))
    partition(problem, scoring, known, layout.decode(orders[0]))


def _tiny_problem(is_quay: bool) -> Problem:
    """One berth, and a short call that comes just after a long one."""
    by_ship, nothing = np.zeros(2, np.int64), np.zeros(0, np.int64)
    by_option, one = np.zeros((2, 1), np.int64), np.zeros(1, np.int64)
    return Problem(
        eta=np.array([0, 60]), ready=np.array([0, 60]), deadline=by_ship + NEVER, weight=np.ones(2),
        tide_class=by_ship - 1, home_berth=by_ship + NOWHERE, home_position=by_ship,
        handling=np.array([[600], [60]]), charge=np.zeros((2, 1)), period_charge=np.zeros((2, 1)),
        length=by_option + 1, lowest=by_option, highest=by_option,
        lane=one, lane_is_quay=one + is_quay, first_block=by_ship,
        block_start=nothing, block_end=nothing, block_low=nothing, block_high=nothing,
        first_window=one, window_open=nothing, window_close=nothing,
        turnaround=0, clearance=0, period=360, change_minutes=0.0,
    )  # fmt: skip
