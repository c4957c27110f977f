"""From the radio to the calls that are planned."""

from itertools import permutations

import pytest

from planner.domain.call import Ship
from planner.domain.events import Berthed, EtaReported, Released
from planner.domain.projection import situation_of_events
from planner.messages.events import decode_event, encode_event
from tests.feeds.ais.radio import IMO, MMSI, TERMINAL, hear, report, utc


def from_the_port(kind, sent, **fields):
    return kind(event_id=f"pcs-{sent}", terminal_id="itajai", occurred_at=utc(sent), call_id="voyage-12", **fields)


def heard(*lines):
    return [decode_event(encode_event(event)) for event in hear(*lines)[0]]


ANNOUNCED = from_the_port(
    EtaReported, "2026-03-01T00:00", eta=utc("2026-03-03T20:00"), moves=1400, ship={"imo": IMO, "length_m": 299.9}
)


def test_an_ais_eta_updates_the_announced_call_and_keeps_its_cargo_in_any_order():
    events = [ANNOUNCED, *heard(*report(at="2026-03-02T09:00"), *report(at="2026-03-02T15:00", hour=11))]
    for order in permutations(events):
        [call] = situation_of_events(TERMINAL, order).expected
        assert (call.call_id, call.eta, call.moves) == ("voyage-12", utc("2026-03-04T11:30"), 1400)
        assert (call.ship.length_m, call.ship.draught_m, call.ship.mmsi) == (299.9, 11.6, MMSI)


def test_a_ship_that_nobody_announced_gets_one_call_however_often_it_revises():
    events = heard(*report(imo=0), *report(imo=0, hour=15), *report(imo=0, hour=3))
    [call] = situation_of_events(TERMINAL, events).expected
    assert call.eta == utc("2026-03-04T03:30")


def test_the_same_ship_returning_next_week_is_a_new_call():
    visit = [
        ANNOUNCED,
        from_the_port(Berthed, "2026-03-04T09:00", berth_id="1", at=utc("2026-03-04T09:00")),
        from_the_port(Released, "2026-03-05T09:00", at=utc("2026-03-05T09:00")),
    ]
    reports = heard(*report(at="2026-03-02T09:00"), *report(at="2026-03-09T09:00", day=11))
    [call] = situation_of_events(TERMINAL, [*visit, *reports]).expected
    assert call.call_id != "voyage-12"
    assert (call.eta, call.moves) == (utc("2026-03-11T08:30"), None)


@pytest.mark.parametrize("again", [{}, {"draught": 9.1}])
def test_a_crews_old_eta_does_not_beat_the_agents_newer_one_when_a_feed_restarts(again):
    agent = from_the_port(EtaReported, "2026-03-02T08:00", eta=utc("2026-03-06T18:00"), ship={"imo": IMO})
    runs = [*heard(*report(at="2026-03-01T06:00")), *heard(*report(at="2026-03-02T08:12", **again))]
    assert [call.eta for call in situation_of_events(TERMINAL, [agent, *runs]).expected] == [utc("2026-03-06T18:00")]
    revised = heard(*report(at="2026-03-02T09:00", day=5))
    [call] = situation_of_events(TERMINAL, [agent, *runs, *revised]).expected
    assert call.eta == utc("2026-03-05T08:30")


@pytest.mark.parametrize(
    ("one", "other"),
    [({}, {"imo": 9000015}), ({"imo": 1234567}, {"imo": 1234567, "mmsi": 2}), ({}, {"mmsi": 2})],
    ids=["one MMSI", "a placeholder IMO number", "a copied IMO number"],
)
def test_two_ships_with_one_number_are_two_calls_and_their_repeats_no_news(one, other):
    events = heard(*[*report(**one), *report(shipname="OTHER", hour=20, **other)] * 2)
    calls = situation_of_events(TERMINAL, events).expected
    assert [(call.ship.name, call.eta.hour) for call in calls] == [("EXAMPLE STAR", 8), ("OTHER", 20)]
    assert len(events) == 2


def test_another_ship_with_the_same_mmsi_does_not_move_an_announced_call():
    announced = ANNOUNCED.model_copy(update={"ship": Ship(name="EXAMPLE STAR", imo=IMO, mmsi=MMSI)})
    calls = situation_of_events(TERMINAL, [announced, *heard(*report(shipname="OTHER", imo=9000015))]).expected
    assert [(call.ship.name, call.eta.hour) for call in calls] == [("EXAMPLE STAR", 20), ("OTHER", 8)]
