"""Made-up tides in the layouts that tide offices publish."""

import json
import random
from contextlib import suppress
from datetime import date, time

import pytest

from planner.domain.errors import InputError
from planner.feeds.terminal_file import load_terminal_file
from tests.files.reading import workbook

# In UTC. New York's clocks are 4 hours behind in July, and its standard time 5.
TIDES = [("07-14 08:00", 0.3), ("07-14 14:10", 1.5), ("07-14 20:20", -0.15), ("07-15 05:30", 1.2)]
ROWS = [("14", "04:00", 0.3), ("14", "10:10", 1.5), ("14", "16:20", -0.15), ("15", "01:30", 1.2)]


def lines(form, per_metre=1.0, rows=ROWS):
    """A line for each tide, on New York's clock."""
    fields = (
        {"d": day, "t": clock, "hhmm": clock.replace(":", ""), "h": round(height_m * per_metre, 4)}
        for day, clock, height_m in rows
    )
    return "".join(form.format(**each) + "\n" for each in fields)


def in_feet(form):
    return lines(form, 1 / 0.3048)


@pytest.fixture
def load(tmp_path):
    def load(table, settings="", zone="America/New_York"):
        (tmp_path / "tides.txt").write_bytes(table.encode() if isinstance(table, str) else table)
        text = f'id = "p"\ntimezone = "{zone}"\ntide_table = "tides.txt"\n[[berths]]\nid = "1"\n{settings}'
        (tmp_path / "port.toml").write_text(text)
        return load_terminal_file(tmp_path / "port.toml")

    return load


def tides(file):
    return [(f"{moment:%m-%d %H:%M}", round(height_m, 2)) for moment, height_m in file.terminal.tides]


def refusal(load, *arguments):
    with pytest.raises(InputError) as caught:
        load(*arguments)
    return str(caught.value)


def warnings(file):
    return " ".join(note for note in file.notes if note.startswith("Warning: "))


LAYOUTS = {
    "NOAA text": "Example\nStationName: Ft. Example\nUnits: Feet\nTime Zone: LST_LDT\nDatum: MLLW\n"
    "From: 20260714 00:00 - 20260715 23:59\n\nDate \t\tDay\tTime\tPred\tHigh/Low\n"
    + in_feet("2026/07/{d}\tTue\t{t}\t{h}\tH"),
    "NOAA annual text": "Units: Feet(ft) also in Centimeters(cm)\nDate \t\tDay\tTime\tPred(Ft)\tPred(cm)\tHigh/Low\n"
    "2026/07/14\tTue\t04:00 AM\t1.0\t\t30\t\t\tL\n2026/07/14\tTue\t10:10 AM\t4.9\t\t150\t\t\tH\n"
    "2026/07/14\tTue\t04:20 PM\t-0.5\t\t-15\t\t\tL\n2026/07/15\tWed\t01:30 AM\t3.9\t\t120\t\t\tH\n",
    "NOAA water levels": '"Date","Time (LST/LDT)","Predicted (ft)","Preliminary (ft)","Verified (ft)"\n'
    + in_feet('"2026/07/{d}","{t}","{h}","9.1","-"'),
    "NOAA XML": "<datainfo><dataUnits>Feet</dataUnits><Timezone>LST/LDT</Timezone><data>"
    + in_feet("<item><date>2026/07/{d}</date><day>Tue</day><time>{t}</time><pred>{h}</pred></item>")
    + "</data></datainfo>",
    "JSON": json.dumps(
        {"units": "metric", "predictions": [{"t": f"2026-07-{d} {t}", "v": str(h), "type": "H"} for d, t, h in ROWS]}
    ),
    "HTML": "<p>Heights in feet</p><table><tr><th>Date<th>Time<th>Height"
    + in_feet("<tr><td>{d} Jul 2026<td>{t}<td>{h}")
    + "</table>",
    "a row of units": "time,stationID,Water_Level\nUTC,,metres\n"
    + "".join(f"2026-{moment}:00Z,Example,{height_m}\n" for moment, height_m in TIDES),
    "a column of units": "DATUM;TIJD;EENHEID;NUMERIEKEWAARDE\n" + lines("{d}-07-2026;{t}:00;cm;{h}", 100),
    "units in the cells": "Datum;Nederlandsetijd;Soort;Waarde\n" + lines("{d}/07/2026;{t};HW;{h:.0f} cm", 100),
    "a unit in the footer": "Date,Time,Height\n" + in_feet("2026-07-{d},{t},{h}") + "\nAll heights are in feet.\n",
    "a coefficient": "Date;Heure;Coef;Hauteur (m)\n" + lines("{d}/07/2026;{t};85;{h}").replace(".", ","),
    "two datums": "time,Water_Level_OD (m),Water_Level_LAT (m)\n" + lines("2026-07-{d} {t},-2.2,{h}"),
    "two clocks": "Date,Time (local),Height (m),Sunrise\n" + lines("2026-07-{d},{t},{h},05:40"),
    "several to a row": "Date,Time1,Tide1 (m),Time2,Tide2 (m),Time3,Tide3 (m),Time4,Tide4 (m)\n"
    "14/07/2026,4:00,0.3,10:10,1.5,16:20,-0.15,,\n15/07/2026,1:30,1.2,,,,,,\n",
    "highs beside lows": ",High water,,Low water,,Low water,\nDate,Time,m,Time,m,Time,m\n"
    "2026-07-14,1010,1.5,0400,0.3,1620,-0.15\n2026-07-15,0130,1.2,--,--,--,--\n",
    "a column each for high and low": "Date,Time,High (m),Low (m)\n2026-07-14,04:00,,0.3\n2026-07-14,10:10,1.5,\n"
    "2026-07-14,16:20,,-0.15\n2026-07-15,01:30,1.2,\n",
    "time and height in one cell": "Date,1st,2nd,3rd\n"
    "2026-07-14,LW 04:00 (0.3 m),HW 10:10 (1.5 m),LW 4:20 PM (-0.15 m)\n2026-07-15,HW 01:30 (1.2 m),,\n",
    "the date once a day": "Date,Time,Height (m)\n2026-07-14,04:00,0.3\n,10:10,1.5\n,16:20,-0.15\n2026-07-15,01:30,1.2",
    "a split date": "Year,Month,Day,Time,Height (m)\n" + lines("2026,7,{d},{hhmm},{h}"),
    "a split time": "YY,MM,DD,hh,mm,Level (m)\n" + lines("26,07,{d},{t},{h}").replace(":", ","),
    "the year in the title": "Tides of 2026\nMonth,Date,Time,Height(m)\n" + lines("07,{d},{hhmm},{h}"),
    "the month in the title": "July 2026\nDay,Time,Height (m)\n" + lines("{d},{t},{h}"),
    "dates without a year": "Tides of 2026\nDate,Time,Height (m)\n" + lines("Tue {d} Jul,{t},{h}"),
    "no header": "001,Example,40°42'N,74°01'W\nLocal Std or Daylight Time,Tidal heights in metres.\n"
    "14,Tu,7,2026,04:00,0.3,10:10,1.5,16:20,-0.15,,\n15,We,7,2026,01:30,1.2,,,,,,\n",
    "spaces": "Example harbour\nDate        Time   Height (m)\n" + lines("2026-07-{d}  {t}  {h}"),
    "spaces and sunrises": "2026-07-14  5:38 AM EDT   Sunrise\n" + in_feet("2026-07-{d} {t} EDT  {h} feet  High Tide"),
    "a column of zones": "Date,Time,Zone,Height (m)\n"
    + "".join(f"2026-{moment.replace(' ', ',')},GMT,{height_m}\n" for moment, height_m in TIDES),
    "a workbook": workbook(
        Notes=[["Not for navigation"]],
        Tides=[
            ["Date", "Time", "Height (m)"],
            *([date(2026, 7, int(d)), time.fromisoformat(t), h] for d, t, h in ROWS),
        ],
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_tides(load, layout):
    file = load(LAYOUTS[layout])
    assert tides(file) == TIDES
    assert warnings(file) == ""


def test_a_column_for_each_hour(load):
    table = "Date," + ",".join(f"{hour:02}" for hour in range(1, 25))
    table += "".join(f"\n2026-01-{day}," + ",".join(str(10 * hour) for hour in range(1, 25)) for day in (14, 15))
    found = tides(load(f"Heights in cm\n{table}", zone="UTC"))
    assert (len(found), found[0], found[-1]) == (48, ("01-14 01:00", 0.1), ("01-16 00:00", 2.4))


def test_titles_between_the_rows_change_the_month_and_year(load):
    table = "December 2026\nDay,Time,Height (m)\n31,16:00,0.2\n31,22:00,1.4\n{}1,04:10,0.3\n"
    assert (
        load(table.format("January 2027\n"), zone="UTC").terminal.tides[-1].time.isoformat()[:16] == "2027-01-01T04:10"
    )
    assert "row 5, time" in refusal(load, table.format(""))


@pytest.mark.parametrize(
    ("zone", "title", "header", "utc"),
    [
        ("America/New_York", "", "Time (LST)", "11:00"),
        ("America/New_York", "", "Time (EST)", "11:00"),
        ("America/New_York", "", "time_est", "11:00"),
        ("America/New_York", "", "Time (EDT)", "10:00"),
        ("America/New_York", "Time Zone: LST", "Time", "11:00"),
        ("America/New_York", "Time Zone: GMT", "Time", "06:00"),
        ("America/New_York", "Times are not adjusted for daylight saving", "Time", "11:00"),
        ("Europe/Amsterdam", "", "Time (CET)", "05:00"),
        ("Europe/Amsterdam", "", "Time (MET)", "05:00"),
        ("Europe/Amsterdam", "", "Time (CET/CEST)", "04:00"),
        ("Europe/London", "", "time_gmt", "06:00"),
        ("Europe/London", "Times are GMT. Add one hour for BST", "Time", "06:00"),
        ("Australia/Perth", "TIME ZONE -0800", "Time", "22:00"),
    ],
)
def test_standard_time_has_no_summer(load, zone, title, header, utc):
    file = load(f"{title}\nDate,{header},Height (m)\n2026/07/04,06:00,2\n2026/07/04,12:00,0\n", zone=zone)
    assert tides(file)[0][0].endswith(utc)


def test_the_hour_that_happens_twice_is_settled_by_the_order_of_the_rows(load):
    table = "time,Height (m)\n" + "".join(f"2026-11-01 0{hour}:30,{at}\n" for at, hour in enumerate([0, 1, 1, 2]))
    assert [moment[-5:] for moment, _ in tides(load(table))] == ["04:30", "05:30", "06:30", "07:30"]


@pytest.mark.parametrize(
    ("table", "advice", "settings"),
    [
        ("Units: Feet\ntime,height_m\n" + in_feet("2026-07-{d} {t},{h}"), "Set unit", '[tide_reading]\nunit = "ft"'),
        ("Units: Feet\ntime,height_m\n" + lines("2026-07-{d} {t},{h}"), "Set unit", '[tide_reading]\nunit = "m"'),
        ("time,height_m,Verified (ft)\n" + in_feet("2026-07-{d} {t},{h},-"), "Set unit", '[tide_reading]\nunit = "ft"'),
        ("time,height\n" + lines("2026-07-{d} {t},{h}", 100), "Set unit", '[tide_reading]\nunit = "cm"'),
        (
            "time,North (ft),South (ft)\n" + in_feet("2026-07-{d} {t},7,{h}"),
            'Under [tide_columns] in the terminal file, set height_m = "HEADER"',
            '[tide_columns]\nheight_m = "South"',
        ),
        (
            "Time (CET),Height (m)\n" + lines("2026-07-{d} {t},{h}"),
            "Set timezone under [tide_reading]",
            '[tide_reading]\ntimezone = "-04:00"',
        ),
    ],
    ids=["feet above", "converted", "feet beside", "centimetres", "two heights", "a far zone"],
)
def test_following_the_advice_gives_the_right_tides(load, table, advice, settings):
    assert advice in refusal(load, table)
    file = load(table, settings)
    assert (tides(file), warnings(file)) == (TIDES, "")


def test_a_missing_year_is_never_guessed(load):
    table = "Date,Time,Height (m)\n" + lines("{d}/07,{t},{h}")
    assert "in a line above the table" in refusal(load, table)
    assert tides(load(f"2026\n{table}")) == TIDES


def test_columns_can_be_mapped(load):
    table = "Issued,A,B,C (m),D (m)\n" + lines("2025-01-01,2026-07-{d},{t},9,{h}")
    assert tides(load(table, '[tide_columns]\ntime = "A+B"\nheight_m = "#5"')) == TIDES
    assert "under [tide_columns]" in refusal(load, table, '[tide_reading]\ncolumns = {height_m = "D"}')
    assert "under [tide_columns]" in refusal(load, table, '[columns]\nheight_m = "D"')


def test_a_unit_in_the_terminal_file_cannot_overrule_the_table(load):
    table = "time,Height (ft)\n" + in_feet("2026-07-{d} {t},{h}")
    assert "Remove unit under [tide_reading]" in refusal(load, table, '[tide_reading]\nunit = "m"')


def test_metres_worked_out_beside_feet_need_no_setting(load):
    table = "Units: Feet\ntime,Pred (ft),height_m\n2026-07-14 04:00,1,0.3\n2026-07-14 10:10,4.9,1.5\n"
    assert tides(load(table)) == TIDES[:2]


@pytest.mark.parametrize(
    ("zone", "header", "high", "is_warned"),
    [
        ("Europe/Madrid", "Height", 3, False),
        ("Europe/Madrid", "Height", 12, True),
        ("America/New_York", "Height", 3, True),
        ("UTC", " Prediction", 3, True),
    ],
)
def test_heights_without_a_unit_are_noted_and_warned_of_if_they_look_like_feet(load, zone, header, high, is_warned):
    file = load(f"Date Time,{header}\n2026-07-14 04:00,0.3\n2026-07-14 10:10,{high}\n", zone=zone)
    assert any("no unit is stated" in note for note in file.notes)
    assert ("may be in feet" in warnings(file)) == is_warned


@pytest.mark.parametrize(
    ("table", "warning"),
    [
        ("Datum: STND\ntime,Height (m)\n" + lines("2026-07-{d} {t},{h}"), "above STND"),
        ("time,Height (m)\n" + lines("2026-07-{d} {t},{h}") + "2026-07-20 04:00,1\n", "1 gap of over a day"),
        (
            "time,Height (m)\n" + "".join(f"2026-07-1{d} {h}:00,4.{d}\n" for d in (4, 5, 6) for h in ("03", "15")),
            "high waters only",
        ),
    ],
    ids=["another datum", "a gap", "no low waters"],
)
def test_what_would_overstate_the_depth_is_warned_of(load, table, warning):
    assert warning in warnings(load(table))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("time,height_m\n2026-07-14 04:00,\n2026-07-14 10:00,1\n2026-07-14 16:00,0\n", "row 2, height_m"),
        ("time,height_m\n2026-07-14 04:00,0,3\n2026-07-14 10:00,1,5\n", "row 2: expected 2 cells"),
        ("Date,Time,Height\n2026-07-14,04:00,0\n2026-07-14,,1\n2026-07-14,16:00,0\n", "row 3, time"),
        ("Date,Time,Height,Time,Height\n2026-07-14,04:00,0,10:00,2\n2026-07-15,05:00,,11:00,2", "row 3, height_m"),
        ("station,time,height\nA,2026-07-14 04:00,0\nB,2026-07-14 04:10,1\n", "several stations"),
        ("time,height\n2026-07-14 04:00,(0.4)\n2026-07-14 10:00,1\n2026-07-14 16:00,0\n", "may be negative"),
        ("Date,Time,Height\n46217,04:00,0.3\n46217,10:00,1.5\n", "Format the column as dates"),
        ("Nothing here\n", "at least two rows"),
    ],
)
def test_no_tide_is_dropped_in_silence(load, table, message):
    assert message in refusal(load, table)


def damaged(text, chance):
    pieces = ["", ",", "\t", " ", "\n", "\n,\n", "-", "0", "99", "2026", ":", '"', "TBC", "July 2026\n", "1e999", "²"]
    for _ in range(chance.randint(1, 4)):
        at = chance.randrange(len(text) + 1)
        text = text[:at] + chance.choice(pieces) + text[at + chance.choice([0, 1, 3, 12, 40]) :]
    return text


def test_a_damaged_table_is_read_or_refused_and_never_crashes(load):
    chance, texts = random.Random(3), [text for text in LAYOUTS.values() if isinstance(text, str)]
    settings = ["", "", '[tide_columns]\ntime = "#1+#2"', '[tide_columns]\ntime = "#1"\nheight_m = "#2+#3"']
    for _ in range(600):
        with suppress(InputError):
            assert len(load(damaged(chance.choice(texts), chance), chance.choice(settings)).terminal.tides) > 1


TWELVE_HOURS = [("14", "4:00,AM", 0.3), ("14", "10:10,AM", 1.5), ("14", "4:20,PM", -0.15), ("15", "1:30,AM", 1.2)]
PRINTED = {
    "AM or PM in a column": "Date,Time,AM/PM,Height (m)\n" + lines("2026-07-{d},{t},{h}", rows=TWELVE_HOURS),
    "AM or PM in the header": "Date,Low AM,m,High AM,m,Low PM,m\n"
    "2026-07-14,4:00,0.3,10:10,1.5,4:20,-0.15\n2026-07-15,,,1:30,1.2,,\n",
    "days side by side": "Date,Time,m,Date,Time,m\n2026-07-14,04:00,0.3,2026-07-15,01:30,1.2\n"
    ",10:10,1.5,,,\n,16:20,-0.15,,,\n",
    "both units in a cell": "Time,Height\n" + lines("2026-07-{d} {t},{h} m (9.9 ft)"),
    "a foot mark in the header": "Time,Height (')\n" + in_feet("2026-07-{d} {t},{h}"),
    "feet in the title": "Example Harbor, in feet\nTime,Height\n" + in_feet("2026-07-{d} {t},{h}"),
    "a unit as an attribute": '<tides><data unit="feet">'
    + in_feet('<tide time="2026-07-{d} {t}" value="{h}"/>')
    + "</data></tides>",
    "times without a colon": "July 2026\nDay,Time,m\n" + lines("{d},{hhmm},{h}"),
}


@pytest.mark.parametrize("table", PRINTED.values(), ids=PRINTED)
def test_a_printed_page_gives_the_same_tides(load, table):
    assert tides(load(table)) == TIDES


def test_feet_and_inches_are_converted(load):
    table = "Time,Height\n2026-07-14 04:00,1ft 6in\n2026-07-14 10:10,5ft 0in\n"
    assert [height_m for _, height_m in tides(load(table))] == [0.46, 1.52]


def test_a_second_run_of_bare_days_is_refused(load):
    table = "July 2026\nDay,Time,m,Day,Time,m\n14,04:00,0.3,15,01:30,1.2\n14,10:10,1.5,15,07:40,0.2\n"
    assert "column #4 begins a second run of days" in refusal(load, table)


@pytest.mark.parametrize(
    "table",
    [
        "Example tides 2026 (GMT)\nTime,m\n" + lines("2026-07-{d} {t},{h}"),
        "Add one hour for summer time\nTime,m\n" + lines("2026-07-{d} {t},{h}"),
        "Times are GMT. Add 1 hour for BST\nTime,m\n" + lines("2026-07-{d} {t},{h}"),
        "Time,Zone,m\n" + lines("2026-07-{d} {t},UT,{h}"),
    ],
)
def test_a_table_that_keeps_winter_time_is_not_read_as_summer_time(load, table):
    file = load(table, zone="Europe/London")
    assert tides(file)[0] == ("07-14 04:00", 0.3)
    assert "summer time is assumed" not in " ".join(file.notes)


def test_summer_time_that_is_only_assumed_gets_a_note(load):
    assert "summer time is assumed" in " ".join(load("Time,m\n" + lines("2026-07-{d} {t},{h}")).notes)


def test_another_datum_in_a_column_gets_a_warning(load):
    assert "above MSL" in warnings(load("Time,Height (m),Datum\n" + lines("2026-07-{d} {t},{h},MSL")))


def test_a_spreadsheets_day_numbers_are_named(load):
    assert "format the column as dates" in refusal(load, "Time,m\n46215.1667,0.3\n46215.4236,1.5\n")


AFTERNOON_TIDES = [("07-14 04:12", 4.5), ("07-14 10:30", 0.8), ("07-14 16:40", 4.7), ("07-14 22:55", 0.6)]


def test_times_under_morning_and_afternoon(load):
    table = "Date,Morning,Height,Afternoon,Height\n2026-07-14,4:12,4.5,4:40,4.7\n2026-07-14,10:30,0.8,10:55,0.6\n"
    assert tides(load(table, "", "UTC")) == AFTERNOON_TIDES


def test_a_twelve_hour_clock_needs_its_afternoons_marked(load):
    table = "Date,Time,Height\n2026-07-14,4:12{0},4.5\n,10:30{0},0.8\n,4:40{1},4.7\n,10:55{1},0.6\n"
    assert "row 4, time" in (message := refusal(load, table.format("", ""), "", "UTC"))
    assert "Write AM or PM" in message
    assert tides(load(table.format(" AM", " PM"), "", "UTC")) == AFTERNOON_TIDES
