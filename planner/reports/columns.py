"""Text in aligned columns. A rich Table would take seconds over a year of calls."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from rich.cells import cell_len, set_cell_size

Line = tuple[str, str]
"""Text and its style."""

_GAP = "  "
_NARROWEST_CUT = 8


@dataclass(frozen=True)
class Column:
    heading: str
    cells: Sequence[str]
    numeric: bool = False
    spare: int = 0
    """Where width is short the highest goes first. 0 always stays."""

    @cached_property
    def width(self) -> int:
        return max(map(cell_len, (self.heading, *self.cells)))

    def padded(self, text: str) -> str:
        padding = " " * (self.width - cell_len(text))
        return padding + text if self.numeric else text + padding

    def cut_to(self, width: int) -> "Column":
        cells = [cell if cell_len(cell) <= width else set_cell_size(cell, width - 1) + "…" for cell in self.cells]
        return replace(self, cells=cells)


def fitted(columns: Sequence[Column], width: int) -> list[Column]:
    """Leave out spare columns, then cut the first, until the lines are no wider than this."""
    kept = list(columns)
    for column in sorted((column for column in columns if column.spare), key=lambda column: -column.spare):
        if _width(kept) > width:
            kept.remove(column)
    if (excess := _width(kept) - width) > 0:
        kept[0] = kept[0].cut_to(max(kept[0].width - excess, _NARROWEST_CUT))
    return kept


def aligned(columns: Sequence[Column]) -> list[str]:
    """The line of headings, then a line for each row."""
    padded = ([column.padded(text) for text in (column.heading, *column.cells)] for column in columns)
    return [_GAP.join(row).rstrip() for row in zip(*padded, strict=True)]


def table_lines(columns: Sequence[Column]) -> Iterator[Line]:
    headings, *rows = aligned(columns)
    yield headings, "bold underline"
    yield from ((row, "") for row in rows)


def _width(columns: Sequence[Column]) -> int:
    return sum(column.width + len(_GAP) for column in columns) - len(_GAP)
