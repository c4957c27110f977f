"""Whether a ship could have had a berth. A pin or the freeze is broken only if it could have been kept."""

from collections.abc import Sequence

from planner.domain.call import Call
from planner.domain.cost import handling_minutes
from planner.domain.minutes import minute_up
from planner.domain.rules import fit
from planner.domain.rules.neighbours import clash
from planner.domain.rules.review import Mooring, Review
from planner.domain.terminal import Berth
from planner.domain.tide import next_passage


def first_room(
    review: Review,
    call: Call,
    berth: Berth,
    others: Sequence[Mooring],
    *,
    position_m: float | None = None,
    not_before: int = 0,
) -> Mooring | None:
    """The earliest stay at the berth that keeps every rule beside the others; at any position if none is given."""
    terminal, now, draught_m = review.terminal, review.situation.now, call.ship.draught_m
    handling = handling_minutes(call, berth, terminal)
    if handling is None:
        return None
    others = [other for other in others if other.berth is berth or (berth.quay and other.berth.quay == berth.quay)]
    first = max(not_before, minute_up(call.eta), minute_up(now) if now else 0)
    positions = _positions(review, call, berth, others) if position_m is None else [position_m]
    for free_from in sorted({first, *(minute for minute in _openings(review, others) if minute > first)}):
        start = next_passage(terminal, draught_m, free_from)
        end = None if start is None else next_passage(terminal, draught_m, start + handling)
        if start is None or end is None:
            break
        for position in positions:
            trial = Mooring(call, berth, position, start, end)
            if _keeps_the_rules(trial, others, review):
                return trial
    return None


def _keeps_the_rules(trial: Mooring, others: Sequence[Mooring], review: Review) -> bool:
    """A midpoint on the line between two berths counts for the upper one."""
    if trial.berth.quay is not None and sum(trial.stretch_m) / 2 >= trial.berth.stretch_m[1] - 1e-6:
        return False
    return not any(clash(trial, other, review.terminal) for other in others) and not any(fit.violations(trial, review))


def _openings(review: Review, others: Sequence[Mooring]) -> list[int]:
    """The minutes at which some place comes free."""
    return [
        *(other.end + review.terminal.turnaround_minutes for other in others),
        *(minute_up(closure.end) for closure in review.situation.closures if closure.end),
        *(minute_up(berth.available_from) for berth in review.terminal.berths if berth.available_from),
    ]


def _positions(review: Review, call: Call, berth: Berth, others: Sequence[Mooring]) -> list[float | None]:
    """A ship that fits anywhere also fits pushed down against a ship, a berth's edge or its midpoint's limit."""
    if berth.quay is None or call.ship.length_m is None:
        return [None]
    lowest_m, highest_m = (edge_m - call.ship.length_m / 2 for edge_m in berth.stretch_m)
    stops_m = {
        lowest_m,
        *(each.stretch_m[0] for each in review.terminal.quays[berth.quay]),
        *(other.stretch_m[1] + review.terminal.clearance_m for other in others),
    }
    return [stop_m for stop_m in sorted(stops_m) if lowest_m <= stop_m <= highest_m]
