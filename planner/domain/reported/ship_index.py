"""Calls and sightings, found by their ship."""

from collections.abc import Iterable
from typing import Self

from planner.domain.reported.ais_matching import Voyage, ended_at, voyages, within_reach
from planner.domain.reported.berth_log import BerthLog
from planner.domain.reported.call_state import CallState
from planner.domain.reported.expiry_index import ExpiryIndex


class CallIndex(ExpiryIndex[CallState]):
    """A register that can also be asked by IMO or MMSI."""

    def __init__(self) -> None:
        super().__init__()
        self.by_number: dict[int, set[str]] = {}

    def copy(self) -> Self:
        twin = super().copy()
        twin.by_number = {number: ids.copy() for number, ids in self.by_number.items()}
        return twin

    def put(self, entry: CallState) -> None:
        held = self.by_id.get(entry.id)
        super().put(entry)
        if held is None or held.numbers != entry.numbers:
            if held is not None:
                self._unlist(held)
            for number in entry.numbers:
                self.by_number.setdefault(number, set()).add(entry.id)

    def remove(self, entry: CallState) -> None:
        super().remove(entry)
        self._unlist(entry)

    def _unlist(self, entry: CallState) -> None:
        for number in entry.numbers:
            self.by_number[number].remove(entry.id)
            if not self.by_number[number]:
                del self.by_number[number]

    def of_ship(self, numbers: Iterable[int]) -> set[CallState]:
        return {self.by_id[id] for number in numbers for id in self.by_number.get(number, ())}


class Matching:
    """Gives sightings to calls ship by ship, and works out again only the ships of which there is news."""

    def __init__(self, calls: CallIndex, sightings: CallIndex, berths: BerthLog) -> None:
        self._calls, self._sightings, self._berths = calls, sightings, berths
        self._known: dict[frozenset[object], dict[str, CallState | None]] = {}

    def joined_calls(self, since: int, open_calls: Iterable[CallState]) -> dict[str, CallState | None]:
        """The calls that have sightings, with those in them. None marks an id that has given way to another."""
        joined: dict[str, CallState | None] = {}
        if not self._sightings.by_id:
            return joined
        known, seen = {}, set[int]()
        for course in (*self._sightings.open_at(since), *open_calls):
            numbers = course.numbers or self._sightings.by_id.get(course.id, course).numbers
            if seen.issuperset(numbers):
                continue
            sightings, announced = self._ship(numbers, seen)
            if not sightings:
                continue
            facts = announced.union(filter(None, [self._calls.by_id.get(sighting.id) for sighting in sightings]))
            key = frozenset([*sightings, *[(call, ended_at(call, self._berths)) for call in facts]])
            known[key] = self._known.get(key) or self._join(sightings, announced)
            joined.update(known[key])
        self._known = known
        return joined

    def voyage_of(self, course: CallState) -> Voyage | None:
        numbers = course.numbers or self._sightings.by_id.get(course.id, course).numbers
        if not within_reach([course], self._sightings.of_ship(numbers)):
            return None
        found = voyages(*self._ship(numbers, set()), self._calls.by_id, self._berths)
        return next((voyage for voyage in found if voyage.course.id == course.id), None)

    def _ship(self, numbers: Iterable[int], seen: set[int]) -> tuple[set[CallState], set[CallState]]:
        """The sightings and calls that an IMO or MMSI leads to, directly or through the other number."""
        sightings, announced = set[CallState](), set[CallState]()
        while fresh := set(numbers) - seen:
            seen |= fresh
            sightings |= self._sightings.of_ship(fresh)
            announced |= self._calls.of_ship(fresh)
            numbers = {number for course in (*sightings, *announced) for number in course.numbers}
        return sightings, within_reach(announced, sightings)

    def _join(self, sightings: set[CallState], announced: set[CallState]) -> dict[str, CallState | None]:
        found = voyages(sightings, announced, self._calls.by_id, self._berths)
        given_way = dict.fromkeys({seen.id for seen in sightings} - {call.id for call in announced})
        return given_way | {voyage.course.id: voyage.joined() for voyage in found}
