"""Which calls follow which: connections, and several calls of one hull."""

import heapq
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property

from planner.domain.call import Call
from planner.domain.connections import connection_minutes, connections_of, same_hull
from planner.domain.minutes import minute_up
from planner.domain.ship_names import proper_name
from planner.domain.situation import Situation


class Precedence:
    """Ships are numbered as the expected calls are. Two calls of one hull are called twins."""

    def __init__(self, situation: Situation, index: Mapping[str, int]) -> None:
        self._calls, self._index = situation.expected, index
        self.after, self.warnings = connections_of(situation)
        self.lag = connection_minutes(situation.terminal)
        self.past_work_ends = {call_id: minute_up(end) for call_id, end in situation.work_ends.items()}
        self.hulls = hulls_of([*(stay.call for stay in situation.alongside), *situation.expected])
        """The calls of each hull that has more than one, those alongside first and the others by ETA."""
        self._hull_of = {call.call_id: hull for hull in self.hulls for call in hull}

    @property
    def linked_ids(self) -> set[str]:
        """The calls that have a connection or a twin."""
        return self.after.keys() | self._hull_of.keys()

    def twins(self, call: Call) -> list[Call]:
        hull = self._hull_of.get(call.call_id, ())
        return [other for other in hull if other.call_id != call.call_id and same_hull(call.ship, other.ship)]

    def connections(self, ship: int) -> list[int]:
        """The expected calls whose boxes this ship loads."""
        return [self._index[other] for other in self.after.get(self._calls[ship].call_id, ()) if other in self._index]

    def links(self) -> Iterator[tuple[int, int]]:
        """Each connection between two expected calls, as (before, after)."""
        for call_id in self.after:
            ship = self._index[call_id]
            yield from ((before, ship) for before in self.connections(ship))

    @cached_property
    def turn(self) -> list[int]:
        """By ship: its place in an order that follows the connections, and else the ETAs."""
        followers: list[list[int]] = [[] for _ in self._calls]
        awaited = [0] * len(self._calls)
        for before, after in self.links():
            followers[before].append(after)
            awaited[after] += 1
        turn, due = [0] * len(self._calls), [ship for ship, count in enumerate(awaited) if not count]
        for place in range(len(self._calls)):
            ship = heapq.heappop(due)
            turn[ship] = place
            for follower in followers[ship]:
                awaited[follower] -= 1
                if not awaited[follower]:
                    heapq.heappush(due, follower)
        return turn

    def in_turn(self, ships: Iterable[int]) -> list[int]:
        return sorted(ships, key=lambda ship: self.turn[ship])


def hulls_of(calls: Sequence[Call]) -> list[list[Call]]:
    """Groups of several calls, with all calls of one hull in one group.

    A call that states little may match two ships that differ, so `same_hull` decides each pair within a group.
    """
    sharing: dict[tuple[str, int | str], list[int]] = {}
    for at, call in enumerate(calls):
        ship = call.ship
        for kind, value in (("imo", ship.imo), ("mmsi", ship.mmsi), ("name", proper_name(ship.name))):
            if value:
                sharing.setdefault((kind, value), []).append(at)
    joined_to = list(range(len(calls)))

    def root(at: int) -> int:
        while joined_to[at] != at:
            joined_to[at] = joined_to[joined_to[at]]
            at = joined_to[at]
        return at

    for (kind, _), members in sharing.items():
        if len(members) > 1 and (kind == "imo" or not all(calls[at].ship.imo for at in members)):
            for at in members[1:]:
                joined_to[root(at)] = root(members[0])
    hulls: dict[int, list[Call]] = {}
    for at, call in enumerate(calls):
        hulls.setdefault(root(at), []).append(call)
    return [hull for hull in hulls.values() if len(hull) > 1]
