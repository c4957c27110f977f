import json

import pytest
import yaml
from jsonschema import Draft4Validator, FormatChecker

from planner.domain.plan import Berthing, Plan
from planner.feeds.dcsa.answer import dcsa_answer
from tests.feeds.ais.radio import NOW, utc
from tests.feeds.dcsa.carrier import CALL, VESSEL, read, stamp
from tests.feeds.running import run, terminal_file

STAY = {"berth_id": "1", "start": utc("2026-03-04T13:00"), "end": utc("2026-03-05T17:00")}
PLAN = Plan(
    terminal_id="itajai",
    planned_at=NOW,
    berthings=[
        Berthing(
            call_id=CALL, ship_name="Example Star", imo=9074729, mmsi=36019825, length_m=300, draught_m=11.6, **STAY
        ),
        Berthing(call_id="x" * 128, ship_name="N" * 128, why="w" * 900, position_m=0, **STAY | {"berth_id": "b" * 128}),
        Berthing(call_id="here", status="alongside", **STAY),
    ],
)


@pytest.fixture(scope="module")
def standard(shared_data):
    """The standard's schema of a POST body, made strict: as it stands, it would let a misspelt field pass."""
    document = yaml.safe_load((shared_data / "dcsa" / "port-call-v2.0.0-openapi.yaml").read_text(encoding="utf-8"))
    for schema in document["components"]["schemas"].values():
        schema["additionalProperties"] = False
    body = {"$ref": "#/components/schemas/PostEventsRequest", "components": document["components"]}
    return Draft4Validator(body, format_checker=FormatChecker())


def times(answer):
    return [
        (event["portCallService"]["portCallServiceEventTypeCode"], *list(event["timestamp"].values())[:2])
        for event in answer["events"]
    ]


def test_the_terminal_requests_an_arrival_and_a_departure_and_of_a_ship_alongside_only_the_departure():
    answer = dcsa_answer(PLAN)
    arrival, departure = ("ARRI", "REQ", "2026-03-04T13:00:00Z"), ("DEPA", "REQ", "2026-03-05T17:00:00Z")
    assert times(answer) == [arrival, departure, arrival, departure, departure]
    assert answer["events"][0]["vessel"] == VESSEL
    assert answer["events"][0]["terminalCall"] == {"terminalCallID": CALL}
    assert answer["events"][4]["terminalCall"] == {"terminalCallReference": "here"}


def test_one_version_has_the_same_event_ids_each_time_and_the_next_has_new_ones():
    versions = [dcsa_answer(PLAN.model_copy(update={"version": version})) for version in (1, 1, 2)]
    assert versions[0] == versions[1]
    assert len({event["eventID"] for answer in versions for event in answer["events"]}) == 10


def test_our_own_answer_coming_back_changes_nothing():
    events, tally = read(*dcsa_answer(PLAN)["events"])
    assert (events, tally.read) == ([], 5)


@pytest.mark.parametrize("place", [{}, {"unlocode": "BRITJ", "facility_code": "APM"}])
def test_the_answer_is_valid_by_the_standards_openapi_document(standard, place):
    answer = dcsa_answer(PLAN, **place)
    standard.validate(answer)
    answer["events"][0]["eventID"] = "no uuid"
    assert not standard.is_valid(answer)


def test_a_carriers_estimate_goes_in_and_the_terminals_request_comes_out(capsys, tmp_path, standard):
    terminal = terminal_file(tmp_path, 'unlocode = "BRITJ"\n[defaults]\nhandling_hours = 10')
    (tmp_path / "in.json").write_text(json.dumps(stamp(vessel=VESSEL)))
    (tmp_path / "in.jsonl").write_text(run(capsys, "convert", "dcsa", tmp_path / "in.json", "--terminal", terminal).out)
    answer = json.loads(run(capsys, "plan", terminal, tmp_path / "in.jsonl", "--format", "dcsa").out)
    standard.validate(answer)
    assert times(answer) == [("ARRI", "REQ", "2026-03-04T11:30:00Z"), ("DEPA", "REQ", "2026-03-04T21:30:00Z")]
    assert answer["events"][0]["portCall"] == {"UNLocationCode": "BRITJ"}
