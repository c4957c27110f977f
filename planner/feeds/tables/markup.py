"""Rows in HTML or XML. Nothing that a file refers to is fetched, and no entity of its own is expanded."""

import re
from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from itertools import chain, islice
from typing import TYPE_CHECKING

from planner.domain.errors import InputError
from planner.feeds.tables.forms import MOST_FORM_ROWS, FormRow, SearchForms, form_row, has_figures, is_hidden
from planner.feeds.tables.grid import MAX_CELLS, Cell, Grid, Row, filled_rows, too_large
from planner.feeds.tables.json_rows import record_lines
from planner.feeds.tables.options import known_encoding
from planner.feeds.wording import printable, quoted, rows_named

if TYPE_CHECKING:
    from lxml.etree import _Element as Element

MAX_TAGS = 2_000_000
"""A parsed tag takes some hundred bytes, however short it is written."""

_BEGINS_AS_MARKUP = re.compile(r"\s*<(?:[?!]|[a-z][\w:.-]*(?:\s[^<>]*)?/?>\s*(?![,;|\s]))", re.IGNORECASE)
_TABLE_ON_ITS_LINE = re.compile(r"^\s*<table[^<>]*>\s*<(?:tr|thead|tbody|caption|col)", re.IGNORECASE | re.MULTILINE)
_HTML_TABLE = re.compile(r"<t[dh][\s>]", re.IGNORECASE)
_CHARSET = re.compile(
    rb"""<(?:meta[^<>]{0,200}charset|\?xml[^<>]{0,100}encoding) ?= ?["']?([\w-]{1,30})""", re.IGNORECASE
)
_UNSEEN_TAGS = ("script", "style", "template", "option", "optgroup", "datalist", "title")
_BREAKING_TAGS = frozenset(["br", "p", "div", "li", "hr", "h1", "h2", "h3", "h4", "caption", "table"])
_STRUCK_TAGS = ("s", "del", "strike")
_HIDING_CLASSES = frozenset(["d-none", "hidden", "hide", "sr-only", "visually-hidden", "sortkey"])
_SPREADSHEET = "{urn:schemas-microsoft-com:office:spreadsheet}"
_WIDEST_SPAN = 1000
_MOST_CAPTIONS = 200


def is_markup(text: str) -> bool:
    """A page may begin with plain text, and a CSV file's cell may hold a tag."""
    return bool(_BEGINS_AS_MARKUP.match(text[:4096]) or _TABLE_ON_ITS_LINE.search(text[:4096]))


def declared_encoding(data: bytes) -> str | None:
    """The code page that a page declares, unless it has since been saved as UTF-8."""
    if not data.lstrip().startswith(b"<") or (declared := _CHARSET.search(data, 0, 4096)) is None:
        return None
    try:
        data.decode()
    except UnicodeDecodeError:
        name = declared[1].decode().lower()
        with suppress(InputError):
            supersets = {"iso-8859-1": "cp1252", "euc-kr": "cp949", "ks_c_5601-1987": "cp949", "gb2312": "gbk"}
            return None if name.startswith("utf") else known_encoding(supersets.get(name, name))
    return None


def markup_grids(text: str, source: str, note: Callable[[str], None]) -> list[Grid]:
    """A page's tables, the sheets of an XML workbook, or an XML document's most repeated element."""
    from lxml import etree

    if text.count("<") > MAX_TAGS:
        raise InputError(f"{source}: the file has more than the limit of {MAX_TAGS:,} tags. Save it as CSV.")
    is_html = bool(_HTML_TABLE.search(text) or re.search(r"<html[\s>]", text[:4096], re.IGNORECASE))
    parser = (
        etree.HTMLParser(encoding="utf-8", no_network=True, remove_comments=True, remove_pis=True)
        if is_html
        else etree.XMLParser(encoding="utf-8", no_network=True, resolve_entities=False, remove_comments=True)
    )
    try:
        root = etree.fromstring(text.strip().encode(errors="replace"), parser)
    except etree.LxmlError as error:
        raise InputError(f"{source}: not valid HTML or XML: {printable(str(error)[:200])}.") from None
    for fatal in parser.error_log.filter_from_fatals():
        # The parser gives what it had read until then, which would pass for the whole table.
        raise InputError(f"{source}, line {fatal.line}: the page cannot be read to its end. Save the table as CSV.")
    if root is None:
        grids = []
    elif is_html:
        etree.strip_elements(root, *_UNSEEN_TAGS, with_tail=False)
        grids = _html_grids(root, source, note)
    else:
        grids = _worksheets(root, source) or _records(root, source)
    if not (grids := [grid for grid in grids if grid.rows]):
        raise InputError(
            f"{source}: found HTML or XML with no table in it. If a script draws the table, copy it from the browser "
            "into a spreadsheet, and save that as CSV or xlsx."
        )
    return grids


def _html_grids(root: "Element", source: str, note: Callable[[str], None]) -> list[Grid]:
    """Tables with one header are one list, split by day or by berth, unless a search form holds only some of them.

    Rows are numbered through the whole page.
    """
    grids: list[Grid] = []
    by_header: dict[tuple[Hashable, ...], Grid] = {}
    captions = list(islice(filter(None, map(str.strip, _text(root).split("\n"))), _MOST_CAPTIONS))
    captions = [caption[:500] for caption in captions]
    number, cells_left = 1, MAX_CELLS
    searches, filled_in, form_header = SearchForms(), dict[int, list[str]](), list[Row]()
    for table in root.iter("table"):
        lines: list[list[Cell]] = []
        forms: dict[int, FormRow] = {}
        for line, form in _html_lines(table):
            if (cells_left := cells_left - len(line)) < 0:
                raise too_large(source)
            if form:
                forms[number + len(lines)] = form
            lines.append(line)
        if sum(bool(form.shown) for form in forms.values()) > MOST_FORM_ROWS:
            forms = {at: form for at, form in forms.items() if not form.shown}
        filled_in |= {at: values for at, form in forms.items() if (values := form.typed + form.shown)}
        rows = [row for row in filled_rows(lines, source, number) if row.number not in forms]
        number += len(lines)
        if not rows:
            continue
        if forms and len(rows) <= 2 and not _holds_figures(rows):
            # What is left of a form heads nothing, unless it is a row of filters above a list with no header.
            form_header = rows
            continue
        if form_header and _holds_figures(rows[:1]) and _is_header_of(form_header, rows):
            rows = form_header + rows
        form_header = []
        header = next((row.cells for row in rows if len(set(row.cells)) > 1), rows[0].cells)
        if (key := (searches.around(table), *header)) in by_header:
            by_header[key].rows.extend(rows)
        elif grids and _is_header_of(grids[-1].rows, rows):
            grids[-1].rows.extend(rows)
        else:
            by_header[key] = Grid(str(len(grids) + 1), rows, captions)
            grids.append(by_header[key])
    if filled_in:
        example = quoted(" ".join(next(iter(filled_in.values()))))
        note(f"left out as the fields of a form: {rows_named(list(filled_in))} ({example}).")
    return grids or ([Grid("1", form_header, captions)] if form_header and not filled_in else [])


def _holds_figures(rows: list[Row]) -> bool:
    return any(has_figures(str(cell)) for row in rows for cell in row.cells)


def _is_header_of(before: list[Row], rows: list[Row]) -> bool:
    """A page that scrolls its rows under a fixed header keeps the two in tables of their own."""
    return len(before) <= 2 and not _holds_figures(before) and len(before[-1].cells) == len(rows[0].cells) > 1


def _html_lines(table: "Element") -> Iterator[tuple[list[Cell], FormRow | None]]:
    """A cell that spans columns or rows stands in each of them."""
    has_fields = next(table.iter("input", "select", "textarea"), None) is not None
    from_above: dict[int, tuple[str, int]] = {}
    for row in table.iter("tr", "thead"):
        if next(row.iterancestors("table")) is not table or (row.tag == "thead" and row.find(".//tr") is not None):
            continue
        line = {column: text for column, (text, _) in from_above.items()}
        from_above = {column: (text, left - 1) for column, (text, left) in from_above.items() if left > 1}
        column = 0
        cells = [(cell, "" if _is_struck(row) or _is_struck(cell) else _text(cell)) for cell in _cells(row)]
        for cell, text in cells:
            rows_below = _span(cell, "rowspan") - 1
            for _ in range(_span(cell, "colspan") if column < _WIDEST_SPAN else 1):
                while column in line:
                    column += 1
                line[column] = text
                if rows_below:
                    from_above[column] = (text, rows_below)
        texts: list[Cell] = [line.get(index, "") for index in range(max(line, default=-1) + 1)]
        yield texts, form_row(cells) if has_fields else None


def _cells(parent: "Element") -> Iterator["Element"]:
    """A row's cells, also those that a form or a link is wrapped around."""
    for child in parent.iterchildren("*"):
        if child.tag in ("td", "th"):
            yield child
        elif child.tag not in ("table", "tr"):
            yield from _cells(child)


def _span(cell: "Element", name: str) -> int:
    text = cell.get(name, "1").strip()
    return min(max(int(text), 1), _WIDEST_SPAN) if re.fullmatch("[0-9]{1,9}", text) else 1


def _text(element: "Element") -> str:
    """What a browser shows of an element, without what is struck out and the tables inside it."""
    parts = [(element.text or "").replace("\n", " ")]
    for child in element:
        is_footnote = child.tag == "sup" and (child.text or "").strip().isdecimal()
        gap = "\n" if child.tag in _BREAKING_TAGS else " " * is_footnote
        is_shown = child.tag not in ("table", "select") and not (
            is_hidden(child) or _is_struck(child) or _is_sort_key(child)
        )
        inside = child.find("caption") if child.tag == "table" else child if is_shown else None
        parts += [gap, "" if inside is None else _text(inside), gap, (child.tail or "").replace("\n", " ")]
    return "".join(parts)


def _is_struck(element: "Element") -> bool:
    return element.tag in _STRUCK_TAGS or "line-through" in element.get("style", "").lower()


def _is_sort_key(element: "Element") -> bool:
    """Digits that a style sheet hides, by which the page sorts its dates."""
    classes = set(element.get("class", "").split())
    return bool(classes & _HIDING_CLASSES) and (element.text or "").strip().isdecimal() and bool(element.tail)


def _worksheets(root: "Element", source: str) -> list[Grid]:
    """The XML workbooks of Excel 2003, which web servers still write and name .xls."""

    def lines(sheet: "Element") -> Iterable[list[Cell]]:
        for row in sheet.iter(f"{_SPREADSHEET}Row"):
            line: list[Cell] = []
            for cell in row.iterchildren(f"{_SPREADSHEET}Cell"):
                line += [""] * (_span(cell, f"{_SPREADSHEET}Index") - 1 - len(line))
                line.append(_typed(cell.find(f"{_SPREADSHEET}Data")))
                if cell.get(f"{_SPREADSHEET}MergeAcross", "0") != "0" and len(line) < _WIDEST_SPAN:
                    line += line[-1:] * _span(cell, f"{_SPREADSHEET}MergeAcross")
            cells_left[0] -= len(line)
            if cells_left[0] < 0:
                raise too_large(source)
            yield line

    cells_left = [MAX_CELLS]
    sheets = root.iter(f"{_SPREADSHEET}Worksheet")
    return [Grid(sheet.get(f"{_SPREADSHEET}Name", ""), list(filled_rows(lines(sheet), source))) for sheet in sheets]


def _typed(data: "Element | None") -> Cell:
    if data is None:
        return ""
    text, kind = "".join(map(str, data.itertext())), data.get(f"{_SPREADSHEET}Type")
    with suppress(ValueError):
        if kind == "Number":
            return float(text)
        if kind == "DateTime":
            moment = datetime.fromisoformat(text)
            return moment.time() if moment.year < 1900 else moment
    return text


def _records(root: "Element", source: str) -> list[Grid]:
    """The rows are the siblings that hold the most values, as attributes or as children."""

    def name(element: "Element") -> str:
        return str(element.tag).rpartition("}")[2]

    def values(element: "Element") -> dict[str, Cell]:
        leaves = ((name(leaf), leaf.text or "") for leaf in element if isinstance(leaf.tag, str) and not len(leaf))
        return {str(key): str(value) for key, value in chain(element.items(), leaves)}

    groups: dict[tuple[int, str], list[dict[str, Cell]]] = {}
    captions: list[str] = []
    for index, parent in enumerate(root.iter("*")):
        if (unit := parent.get("unit")) and len(parent) and len(captions) < _MOST_CAPTIONS:
            captions.append(f"unit: {unit}"[:500])
        for child in parent.iterchildren("*"):
            if len(found := values(child)) > 1:
                groups.setdefault((index, name(child)), []).append(found)
            elif parent is root and child.text and len(captions) < _MOST_CAPTIONS:
                captions.append(f"{name(child)}: {child.text}"[:500])
    records = max(groups.values(), key=lambda group: (len(group), len(group[0])), default=[])
    return [Grid("", list(filled_rows(record_lines(records, source), source, 0)), captions)]
