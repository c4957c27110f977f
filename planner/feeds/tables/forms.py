"""Telling a page's forms from its lists. A search form is often laid out as a table, under the list's own headers."""

import re
from collections.abc import Hashable, Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from lxml.etree import _Element as Element

MOST_FORM_ROWS = 2
"""As for From and To. More rows of fields with dates beside them are a list that can be edited in place."""

_HIDDEN = re.compile(r"display\s*:\s*none", re.IGNORECASE)
_BUTTON_TYPES = frozenset(["submit", "button", "image", "reset"])
_NO_FIELD_TYPES = _BUTTON_TYPES | {"hidden", "checkbox", "radio"}
_SEARCH = re.compile(
    r"\b(?:search|find|filter|query|buscar|pesquisar|consultar|filtrar|rechercher|suchen?|zoeken|cerca)\b"
    "|조회|검색|查询|搜索|検索",
    re.IGNORECASE,
)
_FILLER = re.compile(r"\W*|.*:|to|from|until|and|go|ok|clear|reset", re.IGNORECASE)


class FormRow(NamedTuple):
    """A row of nothing but fields, their labels and buttons."""

    shown: list[str]
    """The text in the fields' cells, as a date picker or a drop-down draws it."""
    typed: list[str]


def is_hidden(element: "Element") -> bool:
    return element.get("hidden") is not None or bool(_HIDDEN.search(element.get("style", "")))


def form_row(cells: Sequence[tuple["Element", str]]) -> FormRow | None:
    """The cells come with their text. A header with a filter in each cell is still a header."""
    found, has_field = FormRow([], []), False
    for cell, text in cells:
        text = " ".join(text.split())
        if fields := [each for each in _controls(cell) if _is_field(each)]:
            if cell.tag == "th" and text:
                return None
            has_field = True
            found.shown.extend([text] if text else [])
            found.typed.extend(filter(None, (each.get("value", "").strip() for each in fields)))
        elif not (_FILLER.fullmatch(text) or _SEARCH.fullmatch(text) or _is_only_a_button(cell, text)):
            return None
    return found if has_field and (not found.shown or any(map(has_figures, found.shown + found.typed))) else None


def has_figures(text: str) -> bool:
    return bool(re.search(r"\d\d|\d[-/.]\d", text))


class SearchForms:
    """Which search form each table of a page belongs to."""

    def __init__(self) -> None:
        self._searches: dict[Element, bool] = {}

    def around(self, table: "Element") -> Hashable:
        """The table itself if it has a search button and few rows, else a search form that holds it, else None."""
        if len(table.findall(".//tr")) <= MOST_FORM_ROWS + 2 and any(map(_starts_a_search, _controls(table))):
            return table
        if (form := next(table.iterancestors("form"), None)) is None:
            return None
        if form not in self._searches:
            self._searches[form] = form.get("role") == "search" or any(
                map(_starts_a_search, form.iter("input", "button"))
            )
        return form if self._searches[form] else None


def _controls(parent: "Element") -> Iterator["Element"]:
    """Without those of the tables inside. A hidden drop-down counts, since a script then draws it."""
    for child in parent.iterchildren("*"):
        if child.tag == "select" or (child.tag in ("input", "textarea", "button") and not is_hidden(child)):
            yield child
        elif child.tag != "table" and not is_hidden(child):
            yield from _controls(child)


def _is_field(control: "Element") -> bool:
    return control.tag != "button" and control.get("type", "").lower() not in _NO_FIELD_TYPES


def _label(control: "Element") -> str:
    return " ".join("".join(map(str, control.itertext())).split()) or control.get("value", "")


def _is_only_a_button(cell: "Element", text: str) -> bool:
    labels = [_label(each) for each in _controls(cell) if each.tag == "button"]
    return not has_figures(text) and "".join(labels).replace(" ", "") == text.replace(" ", "")


def _starts_a_search(control: "Element") -> bool:
    is_button = control.tag == "button" or control.get("type", "").lower() in _BUTTON_TYPES
    return is_button and bool(_SEARCH.search(_label(control)))
