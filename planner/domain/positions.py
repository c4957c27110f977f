"""Where a ship lies on a continuous quay when its berthing gave no position."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from planner.domain.situation import Stay
from planner.domain.terminal import Berth, Terminal

_SLACK_M = 1e-6
_SMALL_SHIP_M = 40

Stretch = tuple[float, float]


def stretch_of(stay: Stay, berth: Berth) -> Stretch:
    """The metres that a stay takes. A ship of unknown length takes its whole berth."""
    if stay.position_m is None or stay.call.ship.length_m is None:
        return berth.stretch_m
    return stay.position_m, stay.position_m + stay.call.ship.length_m


def overlap_m(one: Stretch, other: Stretch, clearance_m: float = 0.0) -> float:
    overlap = min(one[1], other[1]) - max(one[0], other[0]) + clearance_m
    return overlap if overlap > _SLACK_M else 0.0


class Neighbours:
    """Stays on quays, found by place. A berth keeps only as many as it could hold, so a flood of reports is cheap."""

    def __init__(self, terminal: Terminal, stays: Iterable[Stay] = ()) -> None:
        self._terminal = terminal
        self._by_berth: dict[str, deque[tuple[Stay, Stretch]]] = {}
        for stay in stays:
            self.add(stay)

    def add(self, stay: Stay) -> None:
        berth = self._terminal.berth_by_id[stay.berth_id]
        if berth.quay is not None and stay.position_m is not None:
            most = 2 + int((berth.length_m or 0) / _SMALL_SHIP_M)
            self._by_berth.setdefault(berth.id, deque(maxlen=most)).append((stay, stretch_of(stay, berth)))

    def near(self, stay: Stay, stretch: Stretch) -> Iterator[tuple[Stay, Stretch]]:
        """Those that come within the clearance of this stretch during this stay."""
        for berth in self._terminal.quays.get(self._terminal.berth_by_id[stay.berth_id].quay or "", ()):
            for other, hull in self._by_berth.get(berth.id, ()):
                at_the_same_time = other.start < stay.end and stay.start < other.end
                if at_the_same_time and overlap_m(hull, stretch, self._terminal.clearance_m):
                    yield other, hull


def with_positions(terminal: Terminal, stays: Sequence[Stay], *, beside: Sequence[Stay] = ()) -> tuple[Stay, ...]:
    """Give each stay on a quay a position, in the order given, clear of the ships that lay there with it."""
    placed = Neighbours(terminal, [*stays, *beside])
    result = []
    for stay in stays:
        berth = terminal.berth_by_id[stay.berth_id]
        if berth.quay is not None and stay.position_m is None:
            overhang_m = (stay.call.ship.length_m or 0.0) / 2
            reach = berth.stretch_m[0] - overhang_m, berth.stretch_m[1] + overhang_m
            taken = [hull for _, hull in placed.near(stay, reach)]
            stay = replace(stay, position_m=_likeliest_position(terminal, berth, stay.call.ship.length_m, taken))
            placed.add(stay)
        result.append(stay)
    return tuple(result)


def _likeliest_position(terminal: Terminal, berth: Berth, length_m: float | None, taken: list[Stretch]) -> float:
    """With its midpoint at its berth: clear of other ships, then inside the berth, then as low as it can be."""
    low_m, high_m = berth.stretch_m
    if length_m is None:
        return low_m
    wall_low_m, wall_high_m = _wall(terminal.quays[berth.quay or ""], berth)
    clearance_m = terminal.clearance_m
    wanted = [low_m, high_m - length_m, (low_m + high_m - length_m) / 2]
    wanted += [position for low, high in taken for position in (high + clearance_m, low - clearance_m - length_m)]
    candidates = {max(wall_low_m, min(position, wall_high_m - length_m)) for position in wanted}

    def badness(position_m: float) -> tuple[bool, float, float, float, float]:
        hull = position_m, position_m + length_m
        return (
            not low_m <= position_m + length_m / 2 < high_m,
            round(sum(overlap_m(hull, other, clearance_m) for other in taken), 3),
            round(-overlap_m(hull, berth.stretch_m), 3),
            round(max(0.0, low_m - hull[0], hull[1] - high_m), 3),
            position_m,
        )

    return min(candidates, key=badness)


def _wall(quay: Iterable[Berth], berth: Berth) -> Stretch:
    """The unbroken run of berths that this one is part of."""
    low_m = high_m = -1.0
    for other in quay:
        if other.stretch_m[0] > high_m + _SLACK_M:
            if high_m >= berth.stretch_m[1]:
                break
            low_m = other.stretch_m[0]
        high_m = other.stretch_m[1]
    return low_m, high_m
