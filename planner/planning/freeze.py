"""The freeze window: berthings that were published to start soon keep their berth and their turn."""

from collections.abc import Mapping
from datetime import timedelta

from planner.domain.minutes import minute_down, minute_up
from planner.domain.plan import Berthing
from planner.domain.situation import Situation
from planner.planning.occupancy import Block, Occupancy, Request, Slot, block_of, extent
from planner.planning.pins import Pins
from planner.search.problem import FREE_SHIFT_CM


def starts_soon(berthing: Berthing, situation: Situation) -> bool:
    hours = situation.terminal.freeze_hours
    return situation.now is not None and hours > 0 and berthing.start <= situation.now + timedelta(hours=hours)


def settle_frozen(
    situation: Situation, published: Mapping[str, Berthing], occupancy: Occupancy, pins: Pins
) -> list[Slot]:
    """Give each frozen call, in the published order, the first stay at its berth."""
    front = occupancy.front
    soon = (berthing for berthing in published.values() if starts_soon(berthing, situation))
    promised = [slot for berthing in soon if (slot := _promise(berthing, occupancy, pins))]
    promised.sort(key=lambda slot: (slot.start, slot.call.call_id))
    frozen = []
    for lane in sorted({front.lane[slot.berth] for slot in promised}):
        queue = [block_of(slot, front) for slot in promised if front.lane[slot.berth] == lane]
        ahead: list[tuple[Block, Slot]] = []
        for turn, promise in enumerate(slot for slot in promised if front.lane[slot.berth] == lane):
            turns = (slot.start + 1 for was, slot in ahead if was.low < promise.high and promise.low < was.high)
            ship, pin = occupancy.call_arrays.index[promise.call.call_id], pins.untimed.get(promise.call.call_id)
            request = Request(ship, promise.berth, max(turns, default=0), promise.low, may_shift=False)
            slot = occupancy.first_slot(request)
            if front.on_quay[promise.berth] and (not pin or pin.may_shift) and (not slot or slot.start > promise.start):
                slot = _shifted(request, slot, queue[turn + 1 :], occupancy, situation.terminal.change_penalty_hours)
            if slot:
                occupancy.settle(slot._replace(status="pinned" if pin else "frozen"))
                ahead.append((queue[turn], slot))
                frozen.append(slot)
    return frozen


def _promise(berthing: Berthing, occupancy: Occupancy, pins: Pins) -> Slot | None:
    """The published stay, unless the call is no longer expected, or a closure or a pin has overruled it."""
    ship, berth = occupancy.call_arrays.index.get(berthing.call_id), occupancy.front.index.get(berthing.berth_id)
    if ship is None or berth is None or berthing.call_id in occupancy.settled:
        return None
    call = occupancy.call_arrays.calls[ship]
    low, high = extent(call, berth, berthing.position_m, occupancy.front)
    pin = pins.untimed.get(call.call_id)
    if pin and (pin.berth != berth or (pin.position != low and not pin.may_shift)):
        return None
    slot = Slot(call, berth, low, high, minute_down(berthing.start), minute_up(berthing.end))
    for cause in (block.cause for block in occupancy.in_the_way(slot)):
        if not isinstance(cause, Slot) or cause.call.call_id in pins.timed or cause.call.call_id in pins.broken:
            return None
    return slot


def _shifted(
    request: Request, in_place: Slot | None, behind: list[Block], occupancy: Occupancy, penalty_hours: float
) -> Slot | None:
    """A delayed ship may shift within its berth, if that is worth a change and takes no other frozen ship's place."""
    shifted = occupancy.first_slot(request._replace(may_shift=True), behind)
    if shifted is None:
        return in_place or occupancy.first_slot(request._replace(may_shift=True))
    penalty_minutes = 60 * penalty_hours * (abs(shifted.low - request.position) > FREE_SHIFT_CM)
    if in_place and in_place.end - shifted.end <= penalty_minutes:
        return in_place
    return occupancy.first_slot(request._replace(position=shifted.low))
