"""Puts measured tables into the benchmarks page."""

import re
from pathlib import Path
from typing import NamedTuple

PAGE = Path(__file__).parents[1] / "docs" / "benchmarks.md"


class Table(NamedTuple):
    name: str
    header: list[str]
    rows: list[list[str]]

    def markdown(self) -> str:
        return "\n".join(f"| {' | '.join(row)} |" for row in [self.header, ["---"] * len(self.header), *self.rows])


def publish(table: Table) -> None:
    """Replace what stands between the table's two markers, or add the table at the page's end."""
    marker = f"<!-- {table.name} -->"
    block = f"{marker}\n{table.markdown()}\n{marker}"
    page = PAGE.read_text(encoding="utf-8")
    page, replaced = re.subn(f"{re.escape(marker)}.*?{re.escape(marker)}", lambda _: block, page, flags=re.DOTALL)
    PAGE.write_text(page if replaced else f"{page}\n{block}\n", encoding="utf-8")
