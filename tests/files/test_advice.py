"""Each message's advice is followed to the letter, through the command line, and must lead to the right calls."""

import csv
import io
import re
import shlex
from datetime import datetime

import pytest
from typer.testing import CliRunner

from planner.cli.main import application
from planner.domain.errors import InputError
from tests.files.reading import workbook

MOON = "MOON,2026-06-02 08:00"
SWAPPED = datetime.fromisoformat("2026-02-06 08:00")
STAR = "STAR,2026-06-03 09:00"
BOTH = {"MOON": "06-02 08:00", "STAR": "06-03 09:00"}

# The table, what the user knows and puts in the advice's blanks or picks from it, and the right ETAs.
CASES = {
    "day or month": ("Vessel,ETA\nMOON,02/06/2026 08:00\nSTAR,03/06/2026 09:00", "--day-first", BOTH),
    "a date in another style": (
        "Vessel,ETA\nA,5/18/26 4:00\nB,5/28/26 16:00\nMOON,02/06/2026 08:00",
        "--day-first",
        {"A": "05-18 04:00", "B": "05-28 16:00", "MOON": "06-02 08:00"},
    ),
    "dates that a spreadsheet swapped": (
        workbook(Calls=[["Vessel", "ETA"], ["A", "28/05/2026 04:00"], ["MOON", SWAPPED]]),
        "--day-first",
        {"A": "05-28 04:00", "MOON": "06-02 08:00"},
    ),
    "an unknown header": (f"Vessel,When\n{MOON}\n{STAR}", "When", BOTH),
    "an unknown header for the ship": (f"Boat,ETA\n{MOON}\n{STAR}", "Boat", BOTH),
    "unknown headers for a date and a time": (
        "Vessel,Data,Horário\nMOON,2026-06-02,08:00\nSTAR,2026-06-03,09:00",
        "",
        BOTH,
    ),
    "a time in the next column": ("Vessel,ETA,Xq\nMOON,2026-06-02,0800\nSTAR,2026-06-03,0900", "", BOTH),
    "two columns of one name": ("Vessel,ETA,ETA\nMOON,2026-06-01,2026-06-02 08:00", "#3", {"MOON": "06-02 08:00"}),
    "a ship's code as the id": (f"ID,Vessel,ETA\nX,{MOON}\nX,{STAR}", "", BOTH),
    "one bad row": (f"Vessel,ETA\n{MOON}\nBAD,31/02/2026\n{STAR}", "", BOTH),
    "a row with a cell too many": (f"Vessel,ETA,LOA\n{MOON},200\nBAD,2026-06-03,200,5\n{STAR},180", "", BOTH),
    "a whole bad column": (f"Vessel,ETA,LOA\n{MOON},29989\n{STAR},222 11", "", BOTH),
    "length and draught in one cell": (f"Vessel,ETA,Com/Len Cal/Draft\n{MOON},300 13.8\n{STAR},222 11", "", BOTH),
    "a decimal mark": (f"Vessel,ETA,Moves\n{MOON},1.400\n{STAR},2.100", "--decimal comma", BOTH),
    "a far zone": ("Vessel,ETA (JST)\nMOON,2026-06-02 15:00", "Asia/Tokyo", {"MOON": "06-02 08:00"}),
    "an hour that the clocks skip": ("Vessel,ETA\nMOON,2026-03-29 02:30", "+01:00", {"MOON": "03-29 03:30"}),
    "an hour that happens twice": (
        "Vessel,ETA\nMOON,2026-10-25 02:30",
        "--repeated-hour second",
        {"MOON": "10-25 02:30"},
    ),
    "a code page": ("Судно,ETA\nЛУНА,2026-06-02 08:00".encode("cp1251"), "cp1251", {"ЛУНА": "06-02 08:00"}),
    "two sheets": (
        workbook(Old=[["Vessel", "ETA"], STAR.split(",")], New=[["Vessel", "ETA"], MOON.split(",")]),
        "New",
        {"MOON": "06-02 08:00"},
    ),
    "two tables on a page": (
        "<table><tr><th>Vessel<th>ETA<th>Agent<tr><td>STAR<td>2026-06-03<td>X</table>"
        "<table><tr><th>Vessel<th>ETA<tr><td>MOON<td>2026-06-02 08:00</table>",
        "2",
        {"MOON": "06-02 08:00"},
    ),
}


def flags_advised(message, answer):
    advice = re.search(r"Pass (--.*?)(?: to .*?)?\.(?:\s|$)", message)
    assert advice, f"no advice in: {message}"
    if example := re.search(r'joined as in "(.*)"', message):
        answer = example[1]
    if " or " in advice[1]:
        assert answer in advice[1].split(" or ")
        return shlex.split(answer)
    needs_a_value = advice[1] in ("--timezone", "--encoding", "--sheet")
    return advice[1].replace("HEADER", answer).split(" ", 1) + [answer] * needs_a_value


@pytest.mark.parametrize("case", CASES)
def test_following_the_advice_gives_the_right_calls(case, tmp_path):
    table, answer, etas = CASES[case]
    (tmp_path / "port.toml").write_text('id = "p"\ntimezone = "Europe/Madrid"\n[[berths]]\nid = "1"\n')
    (tmp_path / "calls").write_bytes(table.encode() if isinstance(table, str) else table)
    command = ["plan", str(tmp_path / "port.toml"), str(tmp_path / "calls"), "--format", "csv", "--seconds", "0.01"]
    for step in range(3):
        result = CliRunner().invoke(application(["plan"]), command)
        if result.exit_code == 0:
            assert step, "the table was read without a question"
            break
        assert isinstance(result.exception, InputError)
        command += flags_advised(str(result.exception), answer)
    rows = csv.DictReader(io.StringIO(result.stdout))
    assert {row["ship_name"]: row["eta"][5:16].replace("T", " ") for row in rows} == etas
