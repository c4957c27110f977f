"""Gets the kernels ready before any clock starts, by putting a tiny port through every one of them."""

import sys
from collections.abc import Callable
from functools import cache

import numpy as np
from numba.core import event

from planner.search import simulation
from planner.search.core.bound import Multipliers
from planner.search.core.engine import SearchParams
from planner.search.core.objective import scoring_of
from planner.search.core.operator import Worker
from planner.search.engines import ENGINES
from planner.search.genetic.crossover import mean_position, partition
from planner.search.genetic.population import Population
from planner.search.problem import Modes, Problem, Ships, table

_MESSAGE = "Compiling the search for this machine. This is done once, and takes up to half a minute."


class _Announcement(event.Listener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[str], object]) -> None:
        self._announce, self._made = announce, False

    def on_start(self, _: object) -> None:
        if not self._made:
            self._made = True
            self._announce(_MESSAGE)

    def on_end(self, _: object) -> None:
        pass


def _on_standard_error(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def load_kernels(
    *,
    berths: bool = True,
    quays: bool = True,
    general: bool = True,
    hedging: bool = True,
    announce: Callable[[str], object] = _on_standard_error,
) -> None:
    """Load the kernels for these kinds of terminal, compiling them, with a message, if no cache has them."""
    with event.install_listener("numba:compile", _Announcement(announce)):
        if berths:
            _exercise("discrete")
        if quays:
            _exercise("quay")
        if general:
            _exercise("general")
        if hedging:
            simulation.exercise()


@cache
def _exercise(name: str) -> None:
    """One berth, and a short call that comes just after a long one."""
    ships = table(Ships, 2, eta=[0, 60], ready=[0, 60], weight=1)
    modes = table(Modes, 2, ship=[0, 1], length=2, highest=int(name != "discrete"), handling=[600, 60])
    problem = Problem(ships, modes, np.array([0]), np.array([int(name != "discrete")]))
    scoring = scoring_of(problem)
    engine, population = ENGINES[name](problem, scoring, SearchParams(), Multipliers()), Population(problem, scoring, 1)
    worker = Worker(engine.local_search(), np.random.default_rng(0))
    population.admit(known := worker.local_search.first_come())
    list(engine.bound_for(known).tighten(known, 20_000))
    for operator in engine.operators():
        list(operator.apply(worker, population, 1))
    list(worker.anneal(known, 1, 1))
    worker.local_search.repair(known)
    orders = mean_position(known.order()[None], known.order()[None], worker.random)
    worker.local_search.score_orders(orders, np.zeros(1))
    partition(problem, scoring, known, worker.local_search.decode(orders[0]))
