"""The freeze window: berthings that were published to start soon keep their berth and their turn."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import timedelta
from functools import cached_property

from planner.domain.minutes import minute_down, minute_up
from planner.domain.plan import Berthing
from planner.domain.situation import Situation
from planner.planning.first_fit import Request, first_slot
from planner.planning.occupancy import Occupancy
from planner.planning.pins import Pins
from planner.planning.slot import Block, Slot, block_of, extent
from planner.search.problem import FREE_SHIFT_CM


def starts_soon(berthing: Berthing, situation: Situation) -> bool:
    """Whether the berthing starts within the freeze window."""
    hours = situation.terminal.freeze_hours
    return situation.now is not None and hours > 0 and berthing.start <= situation.now + timedelta(hours=hours)


class Freeze:
    """Gives each frozen call, in the published order, the first stay at its berth."""

    def __init__(
        self, situation: Situation, published: Mapping[str, Berthing], occupancy: Occupancy, pins: Pins
    ) -> None:
        self._occupancy, self._pins, self._berthings = occupancy, pins, published
        self._call_arrays, self._berth_arrays = occupancy.call_arrays, occupancy.berth_arrays
        self._penalty_minutes = 60 * situation.terminal.change_penalty_hours
        soon = (berthing for berthing in published.values() if starts_soon(berthing, situation))
        self.published = [
            slot
            for slot in self._in_turn(soon)
            if not self._is_overruled(slot) and not self._is_late_at_the_cost_of_a_promise(slot)
        ]
        """The stays in the window, as they were published."""
        self.slots: dict[str, Slot] = {}
        """The frozen stays as they are now, by call id."""
        ahead: list[list[tuple[Block, Slot]]] = [[] for _ in occupancy.blocks]
        for turn, was in enumerate(self.published):
            if not self._follows_only_fixed_calls(was):
                continue
            queue = ahead[self._berth_arrays.lane[was.berth]]
            starts = (now.start + 1 for place, now in queue if place.low < was.high and was.low < place.high)
            if slot := self._slot(was, max(starts, default=0), self.published[turn + 1 :]):
                occupancy.settle(slot._replace(status="pinned" if was.call.call_id in pins.untimed else "frozen"))
                queue.append((block_of(was, self._berth_arrays), slot))
                self.slots[was.call.call_id] = slot

    @cached_property
    def _whole_plan(self) -> list[Slot]:
        """The published stays, beyond the window too. Only a late ship needs them."""
        return self._in_turn(self._berthings.values())

    def _in_turn(self, berthings: Iterable[Berthing]) -> list[Slot]:
        slots = filter(None, map(self._published_slot, berthings))
        return sorted(slots, key=lambda slot: (slot.start, slot.call.call_id))

    def _published_slot(self, berthing: Berthing) -> Slot | None:
        """The published stay, unless the call is no longer expected or its berth is gone."""
        berth_arrays = self._berth_arrays
        ship, berth = self._call_arrays.index.get(berthing.call_id), berth_arrays.index.get(berthing.berth_id)
        if ship is None or berth is None:
            return None
        call = self._call_arrays.calls[ship]
        low, high = extent(call, berth, berthing.position_m, berth_arrays)
        start, end = minute_down(berthing.start), minute_up(berthing.end)
        work_start = minute_down(berthing.work_start) if berthing.work_start else start
        work_end = minute_up(berthing.work_end) if berthing.work_end else end
        cranes = berth_arrays.cranes.numbers(berthing.cranes, berth_arrays.lane[berth])
        return Slot(call, berth, low, high, start, end, work_start, work_end, cranes)

    def _is_overruled(self, was: Slot) -> bool:
        """Whether a pin has moved the call, or a closure or a pin has taken its published place."""
        call_id, pins = was.call.call_id, self._pins
        if call_id in self._occupancy.settled or call_id in pins.broken:
            return True
        pin = pins.untimed.get(call_id)
        if pin and (pin.berth != was.berth or (pin.position != was.low and not pin.may_shift)):
            return True
        return any(
            not isinstance(cause, Slot) or cause.call.call_id in pins.timed or cause.call.call_id in pins.broken
            for cause in (block.cause for block in self._occupancy.in_the_way(was))
        )

    def _is_late_at_the_cost_of_a_promise(self, was: Slot) -> bool:
        """Whether a ship with no promise is due so late that the queue behind it would be pushed past one."""
        promises, berth_arrays, eta = self._call_arrays.promises, self._berth_arrays, minute_up(was.call.eta)
        if eta <= was.start or not promises or was.call.call_id in promises:
            return False
        lane, place = berth_arrays.lane[was.berth], block_of(was, berth_arrays)
        free_from = eta + was.end - was.start + berth_arrays.turnaround
        for other in self._whole_plan:
            shares_the_place = (
                berth_arrays.lane[other.berth] == lane and place.low < other.high and other.low < place.high
            )
            if other.start <= was.start or not shares_the_place:
                continue
            if free_from <= other.start:
                break
            if (promise := promises.get(other.call.call_id)) and free_from > promise.start:
                return True
            free_from += other.end - other.start + berth_arrays.turnaround
        return False

    def _follows_only_fixed_calls(self, was: Slot) -> bool:
        """Whether each expected call that this one follows is frozen ahead of it, or pinned with a start."""
        index, pins = self._call_arrays.index, self._pins
        twins = [twin.call_id for twin in self._call_arrays.precedence.twins(was.call) if twin.call_id in index]
        earlier_twins = [twin for twin in twins if index[twin] < index[was.call.call_id]]
        return all(
            other not in index or other in self.slots or (other in pins.timed and other not in pins.broken)
            for other in (*(was.call.after or ()), *earlier_twins)
        )

    def _slot(self, was: Slot, not_before: int, behind: Sequence[Slot]) -> Slot | None:
        """The first stay at the published place with the published cranes. A delayed ship may change either."""
        pin = self._pins.untimed.get(was.call.call_id)
        pinned_cranes = pin.cranes if pin else ()
        ship = self._call_arrays.index[was.call.call_id]
        request = Request(ship, was.berth, not_before, was.low, may_shift=False, cranes=pinned_cranes or was.cranes)
        slot = first_slot(self._occupancy, request)
        if not self._berth_arrays.on_quay[was.berth] or (slot and slot.start <= was.start):
            return slot
        may_shift, may_change_cranes = not pin or pin.may_shift, bool(was.cranes) and not pinned_cranes
        # More cranes than it had would be taken from ships that the search gave them to.
        other_cranes = request._replace(cranes=(), most_cranes=len(was.cranes))
        if may_change_cranes:
            slot = self._better(slot, other_cranes, behind)
        if may_shift:
            slot = self._better(slot, (other_cranes if may_change_cranes else request)._replace(may_shift=True), behind)
        if slot is None:
            anyhow = request._replace(cranes=pinned_cranes)
            return first_slot(self._occupancy, anyhow) or first_slot(
                self._occupancy, anyhow._replace(may_shift=may_shift)
            )
        return slot

    def _better(self, slot: Slot | None, request: Request, behind: Sequence[Slot]) -> Slot | None:
        """The stay that the request finds, if it is worth a change and takes nothing from the frozen ships behind."""
        if (other := first_slot(self._occupancy, request, behind)) is None:
            return slot
        penalty_minutes = self._penalty_minutes * (abs(other.low - request.position) > FREE_SHIFT_CM)
        if slot and slot.end - other.end <= penalty_minutes:
            return slot
        return first_slot(self._occupancy, request._replace(position=other.low, may_shift=False, cranes=other.cranes))
