"""What several events add up to. Each case is tried in every order, as one body and as one body for each event."""

import json
import random
from itertools import permutations

import pytest

from planner.domain.projection import situation_of_events
from planner.feeds.dcsa import memory
from planner.feeds.dcsa.memory import Memory
from tests.feeds.dcsa.carrier import (
    CALL,
    MOVES,
    PORT_CALL,
    TERMINAL,
    VESSEL,
    converter,
    forecast,
    read,
    said,
    situation_after,
    uuid,
    withdrawn,
)

OTHER_SHIP = {"vesselIMONumber": "9321483", "vesselName": "Other"}
ANCHORAGE = {"portCallServiceTypeCode": "ANCHORAGE"}
OMITTED = {"terminalCallID": CALL, "isOmitted": True}


def summary(situation):
    stays = [(stay.call, stay.berth_id, stay.start, stay.estimate and stay.estimate.at) for stay in situation.alongside]
    return situation.expected, situation.at_anchor, situation.confirmed, stays, situation.set_aside


def outcome(*events, **settings):
    whole = situation_after(events, **settings)
    for order in permutations(events):
        assert summary(situation_after(order, **settings)) == summary(whole)
        assert summary(situation_after(*([event] for event in order), **settings)) == summary(whole)
    return whole


def etas(situation):
    return {call.call_id: call.eta.hour for call in situation.expected}


def draught(metres):
    return {"draft": metres, "draftUnit": "MTR"}


def at_facility(code):
    return {"serviceLocation": {"facility": {"facilityCode": code, "facilityCodeListProvider": "SMDG"}}}


def test_a_draught_counts_from_an_event_with_no_timestamp():
    [call] = outcome(said(1, at=None, vessel=draught(14)), said(2)).expected
    assert call.ship.draught_m == 14


@pytest.mark.parametrize(
    "news",
    [
        {"portCallService": {"portCallServiceID": "s"}},
        {"portCall": {"portCallID": PORT_CALL}},
        {"replyToEventID": "e"},
        said(2, service={"portCallServiceTypeCode": "PILOTAGE"}),
        said(2, service_id="s", service={"isCanceled": True}),
    ],
)
def test_a_later_draught_counts_whatever_else_its_event_is_about(news):
    news = {**news, "eventUpdatedDateTime": "2026-03-02T02:00:00Z", "vessel": draught(13.5)}
    [call] = outcome(said(1, service_id="s", eventID="e", vessel=VESSEL), news).expected
    assert (call.ship.draught_m, call.ship.length_m) == (13.5, 300)


def test_the_draught_of_a_port_call_holds_for_each_of_its_terminal_calls():
    second = said(1, at=20, terminalCall={"terminalCallID": "second"})
    calls = outcome(said(1), second, said(2, at=3, terminalCall=None, vessel=draught(14))).expected
    assert [(call.eta.hour, call.ship.draught_m) for call in calls] == [(8, 14), (20, 14)]


def test_of_two_draughts_with_one_date_the_deeper_counts():
    [call] = outcome(said(1, vessel=draught(14)), said(1, "PLN", vessel=draught(9))).expected
    assert call.ship.draught_m == 14


def test_the_terminals_own_request_does_not_bring_back_an_old_draught():
    [call] = outcome(said(1, vessel=draught(14)), said(2, "REQ", vessel=draught(9))).expected
    assert call.ship.draught_m == 14


def test_a_substitute_ship_does_not_inherit_the_size_of_the_first():
    [call] = outcome(said(1, vessel=VESSEL), said(2, vessel=OTHER_SHIP)).expected
    assert (call.ship.name, call.ship.draught_m, call.ship.mmsi) == ("Other", None, None)


def test_an_agreed_time_is_confirmed_and_the_eta_stays():
    situation = outcome(said(1), said(2, "REQ", at=20), said(3, "PLN", at=20))
    assert (etas(situation), situation.confirmed[CALL].hour) == ({CALL: 8}, 20)


@pytest.mark.parametrize("before", [[], [said(1, at=22)]])
def test_a_ship_that_agrees_to_a_time_can_be_there_by_then(before):
    situation = outcome(*before, said(2, "PLN", at=20))
    assert (etas(situation), situation.confirmed[CALL].hour) == ({CALL: 20}, 20)


def test_an_estimate_after_the_agreement_is_the_eta():
    assert etas(outcome(said(1, "PLN", at=20), said(2, at=23))) == {CALL: 23}


@pytest.mark.parametrize("flag", ["isCanceled", "isDeclined"])
def test_a_cancelled_service_takes_its_times_with_it_and_leaves_the_call(flag):
    situation = outcome(said(1, at=9, service_id="a"), said(2, "PLN", service_id="b"), withdrawn(3, "b", flag))
    assert (etas(situation), situation.confirmed) == ({CALL: 9}, {})


def test_cancelling_an_old_service_leaves_the_new_one():
    assert etas(outcome(said(1, service_id="a"), said(2, at=9, service_id="b"), withdrawn(3, "a"))) == {CALL: 9}


def test_a_call_whose_only_service_is_cancelled_keeps_its_eta_with_a_note():
    events, notes = (said(1, service_id="a"), said(2, "PLN", at=20, service_id="a"), withdrawn(3, "a")), []
    situation = outcome(*events)
    assert (etas(situation), situation.confirmed) == ({CALL: 8}, {})
    read(*events, said=notes)
    assert "keeps its last ETA" in notes[0]


def test_an_omitted_call_stays_off_until_a_newer_arrival():
    events = said(1, service_id="a"), said(2, None, terminalCall=OMITTED), withdrawn(3, "a"), forecast(4, A=5)
    assert etas(outcome(*events)) == {}
    assert etas(outcome(*events[:2], said(5, at=9))) == {CALL: 9}


def test_a_withdrawn_departure_falls_back_to_the_one_before_and_then_to_the_handling_time():
    berthed, first = said(1, "ACT", at=1, berth="1"), said(2, "EST", "DEPA", at=6, service_id="a")
    [stay] = outcome(berthed, first, said(3, "EST", "DEPA", at=7, service_id="b"), withdrawn(4, "b")).alongside
    assert stay.end.isoformat() == "2026-03-04T06:00:00+00:00"
    [stay] = outcome(berthed, first, said(3, "EST", "DEPA", at=7, service_id="a"), withdrawn(4, "a")).alongside
    assert stay.end.isoformat() == "2026-03-02T11:00:00+00:00"


@pytest.mark.parametrize(
    ("forecasts", "moves"),
    [
        ([forecast(2, "a", A=1500), forecast(3, "b", B=100)], 1600),
        ([forecast(2, A=1500), forecast(2, B=100)], 1600),
        ([forecast(2, "a", A=1500), forecast(3, "b", B=100), forecast(4, "c", A=900)], 1000),
        ([forecast(2, "a", A=1500), forecast(3, "b", rest=100)], 1600),
        ([forecast(2, "a", rest=1500), forecast(3, "a", rest=100)], 100),
        ([forecast(2, "a", rest=1500), forecast(3, "a", A=1400, B=200)], 1600),
        ([forecast(2, "a", A=1500), forecast(3, "b", B=100), withdrawn(4, "a")], 100),
        ([forecast(2, "a", A=1500), withdrawn(4, "a")], None),
    ],
)
def test_each_partners_newest_moves_add_up(forecasts, moves):
    [call] = outcome(said(1), *forecasts).expected
    assert call.moves == moves


def test_a_ship_at_anchor_has_arrived_unless_it_is_on_its_way_out():
    assert outcome(said(1), said(5, "ACT", "STRT", at=5, service=ANCHORAGE)).at_anchor == {CALL}
    outbound = ANCHORAGE | {"portCallPhaseTypeCode": "OUTB"}
    assert not outcome(said(1), said(5, "ACT", "STRT", at=5, service=outbound)).at_anchor


@pytest.mark.parametrize(
    "hint", [said(1, vessel=draught(14)), said(1, "REQ", berth="North"), said(1, service_id="s", berth="North")]
)
def test_a_ship_alongside_an_unnamed_berth_lies_where_it_alone_fits_or_was_asked_to(hint):
    name = None if hint["portCallService"]["portCallServiceID"] else "Port of Itajai"
    [stay] = outcome(hint, said(2, "ACT", at=2, service_id="s", berth=name)).alongside
    assert stay.berth_id == "North"


def test_all_fast_berths_a_ship():
    [stay] = outcome(said(2, "ACT", at=2, berth="1", service={"portCallServiceTypeCode": "ALL_FAST"})).alongside
    assert stay.berth_id == "1"


@pytest.mark.parametrize("hours", [(1, 5, 6), (6, 6, 6), (None, None, None)])
def test_a_ship_that_shifts_is_still_alongside(hours):
    first, away, second = hours
    events = (
        said(first, "ACT", at=1, berth="1"),
        said(away, "ACT", "DEPA", at=5),
        said(second, "ACT", at=6, berth="North"),
    )
    assert [stay.berth_id for stay in outcome(*events).alongside] == ["North"]


def test_a_ship_that_returns_under_the_same_id_brings_only_its_new_cargo():
    visit = forecast(1, "a", A=1500), said(2, "ACT", "DEPA", at=2)
    [call] = outcome(*visit, said(3, "PLN"), forecast(4, "b", B=100)).expected
    assert (call.eta.day, call.moves) == (4, 100)


def test_an_undated_reply_is_newer_than_what_it_answers():
    first, reply = said(None, at=20, eventID="a"), said(None, at=9, eventID="b", replyToEventID="a")
    assert etas(outcome(first, reply)) == {CALL: 9}


def test_of_undated_estimates_that_nothing_orders_the_later_time_counts():
    assert etas(outcome(said(None, at=9), said(None, at=20), said(None, at=5))) == {CALL: 20}


@pytest.mark.parametrize(
    "parts",
    [
        {"terminalCall": None, "portCall": None, "service_id": "s"},
        {"terminalCall": {"terminalCallReference": "ref"}, "portCall": None},
        {"terminalCall": None},
        {"terminalCall": None, "portCall": {"portVisitReference": "visit"}},
    ],
)
def test_an_event_finds_its_call_by_any_id_whenever_the_link_comes(parts):
    link = said(
        1,
        service_id="s",
        terminalCall={"terminalCallID": CALL, "terminalCallReference": "ref"},
        portCall={"portCallID": PORT_CALL, "portVisitReference": "visit"},
    )
    assert etas(outcome(link, said(2, at=9, **parts))) == {CALL: 9}


def test_a_berth_is_not_left_taken_by_a_call_that_got_a_better_id():
    berthed = said(2, "ACT", at=2, berth="1", terminalCall=None)
    assert [stay.call.call_id for stay in outcome(said(1), berthed).alongside] == [CALL]


def test_a_port_call_that_is_omitted_takes_all_its_terminal_calls_with_it():
    omission = said(2, None, portCall={"portCallID": PORT_CALL, "isOmitted": True})
    assert etas(outcome(said(1), said(1, terminalCall={"terminalCallID": "second"}), omission)) == {}


def test_two_ships_with_one_reference_are_two_calls():
    ids = {"terminalCall": {"terminalCallReference": "001"}, "portCall": None}
    situation = outcome(said(1, vessel=VESSEL, **ids), said(2, at=9, vessel=OTHER_SHIP, **ids), said(3, at=5, **ids))
    assert etas(situation) == {"001": 8, "001-9321483": 9}
    assert [call.ship.draught_m for call in situation.expected] == [11.6, None]


def test_a_reference_that_is_used_at_another_port_too_names_our_call():
    ids = {"terminalCall": {"terminalCallReference": "001"}}
    there = said(1, at=3, portCall={"UNLocationCode": "NLAMS"}, **ids)
    assert etas(outcome(there, said(2, **ids), unlocode="BRITJ")) == {"001": 8}


def test_a_call_that_turns_out_to_be_another_terminals_is_not_planned():
    assert etas(outcome(said(1), said(2, service=at_facility("PNV")), facility_code="APM")) == {}
    moved = said(1, service=at_facility("APM")), said(2, service=at_facility("PNV"))
    assert etas(outcome(*moved, facility_code="APM")) == {}
    assert etas(outcome(*moved, said(3, at=9, service=at_facility("APM")), facility_code="APM")) == {CALL: 9}


def test_a_port_call_at_two_terminals_gives_only_our_times():
    ours, theirs = (
        said(1, at=at, terminalCall=None, service=at_facility(code)) for at, code in ((8, "APM"), (20, "PNV"))
    )
    assert etas(outcome(ours, theirs, facility_code="APM")) == {PORT_CALL: 8}


def test_a_file_gives_each_estimate_so_that_it_can_be_replayed():
    events, _ = read(said(3, at=7), said(1, at=9), said(2, at=8))
    assert [(event.occurred_at.hour, event.eta.hour) for event in events] == [(1, 9), (2, 8), (3, 7)]


def random_event(chance, number):
    call, hour = chance.randrange(2), chance.choice([None, 1, 2, 3, 4, 5, 6])
    kind = chance.choice(["ARRI"] * 4 + ["DEPA", "moves", "anchorage"])
    service_id = chance.choice([None, f"{call}-{kind}-a", f"{call}-{kind}-b"])
    parts = {
        "eventID": uuid(number),
        "replyToEventID": chance.choice([None, None, uuid(chance.randrange(number + 1) + 100 * (number == 0))]),
        "portCall": chance.choice([None, {"portCallID": f"port-{call}"}, {"portVisitReference": f"visit-{call}"},
                                   {"portCallID": f"port-{call}", "portVisitReference": f"visit-{call}"}]),
        "terminalCall": chance.choice([None, {"terminalCallID": f"id-{call}"}, {"terminalCallReference": "shared"},
                                       {"terminalCallID": f"id-{call}", "terminalCallReference": "shared"}]),
        "vessel": chance.choice([None, (VESSEL, OTHER_SHIP)[call], draught(chance.randint(9, 14))]),
    }  # fmt: skip
    if chance.random() < 0.08 and (part := parts[name := chance.choice(["portCall", "terminalCall"])]):
        parts[name] = part | {"isOmitted": True}
    service = {"isCanceled": chance.random() < 0.15, **chance.choice([{}, {}, {}, *map(at_facility, ("APM", "PNV"))])}
    if kind == "moves":
        event = forecast(hour, service_id, **{chance.choice(["A", "B", "rest"]): chance.randint(1, 900)})
        event["portCallService"] |= service | MOVES
        return event | parts
    if kind == "anchorage":
        return said(hour, "ACT", "STRT", chance.randint(1, 6), service_id, service | ANCHORAGE, **parts)
    classifier = chance.choice(["EST"] * 4 + ["PLN", "PLN", "REQ", "ACT"])
    berth = chance.choice([None, ("1", "North")[call]])
    return said(hour, classifier, kind, chance.randint(1, 6), service_id, service, berth=berth, **parts)


@pytest.mark.parametrize("seed", range(6))
def test_neither_order_nor_paging_changes_the_result(seed):
    chance = random.Random(seed)
    for _ in range(50):
        events = [random_event(chance, number) for number in range(chance.randint(2, 12))]
        whole, _ = read(*events, facility_code="APM")
        chance.shuffle(events)
        assert read(*events, facility_code="APM")[0] == whole
        size = chance.randint(1, 3)
        pages = [events[start : start + size] for start in range(0, len(events), size)]
        assert summary(situation_after(*pages, facility_code="APM")) == summary(situation_of_events(TERMINAL, whole))


def test_the_oldest_port_calls_are_forgotten_and_are_not_cancelled_for_it():
    reading = converter([])
    reading._memory = Memory(capacity=10)
    calls = (said(1, portCall=None, terminalCall={"terminalCallID": f"call {number}"}) for number in range(100))
    events = [event for call in calls for event in reading.take(f"{json.dumps(call)}\n".encode())]
    assert [event.type for event in events] == ["eta"] * 100
    assert len(list(reading._memory.messages())) == len(reading._memory._by_key) == 10


def test_a_very_long_exchange_is_thinned_out_and_keeps_its_meaning(monkeypatch):
    monkeypatch.setattr(memory, "_THINNED_ABOVE", 8)
    reading = converter([])
    news = [forecast(1, "a", A=700), *(said(hour, at=hour) for hour in range(1, 23)), forecast(23, "b", B=50)]
    events = [event for each in news for event in reading.take(f"{json.dumps(each)}\n".encode())]
    [call] = situation_of_events(TERMINAL, events).expected
    assert (call.eta.hour, call.moves) == (22, 750)
    assert reading._memory.size <= 8
