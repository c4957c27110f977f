"""SVG elements. All text passes through here, so a ship's name can never become markup."""

from html import escape

from rich.cells import cell_len, set_cell_size

from planner.feeds.wording import printable

_LETTER_PX = 7.2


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


def tooltip(*lines: str) -> str:
    return element("title", "\n".join(_escaped(line) for line in lines if line))


def _escaped(words: str) -> str:
    return escape(printable(words))
