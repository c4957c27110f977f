"""The general engine and its local search."""

import numpy as np

from planner.search.core.bound import Multipliers
from planner.search.core.engine import Engine, SearchParams
from planner.search.core.objective import Scoring, typical_stay_score
from planner.search.core.records import Records
from planner.search.general.decoder import Wish, load, place_in_turn
from planner.search.general.insertion import Insertion
from planner.search.general.problem_data import ProblemData, Stay, data_of, fixed_stays
from planner.search.general.ruin_recreate import anneal, annealing_from
from planner.search.general.time_window import Timetable, timetable_of, window_of
from planner.search.problem import LANE_BITS, NOWHERE, Floats, Ints, Problem, Schedule
from planner.search.quay.bound import QuayBound

_WORK_PER_STEP = 350
_FULL_HEAT = 0.35
"""The temperature at heat 1, as a share of what a typical ship's handling time costs."""


class GeneralEngine(Engine):
    bound_share = 0.8

    def __init__(self, problem: Problem, scoring: Scoring, params: SearchParams, earlier: Multipliers) -> None:
        super().__init__(problem, scoring, params, earlier)
        self.data, self.option_of_mode = data_of(problem, scoring)
        self.fixed = fixed_stays(problem)
        ships, options = self.data.ships, self.data.options
        own = ships.repeat(ships["past_last_option"] - ships["first_option"])
        waits = own["ready"] - own["eta"]
        least = own["rate"] * waits + own["weight"] * options["handling"] + options["charge"]
        ships["best_alone"] = np.minimum.reduceat(least, ships["first_option"])

    @staticmethod
    def supports(problem: Problem) -> bool:
        return True

    def local_search(self) -> "GeneralSearch":
        return GeneralSearch(self)

    def new_bound(self, known: Schedule) -> QuayBound:
        return QuayBound(self.problem, known, self.earlier)


class GeneralSearch:
    def __init__(self, engine: GeneralEngine) -> None:
        self._engine, self._problem, self._data = engine, engine.problem, engine.data
        self._all_ships, self._asks = np.arange(engine.problem.size), Insertion.zeros(1)
        self._slots = engine.problem.size + len(engine.fixed)
        self._window = window_of(engine.data, self._slots)
        self._full_temperature = _FULL_HEAT * typical_stay_score(engine.problem, engine.scoring)
        self._last_result: Schedule | None = None

    def first_come(self) -> Schedule:
        problem = self._problem.by_time_alone()
        data, option_of_mode = data_of(problem, Scoring(np.ones(problem.size), np.zeros(problem.size)))
        return self._schedule_of(self._placed(data, _cheapest(self._all_ships)).stays, option_of_mode)

    def decode(self, order: Ints) -> Schedule:
        return self._schedule_of(self._placed(self._data, _cheapest(order)).stays, self._engine.option_of_mode)

    def score_orders(self, orders: Ints, scores: Floats) -> None:
        for row, order in enumerate(orders):
            stays = self._placed(self._data, _cheapest(order)).stays[: len(order)]
            own = stays["time_score"] + stays["position_score"]
            scores[row] = np.where(stays["low"] == NOWHERE, self._engine.scoring.unplaced_ship, own).sum()

    def repair(self, draft: Schedule) -> Schedule:
        """Ships first keep their starts too, since one that moved up at once could take the cranes of a later one."""
        order = np.lexsort((draft.start * draft.placed, ~draft.placed))
        option, low = self._options_and_places(draft)
        wishes = Wish.columns(
            len(order), ship=order, option=option[order], low=low[order], not_before=draft.start[order]
        )
        wishes["crane"] = np.where(draft.placed, draft.crane, NOWHERE)[order]
        timetable = self._placed(self._data, wishes)
        stays = timetable.stays[: len(order)]
        stays["wanted_crane"] = self._data.options["published_crane"][stays["option"]]
        return self._go_on_from(timetable)

    def anneal(
        self, schedule: Schedule, *, steps: int, heat: tuple[float, float], seed: int, focus: Ints | None = None
    ) -> Schedule:
        if schedule is not self._last_result:
            timetable = self._empty_timetable()
            load(self._data, timetable, *self._options_and_places(schedule), schedule.start)
            timetable.stays["crane"][: len(schedule.crane)] = schedule.crane
            self._start_from(timetable)
            self._last_result = schedule
        self._window.random[0] = seed
        hot, cold = (self._full_temperature * share for share in heat)
        ships, work = self._all_ships if focus is None else focus, steps * _WORK_PER_STEP
        if len(ships) and anneal(self._data, self._timetable, self._window, self._state, ships, work, hot, cold):
            # A gain in one time window lets later ships begin sooner, which no result may leave undone.
            return self._go_on_from(timetable_of(Stay.joined(self._state.best, self._engine.fixed)))
        return schedule

    def _go_on_from(self, timetable: Timetable) -> Schedule:
        self._move_up(timetable)
        self._start_from(timetable)
        self._last_result = self._schedule_of(timetable.stays, self._engine.option_of_mode)
        return self._last_result

    def _start_from(self, timetable: Timetable) -> None:
        options = self._data.options
        minutes = max(1, round(options["handling"].mean()) + self._problem.turnaround)
        stays, width = timetable.stays[: self._problem.size], round(options["width"].mean())
        self._timetable, self._state = timetable, annealing_from(stays, self._slots, minutes, width)

    def _empty_timetable(self) -> Timetable:
        unplaced = Stay.columns(self._problem.size, ship=self._all_ships, low=NOWHERE, option=NOWHERE)
        return timetable_of(Stay.joined(unplaced, self._engine.fixed))

    def _placed(self, data: ProblemData, wishes: Records[Wish]) -> Timetable:
        timetable = self._empty_timetable()
        place_in_turn(data, timetable, self._window, self._asks, wishes[self._links_first(wishes["ship"])])
        return timetable

    def _move_up(self, timetable: Timetable) -> None:
        """Let each ship, in order of start, begin as early as it can in its place."""
        stays = timetable.stays[: self._problem.size]
        stays = stays[stays["low"] != NOWHERE]
        stays = stays[np.argsort(stays["start"], kind="stable")]
        wishes = Wish.columns(len(stays), ship=stays["ship"], option=stays["option"], low=stays["low"], crane=NOWHERE)
        place_in_turn(self._data, timetable, self._window, self._asks, wishes)

    def _links_first(self, order: Ints) -> Ints:
        """The turns of this order, with each ship put off until those that it waits for have had theirs."""
        links, turn = self._problem.links, np.argsort(order).astype(float)
        while (is_early := turn[links.after] <= turn[links.before]).any():
            np.maximum.at(turn, links.after[is_early], turn[links.before[is_early]] + 1 / (len(order) + 1))
        return np.argsort(turn[order], kind="stable")

    def _options_and_places(self, schedule: Schedule) -> tuple[Ints, Ints]:
        lane = self._problem.berth_lane[self._problem.modes.berth[schedule.mode]]
        option = np.where(schedule.placed, self._engine.option_of_mode[schedule.mode], NOWHERE)
        return option, ((lane << LANE_BITS) + schedule.position) * schedule.placed

    def _schedule_of(self, stays: Records[Stay], option_of_mode: Ints) -> Schedule:
        modes, stays = self._problem.modes, stays[: self._problem.size]
        placed = stays["low"] != NOWHERE
        position = (stays["low"] & ((1 << LANE_BITS) - 1)) * placed
        there = placed[modes.ship] & (option_of_mode == stays["option"][modes.ship])
        there &= (modes.lowest <= position[modes.ship]) & (position[modes.ship] <= modes.highest)
        mode = np.full(len(stays), NOWHERE)
        mode[modes.ship[there]] = np.flatnonzero(there)
        end, crane = stays["free"] - self._data.ships["gap"], np.where(placed, stays["crane"], NOWHERE).astype(np.int64)
        return Schedule(mode, position, stays["start"] * placed, end * placed, crane)


def _cheapest(order: Ints) -> Records[Wish]:
    return Wish.columns(len(order), ship=order, option=NOWHERE, crane=NOWHERE)
