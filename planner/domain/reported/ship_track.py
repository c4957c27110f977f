"""The arrivals, berthings and departures that AIS gave for one ship, divided into visits."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from planner.domain.reported.call_state import CallState
from planner.domain.reported.clock import DAY, HOUR
from planner.domain.reported.last_writer_wins import Record, in_order
from planner.domain.reported.reports import Arrival, Mooring, Movement, Release
from planner.domain.reported.ship_identity import identity_of
from planner.domain.terminal import Terminal

KEPT_MOVEMENTS = 32
"""Of each kind, so that a daily feeder's calls have all expired before their movements are forgotten."""
_LONGEST_SHIFT = 6 * HOUR
_LONGEST_REPEAT = 5 * DAY
"""A feed that starts again reports a ship alongside once more. After this long, it is taken for another visit."""
_LONGEST_STAY = 60 * DAY


def track_id(imo: int | None, mmsi: int | None) -> str:
    return f"ais-{imo or mmsi}"


class ShipTrack:
    """One ship. Each visit has the shape of a call, under an id that only the state uses."""

    def __init__(self, track_id: str, record: Record, terminal: Terminal) -> None:
        self.id = track_id
        self.record = record
        self.ship_keys = identity_of(record).keys(with_name=True)
        movements = [report for report in record.standing() if isinstance(report, Movement)]
        self.visits = [
            CallState(
                f"{track_id}@{visit[0].at}", Record(record.fields, tuple(in_order(visit))), terminal, from_ais=True
            )
            for visit in _visits(movements)
        ]
        self.expires_at = record.reports[-1].stamp.occurred_at
        if self.visits:
            # The call that claims a visit may stay far longer than the visit alone would.
            last = self.visits[-1]
            self.expires_at = last.expires_at + (_LONGEST_STAY if last.phase == "alongside" else 0)


def _visits(movements: Iterable[Movement]) -> Iterator[list[Movement]]:
    visit: list[Movement] = []
    for movement in sorted(movements, key=lambda movement: (movement.at, isinstance(movement, Release))):
        if visit and _begins_a_visit(movement, visit):
            if not isinstance(visit[-1], Release):
                visit.append(Release(movement.stamp, movement.at - 1))
            yield visit
            visit = []
        last = visit[-1] if visit else None
        if isinstance(movement, Mooring) and isinstance(last, Mooring) and last.berth_id == movement.berth_id:
            visit[-1] = replace(last, position_m=movement.position_m)
        elif not (isinstance(movement, Arrival | Release) and type(last) is type(movement)):
            visit.append(movement)
    if visit:
        yield visit


def _begins_a_visit(movement: Movement, visit: list[Movement]) -> bool:
    last = visit[-1]
    match movement, last:
        case Arrival(), Release() | Mooring():
            return True
        case Mooring(), Release():
            before = visit[-2] if len(visit) > 1 else None
            shifted = isinstance(before, Mooring) and movement.at - last.at <= _LONGEST_SHIFT
            return not shifted
        case Mooring(), Mooring():
            return movement.at - last.at > _LONGEST_REPEAT
        case _:
            return False
