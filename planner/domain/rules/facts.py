"""The rule `fact_changed`: a ship alongside is shown as it lies, for as long as it is expected to stay."""

from collections.abc import Iterator

from planner.domain.minutes import minute_down, minute_up
from planner.domain.rules import fit
from planner.domain.rules.review import TOLERANCE_M, Mooring, Review, Violation, is_retimed
from planner.domain.situation import Stay


def violations(review: Review) -> Iterator[Violation]:
    for call_id, stay in review.alongside.items():
        mooring = review.moorings.get(call_id)
        if mooring is None or mooring.berth.id != stay.berth_id or mooring.start != minute_down(stay.start):
            changed: str | None = f"Has been alongside at berth {stay.berth_id} since {review.local(stay.start)}."
        else:
            changed = _cranes(stay, mooring, review) or _end(stay, mooring, review) or _position(stay, mooring, review)
        if changed:
            yield Violation("fact_changed", call_id, changed)


def _cranes(stay: Stay, mooring: Mooring, review: Review) -> str | None:
    if set(mooring.cranes) == set(stay.cranes):
        return None
    if stay.cranes_reported:
        return f"Is worked by {', '.join(stay.cranes) or 'no crane'}."
    return fit.crane_reach(mooring, review) or fit.foreign_crane(mooring, review)


def _end(stay: Stay, mooring: Mooring, review: Review) -> str | None:
    end = minute_up(stay.end)
    if mooring.timing and is_retimed(stay, mooring.cranes):
        end = max(mooring.start + mooring.timing.stay, minute_down(review.situation.now or stay.start))
    return f"Is expected to stay until {review.local(end)}." if mooring.end < end else None


def _position(stay: Stay, mooring: Mooring, review: Review) -> str | None:
    if stay.position_m is None or stay.call.ship.length_m is None:
        return None
    if mooring.position_m is not None and abs(mooring.position_m - stay.position_m) <= TOLERANCE_M:
        return None
    if stay.position_reported:
        return f"Lies at {stay.position_m:g} m."
    return fit.wrong_position(mooring, review) or fit.too_long(mooring, review)
