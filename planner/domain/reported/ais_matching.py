"""AIS knows ships, not calls. Its reports are kept by ship, and given to calls only when a plan is wanted.

A sighting is all that one ship reported for one day of arrival. It has the shape of a call, and its id is the
one that the plan shows if no announced call claims it.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from planner.domain.reported.berth_log import BerthLog
from planner.domain.reported.call_state import CallState
from planner.domain.reported.clock import DAY, NEVER, moment
from planner.domain.reported.event_records import ship_value
from planner.domain.reported.last_writer_wins import Record

MATCH_WITHIN = 5 * DAY


def sighting_id(record: Record) -> str:
    return f"ais-{ship_value(record, 'imo') or ship_value(record, 'mmsi')}-{moment(record.value('eta')):%Y%m%d}"


@dataclass(slots=True)
class Voyage:
    """A call and the sightings that belong to it."""

    course: CallState
    ended_at: int
    announced: bool
    sightings: list[CallState] = field(default_factory=list)
    renamed: list[CallState] = field(default_factory=list)
    """What was reported under the id of one of its sightings, such as a pin."""

    def distance(self, sighting: CallState) -> int | None:
        """How far the sighting's ETA is from this call's, or None if it cannot be of this call."""
        eta, course = sighting.eta or 0, self.course
        left_over = course.phase != "cancelled" and eta <= self.ended_at
        if _are_two_ships(course, sighting) or (sighting.last_heard > self.ended_at and not left_over):
            return None
        distance = min((abs(eta - at) for at in self._times() if at is not None), default=NEVER)
        if distance <= MATCH_WITHIN:
            return distance
        # The call's ETA may since have been revised away from a sighting that was near it.
        span, revised = course.record.eta_span, course.record.fields.get("eta")
        if self.announced and span and revised and sighting.last_heard <= revised[0][0]:
            return distance if span[0] - MATCH_WITHIN <= eta <= span[1] + MATCH_WITHIN else None
        return None

    def _times(self) -> Iterator[int | None]:
        if self.announced:
            yield self.course.eta
        yield from (mooring.at for mooring in self.course.moorings)
        if self.sightings:
            yield self.sightings[-1].eta
            yield max(self.sightings, key=lambda seen: seen.last_heard).eta

    def joined(self) -> CallState:
        return self.course.joined([*self.sightings, *self.renamed])


def voyages(
    sightings: Iterable[CallState], announced: Iterable[CallState], calls: Mapping[str, CallState], berths: BerthLog
) -> list[Voyage]:
    """Give each sighting to the nearest call of its ship, in the order in which they were first heard."""
    found = {course.id: Voyage(course, ended_at(course, berths), announced=True) for course in announced}
    for sighting in sorted(sightings, key=lambda seen: (seen.record.first_heard, seen.id)):
        namesake = calls.get(sighting.id)
        voyage = _nearest(sighting, found.values()) or found.get(sighting.id)
        if voyage is None:
            course = namesake.joined([sighting]) if namesake else sighting
            voyage = found[sighting.id] = Voyage(course, ended_at(course, berths), announced=False)
        elif namesake and namesake.id not in found and namesake.phase != "cancelled":
            voyage.renamed.append(namesake)
            voyage.ended_at = min(voyage.ended_at, ended_at(namesake, berths))
        voyage.sightings.append(sighting)
    return [voyage for voyage in found.values() if voyage.sightings]


def _are_two_ships(one: CallState, other: CallState) -> bool:
    """Different IMOs and no MMSI in common: only a third report's slip links them."""
    both_have_imos = max(one.numbers, default=0) > 0 and max(other.numbers, default=0) > 0
    return both_have_imos and set(one.numbers).isdisjoint(other.numbers)


def within_reach(courses: Iterable[CallState], sightings: Collection[CallState]) -> set[CallState]:
    """The calls that could claim one of the sightings. A ferry has hundreds that could not."""
    etas = [sighting.eta or 0 for sighting in sightings]
    if not etas:
        return set()
    earliest, latest = min(etas) - MATCH_WITHIN, max(etas) + MATCH_WITHIN
    return {course for course in courses if course.reach[0] <= latest and earliest <= course.reach[1]}


def _nearest(sighting: CallState, candidates: Iterable[Voyage]) -> Voyage | None:
    near = [
        (distance, voyage.ended_at != NEVER, voyage.course.id, voyage)
        for voyage in candidates
        if (distance := voyage.distance(sighting)) is not None
    ]
    return min(near)[-1] if near else None


def ended_at(course: CallState, berths: BerthLog) -> int:
    if course.phase == "cancelled":
        return course.record.fields["cancelled"][0][0]
    departure = berths.departure(course)
    return NEVER if departure is None else departure.at
