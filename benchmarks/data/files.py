"""The files that a conversion gives."""

import csv
import io
from collections.abc import Iterable

Files = dict[str, bytes]


def csv_file(header: str, rows: Iterable[Iterable[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header.split(","), *rows])
    return text.getvalue().encode()
