"""Where results go: standard output, and a chart's file."""

import io
import os
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from planner.domain.errors import InputError
from planner.feeds.wording import printable

if TYPE_CHECKING:
    from rich.console import Console

_OTHER_PICTURES = (".png", ".jpg", ".jpeg", ".gif", ".webp", ".pdf")


def print_data(text: str) -> None:
    """JSON and CSV are UTF-8, whatever the locale."""
    sys.stdout.flush()
    sys.stdout.buffer.write(text.encode(errors="replace"))
    sys.stdout.buffer.flush()


def person_console() -> "Console":
    """Standard output for a person. A letter that their locale lacks becomes a question mark."""
    from rich.console import Console

    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    return Console(markup=False, highlight=False, emoji=False)


def check_chart_path(path: Path | None, inputs: Iterable[Path | None]) -> None:
    """Refuse now what could not be written after a long search."""
    if path is None:
        return
    try:
        problem = _chart_problem(path, inputs)
    except (OSError, ValueError) as error:
        problem = f"cannot be written: {getattr(error, 'strerror', error)}"
    if problem:
        raise InputError(printable(f"--chart {path}: {problem}."))


def write_chart(path: Path, svg: str) -> None:
    try:
        path.write_text(svg, encoding="utf-8")
    except OSError as error:
        raise InputError(printable(f"--chart {path}: cannot be written: {error.strerror}.")) from None


def _chart_problem(path: Path, inputs: Iterable[Path | None]) -> str | None:
    if path.is_dir() or str(path) == "-":
        return "expected the name of a file, such as plan.svg"
    if path.suffix.lower() in _OTHER_PICTURES:
        return f"the chart is SVG, so call it {path.stem}.svg"
    if not path.parent.is_dir():
        return f"there is no folder {path.parent}"
    if not os.path.lexists(path):
        path.touch()
        path.unlink()
    elif any(given is not None and given.exists() and path.samefile(given) for given in inputs):
        return "this is one of the input files, and would be overwritten"
    elif not os.access(path, os.W_OK):
        return "cannot be written: Permission denied"
    return None
