"""Hedging against ships that may not keep their word. docs/forecasts.md has the method and its figures."""

from collections.abc import Sequence

import numpy as np

from planner.domain.minutes import minute_up
from planner.planning.hedging_rollout import Start, starts_by_rollout
from planner.planning.problem_builder import ProblemBuilder
from planner.planning.stay_times import work_periods
from planner.search.core.objective import bare_scoring, rank_shares, stay_values
from planner.search.problem import NEVER, NOWHERE, Blocks, CraneBlocks, Mask, Problem, Schedule, rows_of
from planner.search.solve import Search, WarmStart

_PAST_ETA_WEIGHT = 0.05
"""What is left of the weight of a ship that has missed its ETA, while others wait at anchor."""
_REPAIR_STEPS = 4_000


class Hedge:
    """What a search of one problem should be given, and what is made of its result."""

    def __init__(self, builder: ProblemBuilder, *, is_on: bool, seed: int) -> None:
        self._builder, self._seed = builder, seed
        self.is_on = is_on and bool(builder.situation.at_anchor)
        self._past_eta = _past_eta(builder) & self.is_on
        self.problem = _discounted(builder.problem, self._past_eta)
        """The problem to search, in which a ship that has missed its ETA gives way to those that have come."""

    def true_bound(self, search: Search) -> float:
        """The search's bound, plus the least that the discount can have taken from it."""
        if self.problem is (problem := self._builder.problem):
            return search.lower_bound
        ships, discounted = problem.ships, self.problem.ships
        wait = ships.ready - ships.eta
        taken = (ships.weight - discounted.weight) * (wait + problem.shortest_handling)
        taken += (ships.wait_weight - discounted.wait_weight) * wait
        return search.lower_bound + float(taken[search.best.placed].sum())

    def applied_to(self, schedule: Schedule) -> Schedule:
        """The schedule with the starts that do best on average, and the other ships planned around them."""
        if not self.is_on or (starts := starts_by_rollout(self._builder, schedule)) is None:
            return schedule
        origin = self._builder.origin
        hedged = _around(
            [each._replace(start=each.start - origin) for each in starts], self.problem, schedule, self._seed
        )
        if self._builder.conflicts(hedged) or not self._keeps_the_ranking(hedged, schedule):
            return schedule
        if self._builder.situation.terminal.forecast is None and not self._past_eta.any():
            # Nothing is in doubt, so the objective itself can judge.
            return min(schedule, hedged, key=lambda each: stay_values(self.problem, each).sum())
        return hedged

    def _keeps_the_ranking(self, hedged: Schedule, schedule: Schedule) -> bool:
        """Hedging leaves no call out, and adds no minutes past a promise or a limit, but for ships that are late."""
        if (hedged.placed != schedule.placed).any():
            return False
        problem, ships = self.problem, self.problem.ships
        counts = ~self._past_eta | ((ships.promised > ships.ready) & (ships.promised < NEVER))

        def minutes_missed(each: Schedule) -> tuple[float, float]:
            _, late, long_wait, _ = rank_shares(problem, bare_scoring(problem), each)[:, counts].sum(axis=1)
            return late, long_wait

        return minutes_missed(hedged) <= minutes_missed(schedule)


def _past_eta(builder: ProblemBuilder) -> Mask:
    """By ship: whether it should have come and has not."""
    situation = builder.situation
    at_sea = np.array([call_id not in situation.at_anchor for call_id in builder.free_ids], bool)
    now = -NEVER if situation.now is None else minute_up(situation.now) - builder.origin
    past_eta: Mask = at_sea & (builder.problem.ships.eta < now)
    return past_eta


def _discounted(problem: Problem, past_eta: Mask) -> Problem:
    if not past_eta.any():
        return problem
    ships, factor = problem.ships, np.where(past_eta, _PAST_ETA_WEIGHT, 1.0)
    return problem._replace(ships=ships._replace(weight=ships.weight * factor, wait_weight=ships.wait_weight * factor))


def _around(starts: Sequence[Start], problem: Problem, schedule: Schedule, seed: int) -> Schedule:
    """The schedule repaired and briefly searched, with these starts fixed. One that breaks a rule is not fixed."""
    whole = Schedule.empty(problem.size)
    for start in starts:
        if (stay := _stay_for(start, problem)) is not None:
            for column, values in zip(whole, stay, strict=True):
                column[start.ship] = values[0]
            problem = _with_stay(problem, whole, start.ship)
    if whole.placed.all():
        return whole
    ships, modes = np.flatnonzero(~whole.placed), np.flatnonzero(~whole.placed[problem.modes.ship])
    draft = Schedule(*(column[ships] for column in schedule))
    draft = draft._replace(mode=np.where(draft.placed, modes.searchsorted(draft.mode), NOWHERE))
    search = Search(problem.among(ships), seed=seed, warm=WarmStart(draft))
    search.run(generations=1, interrupted=lambda: search.steps >= _REPAIR_STEPS)
    rest = search.best._replace(mode=np.where(search.best.placed, modes[search.best.mode], NOWHERE))
    for column, values in zip(whole, rest, strict=True):
        column[ships] = values
    return whole


def _stay_for(start: Start, problem: Problem) -> Schedule | None:
    """The search itself places the one ship, so that it keeps every rule and gets its cranes."""
    modes = problem.modes
    fitting = np.flatnonzero(
        (modes.ship == start.ship)
        & (problem.berth_lane[modes.berth] == start.lane)
        & (modes.crane_count == start.cranes)
        & (modes.lowest <= start.position)
        & (modes.highest >= start.position)
    )
    if not len(fitting):
        return None
    there = np.full(len(fitting), start.position)
    alone = problem._replace(modes=rows_of(modes, fitting)._replace(lowest=there, highest=there))
    stay = Search(alone.among(np.array([start.ship])), method="fcfs").best
    return stay._replace(mode=fitting[stay.mode]) if stay.placed[0] and stay.start[0] <= start.start else None


def _with_stay(problem: Problem, schedule: Schedule, ship: int) -> Problem:
    """The problem in which this ship's place and cranes are taken, and the ships that connect wait for it."""
    mode, low, start, end, crane = (int(column[ship]) for column in schedule)
    modes, links, turnaround = problem.modes, problem.links, problem.turnaround
    lane = problem.berth_lane[modes.berth[mode]]
    clearance = problem.clearance * problem.lane_is_quay[lane]
    taken = (lane, max(0, start - turnaround), end + turnaround, low - clearance, low + modes.length[mode] + clearance)
    blocks = Blocks(*(np.r_[column, value] for column, value in zip(problem.blocks, taken, strict=True)))
    work_start, work_end = (column[ship] for column in work_periods(problem, schedule))
    crane_blocks = problem.crane_blocks
    if modes.crane_count[mode]:
        worked = (crane, modes.crane_count[mode], work_start, work_end, low)
        crane_blocks = CraneBlocks(*(np.r_[column, value] for column, value in zip(crane_blocks, worked, strict=True)))
    ready, own = problem.ships.ready.copy(), links.before == ship
    np.maximum.at(ready, links.after[own], np.where(links.from_end[own], end, work_end) + links.lag[own])
    return problem._replace(
        ships=problem.ships._replace(ready=ready),
        blocks=rows_of(blocks, np.lexsort((blocks.start, blocks.lane))),
        crane_blocks=crane_blocks,
    )
