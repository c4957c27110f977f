"""What one search hands on to the next. Ships come and go in between, so it is kept by call id."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planner.search.core.engine import Multipliers
from planner.search.problem import Ints, Schedule
from planner.search.solve import WarmStart


class SearchState(NamedTuple):
    """The population's orders and the bound's multipliers, as indices into `call_ids`."""

    call_ids: Sequence[str] = ()
    orders: Sequence[Ints] = ()
    multipliers: Multipliers = Multipliers()

    def warm_start(self, call_ids: Sequence[str], draft: Schedule | None) -> WarmStart:
        """For these calls, which are in order of ETA."""
        known = {call_id: ship for ship, call_id in enumerate(self.call_ids)}
        before = np.array([known.get(call_id, -1) for call_id in call_ids], np.int64)
        if not (before >= 0).any():
            return WarmStart(draft)
        by_ship = self.multipliers.by_ship
        by_ship = None if by_ship is None else np.where(before >= 0, by_ship[before], np.nan)
        return WarmStart(draft, [_carried(order, before) for order in self.orders], Multipliers(by_ship))


def _carried(order: Ints, before: Ints) -> Ints:
    """Known ships keep their order, and a new one follows the known ship that is due just before it."""
    place = np.empty_like(order)
    place[order] = np.arange(len(order))
    last_known = np.maximum.accumulate(np.where(before >= 0, np.arange(len(before)), -1))
    return np.argsort(np.where(last_known >= 0, place[before[last_known]], -1), kind="stable")
