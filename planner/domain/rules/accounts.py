"""The rules of the plan as a record: every open call once, facts as they happened, and true totals."""

import math
from collections import Counter
from collections.abc import Iterator

from planner.domain.cost import stay_value
from planner.domain.minutes import minute_down, minute_up
from planner.domain.rules import fit
from planner.domain.rules.review import TOLERANCE_M, Mooring, Review, Violation
from planner.domain.situation import Stay

_VALUE_TOLERANCE = 0.0051
"""A plan may round its totals to two decimals."""


def violations(review: Review) -> Iterator[Violation]:
    if review.plan.terminal_id != review.terminal.id:
        detail = f"The plan is for terminal {review.plan.terminal_id}, not {review.terminal.id}."
        yield Violation("wrong_terminal", None, detail)
    yield from _each_call_once(review)
    yield from _well_formed(review)
    for call_id, stay in review.alongside.items():
        if changed := _fact_changed(stay, review.moorings.get(call_id), review):
            yield Violation("fact_changed", call_id, changed)
    yield from _true_totals(review)


def _each_call_once(review: Review) -> Iterator[Violation]:
    plan = review.plan
    listed = Counter([*(each.call_id for each in plan.berthings), *(each.call_id for each in plan.unplaced)])
    open_calls = dict.fromkeys([*review.alongside, *review.expected, *(c.call_id for c in review.situation.set_aside)])
    for call_id in open_calls:
        if call_id not in listed:
            yield Violation("missing_call", call_id, "Is in neither berthings nor unplaced.")
    for call_id, times in listed.items():
        if call_id not in open_calls:
            yield Violation("unknown_call", call_id, "Is not an open call.")
        elif times > 1:
            yield Violation("duplicate_call", call_id, f"Is listed {times} times.")


def _well_formed(review: Review) -> Iterator[Violation]:
    set_aside = {call.call_id: call.reason for call in review.situation.set_aside}
    for berthing in review.plan.berthings:
        call_id = berthing.call_id
        if berthing.berth_id not in review.terminal.berth_by_id:
            yield Violation("unknown_berth", call_id, f"The terminal has no berth {berthing.berth_id}.")
        if call_id in set_aside:
            yield Violation("set_aside", call_id, f"Belongs in unplaced, as {set_aside[call_id]}.")
        if any(moment.second or moment.microsecond for moment in (berthing.start, berthing.end)):
            yield Violation("whole_minutes", call_id, "Starts or ends within a minute.")


def _fact_changed(stay: Stay, mooring: Mooring | None, review: Review) -> str | None:
    """A ship alongside is shown where it is, since when it is, and for as long as it is expected to stay."""
    if mooring is None or mooring.berth.id != stay.berth_id or mooring.start != minute_down(stay.start):
        return f"Has been alongside at berth {stay.berth_id} since {review.local(stay.start)}."
    if mooring.end < minute_up(stay.end):
        return f"Is expected to stay until {review.local(stay.end)}."
    if stay.position_m is None or stay.call.ship.length_m is None:
        return None
    if mooring.position_m is not None and abs(mooring.position_m - stay.position_m) <= TOLERANCE_M:
        return None
    if stay.position_reported:
        return f"Lies at {stay.position_m:g} m."
    return fit.wrong_position(mooring, review) or fit.too_long(mooring, review)


def true_value(review: Review) -> float:
    return math.fsum(
        stay_value(
            mooring.call,
            mooring.berth,
            review.terminal,
            wait_minutes=max(0, mooring.start - minute_up(mooring.call.eta)),
            stay_minutes=mooring.end - mooring.start,
        )
        for mooring in review.moorings.values()
    )


def _true_totals(review: Review) -> Iterator[Violation]:
    """A hand-written plan may leave its totals out."""
    claimed, bound, value = review.plan.objective_value, review.plan.lower_bound, true_value(review)
    tolerance = max(_VALUE_TOLERANCE, 1e-9 * abs(value))
    if claimed is not None and abs(claimed - value) > tolerance:
        yield Violation("wrong_objective_value", None, f"The plan says {claimed:.2f}; its berthings make {value:.2f}.")
    if bound is not None and bound > value + tolerance:
        yield Violation("wrong_lower_bound", None, f"The bound {bound:.2f} is above the plan's own {value:.2f}.")
