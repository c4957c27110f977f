"""Why a call has no berthing, or cannot go to a certain berth."""

import numpy as np

from planner.domain.call import crane_conflict
from planner.domain.handling import crane_counts, rail_at
from planner.domain.plan import Unplaced
from planner.domain.situation import Closure
from planner.domain.terminal import Berth, Terminal
from planner.domain.wording import named
from planner.planning.call_arrays import CallArrays
from planner.planning.occupancy import Occupancy
from planner.planning.slot import Block, Slot
from planner.planning.wording import listed
from planner.search.problem import NEVER


def misfit(occupancy: Occupancy, terminal: Terminal, ship: int, berths: list[int]) -> tuple[str, str] | None:
    """The reason and the detail if the ship fits none of these berths. Each test sees what the others left."""
    call_arrays, berth_arrays = occupancy.call_arrays, occupancy.berth_arrays
    call = call_arrays.calls[ship]
    if (occupancy.modes.handling[ship, berths] > 0).any():
        return None
    if fitting := [berth for berth in berths if call_arrays.fits[ship, berth]]:
        return "no_cranes", _no_cranes(occupancy, terminal, ship, fitting)
    left = np.array(berths)[call_arrays.workloads.permitted[ship, berths]]
    if not left.size:
        return "no_allowed_berth", f"Its handling_hours leave out {_berths(berths, call_arrays)}."
    if not call_arrays.equipped[ship, left].any():
        needs = listed(call.equipment or ())
        return "missing_equipment", f"Needs {needs}, which {_berths(left.tolist(), call_arrays)} cannot offer."
    left = left[call_arrays.equipped[ship, left]]
    if not call_arrays.deep_enough[ship, left].any():
        deepest = berth_arrays.berths[left[berth_arrays.max_draught_m[left].argmax()]]
        draught_m = call.ship.draught_m or 0
        needed_m = max(draught_m + terminal.under_keel_m, draught_m / terminal.max_draught_ratio)
        which = "the deepest berth" if len(left) == len(berth_arrays.berths) else f"berth {deepest.id}"
        return "too_deep", f"Needs {round(needed_m, 3):g} m; {which} has {deepest.depth_m:g} m."
    left = left[call_arrays.deep_enough[ship, left]]
    on_quays = (_room_m(call_arrays, ship, berth) for berth in left.tolist() if berth_arrays.on_quay[berth])
    room_m = max([float(berth_arrays.length_m[left].max()), *on_quays])
    if room_m >= (call.ship.length_m or 0):
        where = _berths(left.tolist(), call_arrays)
        return "too_long", f"At {call.ship.length_m:g} m long it cannot lie with its midpoint at {where}."
    return "too_long", f"Needs {call.ship.length_m:g} m of length; the longest place that suits it has {room_m:g} m."


def _no_cranes(occupancy: Occupancy, terminal: Terminal, ship: int, berths: list[int]) -> str:
    """Why no set of cranes serves a ship that fits these berths."""
    call_arrays, cranes = occupancy.call_arrays, occupancy.berth_arrays.cranes
    call = call_arrays.calls[ship]
    if conflict := crane_conflict(call):
        return f"Its events disagree: {conflict}. Send an eta event that corrects or clears one of them."
    counts = {berth: crane_counts(call, terminal.berths[berth], terminal) for berth in berths}
    if not any(counts.values()):
        by_count = call.hours_by_cranes or (None if call.moves is not None else terminal.defaults.hours_by_cranes)
        fewest = call.min_cranes or 1
        needed = min((count for count in by_count or () if count >= fewest and not call.handling_hours), default=fewest)
        most = max(len(rail_at(terminal.berths[berth], terminal)) for berth in berths)
        if needed <= min(most, cranes.gangs):
            return "The default hours_by_cranes has no number of cranes that it allows."
        gangs = "there is 1 gang" if cranes.gangs == 1 else f"there are {cranes.gangs} gangs"
        limit = gangs if cranes.gangs < most else f"no quay that it fits has over {most}"
        return f"Needs {needed} cranes; {limit}."
    in_reach: set[int] = set()
    for berth in berths:
        length, lowest, highest = (
            int(column[ship, berth]) for column in (call_arrays.length, call_arrays.lowest, call_arrays.highest)
        )
        for each in cranes.adjoining(occupancy.berth_arrays.lane[berth], counts[berth]):
            above, below = cranes.reached_positions(each, length)
            if max(lowest, above) <= min(highest, below):
                in_reach.update(each)
    closed = {hold.cranes[0] for hold in occupancy.holds if hold.end == NEVER} & in_reach
    if closed:
        names = listed(cranes.names(sorted(closed)))
        return f"Every set of cranes that could serve it has one that is closed without end: {names}."
    fewest = min(min(each) for each in counts.values() if each)
    lack = "No crane reaches" if fewest == 1 else f"Needs {fewest} cranes, and fewer reach"
    return f"{lack} it at {_berths(berths, call_arrays)}."


def _berths(berths: list[int], call_arrays: CallArrays) -> str:
    return f"berth{'s' * (len(berths) > 1)} {listed([call_arrays.berth_arrays.berths[berth].id for berth in berths])}"


def _room_m(call_arrays: CallArrays, ship: int, berth: int) -> float:
    """The length of the deep water around a berth of a quay."""
    berth_arrays = call_arrays.berth_arrays
    room_m, found = 0.0, False
    for other in next(run for run in berth_arrays.runs if berth in run):
        if not call_arrays.deep_enough[ship, other]:
            if found:
                break
            room_m = 0.0
            continue
        room_m, found = room_m + float(berth_arrays.length_m[other]), found or other == berth
    return room_m


def obstacle_name(cause: Slot | Closure | Berth) -> str:
    if isinstance(cause, Closure):
        closed = f"berth {cause.berth_id}" if cause.crane_id is None else f"crane {cause.crane_id}"
        return f"closure {cause.closure_id} of {closed}"
    if isinstance(cause, Berth):
        return f"the time when berth {cause.id} is not available"
    name = named(cause.call)
    return f"the stay of {name}" if cause.status == "alongside" else f"the older pin of {name}"


def no_tide(call_arrays: CallArrays, ship: int) -> str:
    return f"Needs a tide of {round(call_arrays.tide_needed_m[ship] or 0, 3):g} m in the channel"


class UnplacedReasons:
    """Explains the calls that the plan leaves out."""

    def __init__(self, occupancy: Occupancy, terminal: Terminal) -> None:
        self._occupancy, self._call_arrays, self._terminal = occupancy, occupancy.call_arrays, terminal
        self._all_berths = list(range(len(terminal.berths)))
        self._endings = occupancy.endings()

    def unplaced(self, ship: int) -> Unplaced:
        call = self._call_arrays.calls[ship]
        reason, detail = misfit(self._occupancy, self._terminal, ship, self._all_berths) or self._shut_out(ship)
        return Unplaced(
            call_id=call.call_id,
            reason=reason,
            detail=detail,
            ship_name=call.ship.name,
            line=call.line,
            references=call.references,
        )

    def _shut_out(self, ship: int) -> tuple[str, str]:
        """A ship that fits somewhere stays out only because a berth, a crane or the tide table comes to an end."""
        call_arrays, handling = self._call_arrays, self._occupancy.modes.handling
        berths = np.flatnonzero(handling[ship] > 0).tolist()
        start = call_arrays.next_passage(ship, int(call_arrays.ready[ship]))
        end = call_arrays.next_passage(ship, start + int(handling[ship, berths].min()))
        if end >= NEVER:
            return "no_tide", f"{no_tide(call_arrays, ship)} to come and go; the tide table has none for its stay."
        endings = [self._ending(ship, berth) for berth in berths]
        names = list(dict.fromkeys(obstacle_name(block.cause) for block in endings if block))
        ends = (start + handling[ship, berths]).tolist()
        if all(block and block.start < end for block, end in zip(endings, ends, strict=True)):
            return "closed", f"Every place that it fits is shut for good: {listed(names)}."
        lanes = {call_arrays.berth_arrays.lane[berth] for berth in berths}
        for hold in self._occupancy.holds:
            if hold.end == NEVER and call_arrays.berth_arrays.cranes.lane[hold.cranes[0]] in lanes:
                names.append(obstacle_name(hold.cause))
        if call_arrays.tide_needed_m[ship] and not all(endings):
            names.append("the end of the tide table")
        names = names or ["the end of the plan"]
        return "no_room", f"No place that it fits is free for long enough before {listed(names)}."

    def _ending(self, ship: int, berth: int) -> Block | None:
        """The first block without end that the ship could touch at this berth."""
        call_arrays, berth_arrays = self._call_arrays, self._call_arrays.berth_arrays
        if not berth_arrays.on_quay[berth]:
            return self._endings[berth]
        low, high = (
            int(call_arrays.lowest[ship, berth]),
            int(call_arrays.highest[ship, berth] + call_arrays.length[ship, berth]),
        )
        blocks = (
            block
            for block, lane in zip(self._endings, berth_arrays.lane, strict=True)
            if lane == berth_arrays.lane[berth]
        )
        touched = [block for block in blocks if block and block.low < high and low < block.high]
        return min(touched, key=lambda block: block.start, default=None)
