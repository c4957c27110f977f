"""Made-up DCSA events, and a converter to read them."""

import json

from planner.domain.terminal import Terminal
from planner.feeds.dcsa.converter import DcsaConverter
from planner.feeds.terminal_file import TerminalFile
from tests.feeds.ais.radio import NOW

TERMINAL = Terminal(id="itajai", berths=[{"id": "1", "moves_per_hour": 50}, {"id": "North"}])
CALL = "11111111-1111-4111-8111-111111111111"
PORT_CALL = "22222222-2222-4222-8222-222222222222"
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
