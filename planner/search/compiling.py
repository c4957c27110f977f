"""Gets the kernels ready before any clock starts, by putting a tiny problem through every one of them."""

import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import ExitStack
from functools import cache

import numpy as np
from numba.core import event

from planner.search import simulation
from planner.search.core.bound import Multipliers
from planner.search.core.engine import SearchParams
from planner.search.core.kernel_cache import writable_root
from planner.search.core.objective import scoring_of
from planner.search.core.operator import Worker
from planner.search.engines import ENGINES
from planner.search.genetic.crossover import mean_position, partition
from planner.search.genetic.population import Population
from planner.search.problem import Modes, Problem, Ships, table

_MESSAGE = "Compiling the search for this machine. This is done once, and takes up to half a minute."


class _FirstCompilation(event.Listener):  # type: ignore[misc]
    def __init__(self, then: Callable[[], object]) -> None:
        self._then, self._has_come = then, False

    def on_start(self, _: object) -> None:
        if not self._has_come:
            self._has_come = True
            self._then()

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
    """Load the kernels for these kinds of terminal, compiling them, with a message, if no cache has them.

    The general engine takes as long to compile as the others together, so a second process does that beside them.
    """
    others = [name for name, is_wanted in (("discrete", berths), ("quay", quays)) if is_wanted]
    with ExitStack() as processes:

        def begin() -> None:
            announce(_MESSAGE)
            if general and others and (os.cpu_count() or 1) > 1:
                processes.enter_context(_compiling_the_general_engine())

        with event.install_listener("numba:compile", _FirstCompilation(begin)):
            while others:  # Once none is left, a second process would gain nothing.
                _exercise(others[0])
                del others[0]
            if hedging:
                simulation.exercise()
            processes.close()
            if general:
                _exercise("general")


def _compiling_the_general_engine() -> subprocess.Popen[bytes]:
    """It fills the cache. Should it fail, this process compiles the kernels itself, and then shows why."""
    script = f"import sys; sys.path[:] = {sys.path!r}; from {__name__} import _exercise; _exercise('general')"
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(writable_root())}
    silent = subprocess.DEVNULL
    return subprocess.Popen([sys.executable, "-c", script], env=environment, stdin=silent, stdout=silent, stderr=silent)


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
