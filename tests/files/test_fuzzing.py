"""Whatever a file holds, a reader gives a result or an InputError that is fit to print."""

import io
import json
import zipfile
from contextlib import contextmanager

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.domain.errors import InputError
from planner.domain.terminal import Terminal
from planner.feeds.call_columns import CALL_FIELD_NAMES
from planner.feeds.plan_file import read_plan
from planner.feeds.tables.options import TableOptions
from planner.feeds.terminal_document import BerthEntry, DefaultsEntry, Reading, TerminalDocument
from planner.feeds.terminal_file import load_terminal
from tests.files.reading import read, workbook

BRIEFLY = settings(max_examples=40)
TABLE = b'Ship;LOA (m);Calado;ETA;etd\n"A; B";294,5;9,5/10,5;17/02/2026 - 02:00;2026-02-18T10:00+01:00\n'
TOML = b'id = "a"\ntimezone = "Asia/Seoul"\n[defaults]\nmoves = 5\n[[berths]]\nid = 1\navailable_from = 2026-01-01\n'
BOOK = workbook(Calls=[["ship", "eta", "moves"], ["A", "2026-03-04 08:00", 400]])
ODD = [
    "", "0", "-1", "1e999", "nan", "9" * 400, "1.234", "1,5", "²", "٣", "1=2", "{", '{"1": []}', "TBC", "\x1b[2J",
    "0001-01-01", "9999-12-31T23:59:59-23:59", "2199-12-31 24:00", "2026-03-29 02:30", "03/04/26", "\x00",
    "2026-03-04 08:00+99", "UTC", "../x", "1", "2026-03-04T08:00Z", "\ud800",
]  # fmt: skip
CELLS = st.sampled_from(ODD) | st.text("0123456789/:-.,+ hTZ=;", max_size=18) | st.text(max_size=5)
VALUES = st.recursive(
    CELLS | st.none() | st.booleans() | st.integers() | st.floats(),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(CELLS, inner, max_size=2),
    max_leaves=3,
)


def entries(keys):
    return st.dictionaries(st.sampled_from(list(keys)), VALUES, max_size=1)


@st.composite
def damaged(draw, data):
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(data)))
        patch = draw(st.binary(max_size=3) | CELLS.map(lambda cell: cell.encode(errors="replace")))
        data = data[:at] + patch + data[at + draw(st.integers(0, 4)) :]
    return data


@contextmanager
def only_input_errors():
    try:
        yield
    except InputError as error:
        message = str(error)
    else:
        return
    assert "\x1b" not in message
    assert len(message.encode()) < 5000


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzzing") / "file"


@BRIEFLY
@given(damaged(TABLE) | damaged(BOOK) | st.binary(max_size=60))
def test_damaged_bytes_as_a_table(data):
    with only_input_errors():
        read(data, zone="Europe/Madrid")


@BRIEFLY
@given(st.data())
def test_a_workbook_with_a_damaged_part(data):
    packed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(BOOK)) as old, zipfile.ZipFile(packed, "w") as new:
        part = data.draw(st.sampled_from(["xl/worksheets/sheet1.xml", "xl/workbook.xml", "xl/styles.xml"]))
        for name in old.namelist():
            new.writestr(name, data.draw(damaged(old.read(name))) if name == part else old.read(name))
    with only_input_errors():
        read(packed.getvalue())


@BRIEFLY
@given(st.dictionaries(st.sampled_from(CALL_FIELD_NAMES), CELLS, min_size=1, max_size=2))
def test_any_text_in_any_column(cells):
    row = {"ship_name": "A", "eta": "2026-03-04 08:00", **cells}
    table = "\n".join(",".join('"' + cell.replace('"', '""') + '"' for cell in line) for line in (row, row.values()))
    with only_input_errors():
        read(table.encode(errors="replace"), zone="Europe/Madrid")


@BRIEFLY
@given(damaged(TOML))
def test_damaged_bytes_as_a_terminal_file(path, data):
    path.write_bytes(data)
    with only_input_errors():
        load_terminal(path)


@BRIEFLY
@given(
    entries(TerminalDocument.model_fields)
    | entries(BerthEntry.model_fields).map(lambda berth: {"berths": [{"id": "1", **berth}]})
    | st.fixed_dictionaries({"defaults": entries(DefaultsEntry.model_fields)})
    | st.fixed_dictionaries({"reading": entries(Reading.model_fields)})
)
def test_any_value_for_any_key_of_a_terminal_file(path, fields):
    path.write_text(json.dumps({"id": "port", "berths": [{"id": "1"}], **fields}))
    with only_input_errors():
        load_terminal(path)


@BRIEFLY
@given(entries(["call_id", "berth_id", "start", "end", "position_m", "status", "eta"]), st.booleans())
def test_any_value_in_a_plan(path, fields, as_json):
    berthing = {"call_id": "A", "berth_id": "1", "start": "2026-03-04 08:00", "end": "2026-03-05 08:00", **fields}
    table = f"{';'.join(berthing)}\n{';'.join(map(str, berthing.values()))}"
    path.write_text(
        json.dumps({"terminal_id": "port", "berthings": [berthing]}) if as_json else table, errors="replace"
    )
    with only_input_errors():
        read_plan(path, Terminal(id="port", timezone="Europe/Madrid", berths=[{"id": "1"}]), TableOptions())
