"""Why a call has no berthing, or cannot go to a certain berth."""

import numpy as np

from planner.domain.plan import Unplaced
from planner.domain.situation import Closure
from planner.domain.terminal import Berth, Terminal
from planner.domain.wording import named
from planner.planning.call_arrays import CallArrays
from planner.planning.occupancy import Block, Occupancy
from planner.planning.wording import listed
from planner.search.problem import NEVER


def misfit(call_arrays: CallArrays, terminal: Terminal, ship: int, berths: list[int]) -> tuple[str, str] | None:
    """The reason and the detail if the ship fits none of these berths. Each test sees what the others left."""
    call, front = call_arrays.calls[ship], call_arrays.front
    if call_arrays.fits[ship, berths].any():
        return None
    left = np.array(berths)[call_arrays.permitted[ship, berths]]
    if not left.size:
        return "no_allowed_berth", f"Its handling_hours leave out {_berths(berths, call_arrays)}."
    if not call_arrays.equipped[ship, left].any():
        needs = listed(call.equipment or ())
        return "missing_equipment", f"Needs {needs}, which {_berths(left.tolist(), call_arrays)} cannot offer."
    left = left[call_arrays.equipped[ship, left]]
    if not call_arrays.deep_enough[ship, left].any():
        deepest = front.berths[left[front.max_draught_m[left].argmax()]]
        draught_m = call.ship.draught_m or 0
        needed_m = max(draught_m + terminal.under_keel_m, draught_m / terminal.max_draught_ratio)
        which = "the deepest berth" if len(left) == len(front.berths) else f"berth {deepest.id}"
        return "too_deep", f"Needs {round(needed_m, 3):g} m; {which} has {deepest.depth_m:g} m."
    left = left[call_arrays.deep_enough[ship, left]]
    on_quays = (_room_m(call_arrays, ship, berth) for berth in left.tolist() if front.on_quay[berth])
    room_m = max([float(front.length_m[left].max()), *on_quays])
    if room_m >= (call.ship.length_m or 0):
        where = _berths(left.tolist(), call_arrays)
        return "too_long", f"At {call.ship.length_m:g} m long it cannot lie with its midpoint at {where}."
    return "too_long", f"Needs {call.ship.length_m:g} m of length; the longest place that suits it has {room_m:g} m."


def _berths(berths: list[int], call_arrays: CallArrays) -> str:
    return f"berth{'s' * (len(berths) > 1)} {listed([call_arrays.front.berths[berth].id for berth in berths])}"


def _room_m(call_arrays: CallArrays, ship: int, berth: int) -> float:
    """The length of the deep water around a berth of a quay."""
    front = call_arrays.front
    room_m, found = 0.0, False
    for other in next(run for run in front.runs if berth in run):
        if not call_arrays.deep_enough[ship, other]:
            if found:
                break
            room_m = 0.0
            continue
        room_m, found = room_m + float(front.length_m[other]), found or other == berth
    return room_m


def obstacle_name(block: Block) -> str:
    cause = block.cause
    if isinstance(cause, Closure):
        return f"closure {cause.closure_id} of berth {cause.berth_id}"
    if isinstance(cause, Berth):
        return f"the time when berth {cause.id} is not available"
    name = named(cause.call)
    return f"the stay of {name}" if cause.status == "alongside" else f"the older pin of {name}"


def no_tide(call_arrays: CallArrays, ship: int) -> str:
    return f"Needs a tide of {round(call_arrays.tide_needed_m[ship] or 0, 3):g} m in the channel"


class UnplacedReasons:
    """Explains the calls that the plan leaves out."""

    def __init__(self, occupancy: Occupancy, terminal: Terminal) -> None:
        self._call_arrays, self._terminal = occupancy.call_arrays, terminal
        self._all_berths = list(range(len(terminal.berths)))
        self._endings = occupancy.endings()

    def unplaced(self, ship: int) -> Unplaced:
        call = self._call_arrays.calls[ship]
        reason, detail = misfit(self._call_arrays, self._terminal, ship, self._all_berths) or self._shut_out(ship)
        return Unplaced(call_id=call.call_id, reason=reason, detail=detail, ship_name=call.ship.name)

    def _shut_out(self, ship: int) -> tuple[str, str]:
        """A ship that fits somewhere stays out only because a berth or the tide table comes to an end."""
        call_arrays = self._call_arrays
        berths = np.flatnonzero(call_arrays.fits[ship]).tolist()
        start = call_arrays.next_passage(ship, int(call_arrays.ready[ship]))
        end = call_arrays.next_passage(ship, start + int(call_arrays.handling[ship, berths].min()))
        if end >= NEVER:
            return "no_tide", f"{no_tide(call_arrays, ship)} to come and go; the tide table has none for its stay."
        endings = [self._ending(ship, berth) for berth in berths]
        names = list(dict.fromkeys(obstacle_name(block) for block in endings if block))
        ends = (start + call_arrays.handling[ship, berths]).tolist()
        if all(block and block.start < end for block, end in zip(endings, ends, strict=True)):
            return "closed", f"Every place that it fits is shut for good: {listed(names)}."
        if not all(endings):
            names.append("the end of the tide table" if call_arrays.tide_needed_m[ship] else "the end of the plan")
        return "no_room", f"No place that it fits is free for long enough before {listed(names)}."

    def _ending(self, ship: int, berth: int) -> Block | None:
        """The first block without end that the ship could touch at this berth."""
        call_arrays, front = self._call_arrays, self._call_arrays.front
        if not front.on_quay[berth]:
            return self._endings[berth]
        low, high = (
            int(call_arrays.lowest[ship, berth]),
            int(call_arrays.highest[ship, berth] + call_arrays.length[ship, berth]),
        )
        blocks = (block for block, lane in zip(self._endings, front.lane, strict=True) if lane == front.lane[berth])
        touched = [block for block in blocks if block and block.low < high and low < block.high]
        return min(touched, key=lambda block: block.start, default=None)
