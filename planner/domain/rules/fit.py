"""The rules that concern one ship alone. Each function is a rule of that name, and returns what is wrong."""

from collections.abc import Callable, Iterator

from planner.domain.minutes import minute_down, minute_up, moment_of
from planner.domain.rules import channel
from planner.domain.rules.review import TOLERANCE_M, Mooring, Review, Violation
from planner.domain.rules.timing import allows, crane_counts, rail_of
from planner.domain.situation import Closure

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


def before_confirmed(mooring: Mooring, review: Review) -> str | None:
    confirmed = review.situation.confirmed.get(mooring.call.call_id)
    if confirmed is not None and mooring.start < minute_up(confirmed):
        return f"Starts at {review.local(mooring.start)}, before its confirmed start of {review.local(confirmed)}."
    return None


def berth_not_allowed(mooring: Mooring, review: Review) -> str | None:
    if not allows(mooring.call, mooring.berth, review.terminal):
        return f"Its handling_hours leave out berth {mooring.berth.id}."
    return None


def short_stay(mooring: Mooring, review: Review) -> str | None:
    if mooring.timing is not None and mooring.end - mooring.start < (needed := mooring.timing.stay):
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
            if _meets(closure, mooring.start, mooring.end):
                return f"Overlaps closure {closure.closure_id} of berth {berth.id}, from {review.local(closure.start)}."
    return None


def _meets(closure: Closure, start: int, end: int) -> bool:
    return closure.start < moment_of(end) and (not closure.end or moment_of(start) < closure.end)


def low_tide(mooring: Mooring, review: Review) -> str | None:
    """A ship too deep for the channel comes and goes only when the tide makes up the difference."""
    if not (needed_m := channel.shortfall_m(mooring.call, review.terminal)):
        return None
    for verb, minute in (("Starts", mooring.start), ("Ends", mooring.end)):
        height_m = channel.height_m(review.terminal, minute)
        if height_m < needed_m - _DEPTH_TOLERANCE_M:
            return f"{verb} at {review.local(minute)} on a tide of {height_m:.3f} m; it needs {needed_m:g} m."
    return None


def foreign_crane(mooring: Mooring, review: Review) -> str | None:
    """Part of `crane_count`."""
    own = [crane.id for crane in rail_of(mooring.berth, review.terminal)]
    for crane_id in mooring.cranes:
        if crane_id not in own:
            return f"Berth {mooring.berth.id} has no crane {crane_id}."
        if mooring.cranes.count(crane_id) > 1:
            return f"Lists crane {crane_id} twice."
    return None


def crane_count(mooring: Mooring, review: Review) -> str | None:
    """A ship has an allowed number of adjoining cranes of its own quay."""
    if (foreign := foreign_crane(mooring, review)) or not rail_of(mooring.berth, review.terminal):
        return foreign
    allowed, places = crane_counts(mooring.call, mooring.berth, review.terminal), review.places_on_rail(mooring)
    if len(places) not in allowed:
        counts = " or ".join(filter(None, (", ".join(map(str, allowed[:-1])), *map(str, allowed[-1:]))))
        return f"Has {len(places)} of the cranes; it works with {counts or 'no number of them'}."
    if places[-1] - places[0] >= len(places):
        return f"Its cranes {', '.join(mooring.cranes)} do not adjoin."
    return None


def crane_reach(mooring: Mooring, review: Review) -> str | None:
    low_m, high_m = mooring.stretch_m
    for crane in rail_of(mooring.berth, review.terminal):
        if crane.id in mooring.cranes:
            if crane.from_m is not None and high_m < crane.from_m + TOLERANCE_M:
                return f"Ends at {high_m:g} m; the reach of {crane.id} begins at {crane.from_m:g} m."
            if crane.to_m is not None and low_m > crane.to_m - TOLERANCE_M:
                return f"Begins at {low_m:g} m; the reach of {crane.id} ends at {crane.to_m:g} m."
    return None


def crane_closed(mooring: Mooring, review: Review) -> str | None:
    for crane_id in mooring.cranes:
        for closure in review.crane_closures.get(crane_id, ()):
            if _meets(closure, mooring.work_start, mooring.work_end):
                return f"Overlaps closure {closure.closure_id} of crane {crane_id}, from {review.local(closure.start)}."
    return None


RULES: tuple[Callable[[Mooring, Review], str | None], ...] = (
    before_eta, before_now, before_confirmed, berth_not_allowed, short_stay, too_long, wrong_position, too_deep,
    draught_ratio, missing_equipment, unavailable, closed, low_tide, crane_count, crane_reach, crane_closed,
)  # fmt: skip


def violations(mooring: Mooring, review: Review) -> Iterator[Violation]:
    for rule in RULES:
        if detail := rule(mooring, review):
            yield mooring.breaks(rule.__name__, detail)
