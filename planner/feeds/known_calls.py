"""The calls that a terminal already has, and which of them each row of a table stands for."""

import re
from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from difflib import SequenceMatcher
from itertools import count
from typing import Any, Literal, NamedTuple

from planner.domain.fields import MAX_ID_CHARACTERS
from planner.domain.reported.clock import micros, moment
from planner.domain.state import TerminalState
from planner.feeds.call_record import RowIdentity
from planner.feeds.tables.grid import words_of

SAME_VISIT = timedelta(days=3)
"""Under half a weekly service's period, so that a ship's next visit is never taken for this one."""

_VISIT_NUMBER = re.compile(r"#\d+$")
_NEIGHBOURS = 4
_SIMILAR_NAME = 0.8

Stage = Literal["open", "alongside", "left", "cancelled"]


@dataclass(frozen=True)
class KnownCall:
    """What matching needs of a call."""

    call_id: str
    ship_name: str | None = None
    imo: int | None = None
    voyage: str | None = None
    etas: tuple[datetime, ...] = ()
    """The times at which it has been expected, the one that a table would most likely show first."""
    stage: Stage = "open"
    over_at: datetime | None = None
    """For a ship that has berthed: an ETA after this belongs to its next visit."""
    berth_id: str | None = None
    position_m: float | None = None


def known_calls(state: TerminalState, now: datetime) -> dict[str, KnownCall]:
    """Every call that the state remembers, open or ended."""
    known = {}
    for call_id, call in state.calls.by_id.items():
        said: Mapping[str, Any] = call.fields
        etas = tuple(at for at in (said.get("eta"), call.eta and moment(call.eta)) if at)
        stage: Stage = "cancelled" if call.phase == "cancelled" else "open"
        over_at = None
        if (departure := state.berths.departure(call)) is not None:
            stage, over_at = "left", moment(departure.at)
        elif call.phase == "alongside" and call.presumed_gone_at(call.expected_end) <= micros(now):
            stage, over_at = "left", moment(call.expected_end)
        elif call.phase == "alongside":
            stage, over_at = "alongside", max(moment(call.expected_end), now)
        place = (call.moorings[-1].berth_id, call.moorings[-1].position_m) if call.moorings else (None, None)
        known[call_id] = KnownCall(
            call_id, said.get("name"), said.get("imo"), said.get("voyage"), etas, stage, over_at, *place
        )
    return known


def call_ids(
    rows: Sequence[RowIdentity], known: Mapping[str, KnownCall], *, in_sheet: Collection[str] | None = None
) -> list[str]:
    """For each row, the id of the call that it stands for, or an id that no call has.

    A row is matched among the calls with its id, whatever their visit number. With `in_sheet`, the ids of the sheet
    synced before, a row whose id was made is also matched by its ship, so that a corrected voyage or name is no new
    call. The surest and nearest pairs are taken first, and one ship's visits keep their order.
    """
    matched: dict[int, str] = {}
    taken: set[str] = set()
    visits: dict[str, list[tuple[datetime, datetime]]] = defaultdict(list)
    for pair in sorted(_pairs(rows, known, in_sheet)):
        row, call = rows[pair.row], known[pair.call_id]
        if pair.row in matched or pair.call_id in taken:
            continue
        if row.eta and call.etas:
            earlier = visits[_folded(row.ship_name) or row.id_stem]
            if pair.doubt and _crosses(earlier, row.eta, call.etas[0]):
                continue
            insort(earlier, (row.eta, call.etas[0]))
        matched[pair.row] = pair.call_id
        taken.add(pair.call_id)
    taken.update(known)
    numbers: dict[str, Iterator[int]] = defaultdict(lambda: count(2))
    for index, row in sorted(enumerate(rows), key=lambda it: (it[1].eta is None, it[1].eta or 0, it[0])):
        if index not in matched:
            call_id = row.id_stem
            while call_id in taken:
                call_id = f"{row.id_stem[: MAX_ID_CHARACTERS - 8]}#{next(numbers[row.id_stem])}"
            matched[index] = call_id
            taken.add(call_id)
    return [matched[index] for index in range(len(rows))]


class _Pair(NamedTuple):
    """A row and a call that may be one visit. The least pair is the likeliest."""

    doubt: int
    """0 for the same id or voyage, 1 for the same ship, 2 for a ship of nearly the same name."""
    apart: timedelta
    cancelled: bool
    row: int
    call_id: str


def _pairs(
    rows: Sequence[RowIdentity], known: Mapping[str, KnownCall], in_sheet: Collection[str] | None
) -> Iterator[_Pair]:
    stated_ids = {row.id_stem for row in rows if not row.id_is_made}
    groups: dict[object, list[KnownCall]] = defaultdict(list)
    for call in sorted(known.values(), key=lambda call: call.etas[:1]):
        keys: list[object] = [call.call_id if call.call_id in stated_ids else _stem(call.call_id)]
        if in_sheet is not None:
            keys += [("name", _folded(call.ship_name)), ("imo", call.imo)]
            keys += [("eta", eta) for eta in call.etas[:1] if call.call_id in in_sheet]
        for key in keys:
            groups[key].append(call)
    for index, row in enumerate(rows):
        keys = [row.id_stem]
        if row.id_is_made:
            keys += [key for key in (("name", _folded(row.ship_name)), ("imo", row.imo), ("eta", row.eta)) if key[1]]
        for call in {call.call_id: call for key in keys for call in _nearest(groups.get(key, []), row)}.values():
            apart = min((abs(row.eta - eta) for eta in call.etas if row.eta), default=timedelta.max)
            if (doubt := _doubt(row, call, apart, in_sheet)) is not None:
                yield _Pair(doubt, apart, call.stage == "cancelled", index, call.call_id)


def _nearest(calls: Sequence[KnownCall], row: RowIdentity) -> Sequence[KnownCall]:
    """A ferry has hundreds of calls, and only those around the row's ETA can be it."""
    at = bisect_left(calls, [row.eta], key=lambda call: list(call.etas[:1])) if row.eta else len(calls)
    return calls[max(at - _NEIGHBOURS, 0) : at + _NEIGHBOURS] if len(calls) > 8 * _NEIGHBOURS else calls


def _doubt(row: RowIdentity, call: KnownCall, apart: timedelta, in_sheet: Collection[str] | None) -> int | None:
    """None if the row cannot be this call."""
    if call.over_at is not None:
        begins = row.actual_start or row.eta
        if begins is None:
            if call.stage == "left":
                return None
        elif apart and begins > call.over_at:
            return None
    same_id = row.id_stem in (call.call_id, _stem(call.call_id))
    if not row.id_is_made:
        return 0 if same_id else None
    if in_sheet is None:
        return 1 if same_id else None
    if row.imo and call.imo and row.imo != call.imo and apart:
        return None
    name, known_name = _folded(row.ship_name), _folded(call.ship_name)
    if not (same_id or (name and name == known_name) or (row.imo and row.imo == call.imo)):
        is_retyped = name and not apart and SequenceMatcher(None, name, known_name).ratio() >= _SIMILAR_NAME
        return 2 if is_retyped else None
    voyages = {_folded(row.voyage), _folded(call.voyage)}
    if len(voyages) == 1 and row.voyage:
        return 0
    is_put_off = call.stage != "cancelled" and "" in voyages and (same_id or call.call_id in in_sheet)
    return 1 if apart <= SAME_VISIT or is_put_off else None


def _crosses(visits: Sequence[tuple[datetime, datetime]], eta: datetime, known_eta: datetime) -> bool:
    """Whether this pair would put one of a ship's visits ahead of another that it used to follow."""
    at = bisect_left(visits, (eta, known_eta))
    return (at > 0 and visits[at - 1][1] > known_eta) or (at < len(visits) and visits[at][1] < known_eta)


def _stem(call_id: str) -> str:
    return _VISIT_NUMBER.sub("", call_id)


def _folded(text: str | None) -> str:
    return "".join(words_of(text or ""))
