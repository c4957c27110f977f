"""The timing and the cost of one stay, for the kernels of every engine."""

from typing import NamedTuple, Protocol

import numpy as np

from planner.search.core.kernel import inlined
from planner.search.core.objective import Scoring
from planner.search.core.records import Record, Records
from planner.search.problem import NEVER, Floats, Problem


class Ship(Record):
    """A row of `Ships`, with a scoring's weights. What inner loops read comes first, to share a cache line."""

    eta: int
    ready: int
    first_limit: int  # A stay that ends by then has passed no limit.
    gap: int  # From the end until the place is free: turnaround and buffer.
    first_window: int  # The tide windows are from here up to `past_last_window`; negative if it needs none.
    weight: float
    wait_weight: float
    rate: float  # What a minute's delay costs at least: the sum of those two.
    best_alone: float  # Its least score at an empty terminal. The engine fills in this and the next two.
    first_option: int
    past_last_option: int
    past_last_window: int
    deadline: int
    promised: int
    wait_limit: int
    due: int
    due_weight: float


class TideWindow(Record):
    opens: int
    closes: int


class Option(Record):
    """A mode as an engine packs it. The charge holds the tariff periods of the bare handling time."""

    handling: int
    charge: float
    period_charge: float


class Terms(NamedTuple):
    """The first fields of every engine's problem data."""

    ships: Records[Ship]
    windows: Records[TideWindow]
    period: int
    late_minute: float
    long_wait_minute: float


class HasTerms(Protocol):
    @property
    def ships(self) -> Records[Ship]: ...
    @property
    def windows(self) -> Records[TideWindow]: ...
    @property
    def period(self) -> int: ...
    @property
    def late_minute(self) -> float: ...
    @property
    def long_wait_minute(self) -> float: ...


def terms_of(problem: Problem, scoring: Scoring) -> Terms:
    given, tides = problem.ships, problem.tides
    limits = {name: getattr(given, name) for name in ("deadline", "promised", "wait_limit", "due")}
    ships = Ship.columns(
        problem.size,
        eta=given.eta,
        ready=given.ready,
        first_limit=np.minimum.reduce(list(limits.values())),
        gap=problem.turnaround + given.buffer,
        first_window=np.where(given.tide_class < 0, -1, np.searchsorted(tides.tide_class, given.tide_class)),
        past_last_window=np.searchsorted(tides.tide_class, given.tide_class, side="right"),
        weight=scoring.weight,
        wait_weight=given.wait_weight,
        rate=scoring.weight + given.wait_weight,
        due_weight=given.due_weight,
        **limits,
    )
    windows = TideWindow.columns(len(tides.opens), opens=tides.opens, closes=tides.closes)
    return Terms(ships, windows, int(problem.period), float(scoring.late_minute), float(scoring.long_wait_minute))


def option_charges(problem: Problem, scoring: Scoring) -> Floats:
    """By mode: its charge and penalty, with the tariff periods of the bare handling time."""
    modes = problem.modes
    charges = modes.charge + modes.period_charge * -(-modes.handling // problem.period)
    return charges if scoring.mode_penalty is None else charges + scoring.mode_penalty


@inlined
def next_tide(terms: HasTerms, ship: Ship, minute: int) -> int:
    """The first minute from this one on at which the ship may use the channel, or NEVER. Logarithmic in windows."""
    if ship.first_window < 0:
        return minute
    low, high = ship.first_window, ship.past_last_window
    while low < high:
        middle = (low + high) >> 1
        if terms.windows[middle].closes < minute:
            low = middle + 1
        else:
            high = middle
    return NEVER if low == ship.past_last_window else max(minute, terms.windows[low].opens)


@inlined
def time_stay(terms: HasTerms, ship: Ship, handling: int, not_before: int) -> tuple[int, int]:
    """The first start from this minute on that the tide allows, and its end. The end is NEVER or later if none is."""
    start = next_tide(terms, ship, not_before)
    return start, next_tide(terms, ship, start + handling)


@inlined
def least_score(terms: HasTerms, ship: Ship, option: Option, start: int, end: int) -> float:
    """A stay's score without the tariff periods beyond its handling time, so that no later start scores less."""
    score = ship.weight * (end - ship.eta) + option.charge + ship.wait_weight * (start - ship.eta)
    if end > ship.first_limit:
        score += terms.late_minute * (max(0, end - ship.deadline) + max(0, start - ship.promised))
        score += terms.long_wait_minute * max(0, start - ship.wait_limit) + ship.due_weight * max(0, end - ship.due)
    return score


@inlined
def stay_score(terms: HasTerms, ship: Ship, option: Option, start: int, end: int) -> float:
    """What the stay adds to a schedule's score, but for its distance from the preferred position."""
    score = least_score(terms, ship, option, start, end)
    if end - start > option.handling:
        score += option.period_charge * ((end - start - 1) // terms.period - (option.handling - 1) // terms.period)
    return score
