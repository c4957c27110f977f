"""What one search hands on to the next. Ships come and go in between, so it is kept by call id."""

import base64
import binascii
import struct
import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.search.core.bound import Multipliers
from planner.search.problem import NOWHERE, Floats, Ints, Placement, Schedule
from planner.search.solve import WarmStart

_FORMAT = 1
_HEADER = struct.Struct("<BIIIqq")
"""Format, ships, resources, cells, first minute and minutes a cell. Checksums of call ids and the values follow."""
_MOST_CELLS, _MOST_BYTES = 2_048, 1 << 22


class SearchState(NamedTuple):
    """A search's population and multipliers, for the ships of `call_ids`, in minutes from `origin`."""

    call_ids: Sequence[str] = ()
    warm: WarmStart = WarmStart()
    origin: int = 0
    checksums: Sequence[int] = ()
    """In place of `call_ids`, in a state that was decoded."""

    def warm_start(self, call_ids: Sequence[str], draft: Schedule | None, origin: int) -> WarmStart:
        """For these calls, which are in order of ETA."""
        known = {key: ship for ship, key in enumerate(self.checksums or self.call_ids)}
        keys: Sequence[int | str] = _checksums(call_ids) if self.checksums else call_ids
        before = np.array([known.get(key, -1) for key in keys], np.int64)
        if not (before >= 0).any():
            return WarmStart(draft)
        multipliers = self.warm.multipliers
        by_ship = None if multipliers.by_ship is None else np.where(before >= 0, multipliers.by_ship[before], np.nan)
        first_minute = multipliers.first_minute + self.origin - origin
        orders = [_carried(order, before) for order in self.warm.orders]
        population = [_moved(each, before, self.origin - origin) for each in self.warm.population]
        return WarmStart(draft, orders, multipliers._replace(by_ship=by_ship, first_minute=first_minute), population)

    def encoded(self) -> str | None:
        """The multipliers as text for a plan to carry: some 10 bytes a call, and at most 11 kB for those by time."""
        multipliers = self.warm.multipliers
        if multipliers.by_ship is None and multipliers.by_time is None:
            return None
        by_ship = np.full(len(self.call_ids), np.nan) if multipliers.by_ship is None else multipliers.by_ship
        by_time, merged = _coarsened(np.zeros((0, 0)) if multipliers.by_time is None else multipliers.by_time)
        first_minute, cell_minutes = self.origin + multipliers.first_minute, merged * multipliers.cell_minutes
        header = _HEADER.pack(_FORMAT, len(by_ship), *by_time.shape, first_minute, cell_minutes)
        checksums = np.array(self.checksums or _checksums(self.call_ids), "<u4")
        values = np.r_[by_ship, by_time.ravel()].astype("<f4")
        return base64.b64encode(zlib.compress(header + checksums.tobytes() + values.tobytes(), 1)).decode()

    @classmethod
    def decoded(cls, text: str | None) -> "SearchState":
        """Multipliers only speed a search up, so text that cannot be read counts as none."""
        try:
            packed = zlib.decompressobj().decompress(base64.b64decode(text or ""), _MOST_BYTES)
            version, ships, resources, cells, first_minute, cell_minutes = _HEADER.unpack_from(packed)
            checksums = np.frombuffer(packed, "<u4", ships, _HEADER.size)
            values = np.frombuffer(packed, "<f4", ships + resources * cells, _HEADER.size + checksums.nbytes)
        except (binascii.Error, zlib.error, struct.error, ValueError, OverflowError):
            return cls()
        if version != _FORMAT or not 0 < cell_minutes < 1 << 32 or abs(first_minute) > 1 << 40:
            return cls()
        values = np.where(np.isfinite(values), values, np.nan).astype(float)
        by_time = np.nan_to_num(values[ships:]).clip(0).reshape(resources, cells) if resources * cells else None
        multipliers = Multipliers(values[:ships], by_time, 0, cell_minutes)
        return cls((), WarmStart(multipliers=multipliers), first_minute, checksums.tolist())


def _checksums(call_ids: Sequence[str]) -> list[int]:
    return [zlib.crc32(call_id.encode(errors="replace")) for call_id in call_ids]


def _coarsened(by_time: Floats) -> tuple[Floats, int]:
    """Means of so many cells that few enough remain, and that number."""
    merged = max(1, -(-by_time.size // _MOST_CELLS))
    padded = np.pad(by_time, ((0, 0), (0, -by_time.shape[1] % merged)))
    return padded.reshape(len(padded), padded.shape[1] // merged, merged).mean(axis=2), merged


def _moved(placement: Placement, before: Ints, minutes: int) -> Placement:
    known = Placement._make(column[before] for column in placement)
    berth = np.where(before >= 0, known.berth, NOWHERE)
    return known._replace(berth=berth, start=known.start + minutes, end=known.end + minutes)


def _carried(order: Ints, before: Ints) -> Ints:
    """Known ships keep their order, and a new one follows the known ship that is due just before it."""
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    last_known = np.maximum.accumulate(np.where(before >= 0, np.arange(len(before)), -1))
    return np.argsort(np.where(last_known >= 0, place[before[last_known]], -1), kind="stable")
