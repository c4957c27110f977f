"""Plans a situation, given the last plan."""

import time
from collections.abc import Callable
from datetime import timedelta
from itertools import pairwise

import numpy as np

from planner.domain.kpis import Kpis
from planner.domain.plan import Plan
from planner.domain.situation import Situation
from planner.planning.changes import changes_since
from planner.planning.freeze import starts_soon
from planner.planning.hedging import Hedge
from planner.planning.kpis import kpis_of
from planner.planning.plan_builder import berthings_of, closures_of, unplaced_of
from planner.planning.plan_warnings import warnings_of
from planner.planning.precedence import hulls_of
from planner.planning.problem_builder import ProblemBuilder
from planner.planning.ranges import with_ranges
from planner.planning.settlement import Conflicts
from planner.planning.slack import with_slack
from planner.planning.slot import Slot
from planner.planning.valuation import Valuation, standing_of
from planner.planning.warm_start import SearchState
from planner.planning.whole_metres import in_whole_metres
from planner.search.compiling import load_kernels
from planner.search.problem import NOWHERE, Schedule
from planner.search.solve import Search

_REAL_GAIN_RATIO = 0.001
_TRIALS, _TRIAL_BERTHINGS = 3, 24
# For what a trial leaves out: the search's last step, the choice among equal berths, and the figures.
_FIXED_CLOSING_SECONDS, _CLOSING_FACTOR = 0.0025, 1.25
_HEDGING_SECONDS, _RANGES_SECONDS, _RANGE_SECONDS_A_CALL = 0.04, 0.012, 6e-5
_NO_CONFLICTS = Conflicts()
_CLOSE_CALLS = timedelta(days=3)
"""Two calls of one hull whose ETAs are closer than this are likely to need a link."""


def _default_seconds(situation: Situation) -> float:
    """A second for a week's line-up, and up to half a minute for the largest tables."""
    return min(30.0, max(1.0, len(situation.expected) / 50))


def _may_need_the_general_engine(situation: Situation) -> bool:
    """Whether to load that engine before the clock starts. Otherwise it is loaded if a problem turns out to need it."""
    terminal, calls = situation.terminal, situation.expected
    minds_distance = bool(terminal.quays) and (terminal.yard_slowdown_per_100m > 0 or terminal.objective == "cost")
    return (
        bool(terminal.cranes)
        or any(call.after or (minds_distance and call.preferred_position_m is not None) for call in calls)
        or any(second.eta - first.eta < _CLOSE_CALLS for hull in hulls_of(calls) for first, second in pairwise(hull))
    )


def _is_simulated(situation: Situation) -> bool:
    return bool(situation.at_anchor) or situation.terminal.forecast is not None


class Replan:
    """One situation's search, which can be paused and taken up again. It starts from the previous plan, repaired.

    A plan that was taken with `plan` counts as published: the search goes on under its freeze and change penalty.
    """

    def __init__(
        self,
        situation: Situation,
        previous: Plan | None = None,
        *,
        memory: SearchState | None = None,
        method: str = "memetic",
        seed: int = 0,
        workers: int = 1,
    ) -> None:
        self._situation, self._previous, self._published = situation, previous, previous
        self._method, self._seed, self._workers = method, seed, workers
        self._taken: Plan | None = None
        self._conflicts = _NO_CONFLICTS
        self._finished: tuple[Schedule, Schedule] | None = None
        """A best schedule of the search, and the same as a plan shows it."""
        self._without_conflicts: Schedule | None = None
        self._frame(memory or SearchState.decoded(previous.search_state if previous else None))

    def run(
        self,
        *,
        seconds: float | None = None,
        generations: int | None = None,
        interrupted: Callable[[], bool] | None = None,
        progress: Callable[[float], None] | None = None,
        is_last: bool = False,
    ) -> None:
        """Search until a limit or a proof. Without `seconds`, it also stops once it finds nothing better."""
        deadline = None if seconds is None else time.perf_counter() + seconds
        if self._taken and self._taken is not self._published:
            self._published = self._taken
            self._frame(self.memory())

        def must_pause() -> bool:
            return bool(self._conflicts_of_best()) or (interrupted is not None and interrupted())

        while True:
            self._search.run(
                deadline=deadline, generations=generations, interrupted=must_pause, progress=progress, is_last=is_last
            )
            if not (conflicts := self._conflicts_of_best()):
                return
            self._conflicts |= conflicts
            self._frame(self.memory(), self._builder.slots(self._search.best))

    @property
    def finished(self) -> bool:
        """The best plan is proven optimal, or the search has stopped finding better ones."""
        return self._search.finished and not self._thawed()

    @property
    def lower_bound(self) -> float:
        """What no valid plan of the calls that the best plan places is below."""
        return self._valuation.lower_bound(self._finished_schedule(), self._hedge.true_bound(self._search))

    def memory(self) -> SearchState:
        """What the next search can start from."""
        return SearchState(self._builder.free_ids, self._search.warm_start(), self._builder.origin)

    def plan(self, *, epoch: str = "", version: int = 1, against: Plan | None = None) -> Plan:
        """The best plan so far, with its changes against `against` or else against the previous plan."""
        situation, builder = self._situation, self._builder
        schedule = self._finished_schedule()
        slots = builder.slots(schedule)
        berthings = with_ranges(builder, schedule, berthings_of(builder, slots))
        unplaced = unplaced_of(builder, slots)
        plan = Plan(
            terminal_id=situation.terminal.id,
            epoch=epoch,
            version=version,
            planned_at=situation.now,
            last_event_id=situation.last_event_id,
            objective=situation.terminal.objective,
            objective_value=self._valuation.value(schedule),
            lower_bound=self.lower_bound,
            berthings=berthings,
            unplaced=unplaced,
            changes=changes_since(against or self._previous, berthings, unplaced, situation),
            warnings=warnings_of(builder, slots),
            vacated=builder.vacated,
            closures=closures_of(situation),
            search_state=self.memory().encoded(),
        )
        self._taken = plan
        return plan

    def closing_seconds(self) -> float:
        """What the plan and its figures will take to write, from a trial with a few berthings on this machine."""
        builder, best = self._builder, self._search.best
        sampled = np.arange(len(best.mode)) % (len(best.mode) // _TRIAL_BERTHINGS + 1) == 0
        slots = builder.slots(best._replace(mode=np.where(sampled, best.mode, NOWHERE)))[-_TRIAL_BERTHINGS:]

        def trial() -> float:
            began = time.perf_counter()
            changes_since(None, berthings_of(builder, slots), (), self._situation)
            return time.perf_counter() - began

        # A pause of the collector or of this thread in one trial would otherwise count once for every few calls.
        each = min(trial() for _ in range(_TRIALS)) / max(1, len(slots))
        fixed = _FIXED_CLOSING_SECONDS + _HEDGING_SECONDS * self._hedge.is_on
        if self._situation.terminal.forecast:
            fixed, each = fixed + _RANGES_SECONDS, each + _RANGE_SECONDS_A_CALL
        return fixed + _CLOSING_FACTOR * each * (len(best.mode) + len(builder.occupancy.settled))

    def kpis(self, plan: Plan) -> Kpis:
        """The figures of a plan of this situation, with the bound as it is now."""
        bound, conditional_bound, value = plan.lower_bound or 0.0, None, plan.objective_value or 0.0
        if {each.call_id for each in plan.berthings} == self._builder.placed_ids(self._search.best):
            bound = min(max(bound, self.lower_bound), value)
            if self._valuation.is_conditional:
                found = self._valuation.conditional_lower_bound(
                    self._finished_schedule(), self._hedge.true_bound(self._search)
                )
                conditional_bound = min(max(bound, found), value)
        fcfs_value = self._valuation.value(self._search.first_come)
        return kpis_of(
            plan, self._situation, lower_bound=bound, fcfs_value=fcfs_value, conditional_bound=conditional_bound
        )

    def has_real_gain(self) -> bool:
        """Whether the best plan is worth publishing after the last one taken, or else after the previous plan.

        That plan must be of this same situation. A small gain waits until the search has finished.
        """
        if (plan := self._taken or self._previous) is None:
            return True
        last, best = standing_of(plan, self._situation), self._valuation.standing(self._finished_schedule())
        least_gain = last.objective_value * (1e-9 if self.finished else _REAL_GAIN_RATIO)
        return best < last._replace(objective_value=last.objective_value - least_gain - 1e-5)

    def _frame(self, memory: SearchState, progress: list[Slot] | None = None) -> None:
        """Build the problem and its first schedule, and again while that has conflicts.

        The search starts from the stays in `progress`, or else from the published plan.
        """
        while True:
            builder = self._builder = ProblemBuilder(self._situation, self._published, self._conflicts)
            draft = builder.draft_of(progress) if progress else builder.draft if self._published else None
            warm = memory.warm_start(builder.free_ids, draft, builder.origin)
            self._hedge = Hedge(builder, is_on=self._method == "memetic", seed=self._seed)
            self._search = Search(
                self._hedge.problem, method=self._method, seed=self._seed, workers=self._workers, warm=warm
            )
            if not (conflicts := self._conflicts_of_best()):
                break
            self._conflicts |= conflicts
        self._valuation = Valuation(builder)

    def _finished_schedule(self) -> Schedule:
        """The search's best schedule, hedged, and with the choices made that it cannot tell apart."""
        problem, best = self._builder.problem, self._search.best
        if self._finished is None or self._finished[0] is not best:
            schedule = with_slack(problem, best) if self._method == "memetic" else best
            self._finished = best, in_whole_metres(problem, self._hedge.applied_to(schedule))
        return self._finished[1]

    def _conflicts_of_best(self) -> Conflicts:
        """The search asks after every step, and its best schedule seldom changes."""
        if (best := self._search.best) is self._without_conflicts:
            return _NO_CONFLICTS
        if not (conflicts := self._builder.conflicts(best)):
            self._without_conflicts = best
        return conflicts

    def _thawed(self) -> bool:
        """Whether the plan just taken moved a frozen berthing out of the window, which frees it for the search."""
        if self._taken is None or self._taken is self._published or not self._builder.settlement.freeze.slots:
            return False
        frozen = (berthing for berthing in self._taken.berthings if berthing.status == "frozen")
        return not all(starts_soon(berthing, self._situation) for berthing in frozen)


def plan_situation(
    situation: Situation,
    previous: Plan | None = None,
    *,
    seconds: float | None = None,
    generations: int | None = None,
    method: str = "memetic",
    seed: int = 0,
    workers: int = 1,
    progress: Callable[[float], None] | None = None,
) -> tuple[Plan, Kpis]:
    """Plan once. `seconds` bounds all the work after the kernels are loaded; `generations` is repeatable.

    With neither, it plans until the search has finished, or for a time that suits the number of calls.
    """
    has_quays = bool(situation.terminal.quays)
    general, hedging = _may_need_the_general_engine(situation), _is_simulated(situation)
    load_kernels(berths=not has_quays, quays=has_quays, general=general, hedging=hedging)
    began = time.perf_counter()
    replan = Replan(situation, previous, method=method, seed=seed, workers=workers)
    until_finished = seconds is None and generations is None
    if until_finished:
        seconds = _default_seconds(situation)
    if seconds is not None:
        seconds -= replan.closing_seconds()
        seconds -= time.perf_counter() - began
    interrupted = (lambda: replan.finished) if until_finished else None
    replan.run(seconds=seconds, generations=generations, interrupted=interrupted, progress=progress, is_last=True)
    plan = replan.plan(epoch=previous.epoch, version=previous.version + 1) if previous else replan.plan()
    return plan, replan.kpis(plan)
