"""The arrivals, berthings and departures that AIS gave for one ship, divided into visits."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from planner.domain.reported.call_state import CallState
from planner.domain.reported.clock import DAY, HOUR
from planner.domain.reported.last_writer_wins import Record, in_order
from planner.domain.reported.reports import Arrival, Mooring, Movement, Release, SignOfLife, Stamp
from planner.domain.reported.ship_identity import identity, identity_of
from planner.domain.terminal import Terminal

KEPT_MOVEMENTS = 32
"""Of each kind, so that a daily feeder's calls have all expired before their movements are forgotten."""
_LONGEST_SHIFT = 6 * HOUR
_LONGEST_SILENCE = 5 * DAY
"""A feed that starts again reports a ship in port once more. After this long, that is taken for another visit."""
_LONGEST_STAY = 60 * DAY


def track_id(imo: int | None, mmsi: int | None) -> str:
    return f"ais-{identity(imo, mmsi).number}"


class ShipTrack:
    """One ship. Each visit has the shape of a call, under an id that only the state uses."""

    def __init__(self, track_id: str, record: Record, terminal: Terminal) -> None:
        self.id = track_id
        self.record = record
        self.ship_keys = identity_of(record).keys(with_name=True)
        movements = [report for report in record.standing() if isinstance(report, Movement)]
        self.visits = [
            CallState(
                f"{track_id}@{visit.movements[0].at}#{number}",
                Record(record.fields, tuple(in_order([*visit.movements, SignOfLife(visit.last_stamp)]))),
                terminal,
                from_ais=True,
            )
            for number, visit in enumerate(_visits(movements))
        ]
        self.expires_at = record.reports[-1].stamp.occurred_at
        if self.visits:
            # The call that claims a visit may stay far longer than the visit alone would.
            last = self.visits[-1]
            self.expires_at = last.expires_at + (_LONGEST_STAY if last.phase == "alongside" else 0)


@dataclass(slots=True)
class _Visit:
    movements: list[Movement]
    last_stamp: Stamp

    def add(self, movement: Movement) -> None:
        """A feed repeats a ship's arrival or berthing while it lies there. The first time stands."""
        last = self.movements[-1]
        if isinstance(movement, Mooring) and isinstance(last, Mooring) and last.berth_id == movement.berth_id:
            self.movements[-1] = last if movement.position_m is None else replace(last, position_m=movement.position_m)
        elif not (isinstance(movement, Arrival | Release) and type(last) is type(movement)):
            self.movements.append(movement)
        self.last_stamp = max(self.last_stamp, movement.stamp)

    def is_over_by(self, movement: Movement) -> bool:
        last = self.movements[-1]
        match movement, last:
            case Arrival(), Release() | Mooring():
                return True
            case Mooring(), Release():
                before = self.movements[-2] if len(self.movements) > 1 else None
                shifted = isinstance(before, Mooring) and movement.at - last.at <= _LONGEST_SHIFT
                return not shifted
            case Release(), Release():
                return movement.at - last.at > _LONGEST_SHIFT
            case _:
                silence = movement.at - max(last.at, self.last_stamp.occurred_at)
                return type(movement) is type(last) and silence > _LONGEST_SILENCE


def _visits(movements: Iterable[Movement]) -> Iterator[_Visit]:
    visit = None
    for movement in sorted(movements, key=lambda movement: (movement.at, isinstance(movement, Release))):
        if visit and not visit.is_over_by(movement):
            visit.add(movement)
            continue
        if visit:
            if not isinstance(visit.movements[-1], Release):
                visit.movements.append(Release(movement.stamp, movement.at - 1))
            yield visit
        visit = _Visit([movement], movement.stamp)
    if visit:
        yield visit
