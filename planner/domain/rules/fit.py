"""The rules that concern one ship alone. Each function is a rule of that name, and returns what is wrong."""

from collections.abc import Callable, Iterator

from planner.domain.cost import handling_minutes
from planner.domain.minutes import minute_down, minute_up, moment_of
from planner.domain.rules.review import TOLERANCE_M, Mooring, Review, Violation
from planner.domain.tide import tide_height_m, tide_needed_m

_DEPTH_TOLERANCE_M = 1e-6


def before_eta(mooring: Mooring, review: Review) -> str | None:
    eta = minute_up(mooring.call.eta)
    if mooring.start < eta:
        return f"Starts at {review.local(mooring.start)}, before its ETA of {review.local(eta)}."
    return None


def before_now(mooring: Mooring, review: Review) -> str | None:
    now = review.situation.now
    if now is not None and mooring.start < minute_up(now):
        return f"Starts at {review.local(mooring.start)}, which has passed; now is {review.local(minute_up(now))}."
    return None


def berth_not_allowed(mooring: Mooring, review: Review) -> str | None:
    if handling_minutes(mooring.call, mooring.berth, review.terminal) is None:
        return f"Its handling_hours leave out berth {mooring.berth.id}."
    return None


def short_stay(mooring: Mooring, review: Review) -> str | None:
    needed = handling_minutes(mooring.call, mooring.berth, review.terminal)
    if needed is not None and mooring.end - mooring.start < needed:
        return f"Stays {mooring.end - mooring.start} min; handling at berth {mooring.berth.id} takes {needed} min."
    return None


def too_long(mooring: Mooring, review: Review) -> str | None:
    """On a quay, all of the ship lies along berths that adjoin."""
    berth, length_m = mooring.berth, mooring.call.ship.length_m
    if length_m is None or berth.length_m is None:
        return None
    if berth.quay is None:
        return (
            f"Is {length_m:g} m long; berth {berth.id} has {berth.length_m:g} m." if length_m > berth.length_m else None
        )
    low_m, high_m = mooring.stretch_m
    reached_m = low_m
    for touched in review.touched(mooring):
        if touched.stretch_m[0] <= reached_m + TOLERANCE_M:
            reached_m = touched.stretch_m[1]
    if reached_m < high_m - TOLERANCE_M:
        return f"Lies from {low_m:g} to {high_m:g} m, but quay {berth.quay} has no berth after {reached_m:g} m."
    return None


def wrong_position(mooring: Mooring, review: Review) -> str | None:
    """A ship on a quay has a position, and its berth is the one under its midpoint."""
    berth = mooring.berth
    if berth.quay is None or mooring.call.ship.length_m is None:
        return None
    if mooring.position_m is None:
        return f"Berth {berth.id} is on quay {berth.quay}, so the berthing needs a position_m."
    midpoint_m, (start_m, end_m) = sum(mooring.stretch_m) / 2, berth.stretch_m
    if not start_m - TOLERANCE_M <= midpoint_m <= end_m + TOLERANCE_M:
        return f"Its midpoint is at {midpoint_m:g} m; berth {berth.id} is from {start_m:g} to {end_m:g} m."
    return None


def too_deep(mooring: Mooring, review: Review) -> str | None:
    """Depth alongside counts at its lowest, so a high tide is no help."""
    if mooring.call.ship.draught_m is None:
        return None
    needed_m = mooring.call.ship.draught_m + review.terminal.under_keel_m
    for berth in review.touched(mooring):
        if berth.depth_m is not None and needed_m > berth.depth_m + _DEPTH_TOLERANCE_M:
            return f"Needs {needed_m:g} m; berth {berth.id} has {berth.depth_m:g} m."
    return None


def draught_ratio(mooring: Mooring, review: Review) -> str | None:
    draught_m, ratio = mooring.call.ship.draught_m, review.terminal.max_draught_ratio
    if draught_m is None or ratio == 1:
        return None
    for berth in review.touched(mooring):
        if berth.depth_m is not None and draught_m > ratio * berth.depth_m + _DEPTH_TOLERANCE_M:
            return f"Draws {draught_m:g} m; berth {berth.id} allows {ratio:g} of its {berth.depth_m:g} m."
    return None


def missing_equipment(mooring: Mooring, review: Review) -> str | None:
    missing = [item for item in mooring.call.equipment or () if item not in mooring.berth.equipment]
    return f"Berth {mooring.berth.id} has no {', '.join(missing)}." if missing else None


def unavailable(mooring: Mooring, review: Review) -> str | None:
    for berth in review.touched(mooring):
        if berth.available_from and mooring.start < minute_up(berth.available_from):
            return f"Berth {berth.id} is not available before {review.local(berth.available_from)}."
        if berth.available_until and mooring.end > minute_down(berth.available_until):
            return f"Berth {berth.id} is not available after {review.local(berth.available_until)}."
    return None


def closed(mooring: Mooring, review: Review) -> str | None:
    for berth in review.touched(mooring):
        for closure in review.closures.get(berth.id, ()):
            if closure.start < moment_of(mooring.end) and (not closure.end or moment_of(mooring.start) < closure.end):
                return f"Overlaps closure {closure.closure_id} of berth {berth.id}, from {review.local(closure.start)}."
    return None


def low_tide(mooring: Mooring, review: Review) -> str | None:
    """A ship too deep for the channel comes and goes only when the tide makes up the difference."""
    needed_m = tide_needed_m(review.terminal, mooring.call.ship.draught_m)
    if needed_m is None:
        return None
    for verb, minute in (("Starts", mooring.start), ("Ends", mooring.end)):
        height_m = tide_height_m(review.terminal, minute)
        if height_m < needed_m - _DEPTH_TOLERANCE_M:
            return f"{verb} at {review.local(minute)} on a tide of {height_m:.3f} m; it needs {needed_m:g} m."
    return None


RULES: tuple[Callable[[Mooring, Review], str | None], ...] = (
    before_eta, before_now, berth_not_allowed, short_stay, too_long, wrong_position, too_deep, draught_ratio,
    missing_equipment, unavailable, closed, low_tide,
)  # fmt: skip


def violations(mooring: Mooring, review: Review) -> Iterator[Violation]:
    for rule in RULES:
        if detail := rule(mooring, review):
            yield mooring.breaks(rule.__name__, detail)
