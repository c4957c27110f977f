"""SVG elements. All text passes through here, so a ship's name can never become markup."""

from collections.abc import Iterable
from html import escape
from textwrap import wrap

from rich.cells import cell_len, set_cell_size

from planner.feeds.wording import printable

_LETTER_PX, _LINE_PX = 7.2, 12


def document(parts: Iterable[str], width_px: int, height_px: int, style: str, description: str) -> str:
    """A whole picture, on white. The description is for those who cannot see it."""
    return element(
        "svg",
        element("style", style),
        element("rect", width="100%", height="100%", fill="white"),
        *parts,
        xmlns="http://www.w3.org/2000/svg",
        width=width_px,
        height=height_px,
        viewBox=f"0 0 {width_px} {height_px}",
        role="img",
        aria_label=description,
    )


def element(tag: str, *children: str, **attributes: str | float) -> str:
    """`class_` and `text_anchor` give class and text-anchor. The children are markup."""
    pairs = "".join(
        f' {name.rstrip("_").replace("_", "-")}="{_escaped(value) if isinstance(value, str) else round(value, 1)}"'
        for name, value in attributes.items()
    )
    return f"<{tag}{pairs}>{''.join(children)}</{tag}>\n" if children else f"<{tag}{pairs}/>\n"


def text(words: str, x: float, y: float, *, room_px: float | None = None, **attributes: str | float) -> str:
    """Text that is cut to its room, or left out where hardly any would show."""
    if room_px is not None and cell_len(words) > (letters := int(room_px / _LETTER_PX)):
        if letters < 4:
            return ""
        words = set_cell_size(words, letters - 1).rstrip() + "…"
    return element("text", _escaped(words), x=x, y=y, **attributes)


def label(words: str, left_px: float, top_px: float, width_px: float, height_px: float) -> str:
    """Text in the middle of a box: level if it fits so, in up to three lines, or else along the longer side."""
    x, y = left_px + width_px / 2, top_px + height_px / 2
    lines, room_px, turn = _lines(words, width_px, height_px), width_px, {}
    if height_px > width_px and (not lines or max(map(cell_len, lines)) * _LETTER_PX > width_px):
        lines, room_px = _lines(words, height_px, width_px), height_px
        turn = {"transform": f"rotate(-90 {x:.1f} {y:.1f})"}
    first_y = y - (len(lines) - 1) * _LINE_PX / 2
    texts = (text(line, x, first_y + at * _LINE_PX, room_px=room_px) for at, line in enumerate(lines))
    return element("g", *texts, text_anchor="middle", class_="label", **turn)


def _lines(words: str, along_px: float, across_px: float) -> list[str]:
    """The last line takes all that is left, and may be too long."""
    lines = wrap(words, max(int(along_px / _LETTER_PX), 1), break_long_words=False, break_on_hyphens=False)
    most = min(int(across_px / _LINE_PX), 3, len(lines))
    return [*lines[: most - 1], " ".join(lines[most - 1 :])] if most else []


def tooltip(*lines: str) -> str:
    return element("title", "\n".join(_escaped(line) for line in lines if line))


def _escaped(words: str) -> str:
    return escape(printable(words))
