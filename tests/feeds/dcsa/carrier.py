"""Made-up DCSA events, and a converter to read them."""

import json

from planner.domain.projection import situation_of_events
from planner.domain.terminal import Terminal
from planner.feeds.dcsa.converter import DcsaConverter
from planner.feeds.terminal_file import TerminalFile
from tests.feeds.ais.radio import NOW

TERMINAL = Terminal(
    id="itajai",
    defaults={"handling_hours": 10},
    berths=[{"id": "1", "moves_per_hour": 50, "depth_m": 12}, {"id": "North", "depth_m": 15}],
)
CALL = "11111111-1111-4111-8111-111111111111"
PORT_CALL = "22222222-2222-4222-8222-222222222222"
MOVES = {"portCallServiceTypeCode": "MOVES"}
VESSEL = {
    "vesselIMONumber": "9074729", "vesselMMSINumber": "036019825", "vesselName": "Example Star",
    "lengthOverall": 300, "vesselSizeUnit": "MTR", "draft": 11.6, "draftUnit": "MTR",
}  # fmt: skip


def stamp(classifier="EST", movement="ARRI", at="2026-03-04T08:30:00-03:00", service=(), berth=None, **parts):
    return {
        "eventUpdatedDateTime": "2026-03-02T08:00:00Z",
        "portCall": {"portCallID": PORT_CALL, "UNLocationCode": "BRITJ"},
        "terminalCall": {"terminalCallID": CALL},
        "portCallService": {
            "portCallServiceTypeCode": "BERTH",
            "portCallServiceEventTypeCode": movement,
            "serviceLocation": {"locationName": berth},
            **dict(service),
        },
        "timestamp": {"classifierCode": classifier, "serviceDateTime": at},
        **parts,
    }


def converter(said, **settings):
    return DcsaConverter(TerminalFile(TERMINAL, **settings), "events.json", lambda: NOW, said.append)


def read(*events, said=None, **settings):
    reading = converter([] if said is None else said, **settings)
    return reading.read_file(json.dumps({"events": events})), reading.tally


def uuid(number):
    return f"00000000-0000-4000-8000-{number:012}"


def said(hour, classifier="EST", movement="ARRI", at=8, service_id=None, service=(), **parts):
    """An event made at that hour of 2 March, about an hour of 4 March or, if it is an actual time, of 2 March."""
    time = at and f"2026-03-0{2 if classifier == 'ACT' else 4}T{at:02}:00:00Z"
    made = hour and f"2026-03-02T{hour:02}:00:00Z"
    service = {"portCallServiceID": service_id, **dict(service)}
    return stamp(classifier, movement, time, service, **{"eventUpdatedDateTime": made, **parts})


def withdrawn(hour, service_id, flag="isCanceled"):
    return {
        "eventUpdatedDateTime": f"2026-03-02T{hour:02}:00:00Z",
        "portCallService": {"portCallServiceID": service_id, flag: True},
    }


def forecast(hour, service_id=None, **moves_by_carrier):
    forecasts = [
        {"carrierCode": None if carrier == "rest" else carrier, "loadUnits": {"totalUnits": {"totalUnits": moves}}}
        for carrier, moves in moves_by_carrier.items()
    ]
    return said(hour, None, at=None, service_id=service_id, service=MOVES, movesForecasts=forecasts)


def situation_after(*pages, **settings):
    """What the terminal knows once a live feed has taken these bodies."""
    reading = converter([], **settings)
    events = [event for page in pages for event in reading.take(f"{json.dumps({'events': page})}\n".encode())]
    return situation_of_events(TERMINAL, events)
