"""A plan's warnings: what it misses, what it had to assume and what it dropped. Those of one kind are folded."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise

from planner.domain.call import Call, Ship
from planner.domain.connections import dropped_link_warning, same_hull
from planner.domain.handling import ASSUMED_HANDLING_HOURS
from planner.domain.minutes import minute_up
from planner.domain.promises import max_wait_minutes
from planner.domain.ship_names import proper_name
from planner.domain.terminal import Terminal
from planner.domain.wording import duration, local_time, named
from planner.planning.problem_builder import ProblemBuilder
from planner.planning.slot import Slot
from planner.planning.valuation import misses_of, wait_minutes
from planner.planning.wording import listed

_LONG_WAIT_MINUTES = 24 * 60
_MOST_NAMES = 20
"""How many calls a folded warning names."""


def warnings_of(builder: ProblemBuilder, slots: list[Slot]) -> tuple[str, ...]:
    terminal = builder.situation.terminal
    # The situation warns of each ship alongside apart, and they join the folded warning.
    alone = {_assumed_warning([slot.call]): slot.call for slot in slots if slot.status == "alongside"}
    assumed = [alone[warning] for warning in builder.situation.warnings if warning in alone]
    assumed += _with_assumed_stays(builder, slots)
    return (
        *(warning for warning in builder.situation.warnings if warning not in alone),
        *builder.pins.warnings,
        *_dropped_links(builder, slots),
        *_twins_due_at_once(builder, slots),
        *_namesakes_at_once(slots),
        *([_assumed_warning(assumed)] if assumed else ()),
        *_unknown_sizes(terminal, [slot.call for slot in slots]),
        *_misses(builder, slots),
        *_long_waits(terminal, slots),
        *_exceeded_rates(builder, slots),
    )


def _names(calls: Sequence[Call]) -> str:
    return listed([named(call) for call in calls], _MOST_NAMES)


def _with_assumed_stays(builder: ProblemBuilder, slots: list[Slot]) -> list[Call]:
    assumed, index = builder.call_arrays.workloads.assumed, builder.call_arrays.index
    if not assumed.any():
        return []
    return [slot.call for slot in slots if slot.status != "alongside" and assumed[index[slot.call.call_id], slot.berth]]


def _assumed_warning(calls: Sequence[Call]) -> str:
    has = "has" if len(calls) == 1 else "have"
    return f"{_names(calls)} {has} no handling time, so {ASSUMED_HANDLING_HOURS:g} h is assumed."


def _unknown_sizes(terminal: Terminal, calls: Sequence[Call]) -> Iterator[str]:
    sentences = []
    has_depths = terminal.channel_depth_m or any(berth.depth_m for berth in terminal.berths)
    if has_depths and (unknown := [call for call in calls if call.ship.draught_m is None]):
        sentences.append(f"No draught is known for {_names(unknown)}, so depths are not checked for {_them(unknown)}.")
    has_lengths = any(berth.length_m for berth in terminal.berths)
    if has_lengths and (unknown := [call for call in calls if call.ship.length_m is None]):
        sentences.append(
            f"No length is known for {_names(unknown)}, so any berth counts as long enough for {_them(unknown)}."
        )
    if sentences:
        yield " ".join(sentences)


def _them(calls: Sequence[Call]) -> str:
    return "it" if len(calls) == 1 else "them"


def _dropped_links(builder: ProblemBuilder, slots: list[Slot]) -> Iterator[str]:
    precedence = builder.call_arrays.precedence
    yield from precedence.warnings
    if precedence.after:
        unplaced = builder.call_arrays.index.keys() - {slot.call.call_id for slot in slots}
        for slot in slots:
            for other_id in precedence.after.get(slot.call.call_id, ()):
                if other_id in unplaced:
                    yield dropped_link_warning(slot.call, other_id, "that call is unplaced")


def _twins_due_at_once(builder: ProblemBuilder, slots: list[Slot]) -> Iterator[str]:
    """A ship that is due before its last stay ends is most often one call that was entered twice."""
    hulls = builder.call_arrays.precedence.hulls
    by_id = {slot.call.call_id: slot for slot in slots} if hulls else {}
    for hull in hulls:
        stays = sorted((by_id[call.call_id] for call in hull if call.call_id in by_id), key=lambda slot: slot.start)
        pairs = [
            (first.call, second.call)
            for at, second in enumerate(stays)
            if (first := _last_stay_of(second.call.ship, stays, at)) and minute_up(second.call.eta) < first.end
        ]
        for calls in _by_ship(pairs):
            yield _one_ship_warning(calls)


def _last_stay_of(ship: Ship, stays: Sequence[Slot], before: int) -> Slot | None:
    return next((stays[at] for at in reversed(range(before)) if same_hull(ship, stays[at].call.ship)), None)


def _by_ship(pairs: Iterable[tuple[Call, Call]]) -> list[list[Call]]:
    """Namesakes that are told apart each have their own warning."""
    ships: list[list[Call]] = []
    for first, second in pairs:
        for calls in ships:
            if all(same_hull(call.ship, each.ship) for call in (first, second) for each in (calls[0], calls[-1])):
                calls += [call for call in (first, second) if not any(call is each for each in calls)]
                break
        else:
            ships.append([first, second])
    return ships


def _one_ship_warning(calls: Sequence[Call]) -> str:
    ship, advice = calls[0].ship, "If they are one visit, remove all but one."
    if all(_numbers_decide(first.ship, second.ship) for first, second in pairwise(calls)):
        sign = f"IMO {ship.imo}" if ship.imo else f"MMSI {ship.mmsi}"
    else:
        sign = "going by the name"
        advice += " If they are different ships, give each its IMO number."
    return f"{_names(calls)} are calls of one ship, {sign}, which can be at only one berth at a time. {advice}"


def _namesakes_at_once(slots: list[Slot]) -> Iterator[str]:
    """Ships that only their lengths tell apart, since a length may be mistyped."""
    by_name: dict[str, list[Slot]] = {}
    for slot in slots:
        if name := proper_name(slot.call.ship.name):
            by_name.setdefault(name, []).append(slot)
    calls = {
        slot.call.call_id: slot.call
        for stays in by_name.values()
        if len(stays) > 1
        for first, second in pairwise(sorted(stays, key=lambda slot: slot.start))
        if second.start < first.end
        and not (_numbers_decide(first.call.ship, second.call.ship) or same_hull(first.call.ship, second.call.ship))
        for slot in (first, second)
    }
    if calls:
        yield (
            f"Ships of one name are planned at the same time: {_names(list(calls.values()))}. Their lengths differ. "
            "If they are one ship, correct the length. Otherwise give each its IMO number."
        )


def _numbers_decide(one: Ship, other: Ship) -> bool:
    return bool((one.imo and other.imo) or (one.mmsi and other.mmsi))


def _misses(builder: ProblemBuilder, slots: list[Slot]) -> Iterator[str]:
    terminal, promises = builder.situation.terminal, builder.call_arrays.promises
    longest_wait = max_wait_minutes(terminal)
    for slot in slots:
        call = slot.call
        if not (call.latest_departure or promises or longest_wait is not None):
            continue
        misses = misses_of(call, slot.start, slot.end, promises, longest_wait)
        if misses.promise:
            start, window = promises[call.call_id]
            source = f"by the window of {window.service}" if window else "as confirmed"
            promised = f"its promised start, {local_time(start, terminal.zone)} {source}"
            yield f"{named(call)} starts {duration(misses.promise)} after {promised}."
        if misses.latest_departure:
            yield f"{named(call)} leaves {duration(misses.latest_departure)} after its latest departure."
        if misses.max_wait and slot.status != "alongside":
            wait = duration(wait_minutes(slot))
            yield f"{named(call)} waits {wait}, which is {duration(misses.max_wait)} more than max_wait_hours."


def _long_waits(terminal: Terminal, slots: list[Slot]) -> Iterator[str]:
    """The waits of over a day that have no warning as a miss of `max_wait_hours`, the longest first."""
    longest_wait = max_wait_minutes(terminal)
    waits = [
        (wait, slot.call)
        for slot in slots
        if (wait := wait_minutes(slot)) > _LONG_WAIT_MINUTES
        and slot.status != "alongside"
        and (longest_wait is None or wait <= longest_wait)
    ]
    waits.sort(key=lambda each: -each[0])
    advice = " Set max_wait_hours in the terminal file to limit waiting." if longest_wait is None else ""
    if len(waits) == 1:
        yield f"{named(waits[0][1])} waits {duration(waits[0][0])}.{advice}"
    elif waits:
        each = listed([f"{named(call)} for {duration(wait)}" for wait, call in waits], _MOST_NAMES)
        yield f"{len(waits)} ships wait over a day: {each}.{advice}"


def _exceeded_rates(builder: ProblemBuilder, slots: list[Slot]) -> Iterator[str]:
    """Without cranes, each ship at a berth of a quay is planned as if it had the berth's whole rate."""
    terminal, berth_arrays = builder.situation.terminal, builder.berth_arrays
    at_berth: dict[int, list[Slot]] = {
        index: []
        for index, berth in enumerate(terminal.berths)
        if berth.quay is not None and berth.moves_per_hour and not berth_arrays.has_cranes[index]
    }
    for slot in slots if at_berth else ():
        if slot.berth in at_berth:
            at_berth[slot.berth].append(slot)
    sentences = []
    for index, stays in at_berth.items():
        berth = terminal.berths[index]
        calls, peak = _worked_beyond(berth.moves_per_hour or 0, stays, terminal)
        if calls:
            rates = f"up to {peak:.0f} moves an hour together, and it does {berth.moves_per_hour:g}"
            sentences.append(f"At berth {berth.id}, {_names(calls)} are planned with {rates}.")
    if sentences:
        yield " ".join([*sentences, "List the quay's [[cranes]] in the terminal file to share them out."])


def _worked_beyond(moves_per_hour: float, stays: list[Slot], terminal: Terminal) -> tuple[list[Call], float]:
    """The calls that are worked with others at more than this rate in all, and the highest such rate."""
    calls: dict[str, Call] = {}
    at_work: list[tuple[Slot, float]] = []
    peak = 0.0
    for slot in sorted(stays, key=lambda slot: slot.work_start):
        if moves := terminal.defaults.moves if slot.call.moves is None else slot.call.moves:
            at_work = [(other, rate) for other, rate in at_work if other.work_end > slot.work_start]
            at_work.append((slot, 60 * moves / max(1, slot.work_end - slot.work_start)))
            if len(at_work) > 1 and (total := sum(rate for _, rate in at_work)) > moves_per_hour + 1e-6:
                calls |= {other.call.call_id: other.call for other, _ in at_work}
                peak = max(peak, total)
    return list(calls.values()), peak
