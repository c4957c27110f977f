"""The engines, and which of them takes a problem."""

from planner.search.core.engine import Engine
from planner.search.discrete.engine import DiscreteEngine
from planner.search.general.engine import GeneralEngine
from planner.search.problem import Problem
from planner.search.quay.engine import QuayEngine

ENGINES: dict[str, type[Engine]] = {"discrete": DiscreteEngine, "quay": QuayEngine, "general": GeneralEngine}
"""The most specialised first."""


def engine_for(problem: Problem) -> type[Engine]:
    return next(engine for engine in ENGINES.values() if engine.supports(problem))
