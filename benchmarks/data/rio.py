"""Events inferred from successive versions of the pilots' schedule at Rio de Janeiro.

A version lists the coming manoeuvres, and a row disappears some hours after its time.
"""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from benchmarks.data.files import Files
from benchmarks.data.repository import Commit, DataError, Version

_SCHEDULE = "public/data.json"
_ENTRY, _DEPARTURE = "E", "S"
_ZONE = ZoneInfo("America/Sao_Paulo")


class Manoeuvre(NamedTuple):
    at: datetime
    berth: str
    name: str
    draught_m: float | None


class Schedule(NamedTuple):
    """Each container ship's next entry and next departure, by IMO number."""

    entries: dict[int, Manoeuvre]
    departures: dict[int, Manoeuvre]


@dataclass
class OpenCall:
    id: str
    entry: Manoeuvre
    departure: Manoeuvre | None = None
    berthed: bool = False


Change = tuple[str, OpenCall, dict[str, Any]]


def convert(commit: Commit) -> Files:
    lines = [f"{json.dumps(event)}\n" for event in events_of(commit.versions(_SCHEDULE))]
    if not lines:
        raise DataError(f"no version of {_SCHEDULE} has a container ship")
    return {"events.jsonl": "".join(lines).encode()}


def events_of(versions: Iterable[Version]) -> Iterator[dict[str, Any]]:
    calls: dict[int, OpenCall] = {}
    count = 0
    for now, content in versions:
        schedule = _schedule(content)
        # An empty version means that the scraper failed, and not that every ship was cancelled.
        if not schedule.entries and not schedule.departures:
            continue
        changes = [*_entry_changes(calls, schedule.entries, now), *_departure_changes(calls, schedule.departures, now)]
        for kind, call, fields in changes:
            count += 1
            head = {"type": kind, "event_id": f"rio-{count}", "terminal_id": "rio", "occurred_at": now.isoformat()}
            yield head | {"call_id": call.id} | fields


def _schedule(content: bytes) -> Schedule:
    try:
        rows = json.loads(content)["navios"]
    except (ValueError, KeyError, TypeError):
        rows = []
    manoeuvres: dict[str, dict[int, Manoeuvre]] = {_ENTRY: {}, _DEPARTURE: {}}
    for row in rows:
        wanted = row.get("tipo_navio") == "CONTAINER SHIP" and str(row.get("beco")).startswith("TECONT")
        if wanted and row.get("manobra") in manoeuvres and row.get("timestamp") and str(row.get("imo")).isdigit():
            at = datetime.fromisoformat(row["timestamp"]).replace(tzinfo=_ZONE)
            manoeuvre = Manoeuvre(at, row["beco"], row["navio"], _draught_m(row.get("calado")))
            manoeuvres[row["manobra"]].setdefault(int(row["imo"]), manoeuvre)
    return Schedule(manoeuvres[_ENTRY], manoeuvres[_DEPARTURE])


def _draught_m(cell: object) -> float | None:
    try:
        return float(str(cell).replace(",", ".")) or None
    except ValueError:
        return None


def _entry_changes(calls: dict[int, OpenCall], entries: dict[int, Manoeuvre], now: datetime) -> Iterator[Change]:
    for imo, entry in entries.items():
        if imo not in calls or calls[imo].berthed:
            calls[imo] = OpenCall(f"{imo}-{now:%m%d%H%M}", entry)
        elif calls[imo].entry == entry:
            continue
        calls[imo].entry = entry
        ship = {"name": entry.name, "imo": imo} | ({"draught_m": entry.draught_m} if entry.draught_m else {})
        yield "eta", calls[imo], {"eta": entry.at.isoformat(), "ship": ship}
    for imo, call in list(calls.items()):
        if imo in entries or call.berthed:
            continue
        if call.entry.at <= now:
            call.berthed = True
            yield "berthed", call, {"berth_id": call.entry.berth, "at": call.entry.at.isoformat()}
        else:
            yield "cancelled", calls.pop(imo), {}


def _departure_changes(calls: dict[int, OpenCall], departures: dict[int, Manoeuvre], now: datetime) -> Iterator[Change]:
    for imo, departure in departures.items():
        call = calls.get(imo)
        if call is None or call.departure == departure:
            continue
        call.departure = departure
        if call.berthed:
            yield "release_estimated", call, {"at": departure.at.isoformat()}
        elif departure.at > call.entry.at:
            hours = (departure.at - call.entry.at) / timedelta(hours=1)
            yield "eta", call, {"eta": call.entry.at.isoformat(), "handling_hours": hours}
    for imo, call in list(calls.items()):
        if imo in departures or call.departure is None:
            continue
        if call.berthed and call.departure.at <= now:
            yield "released", calls.pop(imo), {"berth_id": call.departure.berth, "at": call.departure.at.isoformat()}
        else:
            call.departure = None
