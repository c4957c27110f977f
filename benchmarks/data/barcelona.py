"""Calls at two container quays in early 2023, from the Port of Barcelona's open data."""

import csv
import io
from datetime import UTC, datetime, timedelta

from benchmarks.data.files import Files, csv_file
from benchmarks.data.repository import Commit

_ARRIVALS = "Escalas puerto BCN/Llegadas/escales_arribades_2023.csv"
_COLUMNS = "call_id,ship_name,imo,length_m,draught_m,eta,handling_hours,actual_start,actual_end"


def convert(commit: Commit) -> Files:
    text = commit.read([_ARRIVALS])[_ARRIVALS].decode("utf-8-sig")
    header, *rows = csv.reader(io.StringIO(text, newline=""))
    records = [dict(zip(header, row, strict=True)) for row in rows if row]
    files = {}
    for quay in ("24B", "36A"):
        at_quay = [record for record in records if record["MOLLCODI"] == quay]
        published = io.StringIO()
        csv.writer(published, quoting=csv.QUOTE_ALL).writerows([header, *(record.values() for record in at_quay)])
        files[f"quay_{quay}_2023.csv"] = published.getvalue().encode()
        in_order = sorted(at_quay, key=lambda record: record["ETAUTC"])
        files[f"calls-{quay}.csv"] = csv_file(_COLUMNS, map(_call, in_order))
    return files


def _call(record: dict[str, str]) -> list[object]:
    start, end = (datetime.fromisoformat(record[column]).replace(tzinfo=UTC) for column in ("ETAUTC", "ETDUTC"))
    metres = (record[column].replace(",", ".") for column in ("ESLORA_METRES", "CALAT_METRES"))
    ship = [record["VAIXELLNOM"], record["IMO"], *metres]
    hours = round((end - start) / timedelta(hours=1), 2)
    return [record["ESCALANUM"], *ship, start.isoformat(), hours, start.isoformat(), end.isoformat()]
