"""Whether a column's dates put the day or the month first."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta

from planner.feeds.tables.grid import Cell
from planner.feeds.tables.options import Unsettled
from planner.feeds.tables.times import numeric_date, two_digit_ends
from planner.feeds.wording import quoted

_NEAR, _FAR = timedelta(days=21), timedelta(days=45)


def orders_shown(cells: Iterable[Cell]) -> set[bool]:
    """True if a date can only be read day first, False if one can only be read month first."""
    return {order for cell in set(cells) if (written := numeric_date(cell)) and (order := written.order) is not None}


def year_may_be_first(cells: Iterable[Cell]) -> bool:
    """Whether dates such as 26-03-14 and 26-03-15 would be more years than days."""
    ends = {each for cell in set(cells) if (each := two_digit_ends(cell))}
    firsts, lasts = {first for first, _ in ends}, {last for _, last in ends}
    return len(firsts) < len(lasts) and min(firsts) > 12


class DayOrder:
    """The order for each cell of one column.

    It is the option's, else the one that the column's dates show, else the header's, else day first for a date with
    dots, else the one that the table's other dates show. Dates in two styles were typed by two people, or half
    converted by a spreadsheet, so one style's order counts for another only where the result is plausible.
    """

    def __init__(self, cells: Sequence[Cell], option: bool | None, stated: set[bool], elsewhere: set[bool]) -> None:
        self._option, self._stated, self._elsewhere = option, stated, elsewhere
        self._shown: dict[tuple[str, int], set[bool]] = defaultdict(set)
        self._dates = {cell: written for cell in set(cells) if (written := numeric_date(cell))}
        sure: list[date] = []
        for written in self._dates.values():
            orders = self._shown[written.style]
            if written.order is not None:
                orders.add(written.order)
                sure += filter(None, [written.day(written.order)])
        self._sure_days: list[date] = sorted(sure)
        self._orders = set().union(*self._shown.values())
        self._half_converted = self._is_half_converted(cells)
        self.doubtful: list[Cell] = []
        """The cells whose day and month may be the other way round."""
        self.swapped: list[Cell] = []
        """The date cells of a workbook whose day and month were put back."""

    def of(self, cell: Cell) -> bool | None:
        """Whether the day comes first in this cell. None if nothing tells."""
        if (written := self._dates.get(cell)) is None:
            return self._option
        own = self._shown[written.style]
        if self._option is not None:
            is_mixed = len(self._shown) > 1 or self._half_converted
            return written.order if is_mixed and written.order is not None else self._option
        is_dotted = written.mark == "."
        orders = own or (set() if is_dotted else self._orders) or self._stated or ({True} if is_dotted else set())
        orders = orders or self._elsewhere
        if len(orders) != 1:
            return None
        [order] = orders
        if written.order is None and self._is_likelier(written.day(not order), written.day(order)):
            if not own and not is_dotted:
                problem = f"{quoted(cell)} is written unlike the other dates, and could be {written.readings}"
                raise Unsettled(problem, "day_first")
            self.doubtful.append(cell)
        elif written.order is None and written.first != written.second and not own and self._orders and not is_dotted:
            self.doubtful.append(cell)
        return order

    def restored(self, cell: Cell) -> Cell:
        """A workbook's date as it was typed, if a spreadsheet set to the other order has swapped its day and month."""
        if not (self._half_converted and isinstance(cell, date) and cell.day != cell.month):
            return cell
        swapped = cell.replace(month=cell.day, day=cell.month)
        if not self._is_likelier(_day_of(swapped), _day_of(cell)):
            self.doubtful.append(cell)
            return cell
        if self._option is None:
            both = f"{cell.day} {cell:%B} or {swapped.day} {swapped:%B}"
            problem = f"this date could be {both}: the others stayed text, so the spreadsheet may have swapped it"
            raise Unsettled(problem, "day_first")
        if self._orders != {self._option}:
            return cell
        self.swapped.append(cell)
        return swapped

    def _is_half_converted(self, cells: Sequence[Cell]) -> bool:
        """Dates that a spreadsheet could read the wrong way round became date cells, and all others stayed text."""
        days = [cell.day for cell in cells if isinstance(cell, date)]
        texts_are_sure = all(written.order is not None for written in self._dates.values())
        return bool(days) and max(days) <= 12 and len(self._orders) == 1 and texts_are_sure

    def _is_likelier(self, one: date | None, other: date | None) -> bool:
        if one is None or other is None or not self._sure_days:
            return False
        return self._distance(one) <= _NEAR and self._distance(other) > _FAR

    def _distance(self, day: date) -> timedelta:
        at = bisect_left(self._sure_days, day)
        return min(abs(day - sure) for sure in self._sure_days[max(at - 1, 0) : at + 1])


def _day_of(moment: date) -> date:
    return moment.date() if isinstance(moment, datetime) else moment
