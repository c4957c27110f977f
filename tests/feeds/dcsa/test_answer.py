import json

import pytest

from planner.domain.plan import Berthing, Change, Plan, Unplaced
from planner.feeds.dcsa.answer import Answers, dcsa_answer
from tests.feeds.ais.radio import NOW, utc
from tests.feeds.dcsa.carrier import CALL, PORT_CALL, VESSEL, read, stamp, uuid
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


def berthing(call_id, **fields):
    return Berthing(call_id=call_id, **STAY | fields)


def plan_of(*berthings, unplaced=(), **fields):
    unplaced = [Unplaced(call_id=call_id, reason="too_deep") for call_id in unplaced]
    return Plan(terminal_id="itajai", planned_at=NOW, berthings=berthings, unplaced=unplaced, **fields)


def declined(events):
    return [
        (event["terminalCall"]["terminalCallReference"], event["portCallService"]["portCallServiceEventTypeCode"])
        for event in events
        if event["portCallService"].get("isDeclined")
    ]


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


def test_our_own_answer_coming_back_changes_nothing():
    events, tally = read(*dcsa_answer(PLAN)["events"])
    assert (events, tally.read) == ([], 5)


@pytest.mark.parametrize("place", [{}, {"unlocode": "BRITJ", "facility_code": "APM"}])
def test_the_answer_is_valid_by_the_standards_openapi_document(standard, place):
    answer = dcsa_answer(PLAN, **place)
    standard.validate(answer)
    standard.validate(dcsa_answer(plan_of(unplaced=["A"]), plan_of(berthing("A")), **place))
    ids = ("portCallID", "terminalCallID", "arrivalServiceID", "arrivalEventID", "departureServiceID")
    references = dict.fromkeys(ids, CALL) | {"portVisitReference": "BRITJ7", "terminalCallReference": "7"}
    standard.validate(dcsa_answer(plan_of(berthing("A", references=references)), **place))
    answer["events"][0]["eventID"] = "no uuid"
    assert not standard.is_valid(answer)


def test_a_carriers_estimate_goes_in_and_the_terminals_request_comes_out(capsys, tmp_path):
    terminal = terminal_file(tmp_path, 'unlocode = "BRITJ"\n[defaults]\nhandling_hours = 10')
    (tmp_path / "in.json").write_text(json.dumps(stamp(vessel=VESSEL)))
    (tmp_path / "in.jsonl").write_text(run(capsys, "convert", "dcsa", tmp_path / "in.json", "--terminal", terminal).out)
    answer = json.loads(run(capsys, "plan", terminal, tmp_path / "in.jsonl", "--format", "dcsa").out)
    assert times(answer) == [("ARRI", "REQ", "2026-03-04T11:30:00Z"), ("DEPA", "REQ", "2026-03-04T21:30:00Z")]
    assert answer["events"][0]["portCall"] == {"portCallID": PORT_CALL, "UNLocationCode": "BRITJ"}


def test_the_answer_quotes_each_carriers_ids_and_names_no_other_ship(capsys, tmp_path):
    terminal = terminal_file(tmp_path, "[defaults]\nhandling_hours = 10", berths=["1"])
    lines = ""
    for line, port_call, number in (("A", {"portCallID": PORT_CALL}, 1), ("B", {"portVisitReference": "BRITJ7"}, 2)):
        ids = {"portCall": port_call, "terminalCall": None, "vessel": {"vesselName": f"SHIP {line}"}}
        arrival = stamp(service={"portCallServiceID": uuid(10 + number)}, eventID=uuid(number), **ids)
        departure = stamp("EST", "DEPA", service={"portCallServiceID": uuid(20 + number)}, **ids)
        (tmp_path / "in.json").write_text(json.dumps([arrival, departure]))
        lines += run(capsys, "convert", "dcsa", tmp_path / "in.json", "--terminal", terminal, "--line", line).out
    (tmp_path / "in.jsonl").write_text(lines)
    command = "plan", terminal, tmp_path / "in.jsonl", "--method", "fcfs", "--format", "dcsa"
    events = json.loads(run(capsys, *command).out)["events"]
    assert [(e["portCall"], e["portCallService"]["portCallServiceID"], e.get("replyToEventID")) for e in events] == [
        ({"portCallID": PORT_CALL}, uuid(11), uuid(1)),
        ({"portCallID": PORT_CALL}, uuid(21), None),
        ({"portVisitReference": "BRITJ7"}, uuid(12), uuid(2)),
        ({"portVisitReference": "BRITJ7"}, uuid(22), None),
    ]
    assert not any("terminalCall" in event for event in events)
    to_b = run(capsys, *command, "--line", "b").out
    assert json.loads(to_b)["events"] == events[2:]
    assert "SHIP A" not in to_b
    assert 'No call is of the line "C". The plan has "A", "B".' in run(capsys, *command, "--line", "C").err


def test_a_request_that_stands_keeps_its_id_and_one_that_changes_gets_another():
    first = dcsa_answer(plan_of(berthing("A"), berthing("B")))["events"]
    second = dcsa_answer(plan_of(berthing("A"), berthing("B", berth_id="2"), version=2))["events"]
    assert [one["eventID"] == two["eventID"] for one, two in zip(first, second, strict=True)] == [True] * 2 + [
        False
    ] * 2


def test_a_return_to_an_earlier_request_is_a_new_and_later_event():
    answers = Answers()
    plans = [plan_of(berthing("A", berth_id=berth), version=version) for version, berth in enumerate("1121")]
    news = [list(answers.to(plan).news.values()) for plan in plans]
    assert list(map(len, news)) == [2, 0, 2, 2]
    arrivals = [events[0] for events in news if events]
    assert len({event["eventID"] for event in arrivals}) == 3
    assert [event["eventUpdatedDateTime"][-3:] for event in arrivals] == ["00Z", "01Z", "02Z"]


def test_a_ship_that_loses_its_berth_or_is_cancelled_has_its_requests_withdrawn_once():
    answers = Answers()
    answers.to(plan_of(*map(berthing, ("unplaced", "cancelled", "left")), berthing("was here", status="alongside")))
    changes = [Change(call_id="left", kind="removed", cause="released")]
    events = answers.to(plan_of(unplaced=["unplaced", "never placed"], changes=changes)).body["events"]
    assert declined(events) == [
        ("unplaced", "ARRI"),
        ("unplaced", "DEPA"),
        ("cancelled", "ARRI"),
        ("cancelled", "DEPA"),
    ]
    assert (len(events), events[0]["timestamp"]["serviceDateTime"]) == (4, "2026-03-04T13:00:00Z")
    assert answers.to(plan_of(unplaced=["unplaced"])).body == {"events": []}


def test_a_plan_alone_withdraws_what_its_changes_show_as_unplaced():
    plan = plan_of(unplaced=["A", "B"], changes=[Change(call_id="A", kind="removed", cause="unplaced")])
    assert declined(dcsa_answer(plan)["events"]) == [("A", "ARRI"), ("A", "DEPA")]
    assert len(declined(Answers(declines_unplaced=True).to(plan).body["events"])) == 4


def test_a_call_that_only_got_a_better_id_is_not_withdrawn():
    before = berthing("ref", references={"terminalCallReference": "ref"})
    after = berthing(CALL, references={"terminalCallID": CALL, "terminalCallReference": "ref"}, imo=9074729)
    assert declined(dcsa_answer(plan_of(after), plan_of(before))["events"]) == []
