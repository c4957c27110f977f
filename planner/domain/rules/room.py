"""Whether a ship could have had a berth. A pin or the freeze is broken only if it could have been kept."""

from collections.abc import Sequence, Set
from dataclasses import replace

from planner.domain.call import Call
from planner.domain.minutes import minute_up
from planner.domain.rules import fit
from planner.domain.rules.channel import first_passage
from planner.domain.rules.cranes import crane_clash, lacks_gangs
from planner.domain.rules.neighbours import clash
from planner.domain.rules.review import Mooring, Review
from planner.domain.rules.sequence import in_two_places, is_one_ship
from planner.domain.rules.timing import crane_counts, rail_of, timing_of
from planner.domain.terminal import Berth


def first_room(
    review: Review,
    call: Call,
    berth: Berth,
    others: Sequence[Mooring],
    *,
    position_m: float | None = None,
    cranes: Sequence[str] = (),
    not_before: int = 0,
) -> Mooring | None:
    """The earliest stay at the berth that keeps every rule beside the others, connections apart.

    It takes any position, and any cranes, if none are given.
    """
    terminal, situation = review.terminal, review.situation
    if not terminal.cranes:
        others = [
            other
            for other in others
            if other.berth is berth or (berth.quay and other.berth.quay == berth.quay) or is_one_ship(call, other.call)
        ]
    ways = [
        (way, timing)
        for position in (_positions(review, call, berth, others) if position_m is None else [position_m])
        for crane_ids in ([tuple(cranes)] if cranes else _crane_sets(review, call, berth))
        if (timing := timing_of(call, berth, terminal, crane_ids, position))
        if not fit.crane_reach(way := Mooring(call, berth, position, 0, 0, cranes=crane_ids, timing=timing), review)
    ]
    floors = (call.eta, situation.now, situation.confirmed.get(call.call_id))
    first = max(not_before, *(minute_up(moment) for moment in floors if moment))
    openings = _openings(review, call, others, {timing.before for _, timing in ways})
    for free_from in sorted({first, *(minute for minute in openings if minute > first)}):
        if (start := first_passage(call, terminal, free_from)) is None:
            break
        for way, timing in ways:
            if (end := first_passage(call, terminal, start + timing.stay)) is not None:
                trial = replace(way, start=start, end=end)
                if _keeps_the_rules(trial, others, review):
                    return trial
    return None


def obstructs(one: Mooring, other: Mooring, review: Review) -> bool:
    """Whether two stays cannot both be, for their places, their cranes or their ship."""
    return bool(clash(one, other, review.terminal) or crane_clash(one, other, review) or in_two_places(one, other))


def _keeps_the_rules(trial: Mooring, others: Sequence[Mooring], review: Review) -> bool:
    """A midpoint on the line between two berths counts for the upper one."""
    if trial.berth.quay is not None and sum(trial.stretch_m) / 2 >= trial.berth.stretch_m[1] - 1e-6:
        return False
    if any(obstructs(trial, other, review) for other in others) or lacks_gangs(trial, others, review):
        return False
    return not any(fit.violations(trial, review))


def _openings(review: Review, call: Call, others: Sequence[Mooring], setups: Set[int]) -> list[int]:
    """The starts at which a place, the ship itself or a crane has just come free. Cranes wait out the set-up."""
    closures = review.situation.closures
    cranes_free = [other.work_end for other in others if other.cranes]
    cranes_free += [minute_up(closure.end) for closure in closures if closure.end and closure.crane_id]
    return [
        *(other.end + review.terminal.turnaround_minutes for other in others),
        *(other.end for other in others if is_one_ship(call, other.call)),
        *(minute_up(closure.end) for closure in closures if closure.end and closure.berth_id),
        *(minute_up(berth.available_from) for berth in review.terminal.berths if berth.available_from),
        *(minute - setup for minute in cranes_free for setup in setups),
    ]


def _crane_sets(review: Review, call: Call, berth: Berth) -> list[tuple[str, ...]]:
    if not (rail := [crane.id for crane in rail_of(berth, review.terminal)]):
        return [()]
    counts = crane_counts(call, berth, review.terminal)
    return [tuple(rail[first : first + count]) for count in counts for first in range(len(rail) - count + 1)]


def _positions(review: Review, call: Call, berth: Berth, others: Sequence[Mooring]) -> list[float | None]:
    """A ship that fits anywhere also fits pushed down against a ship, a berth's edge or a limit."""
    if berth.quay is None or call.ship.length_m is None:
        return [None]
    lowest_m, highest_m = (edge_m - call.ship.length_m / 2 for edge_m in berth.stretch_m)
    stops_m = {
        lowest_m,
        *(each.stretch_m[0] for each in review.terminal.quays[berth.quay]),
        *(other.stretch_m[1] + review.terminal.clearance_m for other in others if other.berth.quay == berth.quay),
        *(crane.from_m + 1 - call.ship.length_m for crane in rail_of(berth, review.terminal) if crane.from_m),
    }
    return [stop_m for stop_m in sorted(stops_m) if lowest_m <= stop_m <= highest_m]
