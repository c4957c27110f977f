"""What has happened stands: ships alongside, and the turnaround of those that have just left."""

from collections.abc import Mapping
from dataclasses import replace

from planner.domain.minutes import minute_down, minute_up
from planner.domain.plan import Berthing, Plan, Vacated
from planner.domain.situation import Situation, Stay
from planner.planning.berth_arrays import BerthArrays, centimetres
from planner.planning.occupancy import Occupancy, Slot, block_of, extent, nearest_room


def vacated_places(situation: Situation, previous: Plan | None) -> dict[str, Vacated]:
    """Where the plan last showed the ships that have just left without ever reporting a position."""
    guessed = {stay.call.call_id: stay.berth_id for stay in situation.departed if not stay.position_reported}
    shown: tuple[Berthing | Vacated, ...] = (*previous.vacated, *previous.berthings) if previous and guessed else ()
    return {
        place.call_id: Vacated(call_id=place.call_id, berth_id=place.berth_id, position_m=place.position_m)
        for place in shown
        if guessed.get(place.call_id) == place.berth_id and place.position_m is not None
    }


def settle_facts(
    situation: Situation, published: Mapping[str, Berthing], vacated: Mapping[str, Vacated], occupancy: Occupancy
) -> None:
    front = occupancy.front
    for stay in situation.departed:
        place = vacated.get(stay.call.call_id)
        occupancy.block(_slot_of(replace(stay, position_m=place.position_m) if place else stay, front))
    slots = {stay.call.call_id: _slot_of(stay, front) for stay in situation.alongside}
    guessed = [stay.call.call_id for stay in situation.alongside if not stay.position_reported]
    for slot in _as_published(slots, guessed, published, front).values():
        occupancy.settle(slot)


def _slot_of(stay: Stay, front: BerthArrays) -> Slot:
    berth = front.index[stay.berth_id]
    low, high = extent(stay.call, berth, stay.position_m, front)
    return Slot(stay.call, berth, low, high, minute_down(stay.start), minute_up(stay.end), "alongside")


def _as_published(
    slots: dict[str, Slot], guessed: list[str], published: Mapping[str, Berthing], front: BerthArrays
) -> dict[str, Slot]:
    """A ship reported without a position most likely lies where the plan sent it, if that leaves room for all."""
    wanted = {}
    for call_id in guessed:
        slot, berthing = slots[call_id], published.get(call_id)
        if berthing and berthing.position_m is not None and front.index.get(berthing.berth_id) == slot.berth:
            wanted[call_id] = extent(slot.call, slot.berth, berthing.position_m, front)[0]
    if not wanted:
        return slots
    placed = {call_id: slot for call_id, slot in slots.items() if call_id not in guessed}
    for call_id in sorted(guessed, key=lambda call_id: call_id not in wanted):
        slot = slots[call_id]
        lane, length = front.lane[slot.berth], slot.high - slot.low
        neighbours = [block_of(other, front) for other in placed.values() if front.lane[other.berth] == lane]
        low = nearest_room(neighbours, length, *_range_at_berth(slot, front), wanted.get(call_id, slot.low))
        placed[call_id] = slot if low is None else slot._replace(low=low, high=low + length)
    return placed if _overlaps(placed, front) <= _overlaps(slots, front) else slots


def _range_at_berth(slot: Slot, front: BerthArrays) -> tuple[int, int]:
    if not front.on_quay[slot.berth] or slot.call.ship.length_m is None:
        return slot.low, slot.low
    run = next(run for run in front.runs if slot.berth in run)
    (start, end), length = front.stretch[slot.berth], slot.high - slot.low
    lowest = max(front.stretch[run[0]][0], start - length // 2)
    return lowest, min(front.stretch[run[-1]][1] - length, end - length // 2 - 1)


def _overlaps(slots: dict[str, Slot], front: BerthArrays) -> int:
    on_quays = [slot for slot in slots.values() if front.on_quay[slot.berth]]
    return sum(
        front.lane[slot.berth] == front.lane[other.berth] and block_of(other, front).meets(slot)
        for index, slot in enumerate(on_quays)
        for other in on_quays[:index]
    )


def position_m(slot: Slot, front: BerthArrays, reported_m: float | None = None) -> float | None:
    """The position that the plan shows: a reported one to its last digit."""
    if not front.on_quay[slot.berth]:
        return None
    if reported_m is None or slot.status not in ("alongside", "pinned"):
        return slot.low / 100
    return reported_m if centimetres(reported_m) == slot.low or slot.call.ship.length_m is None else slot.low / 100
