"""The last word on one closure."""

from planner.domain.reported.clock import NEVER, moment
from planner.domain.reported.last_writer_wins import Record
from planner.domain.situation import Closure


class ClosureOrder:
    def __init__(self, closure_id: str, record: Record) -> None:
        self.id = closure_id
        self.record = record
        self.closure: Closure | None = None
        self.until = record.last_heard
        if (closed := record.value("closed")) is not None:
            berth_id, start, end, reason = closed
            self.closure = Closure(closure_id, berth_id, moment(start), None if end is None else moment(end), reason)
            self.until = NEVER if end is None else max(end, self.until)
