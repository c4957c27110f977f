import pytest

from planner.domain.errors import InputError
from planner.domain.projection import situation_of_events
from tests.feeds.dcsa.carrier import TERMINAL, read


def timestamp(hour=1, classifier="EST", action="ARRI", at="2026-03-04T08:00:00Z", **fields):
    return {
        "publisher": {"partyName": "Example Line"},
        "publisherRole": "CA",
        "vesselIMONumber": "9074729",
        "carrierServiceCode": "FE1",
        "carrierVoyageNumber": "12N",
        "UNLocationCode": "BRITJ",
        "facilityTypeCode": "BRTH",
        "eventCreatedDateTime": f"2026-03-02T{hour:02}:00:00Z",
        "eventClassifierCode": classifier,
        "operationsEventTypeCode": action,
        "eventDateTime": at,
        **fields,
    }


def after(*events, **settings):
    return situation_of_events(TERMINAL, read(*events, **settings)[0])


def test_a_timestamp_without_an_id_is_known_by_its_port_ship_and_voyage():
    vessel = {"name": "Example Star", "lengthOverall": 1000, "draft": 40, "dimensionUnit": "FOT"}
    situation = after(timestamp(vessel=vessel), timestamp(2, "PLN", at="2026-03-04T20:00:00Z"))
    [call] = situation.expected
    assert (call.call_id, call.eta.hour, situation.confirmed[call.call_id].hour) == ("BRITJ-9074729-12N", 8, 20)
    assert (call.ship.name, call.ship.length_m, call.ship.draught_m) == ("Example Star", 304.8, 12.192)
    assert (call.service, call.voyage) == ("FE1", "12N")


def test_an_operations_event_is_known_by_its_transport_call():
    call = {"transportCallID": "tc", "UNLocationCode": "BRITJ", "vessel": {"vesselIMONumber": "9074729"}}
    event = timestamp(1, "ACT", at="2026-03-02T01:00:00Z", eventLocation={"locationName": "Berth 1"})
    event = {name: value for name, value in event.items() if name not in ("vesselIMONumber", "UNLocationCode")}
    [stay] = after(event | {"transportCall": call, "vesselDraft": 11.5, "vesselDraftUnit": "MTR"}).alongside
    assert (stay.call.call_id, stay.berth_id, stay.call.ship.imo, stay.call.ship.draught_m) == (
        "tc",
        "1",
        9074729,
        11.5,
    )


@pytest.mark.parametrize(
    "other",
    [
        {"facilityTypeCode": "PBPL"},
        {"portCallServiceTypeCode": "PILO", "operationsEventTypeCode": "STRT"},
        {"portCallServiceTypeCode": "BUNK", "operationsEventTypeCode": "CANC"},
        {"facilitySMDGCode": "PNV"},
        {"facilitySMDGCode": "PNV", "operationsEventTypeCode": "OMIT"},
        {"UNLocationCode": "NLAMS"},
    ],
)
def test_other_places_and_services_leave_the_berth_eta_alone(other):
    ours = timestamp(facilitySMDGCode="APM")
    [call] = after(
        ours, timestamp(2, at="2026-03-04T03:00:00Z") | other, unlocode="BRITJ", facility_code="APM"
    ).expected
    assert call.eta.hour == 8


def test_anchoring_and_omitting():
    assert after(timestamp(), timestamp(2, "ACT", facilityTypeCode="ANCH")).at_anchor == {"BRITJ-9074729-12N"}
    assert not after(timestamp(), timestamp(2, "ACT", "OMIT")).expected


def test_a_fault_is_named_by_its_jit_field():
    with pytest.raises(InputError, match="event 1, eventDateTime: expected a time with an offset"):
        read(timestamp(at="2026-03-04T08:00:00"))
