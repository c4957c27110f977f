"""Finds one ship's first stay at one berth, among the stays that are settled. Pins and the freeze are placed by it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from planner.domain.fields import MAX_CRANES
from planner.planning.modes import Option
from planner.planning.occupancy import Occupancy
from planner.planning.slot import Block, CraneHold, Slot, block_of, hold_of, most_at_work, nearest_room
from planner.search.problem import NEVER


class Request(NamedTuple):
    """A ship that asks for a berth."""

    ship: int
    berth: int
    not_before: int
    position: int
    may_shift: bool
    may_wait: bool = True
    cranes: tuple[int, ...] = ()
    """The cranes that it must have; empty for any."""
    most_cranes: int = MAX_CRANES


def first_slot(occupancy: Occupancy, request: Request, avoiding: Sequence[Slot] = ()) -> Slot | None:
    """The stay that grants the request and is done soonest, at the position nearest to the one asked for.

    It also keeps clear of the places and cranes of the stays in `avoiding`.
    """
    options = options_for(occupancy, request)
    return _FirstFit(occupancy, request, options, avoiding).find() if options else None


def options_for(occupancy: Occupancy, request: Request) -> list[Option]:
    """The options that the request allows: the quickest first, and then those whose cranes face its position."""
    options = [
        option if request.may_shift else option._replace(lowest=request.position, highest=request.position)
        for option in occupancy.modes.options(request.ship, request.berth)
        if (option.cranes == request.cranes or not request.cranes)
        and len(option.cranes) <= request.most_cranes
        and (request.may_shift or option.lowest <= request.position <= option.highest)
    ]
    if len(options) > 1:
        midpoint = request.position + int(occupancy.call_arrays.length[request.ship, request.berth]) / 2
        cranes = occupancy.berth_arrays.cranes
        options.sort(key=lambda option: (option.handling, len(option.cranes), cranes.offset(option.cranes, midpoint)))
    return options


class _FirstFit:
    """Tries each minute at which a place or a crane comes free, until no later start can be done sooner."""

    def __init__(self, occupancy: Occupancy, request: Request, options: list[Option], avoiding: Sequence[Slot]) -> None:
        call_arrays, berth_arrays = occupancy.call_arrays, occupancy.berth_arrays
        self._request, self._options, self._call_arrays = request, options, call_arrays
        self._call, self._cranes = call_arrays.calls[request.ship], berth_arrays.cranes
        self._length = int(call_arrays.length[request.ship, request.berth])
        self._preferred = int(call_arrays.preferred_position[request.ship])
        self._first_start = start = max(request.not_before, occupancy.earliest_start(request.ship))
        low = min(option.lowest for option in options)
        high = max(option.highest for option in options) + self._length
        lane = berth_arrays.lane[request.berth]
        blocks = [
            *occupancy.blocks[lane],
            *(block_of(slot, berth_arrays) for slot in avoiding if berth_arrays.lane[slot.berth] == lane),
            *(Block(twin.start, twin.end, -NEVER, NEVER, twin) for twin in occupancy.settled_twins(self._call)),
        ]
        self._blocks = [block for block in blocks if block.end > start and block.low < high and low < block.high]
        self._holds = [*occupancy.holds, *(hold_of(slot) for slot in avoiding if slot.cranes)]
        if not options[0].cranes:
            self._holds = []

    def find(self) -> Slot | None:
        request, options = self._request, self._options
        longest = max(self._minutes(option, end) for option in options for end in (option.lowest, option.highest))
        setups = {option.setup_before for option in options}
        best, best_done, start = None, NEVER, self._first_start
        while (start := self._next_passage(start)) + options[0].handling < best_done:
            if start != request.not_before and not request.may_wait:
                break
            last_end = self._next_passage(start + longest)
            blocks = [block for block in self._blocks if block.start < last_end and start < block.end]
            holds = [hold for hold in self._holds if hold.start < last_end and start < hold.end]
            for option in options:
                if start + option.handling >= best_done:
                    break
                slot = next(filter(None, self._trials(option, start, blocks, holds)), None)
                if slot and slot.work_end + option.setup_after < best_done:
                    best, best_done = slot, slot.work_end + option.setup_after
            openings = [block.end for block in blocks]
            openings += [hold.end - setup for hold in holds for setup in setups if start + setup < hold.end < NEVER]
            start = min(openings, default=NEVER)
        return best

    def _trials(self, option: Option, start: int, blocks: list[Block], holds: list[CraneHold]) -> Iterator[Slot | None]:
        """Where the position decides the stay, each gap is tried at its ends and at the preferred position."""
        if not option.slowdown:
            yield self._trial(option, start, blocks, holds)
            return
        edges = [edge for block in blocks for edge in (block.low - self._length, block.high)]
        wanted = self._request.position
        positions = {min(max(each, option.lowest), option.highest) for each in (wanted, self._preferred, *edges)}
        for position in sorted(positions, key=lambda each: (abs(each - wanted), each)):
            yield self._trial(option._replace(lowest=position, highest=position), start, blocks, holds)

    def _trial(self, option: Option, start: int, blocks: list[Block], holds: list[CraneHold]) -> Slot | None:
        done = start + self._minutes(option, option.lowest)
        if (end := self._next_passage(done)) >= NEVER:
            return None
        work_start, work_end = start + option.setup_before, done - option.setup_after
        lowest, highest = option.lowest, option.highest
        meanwhile = [hold for hold in holds if hold.start < work_end and work_start < hold.end]
        for hold in meanwhile:
            above, below = hold.positions_beside(option.cranes, self._cranes)
            lowest, highest = max(lowest, above), min(highest, below)
            if lowest > highest:
                return None
        if self._cranes.gangs < NEVER and most_at_work(meanwhile, work_start) + len(option.cranes) > self._cranes.gangs:
            return None
        meeting = [block for block in blocks if block.start < end]
        if (low := nearest_room(meeting, self._length, lowest, highest, self._request.position)) is None:
            return None
        return Slot(
            self._call, self._request.berth, low, low + self._length, start, end, work_start, work_end, option.cranes
        )

    def _minutes(self, option: Option, position: int) -> int:
        return option.minutes(abs(position - self._preferred))

    def _next_passage(self, minute: int) -> int:
        return self._call_arrays.next_passage(self._request.ship, minute)
