import json

import pytest

from planner.domain.call import Ship
from planner.domain.errors import InputError
from planner.domain.projection import situation_of_events
from tests.feeds.ais.radio import NOW, utc
from tests.feeds.dcsa.carrier import CALL, MOVES, PORT_CALL, TERMINAL, VESSEL, converter, read, stamp
from tests.feeds.running import run, terminal_file

FUTURE = "2199-01-01T00:00:00Z"
AT = utc("2026-03-04T11:30")


def kinds(events):
    return [(event.type, event.call_id) for event in events]


def test_the_carriers_estimate_of_its_arrival_at_the_berth_is_the_eta():
    [event], _ = read(stamp(vessel=VESSEL))
    assert (event.type, event.call_id, event.eta, event.occurred_at) == ("eta", CALL, AT, utc("2026-03-02T08:00"))
    assert event.ship == Ship(name="Example Star", imo=9074729, mmsi=36019825, length_m=300, draught_m=11.6)


@pytest.mark.parametrize(("classifier", "kind"), [("EST", "release_estimated"), ("ACT", "released")])
def test_a_departure_is_a_release(classifier, kind):
    [event], _ = read(stamp(classifier, "DEPA"))
    assert (event.type, event.call_id, event.at) == (kind, CALL, AT)


@pytest.mark.parametrize(
    ("name", "berth_id"), [("1", "1"), ("Berth 1", "1"), ("APM berth no. 1", "1"), ("NORTH", "North")]
)
def test_an_actual_arrival_berths_the_ship_at_the_named_berth_with_its_size(name, berth_id):
    (details, berthed), _ = read(stamp("ACT", berth=name, vessel=VESSEL))
    assert (details.eta, details.ship.length_m) == (None, 300)
    assert (berthed.type, berthed.berth_id, berthed.at) == ("berthed", berth_id, AT)


def test_an_actual_arrival_at_no_known_berth_is_kept_as_an_arrival_with_a_note():
    said = []
    [event], _ = read(stamp("ACT", berth="Berth 12"), said=said)
    assert (event.type, event.at) == ("arrived", AT)
    assert '"Berth 12"' in said[0]


def test_feet_become_metres_each_by_its_own_unit():
    [event], _ = read(stamp(vessel=VESSEL | {"lengthOverall": 1000, "vesselSizeUnit": "FOT"}))
    assert (event.ship.length_m, event.ship.draught_m) == (304.8, 11.6)
    [event], _ = read(stamp(vessel={"aftDraft": 40.5, "forwardDraft": 38, "draftUnit": "FOT"}))
    assert event.ship == Ship(draught_m=12.3444)


def test_a_size_without_a_unit_is_not_taken_for_metres_silently():
    said = []
    [event], _ = read(stamp(vessel={"draft": 12}), said=said)
    assert event.ship.draught_m == 12
    assert "read as metres" in said[0]


def test_moves_add_up_over_carriers_and_a_total_counts_only_without_its_parts():
    forecasts = [
        {
            "loadUnits": {
                "totalUnits": {"totalUnits": 999},
                "ladenUnits": {"totalUnits": 100},
                "emptyUnits": {"size40Units": 20},
            },
            "dischargeUnits": {"totalUnits": {"totalUnits": 999, "size20Units": 200, "size45Units": 3}},
            "restowUnits": {"totalUnits": 7},
        },
        {"dischargeUnits": {"totalUnits": {"totalUnits": 70}}},
    ]
    [event], _ = read(stamp(service=MOVES, timestamp=None, movesForecasts=forecasts))
    assert (event.type, event.eta, event.moves) == ("eta", None, 400)


@pytest.mark.parametrize(
    "news",
    [
        {"terminalCall": {"terminalCallID": CALL, "isOmitted": True}},
        {"portCall": {"portCallID": PORT_CALL, "isOmitted": True}},
    ],
)
def test_an_omission_cancels_the_call_whichever_comes_first(news):
    announced = stamp(service={"portCallServiceID": "s-1"}, eventUpdatedDateTime="2026-03-01T00:00:00Z")
    for order in ((announced, news), (news, announced)):
        events, _ = read(*order)
        assert sorted(kinds(events)) == [("cancelled", CALL), ("eta", CALL)]
        assert not situation_of_events(TERMINAL, events).expected


def test_an_omitted_port_call_cancels_each_of_its_calls_here():
    second = stamp(terminalCall={"terminalCallReference": "second"})
    events, _ = read(stamp(), second, {"portCall": {"portCallID": PORT_CALL, "isOmitted": True}})
    assert sorted(kinds(events[2:])) == [("cancelled", CALL), ("cancelled", "second")]


def test_a_call_named_now_by_id_and_now_by_reference_is_one_call():
    both = stamp(terminalCall={"terminalCallID": CALL, "terminalCallReference": "ref"})
    events, _ = read(stamp("EST", "DEPA", terminalCall={"terminalCallReference": "ref"}), both)
    assert {event.call_id for event in events} == {CALL}


@pytest.mark.parametrize(
    ("news", "reason"),
    [
        (stamp("REQ", vessel=VESSEL), "a terminal's request (REQ)"),
        (stamp(service={"portCallServiceTypeCode": "PILOTAGE", "isCanceled": True}), "about another service"),
        (stamp(at=None), "no arrival or departure time"),
        (stamp(portCall={"UNLocationCode": "NLAMS"}), "for another port or terminal"),
        (stamp(service={"serviceLocation": {"facility": {"facilityCode": "PNV"}}}), "for another port or terminal"),
        ({}, "names no call"),
    ],
)
def test_what_does_not_bear_on_the_plan_is_counted_with_its_reason(news, reason):
    events, tally = read(news, unlocode="BRITJ", facility_code="APM")
    assert (events, tally.skipped) == ([], {reason: 1})


def test_the_draught_is_that_of_the_deepest_point():
    [event], _ = read(stamp(vessel={"draft": 11, "aftDraft": 12.4, "forwardDraft": 9.6, "draftUnit": "MTR"}))
    assert event.ship.draught_m == 12.4


def test_a_draught_that_belongs_to_no_known_call_is_not_dropped_silently():
    said = []
    events, _ = read({"portCallService": {"portCallServiceID": "s"}, "vessel": VESSEL}, said=said)
    assert (events, said) == ([], ["Warning: an event with a draught of 11.6 m is not used so far: it names no call."])


def test_a_draught_under_another_name_and_an_empty_file_get_a_warning():
    said = []
    read(stamp(vessel={"draught": 14, "airDraft": 50}), said=said)
    converter(said).read_file(" ")
    assert said == [
        'Warning: events.json, event 1, vessel: "draught" is not read. The standard has draft.',
        "Warning: events.json ended without any data.",
    ]


def test_the_liner_service_and_the_voyage_are_taken():
    call = {
        "terminalCallID": CALL,
        "serviceCodeOrReference": {"carrierServiceCode": "FE1"},
        "importVoyageNumberOrReference": {"carrierVoyageNumber": "12N"},
    }
    [event], _ = read(stamp(terminalCall=call))
    assert (event.service, event.voyage) == ("FE1", "12N")


DOWN = {"severity": "ERROR", "message": "Back end down."}
FAILED_BODIES = [
    {"feedbackElements": [DOWN]},
    {"events": [], "feedbackElements": [{"severity": "INFO", "message": "Hello"}, DOWN]},
    {"feedbackElements": DOWN},
    {"feedbackElements": [DOWN | {"severity": "fatal"}]},
    {"errors": [{"reason": "internalError", "message": "Back end down"}]},
    {"errors": ["Back end down"]},
]


@pytest.mark.parametrize(("severity", "events"), [("INFO", []), ("WARN", []), ("ERROR", [stamp()])])
def test_feedback_is_shown_and_is_no_fault_if_it_is_mild_or_comes_with_events(severity, events):
    said = []
    body = {"events": events, "feedbackElements": [{"severity": severity, "message": "Back end\ndown\x1b"}]}
    assert len(converter(said).read_file(json.dumps(body))) == len(events)
    assert said == [f"events.json says {severity}: Back end down\ufffd"]


@pytest.mark.parametrize("body", FAILED_BODIES)
@pytest.mark.parametrize("pages_before", [[], [{"events": [stamp()]}]])
def test_a_file_with_an_error_in_place_of_events_is_refused_with_its_words(capsys, tmp_path, pages_before, body):
    (tmp_path / "in.json").write_text("\n".join(map(json.dumps, [*pages_before, body])))
    done = run(capsys, "convert", "dcsa", tmp_path / "in.json", "--terminal", terminal_file(tmp_path))
    assert (done.status, done.out) == (2, "")
    assert "in.json: found an error in place of events (" in done.err
    assert ": Back end down)." in done.err


def test_an_error_in_place_of_events_on_a_live_feed_is_said_and_counted():
    said = []
    reading = converter(said)
    events = reading.take(f"{json.dumps(FAILED_BODIES[0])}\n{json.dumps(stamp())}\n".encode())
    assert (len(events), reading.tally.skipped) == (1, {"not valid": 1})
    assert said == ["Skipped events.json: found an error in place of events (ERROR: Back end down)."]


def test_a_live_event_dated_far_ahead_does_not_outrank_all_later_ones():
    said = []
    [event] = converter(said).take(
        f"{json.dumps(stamp(at=None, vessel=VESSEL, eventUpdatedDateTime=FUTURE))}\n".encode()
    )
    assert event.occurred_at == NOW
    assert "dated over an hour ahead" in said[0]


@pytest.mark.parametrize(
    "layout",
    [
        lambda events: json.dumps(events, indent=1),
        lambda events: "\n".join(map(json.dumps, events)),
        lambda events: "\n".join(json.dumps({"events": [event]}, indent=2) for event in events),
    ],
)
def test_bodies_lists_and_lines_read_alike_from_a_file_and_live(layout):
    events = [stamp(), stamp("EST", "DEPA")]
    expected, _ = read(*events)
    assert converter([]).read_file(layout(events)) == expected
    assert converter([]).take(f"{layout(events)}\n".encode()) == expected


FAULTS = [
    (stamp(at="2026-03-04T08:30:00"), "event 2, timestamp.serviceDateTime: expected a time with an offset"),
    (stamp(vessel={"lengthOverall": 984}), "event 2, vessel.lengthOverall: expected at most 600 m"),
    (stamp(vessel={"draft": 9, "draftUnit": "YRD"}), "event 2, vessel.draftUnit: expected 'MTR' or 'FOT'"),
    (stamp(vessel={"draft": float("nan")}), "event 2, vessel.draft: expected"),
    (stamp(movesForecasts=[{"restowUnits": {"totalUnits": -1}}]), "event 2, movesForecasts.0.restowUnits.totalUnits"),
    (stamp(at="2062-03-04T08:30:00Z"), "event 2, timestamp.serviceDateTime: expected a time within 5 years"),
    ({"eventID": "e", "transportEventTypeCode": "ARRI"}, "event 2: this is DCSA Track & Trace"),
    ({"timestampID": "t", "classifierCode": "EST"}, "event 2: this is DCSA JIT 2.0"),
    (stamp(movement="ARRI."), "event 2, portCallService.portCallServiceEventTypeCode: expected ARRI or DEPA"),
    (stamp(service={"portCallServiceTypeCode": "BERTH."}), "event 2, portCallService.portCallServiceTypeCode"),
    ({"type": "eta"}, "event 2: expected a DCSA Port Call 2.0 event"),
    (7, "event 2: expected a DCSA Port Call 2.0 event"),
]


@pytest.mark.parametrize(("fault", "message"), FAULTS)
def test_a_fault_in_a_file_is_named_and_gives_no_event(capsys, tmp_path, fault, message):
    (tmp_path / "in.json").write_text(json.dumps([stamp(), fault]))
    done = run(capsys, "convert", "dcsa", tmp_path / "in.json", "--terminal", terminal_file(tmp_path))
    assert (done.status, done.out) == (2, "")
    assert f"in.json, {message}" in done.err


@pytest.mark.parametrize(("fault", "message"), FAULTS)
def test_a_fault_on_a_live_feed_is_said_and_the_rest_is_used(fault, message):
    said = []
    reading = converter(said)
    events = reading.take(f"{json.dumps([stamp(), fault, stamp('ACT', 'DEPA')])}\nnoise\n".encode())
    assert [event.type for event in events] == ["eta", "released"]
    assert any(message in note for note in said)
    assert reading.tally.skipped == {"not valid": 2}


def test_broken_json_is_placed_by_its_line():
    with pytest.raises(InputError, match=r"events\.json, line 3, column 7: not valid JSON"):
        converter([]).read_file('{}\n{}\n{"a": }')


@pytest.mark.parametrize("name", ["portcall-api-200-get-response.json", "portcall-api-200-post-request.json"])
def test_the_standards_own_examples_give_the_ship_and_its_moves(capsys, tmp_path, shared_data, name):
    [event] = run(capsys, "convert", "dcsa", shared_data / "dcsa" / name, "--terminal", terminal_file(tmp_path)).events
    assert (event["ship"]["length_m"], event["ship"]["draught_m"]) == (245.45, 12.5)
    assert event["moves"] == 123 * 3 * (4 + 4 + 1)
