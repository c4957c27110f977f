"""A text chart of a plan's next days: a row for each berth, and time running to the right."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from rich.cells import set_cell_size
from rich.text import Text

from planner.domain.events import Closed
from planner.domain.plan import Plan
from planner.domain.terminal import Terminal
from planner.feeds.wording import printable

_DAYS = 3
_MAX_ROWS = 10
_LABEL_COLUMNS = 14
_STYLES = {
    "alongside": "black on cyan",
    "on arrival": "white on blue",
    "must wait": "black on yellow",
    "closed": "white on bright_black",
}


class _Box(NamedTuple):
    start: datetime
    end: datetime
    label: str
    kind: str


@dataclass(frozen=True)
class _Axis:
    now: datetime
    columns: int

    def column(self, moment: datetime) -> int:
        return max(0, min(self.columns, round((moment - self.now) / timedelta(days=_DAYS) * self.columns)))

    def middle(self, column: int) -> datetime:
        return self.now + timedelta(days=_DAYS) * ((column + 0.5) / self.columns)

    def width(self, box: _Box) -> int:
        return self.column(box.end) - self.column(box.start)


def text_chart(plan: Plan, terminal: Terminal, closures: Sequence[Closed], width: int) -> list[Text]:
    if plan.planned_at is None:
        return []
    axis = _Axis(plan.planned_at.astimezone(terminal.zone), max(20, width - _LABEL_COLUMNS))
    rows = [
        Text(f"{printable(berth.id)[: _LABEL_COLUMNS - 1]:<{_LABEL_COLUMNS}}") + _row(boxes, axis)
        for berth in terminal.berths
        for boxes in _side_by_side(sorted(filter(axis.width, _boxes(berth.id, plan, closures))))
    ]
    more = [Text("The board shows the other berths.", "dim")] if len(rows) > _MAX_ROWS else []
    cranes = [_cranes_in_use(plan, axis)] if terminal.cranes else []
    return [_days(axis), *rows[:_MAX_ROWS], *more, *cranes]


def legend() -> Text:
    return Text(" ").join(Text(f" {kind} ", style) for kind, style in _STYLES.items())


def _boxes(berth_id: str, plan: Plan, closures: Sequence[Closed]) -> Iterator[_Box]:
    for berthing in plan.berthings:
        if berthing.berth_id == berth_id:
            kind = (
                "alongside" if berthing.status == "alongside" else "must wait" if berthing.wait_hours else "on arrival"
            )
            yield _Box(berthing.start, berthing.end, berthing.ship_name or berthing.call_id, kind)
    for closure in closures:
        if closure.berth_id == berth_id and closure.end is not None:
            yield _Box(closure.start, closure.end, "closed", "closed")


def _side_by_side(boxes: list[_Box]) -> list[list[_Box]]:
    """On a continuous quay two short ships can share a berth, and then it takes two rows."""
    rows: list[list[_Box]] = [[]]
    for box in boxes:
        row = next((row for row in rows if not row or row[-1].end <= box.start), None)
        if row is None:
            rows.append(row := [])
        row.append(box)
    return rows


def _row(boxes: list[_Box], axis: _Axis) -> Text:
    row = Text()
    for box in boxes:
        width = axis.width(box)
        row.pad_right(axis.column(box.start) - row.cell_len)
        row.append(f"[{set_cell_size(printable(box.label), width - 2)}]" if width > 1 else "|", _STYLES[box.kind])
    return row


def _cranes_in_use(plan: Plan, axis: _Axis) -> Text:
    """A digit a column, and + for ten or more."""
    counts = (
        sum(
            len(each.cranes)
            for each in plan.berthings
            if (each.work_start or each.start) <= moment < (each.work_end or each.end)
        )
        for moment in map(axis.middle, range(axis.columns))
    )
    digits = "".join("+" if count > 9 else str(count or " ") for count in counts)
    return Text.assemble("Cranes in use".ljust(_LABEL_COLUMNS), (digits.rstrip(), "dim"))


def _days(axis: _Axis) -> Text:
    line = Text(f"{axis.now:%d %b %H:%M}".ljust(_LABEL_COLUMNS), "bold")
    for day in range(1, _DAYS + 1):
        midnight = axis.now.replace(hour=0, minute=0, second=0, microsecond=0) + timedelta(days=day)
        label = f"|{midnight:%a %d}"
        if axis.column(midnight) + len(label) <= axis.columns:
            line.pad_right(_LABEL_COLUMNS + axis.column(midnight) - len(line))
            line.append(label)
    return line
