"""What follows from the orders about one closure."""

from itertools import pairwise

from planner.domain.reported.clock import NEVER, moment
from planner.domain.reported.last_writer_wins import Record
from planner.domain.reported.reports import ClosureOrder
from planner.domain.situation import Closure


class ClosureState:
    """One closure id. Like its record it never changes."""

    def __init__(self, closure_id: str, record: Record) -> None:
        self.id = closure_id
        self.record = record
        self.orders = [order for order in record.standing() if isinstance(order, ClosureOrder)]
        self.last_heard = (self.orders or record.reports)[-1].stamp.occurred_at
        self.closure: Closure | None = None
        """The closure as last ordered, unless it was lifted."""
        self.expires_at = self.last_heard
        if self.orders and (order := self.orders[-1]).start is not None:
            self.closure = self._closure(order, order.start, order.end)
            self.expires_at = NEVER if order.end is None else max(order.end, self.last_heard)

    @property
    def reopens_nothing(self) -> bool:
        # A snapshot that kept only each closure's last order has no `first_heard`, and cannot tell.
        has_all_orders = self.record.first_heard is not None
        return has_all_orders and bool(self.orders) and all(order.start is None for order in self.orders)

    def says_the_same_as(self, other: "ClosureState") -> bool:
        """Whether the two differ at most in orders that newer ones have replaced."""
        return self._summary() == other._summary()

    def _summary(self) -> tuple[object, ...]:
        return self.closure, self.last_heard, self.reopens_nothing, self.lifted()

    def lifted(self) -> list[Closure]:
        """The times for which a crane was closed before each reopening. Its lost hours stay lost."""
        return [
            self._closure(order, order.start, min(order.end or NEVER, following.stamp.occurred_at))
            for order, following in pairwise(self.orders)
            if order.crane_id
            if order.start is not None and following.start is None and order.start < following.stamp.occurred_at
        ]

    def _closure(self, order: ClosureOrder, start: int, end: int | None) -> Closure:
        until = None if end is None else moment(end)
        return Closure(self.id, order.berth_id, moment(start), until, order.reason, order.crane_id)
