"""The rules of the plan as a record: every open call once, and true work times, promises and totals."""

import math
from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timedelta

from planner.domain.call import Call
from planner.domain.minutes import minute_down, minute_up, moment_of
from planner.domain.plan import Berthing
from planner.domain.rules.review import Mooring, Review, Violation
from planner.domain.rules.timing import minutes_up, off_preferred_m
from planner.domain.terminal import WEEKDAYS, Terminal

_VALUE_TOLERANCE = 0.0051
"""A plan may round its totals to two decimals."""


def violations(review: Review) -> Iterator[Violation]:
    if review.plan.terminal_id != review.terminal.id:
        detail = f"The plan is for terminal {review.plan.terminal_id}, not {review.terminal.id}."
        yield Violation("wrong_terminal", None, detail)
    yield from _each_call_once(review)
    yield from _well_formed(review)
    yield from _true_details(review)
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


def _true_details(review: Review) -> Iterator[Violation]:
    """A plan may leave these out. Work times that nothing depends on are not checked, like waits and costs."""
    awaited = {call_id for call in review.expected.values() for call_id in call.after or ()}
    first_listed = {berthing.call_id: berthing for berthing in reversed(review.plan.berthings)}
    for call_id, mooring in review.moorings.items():
        berthing = first_listed[call_id]
        matters = mooring.cranes or review.terminal.setup_minutes or call_id in awaited
        if matters and (detail := _wrong_work_times(berthing, mooring, review)):
            yield mooring.breaks("work_times", detail)
        if berthing.promised_start is not None:
            promised = promised_start(mooring.call, review)
            if promised is None or moment_of(promised) != berthing.promised_start:
                truth = "nothing" if promised is None else review.local(promised)
                detail = f"The plan says {review.local(berthing.promised_start)}; it is promised {truth}."
                yield mooring.breaks("promised_start", detail)


def _wrong_work_times(berthing: Berthing, mooring: Mooring, review: Review) -> str | None:
    timing = mooring.timing
    if berthing.work_end is not None and berthing.work_end < moment_of(mooring.work_end):
        return (
            f"Its work_end is {review.local(berthing.work_end)}; the work lasts until {review.local(mooring.work_end)}."
        )
    if mooring.is_fact or timing is None:
        return None
    if berthing.work_start not in (None, moment_of(mooring.work_start)):
        return f"Its work_start must be {review.local(mooring.work_start)}, {timing.before} min after its start."
    if berthing.work_end is not None and berthing.work_end > moment_of(mooring.end - timing.after):
        return f"Its work_end must be at least {timing.after} min before its end."
    return None


def promised_start(call: Call, review: Review) -> int | None:
    eta, confirmed = minute_up(call.eta), review.situation.confirmed.get(call.call_id)
    if confirmed is not None and minute_up(confirmed) >= eta:
        return minute_up(confirmed)
    zone, openings = review.terminal.zone, []
    days = [call.eta.astimezone(zone).date() + timedelta(days=offset) for offset in range(-7, 4)]
    for window in review.terminal.windows:
        if call.service and call.service.casefold() == window.service.casefold():
            for day in days:
                opening = minute_up(datetime.combine(day, window.start, tzinfo=zone))
                if (
                    WEEKDAYS[day.weekday()] == window.weekday
                    and -48 * 60 <= eta - opening <= 60 * window.grace_hours + 1e-6
                ):
                    openings.append(opening)
    return max(eta, min(openings)) if openings else None


def true_value(review: Review) -> float:
    return math.fsum(mooring_value(mooring, review.terminal) for mooring in review.moorings.values())


def mooring_value(mooring: Mooring, terminal: Terminal) -> float:
    """One stay's share of the objective."""
    call, berth = mooring.call, mooring.berth
    since = min(minute_up(call.eta), mooring.start)
    weighted_hours = (1 if call.priority is None else call.priority) * (mooring.end - since) / 60
    if terminal.objective == "time":
        return weighted_hours
    periods = math.ceil((mooring.end - mooring.start) / minutes_up(terminal.tariff_period_hours))
    priced = (
        (weighted_hours, call.idle_cost_per_hour),
        (terminal.defaults.moves if call.moves is None else call.moves, berth.handling_tariff),
        (call.ship.length_m, berth.berthing_tariff * periods),
        ((mooring.start - since) / 60, call.wait_cost_per_hour),
        (max(0, mooring.end - minute_down(call.due)) / 60 if call.due else 0, call.late_cost_per_hour),
        (off_preferred_m(call, berth, mooring.position_m), call.distance_cost_per_m),
    )
    return math.fsum(amount * price for amount, price in priced if amount and price)


def _true_totals(review: Review) -> Iterator[Violation]:
    """A hand-written plan may leave its totals out."""
    claimed, bound, value = review.plan.objective_value, review.plan.lower_bound, true_value(review)
    tolerance = max(_VALUE_TOLERANCE, 1e-9 * abs(value))
    if claimed is not None and abs(claimed - value) > tolerance:
        yield Violation("wrong_objective_value", None, f"The plan says {claimed:.2f}; its berthings make {value:.2f}.")
    if bound is not None and bound > value + tolerance:
        yield Violation("wrong_lower_bound", None, f"The bound {bound:.2f} is above the plan's own {value:.2f}.")
