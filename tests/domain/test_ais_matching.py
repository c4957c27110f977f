"""AIS knows ships, not calls."""

import pytest

from tests.domain.port import ais, arrived, berthed, cancelled, eta, pinned, released, terminal
from tests.domain.views import after, etas, stays

PORT = terminal("1", "2", defaults={"handling_hours": 10})
IMO, MMSI = 9978949, 636021000
OWN_ID = "ais-9978949-20260304"
ANNOUNCED = eta("A", "+2 08:00", imo=IMO, moves=1400, name="EXAMPLE STAR", draught_m=11.6)


def test_an_ais_eta_updates_the_announced_call_and_fills_in_only_what_nobody_gave():
    heard = ais("+2 14:00", imo=IMO, name="EX STAR", draught_m=9, length_m=300, moves=1, sent="01:00")
    now = after(PORT, ANNOUNCED, heard)
    (call,) = now.expected
    assert etas(now) == {"A": "+2 14:00"}
    assert (call.moves, call.ship.name, call.ship.draught_m, call.ship.length_m) == (1400, "EXAMPLE STAR", 11.6, 300)


def test_an_ais_report_that_names_its_call_ranks_as_low():
    (call,) = after(PORT, ANNOUNCED, eta("A", "+2 14:00", source="ais", draught_m=9, sent="01:00")).expected
    assert (call.eta.hour, call.ship.draught_m) == (14, 11.6)


def test_a_ship_that_nobody_announced_makes_one_call_whose_id_survives_revisions():
    revisions = [
        ais(time, imo=IMO, sent=f"0{hour}:00") for hour, time in enumerate(["+2 08:00", "+5 08:00", "+8 09:00"])
    ]
    assert etas(after(PORT, *revisions)) == {OWN_ID: "+8 09:00"}
    assert etas(after(PORT, *revisions[:2], ais("+2 10:00", imo=IMO, sent="05:00"))) == {OWN_ID: "+2 10:00"}


def test_a_later_announcement_takes_over_the_ais_call_and_its_pin():
    first = ais("+2 08:00", imo=IMO, length_m=300), pinned(OWN_ID, "2", sent="01:00")
    now = after(PORT, *first, eta("A", "+2 11:00", imo=IMO, sent="02:00"))
    assert (etas(now), now.expected[0].ship.length_m, now.pins[0].call_id) == ({"A": "+2 11:00"}, 300, "A")
    assert now.ended == {OWN_ID: "cancelled"}


def test_a_later_announcement_takes_over_an_ais_call_that_has_berthed():
    there = ais("+2 08:00", imo=IMO), berthed(OWN_ID, "1", "+2 09:00")
    now = after(PORT, *there, eta("A", "+2 08:00", imo=IMO, hours=3, sent="+2 10:00"))
    assert (etas(now), stays(now.alongside)) == ({}, {"A": ("1", "+2 09:00", "+2 12:00")})


def test_cancelling_a_twin_does_not_cancel_the_call_that_later_gets_the_imo():
    twins = eta("A", "+2 08:00"), ais("+2 08:00", imo=IMO)
    assert set(etas(after(PORT, *twins, cancelled(OWN_ID, sent="01:00"), eta("A", imo=IMO, sent="02:00")))) == {"A"}


@pytest.mark.parametrize(("time", "calls"), [("+7 08:00", 1), ("+7 08:01", 2)])
def test_a_report_belongs_to_a_call_within_five_days(time, calls):
    assert len(after(PORT, ANNOUNCED, ais(time, imo=IMO, sent="01:00")).expected) == calls


def test_of_two_calls_of_a_ship_the_nearer_gets_the_report():
    now = after(PORT, ANNOUNCED, eta("B", "+9 08:00", imo=IMO), ais("+6 08:00", imo=IMO, sent="01:00"))
    assert etas(now) == {"A": "+2 08:00", "B": "+6 08:00"}


def test_a_call_that_is_put_off_by_a_week_leaves_no_twin_behind():
    now = after(PORT, ANNOUNCED, ais("+2 09:00", imo=IMO, sent="01:00"), eta("A", "+10 08:00", sent="02:00"))
    assert etas(now) == {"A": "+10 08:00"}


def test_an_mmsi_finds_the_call_through_a_report_that_has_both_numbers():
    reports = ais("+2 09:00", mmsi=MMSI, sent="01:00"), ais("+2 10:00", mmsi=MMSI, imo=IMO, sent="02:00")
    assert etas(after(PORT, ANNOUNCED, *reports, ais("+3 01:00", mmsi=MMSI, sent="03:00"))) == {"A": "+3 01:00"}


def test_a_placeholder_mmsi_on_two_calls_does_not_make_their_ships_one():
    calls = eta("A", "+2 08:00", imo=IMO, mmsi=1), eta("B", "+3 08:00", imo=9704972, mmsi=1)
    assert etas(after(PORT, *calls, ais("+3 09:00", imo=IMO, sent="01:00"))) == {"A": "+3 09:00", "B": "+3 08:00"}


def test_a_report_does_not_move_a_ship_that_has_arrived():
    now = after(PORT, ANNOUNCED, arrived("A", "+2 07:00"), ais("+2 12:00", imo=IMO, sent="+2 08:00"))
    assert etas(now) == {"A": "+2 07:00"}


@pytest.mark.parametrize(
    "ending",
    [released("A", "+2 18:00"), released(None, "+2 18:00", berth_id="1"), berthed("B", "1", "+2 18:00")],
    ids=["released", "berth released", "displaced"],
)
def test_a_ship_that_has_left_leaves_no_ghost_and_its_return_is_a_new_call(ending):
    visit = ANNOUNCED, ais("+2 09:00", imo=IMO, sent="01:00"), berthed("A", "1", "+2 09:00"), ending
    assert etas(after(PORT, *visit, ais("+2 09:00", imo=IMO, sent="+2 19:00"))) == {}
    assert etas(after(PORT, *visit, ais("+5 09:00", imo=IMO, sent="+3 00:00"))) == {"ais-9978949-20260307": "+5 09:00"}


def test_a_cancelled_call_takes_its_reports_with_it():
    assert etas(after(PORT, ANNOUNCED, ais("+2 09:00", imo=IMO, sent="01:00"), cancelled("A", sent="02:00"))) == {}


def test_the_same_ship_next_week_is_a_new_call():
    now = after(PORT, ais("+2 08:00", imo=IMO), ais("+9 08:00", imo=IMO, sent="+3 00:00"))
    assert etas(now) == {OWN_ID: "+2 08:00", "ais-9978949-20260311": "+9 08:00"}


def test_ais_keeps_a_call_from_becoming_overdue():
    now = after(PORT, ANNOUNCED, ais("+6 08:00", imo=IMO, sent="+5 00:00"), ais("+11 08:00", imo=IMO, sent="+12 00:00"))
    assert etas(now) == {"A": "+11 08:00"}
