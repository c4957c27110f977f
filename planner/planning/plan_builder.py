"""Writes a schedule out as berthings, unplaced calls and warnings."""

from collections.abc import Iterator
from datetime import UTC, datetime

from planner.domain.cost import ASSUMED_HANDLING_HOURS, stay_cost
from planner.domain.errors import InputError
from planner.domain.minutes import minute_down, moment_of
from planner.domain.plan import Berthing, Unplaced
from planner.domain.wording import named
from planner.planning.alongside import position_m
from planner.planning.occupancy import Slot
from planner.planning.problem_builder import ProblemBuilder
from planner.planning.unplaced_reasons import UnplacedReasons
from planner.planning.valuation import late_minutes, wait_minutes
from planner.planning.why import Reasons
from planner.planning.wording import duration

_LAST_YEAR = 9000
_LAST_MINUTE = minute_down(datetime(_LAST_YEAR, 1, 1, tzinfo=UTC))


def berthings_of(builder: ProblemBuilder, slots: list[Slot]) -> tuple[Berthing, ...]:
    situation, terminal = builder.situation, builder.situation.terminal
    if any(slot.end > _LAST_MINUTE for slot in slots):
        raise InputError(f"The queue would last past the year {_LAST_YEAR}. Check the calls' handling_hours and moves.")
    reasons = Reasons(builder, slots)
    reported_m = {pin.call_id: pin.position_m for pin in situation.pins}
    reported_m |= {stay.call.call_id: stay.position_m for stay in situation.alongside}

    def berthing(slot: Slot) -> Berthing:
        call, berth, start = slot.call, terminal.berths[slot.berth], moment_of(slot.start)
        wait = wait_minutes(slot)
        in_port = slot.status == "alongside" or call.call_id in situation.at_anchor
        return Berthing(
            call_id=call.call_id,
            ship_name=call.ship.name,
            berth_id=berth.id,
            position_m=position_m(slot, builder.front, reported_m.get(call.call_id)),
            start=start,
            end=moment_of(slot.end),
            wait_hours=round(wait / 60, 6),
            cost=round(stay_cost(call, berth, terminal, wait_minutes=wait, stay_minutes=slot.end - slot.start), 6),
            status=slot.status,
            recommended_arrival=None if in_port else start,
            why=reasons.why(slot),
            eta=moment_of(slot.start - wait),
            length_m=call.ship.length_m,
            draught_m=call.ship.draught_m,
            imo=call.ship.imo,
            mmsi=call.ship.mmsi,
        )

    return tuple(map(berthing, slots))


def unplaced_of(builder: ProblemBuilder, slots: list[Slot]) -> tuple[Unplaced, ...]:
    placed = {slot.call.call_id for slot in slots}
    misfits = UnplacedReasons(builder.occupancy, builder.situation.terminal)
    left_out = [misfits.unplaced(ship) for call_id, ship in builder.call_arrays.index.items() if call_id not in placed]
    return (*left_out, *builder.situation.set_aside)


def warnings_of(builder: ProblemBuilder, slots: list[Slot]) -> tuple[str, ...]:
    warnings = [*builder.situation.warnings, *builder.pins.warnings, *_assumed_handling(builder, slots)]
    for slot in slots:
        if late := late_minutes(slot):
            warnings.append(f"{named(slot.call)} leaves {duration(late)} after its latest departure.")
    return tuple(warnings)


def _assumed_handling(builder: ProblemBuilder, slots: list[Slot]) -> Iterator[str]:
    call_arrays = builder.call_arrays
    if call_arrays.handling_assumed.any():
        for slot in slots:
            if (
                slot.status != "alongside"
                and call_arrays.handling_assumed[call_arrays.index[slot.call.call_id], slot.berth]
            ):
                yield f"{named(slot.call)} has no handling time, so {ASSUMED_HANDLING_HOURS:g} h is assumed."
