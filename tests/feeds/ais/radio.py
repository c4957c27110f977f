"""Made-up AIS traffic, and a converter to hear it."""

import json
from datetime import datetime
from functools import reduce
from operator import xor

from pyais.encode import encode_dict

from planner.domain.terminal import Terminal
from planner.feeds.ais.converter import AisConverter
from planner.feeds.streams.sources import BREAK
from planner.feeds.terminal_file import TerminalFile

TERMINAL = Terminal(id="itajai", berths=[{"id": "1"}, {"id": "2"}])
MMSI, IMO = 636019825, 9074729
VOYAGE = {
    "type": 5, "mmsi": MMSI, "imo": IMO, "shipname": "EXAMPLE STAR", "to_bow": 220, "to_stern": 80, "draught": 11.6,
    "destination": "BRITJ", "month": 3, "day": 4, "hour": 8, "minute": 30,
}  # fmt: skip


def utc(text):
    return datetime.fromisoformat(f"{text}Z")


NOW = utc("2026-03-02T09:00")


def checked(body):
    return f"{body}*{reduce(xor, body.encode()):02X}"


def report(channel="A", sequence=1, at=None, **fields):
    """The two sentences of a voyage report, under tag blocks if it has a time."""
    sentences = []
    for sentence in encode_dict({**VOYAGE, **fields}):
        parts = sentence[1:].partition("*")[0].split(",")
        parts[0], parts[3], parts[4] = "AIVDM", str(sequence), channel
        tag = f"\\{checked(f'c:{utc(at).timestamp():.0f}')}\\" if at else ""
        sentences.append(f"{tag}!{checked(','.join(parts))}")
    return sentences


def aisstream(at="2026-03-02 09:00:00.938074512 +0000 UTC", **fields):
    data = {
        "UserID": MMSI, "ImoNumber": IMO, "Name": "EXAMPLE STAR        ", "Dimension": {"A": 220, "B": 80},
        "MaximumStaticDraught": 11.6, "Destination": "BRITJ", "Eta": {"Month": 3, "Day": 4, "Hour": 8, "Minute": 30},
    }  # fmt: skip
    return json.dumps({"Message": {"ShipStaticData": data | fields}, "MetaData": {"time_utc": at}})


def converter(now=NOW, recorded=True, **settings):
    return AisConverter(TerminalFile(TERMINAL, **settings), ["BRITJ", "Itajaí"], lambda: now, recorded=recorded)


def hear_bytes(*chunks, **settings):
    hearing = converter(**settings)
    return [event for chunk in (*chunks, BREAK) for event in hearing.take(chunk)], hearing.tally


def hear(*lines, **settings):
    return hear_bytes("\n".join(lines).encode(), **settings)


def position(at, point, knots=0.0, *, mmsi=MMSI, **fields):
    """The sentence of a position report. `at` is a datetime."""
    data = {"type": 1, "mmsi": mmsi, "lat": point[0], "lon": point[1], "speed": knots, "course": 360, "heading": 511}
    [sentence] = encode_dict(data | {"status": 15} | fields)
    return f"\\{checked(f'c:{at.timestamp():.0f}')}\\{sentence}"
