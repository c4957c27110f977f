"""Plain Python that judges the schedules of a problem, and finds the best one by trying them all."""

import math
from collections import namedtuple

import numpy as np

from planner.search.core.objective import rank_of, scoring_of, stay_values
from planner.search.problem import FREE_SHIFT_CM, NEVER, NOWHERE, Schedule, rows_of
from tests.search.problems import UNIT_CM, ints, with_ships

Stay = namedtuple("Stay", "mode position start end crane")
Work = namedtuple("Work", "lane position crane crane_count start end")


def _rows(table):
    return [type(table)(*row) for row in zip(*(column.tolist() for column in table), strict=True)]


class Rules:
    def __init__(self, problem):
        self.problem, self.lanes = problem, problem.berth_lane.tolist()
        self.ships, self.modes, self.cranes = _rows(problem.ships), _rows(problem.modes), _rows(problem.cranes)
        self.blocks, self.tides, self.links = _rows(problem.blocks), _rows(problem.tides), _rows(problem.links)
        self.fixed_work = [
            Work(self.cranes[each.crane].lane, each.position, each.crane, each.crane_count, each.start, each.end)
            for each in _rows(problem.crane_blocks)
        ]

    def handling(self, mode, position):
        if not mode.slowdown:
            return mode.handling
        slower = 1 + mode.slowdown * abs(position - self.ships[mode.ship].preferred_position)
        return mode.setup_before + max(1, math.ceil(mode.work * slower - 1e-6)) + mode.setup_after

    def work(self, stay):
        mode = self.modes[stay.mode]
        ends = stay.start + self.handling(mode, stay.position) - mode.setup_after
        return Work(
            self.lanes[mode.berth], stay.position, stay.crane, mode.crane_count, stay.start + mode.setup_before, ends
        )

    def allows(self, index, position, crane):
        mode = self.modes[index]
        if not (mode.lowest <= position <= mode.highest and mode.lowest_crane <= crane <= mode.highest_crane):
            return False
        own = self.cranes[crane : crane + mode.crane_count]
        return all(each.reach_low < position + mode.length and position < each.reach_high for each in own)

    def _tide(self, ship, minute):
        if ship.tide_class < 0:
            return minute
        return next((max(minute, window.opens) for window in self.tides if window.closes >= minute), NEVER)

    def _busy(self, mode, position, others):
        """When the place is taken."""
        problem, lane, high = self.problem, self.lanes[mode.berth], position + mode.length
        clearance = problem.clearance if problem.lane_is_quay[lane] else 0
        return [
            (block.start, block.end)
            for block in self.blocks
            if block.lane == lane and block.low < high and position < block.high
        ] + [
            (other.start - problem.turnaround, other.end + problem.turnaround)
            for other in others.values()
            if self.lanes[self.modes[other.mode].berth] == lane
            and other.position - clearance < high
            and position < other.position + self.modes[other.mode].length + clearance
        ]

    def _has_cranes(self, work, others):
        others = [each for each in others if each.start < work.end and work.start < each.end]
        for other in others:
            is_below, is_above = (
                work.crane + work.crane_count <= other.crane,
                other.crane + other.crane_count <= work.crane,
            )
            if not (
                is_below or is_above
                if other.position == NEVER
                else is_below
                if work.position < other.position
                else is_above
            ):
                return False
        manned = [each for each in others if each.position != NEVER]
        minutes = {work.start, *(each.start for each in manned if each.start > work.start)}
        most = max(sum(each.crane_count for each in manned if each.start <= minute < each.end) for minute in minutes)
        return most + work.crane_count <= self.problem.gangs

    def _first_start(self, link, stay):
        return (stay.end if link.from_end else self.work(stay).end) + link.lag

    def earliest(self, index, position, crane, others, not_before=0):
        """The first stay with this mode, position and crane that keeps every rule beside the others, or None."""
        mode = self.modes[index]
        ship, busy = self.ships[mode.ship], self._busy(mode, position, others)
        worked = [self.work(other) for other in others.values() if self.modes[other.mode].crane_count]
        worked = self.fixed_work + worked if mode.crane_count else []
        waits_for = (link for link in self.links if link.after == mode.ship and link.before in others)
        ready = max(ship.ready, not_before, *(self._first_start(link, others[link.before]) for link in waits_for))
        freed = [end for _, end in busy] + [each.end - mode.setup_before for each in worked]
        for minute in sorted({ready, *(max(ready, each) for each in freed)}):
            start = self._tide(ship, minute)
            stay = Stay(index, position, start, self._tide(ship, start + self.handling(mode, position)), crane)
            if stay.end >= NEVER or any(since < stay.end and start < until for since, until in busy):
                continue
            if not mode.crane_count or self._has_cranes(self.work(stay), worked):
                awaited = (link for link in self.links if link.before == mode.ship and link.after in others)
                return (
                    stay if all(self._first_start(link, stay) <= others[link.after].start for link in awaited) else None
                )
        return None

    def places(self, ship):
        for index, mode in enumerate(self.modes):
            for position in range(mode.lowest, mode.highest + 1, UNIT_CM) if mode.ship == ship else ():
                cranes = range(mode.lowest_crane, mode.highest_crane + 1)
                yield from ((index, position, crane) for crane in cranes if self.allows(index, position, crane))


def _assert_valid(problem, schedule, *, left_shifted):
    rules = Rules(problem)
    stays = {ship: Stay(*row) for ship, row in enumerate(np.column_stack(schedule).tolist()) if row[0] != NOWHERE}
    for ship, stay in stays.items():
        assert rules.modes[stay.mode].ship == ship
        assert rules.allows(stay.mode, stay.position, stay.crane)
        others = {other: each for other, each in stays.items() if other != ship}
        assert rules.earliest(stay.mode, stay.position, stay.crane, others, 0 if left_shifted else stay.start) == stay


def assert_valid(problem, schedule):
    _assert_valid(problem, schedule, left_shifted=False)


def assert_valid_and_left_shifted(problem, schedule):
    _assert_valid(problem, schedule, left_shifted=True)


def brute_force(problem, scoring, known):
    """The best schedule, by trying every order of starts and every place, less what cannot beat the best so far.

    It leaves out the tie-break that keeps published cranes.
    """
    best, rules = [rank_of(problem, scoring, known), known], Rules(problem)
    weights, penalties = scoring.weight.tolist(), scoring.change_penalty.tolist()
    mode_penalties = [0] * len(rules.modes) if scoring.mode_penalty is None else scoring.mode_penalty.tolist()

    def rank(stay, start, end, minutes_alongside):
        mode = rules.modes[stay.mode]
        ship = rules.ships[mode.ship]
        moved = mode.berth != ship.published_berth or abs(stay.position - ship.published_position) > FREE_SHIFT_CM
        value = weights[mode.ship] * (end - ship.eta) + ship.wait_weight * (start - ship.eta)
        value += mode.charge + mode.period_charge * -(-minutes_alongside // problem.period)
        value += ship.due_weight * max(0, end - ship.due) + penalties[mode.ship] * moved + mode_penalties[stay.mode]
        if problem.lane_is_quay[rules.lanes[mode.berth]]:
            value += ship.distance_weight * abs(stay.position - ship.preferred_position)
        return max(0, end - ship.deadline) + max(0, start - ship.promised), max(0, start - ship.wait_limit), value

    def floor(stays, now):
        def each(stay):
            handling, start = rules.handling(rules.modes[stay.mode], stay.position), max(now, stay.start)
            return rank(stay, start, max(stay.end, start + handling), handling)

        return min(map(each, stays))

    def added(*ranks):
        return tuple(map(sum, zip(*ranks, strict=True)))

    def extend(stays, choices, last, so_far):
        retimed = {
            ship: [stay for each in found if (stay := rules.earliest(each.mode, each.position, each.crane, stays))]
            for ship, found in choices.items()
        }
        choices = {ship: found for ship, found in retimed.items() if found}
        if (problem.size - len(stays), *so_far) < best[0]:
            rows = [stays.get(ship, (NOWHERE, 0, 0, 0, NOWHERE)) for ship in range(problem.size)]
            best[:] = (problem.size - len(stays), *so_far), Schedule(*ints(rows).T.copy())
        for ship, found in choices.items():
            others, floors = {other: each for other, each in choices.items() if other != ship}, {}
            for stay in (stay for stay in found if (stay.start, ship) > last):
                then = added(so_far, rank(stay, stay.start, stay.end, stay.end - stay.start))
                if stay.start not in floors:
                    floors[stay.start] = added((0, 0, 1e-9), *(floor(each, stay.start) for each in others.values()))
                if (problem.size - len(stays) - len(choices), *added(then, floors[stay.start])) < best[0]:
                    extend({**stays, ship: stay}, others, (stay.start, ship), then)

    places = {
        ship: [Stay(mode, at, 0, 0, crane) for mode, at, crane in rules.places(ship)] for ship in range(problem.size)
    }
    extend({}, places, (-1, 0), (0, 0, 0.0))
    return best[1]


def least_value(problem, known):
    """Of any schedule of the ships that this one places, whatever their limits and published places."""
    placed = np.flatnonzero(known.placed)
    if not len(placed):
        return 0.0
    bare = with_ships(
        problem.among(placed),
        **dict.fromkeys(("deadline", "promised", "wait_limit"), NEVER),
        **dict.fromkeys(("published_berth", "published_crane", "preferred_berth"), NOWHERE),
    )
    bare = bare._replace(links=rows_of(bare.links, bare.links.from_end == 0))
    number = np.cumsum(known.placed[problem.modes.ship]) - 1
    same = Schedule(number[known.mode[placed]], *(column[placed] for column in known[1:]))
    return stay_values(bare, brute_force(bare, scoring_of(bare), same)).sum()
