"""Writes stays out as a plan's berthings, unplaced calls and closures."""

from datetime import UTC, datetime

from planner.domain.cost import stay_cost
from planner.domain.errors import InputError
from planner.domain.minutes import minute_down, moment_of
from planner.domain.plan import Berthing, PlannedClosure, Unplaced
from planner.domain.situation import Situation
from planner.planning.alongside import position_m
from planner.planning.problem_builder import ProblemBuilder
from planner.planning.slot import Slot
from planner.planning.unplaced_reasons import UnplacedReasons
from planner.planning.valuation import wait_minutes
from planner.planning.why import Reasons

_LAST_YEAR = 9000
_LAST_MINUTE = minute_down(datetime(_LAST_YEAR, 1, 1, tzinfo=UTC))


def berthings_of(builder: ProblemBuilder, slots: list[Slot]) -> tuple[Berthing, ...]:
    situation, terminal, berth_arrays = builder.situation, builder.situation.terminal, builder.berth_arrays
    if any(slot.end > _LAST_MINUTE for slot in slots):
        raise InputError(f"The queue would last past the year {_LAST_YEAR}. Check the calls' handling_hours and moves.")
    reasons, promises = Reasons(builder, slots), builder.call_arrays.promises
    reported_m = {pin.call_id: pin.position_m for pin in situation.pins}
    reported_m |= {stay.call.call_id: stay.position_m for stay in situation.alongside}

    def berthing(slot: Slot) -> Berthing:
        call, berth, wait = slot.call, terminal.berths[slot.berth], wait_minutes(slot)
        start, end, promise = moment_of(slot.start), moment_of(slot.end), promises.get(call.call_id)
        in_port = slot.status == "alongside" or call.call_id in situation.at_anchor
        shown_m = position_m(slot, berth_arrays, reported_m.get(call.call_id))
        cost = stay_cost(
            call, berth, terminal, wait_minutes=wait, stay_minutes=slot.end - slot.start, position_m=shown_m
        )
        fields = {
            "call_id": call.call_id,
            "ship_name": call.ship.name,
            "berth_id": berth.id,
            "position_m": shown_m,
            "start": start,
            "end": end,
            "wait_hours": round(wait / 60, 6),
            "cost": round(cost, 6),
            "status": slot.status,
            "recommended_arrival": None if in_port else start,
            "why": reasons.why(slot),
            "eta": moment_of(slot.start - wait) if wait else start,
            "length_m": call.ship.length_m,
            "draught_m": call.ship.draught_m,
            "imo": call.ship.imo,
            "mmsi": call.ship.mmsi,
            "cranes": berth_arrays.cranes.names(slot.cranes),
            "moves": terminal.defaults.moves if call.moves is None else call.moves,
            "work_start": start if slot.work_start == slot.start else moment_of(slot.work_start),
            "work_end": end if slot.work_end == slot.end else moment_of(slot.work_end),
            "service": call.service,
            "voyage": call.voyage,
            "line": call.line,
            "remarks": call.remarks,
            "references": call.references,
            "promised_start": moment_of(promise.start) if promise else None,
            "start_range": None,
            "end_range": None,
        }
        # An event leaves most berthings as they were, and comparing one takes far less time than validating it.
        published = builder.published.get(call.call_id)
        return published if published and vars(published) == fields else Berthing.model_validate(fields)

    return tuple(map(berthing, slots))


def unplaced_of(builder: ProblemBuilder, slots: list[Slot]) -> tuple[Unplaced, ...]:
    placed = {slot.call.call_id for slot in slots}
    reasons = UnplacedReasons(builder.occupancy, builder.situation.terminal)
    left_out = [reasons.unplaced(ship) for call_id, ship in builder.call_arrays.index.items() if call_id not in placed]
    return (*left_out, *builder.situation.set_aside)


def closures_of(situation: Situation) -> tuple[PlannedClosure, ...]:
    return tuple(
        PlannedClosure(
            closure_id=closure.closure_id,
            berth_id=closure.berth_id,
            crane_id=closure.crane_id,
            start=closure.start,
            end=closure.end,
            reason=closure.reason,
        )
        for closure in situation.closures
    )
