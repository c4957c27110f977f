"""The facts of a plan: ships alongside, and the turnaround of those that have just left."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from planner.domain.alongside import stay_warnings
from planner.domain.minutes import minute_down, minute_up
from planner.domain.plan import Berthing, Plan, Vacated
from planner.domain.situation import Situation, Stay
from planner.planning.alongside_cranes import CraneGuess
from planner.planning.berth_arrays import BerthArrays, centimetres
from planner.planning.slot import Slot, block_of, extent, nearest_room


class Facts(NamedTuple):
    """The stays that have begun, with the positions and cranes that the plan shows."""

    situation: Situation
    """With the ends that follow from those cranes."""
    alongside: list[Slot]
    departed: list[Slot]
    vacated: tuple[Vacated, ...]


def facts_of(
    situation: Situation, previous: Plan | None, published: Mapping[str, Berthing], berth_arrays: BerthArrays
) -> Facts:
    """Fill in the positions and the cranes that were not reported, from the previous plan where it has them."""
    vacated, departed = _vacated_places(situation, previous), []
    for stay in situation.departed:
        place = vacated.get(stay.call.call_id)
        departed.append(
            _slot_of(replace(stay, position_m=place.position_m) if place else stay, situation, berth_arrays)
        )
    slots = {stay.call.call_id: _slot_of(stay, situation, berth_arrays) for stay in situation.alongside}
    guessed = [stay.call.call_id for stay in situation.alongside if not stay.position_reported]
    slots = _as_published(slots, guessed, published, berth_arrays)
    if situation.terminal.cranes and situation.alongside:
        guess = CraneGuess(situation, slots, departed, published, berth_arrays)
        situation, slots = _with_stays(situation, guess.stays), guess.slots
    return Facts(situation, list(slots.values()), departed, tuple(vacated.values()))


def _with_stays(situation: Situation, stays: Mapping[str, Stay]) -> Situation:
    """The situation with these ships alongside, and with the warnings that follow from their ends."""
    terminal, alongside = situation.terminal, tuple(stays.values())
    if all(new is old for new, old in zip(alongside, situation.alongside, strict=True)):
        return situation
    outdated = set(stay_warnings(terminal, situation.alongside, situation.closures))
    warnings = [warning for warning in situation.warnings if warning not in outdated]
    warnings += stay_warnings(terminal, alongside, situation.closures)
    return replace(situation, alongside=alongside, warnings=tuple(warnings))


def _vacated_places(situation: Situation, previous: Plan | None) -> dict[str, Vacated]:
    """Where the plan last showed the ships that have just left without ever reporting a position."""
    guessed = {stay.call.call_id: stay.berth_id for stay in situation.departed if not stay.position_reported}
    shown: tuple[Berthing | Vacated, ...] = (*previous.vacated, *previous.berthings) if previous and guessed else ()
    return {
        place.call_id: Vacated(call_id=place.call_id, berth_id=place.berth_id, position_m=place.position_m)
        for place in shown
        if guessed.get(place.call_id) == place.berth_id and place.position_m is not None
    }


def _slot_of(stay: Stay, situation: Situation, berth_arrays: BerthArrays) -> Slot:
    berth = berth_arrays.index[stay.berth_id]
    low, high = extent(stay.call, berth, stay.position_m, berth_arrays)
    start, end, work_end = minute_down(stay.start), minute_up(stay.end), minute_up(stay.work_end or stay.end)
    work_start = max(start, min(start + situation.terminal.setup_minutes // 2, work_end - 1))
    cranes = berth_arrays.cranes.numbers(stay.cranes, berth_arrays.lane[berth])
    return Slot(stay.call, berth, low, high, start, end, work_start, work_end, cranes, "alongside")


def _as_published(
    slots: dict[str, Slot], guessed: list[str], published: Mapping[str, Berthing], berth_arrays: BerthArrays
) -> dict[str, Slot]:
    """A ship reported without a position most likely lies where the plan sent it, if that leaves room for all."""
    wanted = {}
    for call_id in guessed:
        slot, berthing = slots[call_id], published.get(call_id)
        if berthing and berthing.position_m is not None and berth_arrays.index.get(berthing.berth_id) == slot.berth:
            wanted[call_id] = extent(slot.call, slot.berth, berthing.position_m, berth_arrays)[0]
    if not wanted:
        return slots
    placed = {call_id: slot for call_id, slot in slots.items() if call_id not in guessed}
    for call_id in sorted(guessed, key=lambda call_id: call_id not in wanted):
        slot = slots[call_id]
        lane, length = berth_arrays.lane[slot.berth], slot.high - slot.low
        neighbours = [
            block_of(other, berth_arrays) for other in placed.values() if berth_arrays.lane[other.berth] == lane
        ]
        low = nearest_room(neighbours, length, *_range_at_berth(slot, berth_arrays), wanted.get(call_id, slot.low))
        placed[call_id] = slot if low is None else slot._replace(low=low, high=low + length)
    return placed if _overlaps(placed, berth_arrays) <= _overlaps(slots, berth_arrays) else slots


def _range_at_berth(slot: Slot, berth_arrays: BerthArrays) -> tuple[int, int]:
    if not berth_arrays.on_quay[slot.berth] or slot.call.ship.length_m is None:
        return slot.low, slot.low
    run = next(run for run in berth_arrays.runs if slot.berth in run)
    (start, end), length = berth_arrays.stretch[slot.berth], slot.high - slot.low
    lowest = max(berth_arrays.stretch[run[0]][0], start - length // 2)
    return lowest, min(berth_arrays.stretch[run[-1]][1] - length, end - length // 2 - 1)


def _overlaps(slots: dict[str, Slot], berth_arrays: BerthArrays) -> int:
    on_quays = [slot for slot in slots.values() if berth_arrays.on_quay[slot.berth]]
    return sum(
        berth_arrays.lane[slot.berth] == berth_arrays.lane[other.berth] and block_of(other, berth_arrays).meets(slot)
        for index, slot in enumerate(on_quays)
        for other in on_quays[:index]
    )


def position_m(slot: Slot, berth_arrays: BerthArrays, reported_m: float | None = None) -> float | None:
    """The position that the plan shows: a reported one to its last digit."""
    if not berth_arrays.on_quay[slot.berth]:
        return None
    if reported_m is None or slot.status not in ("alongside", "pinned"):
        return slot.low / 100
    return reported_m if centimetres(reported_m) == slot.low or slot.call.ship.length_m is None else slot.low / 100
