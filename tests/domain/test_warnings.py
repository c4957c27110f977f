"""News that would otherwise be lost without a word."""

import pytest

from tests.domain.port import (
    arrived,
    at,
    berthed,
    cancelled,
    confirmed,
    eta,
    pinned,
    release_estimated,
    released,
    reopened,
    terminal,
)
from tests.domain.views import after, etas, reasons, warned

PORT = terminal("1", "2", defaults={"handling_hours": 10})
KNOWN = eta("A", "08:00")


@pytest.mark.parametrize(
    "event",
    [
        cancelled("typo"), pinned("typo", "1"), confirmed("typo", "09:00"), released("typo", "00:00"),
        release_estimated("typo", "09:00"), arrived("typo", "00:00"), eta("typo", moves=5), reopened("typo"),
    ],
    ids=lambda event: event.type,
)  # fmt: skip
def test_an_event_that_matches_nothing_is_warned_of_for_a_day(event):
    assert warned(after(PORT, KNOWN, event, now="23:59"), '"typo"')
    assert after(PORT, KNOWN, event, now="+1 00:00").warnings == ()


def test_the_warning_goes_when_the_call_is_announced():
    assert after(PORT, pinned("A", "1"), KNOWN).warnings == ()


def test_cancelling_a_mistyped_arrival_ends_its_warning():
    assert after(PORT, KNOWN, arrived("typo", "01:00"), cancelled("typo", sent="02:00")).warnings == ()


def test_a_release_of_a_berth_where_no_ship_lay_is_warned_of():
    assert warned(after(PORT, KNOWN, released(None, "01:00", berth_id="2")), "Berth 2", "no ship had berthed")


def test_a_flood_of_unmatched_events_is_counted():
    now = after(PORT, *(cancelled(f"typo-{number}") for number in range(50)))
    assert (len(now.warnings), warned(now, "41 more reports")) == (10, True)


def test_an_eta_in_the_wrong_year_is_warned_of_and_delays_nobody():
    now = after(PORT, KNOWN, eta("typo", "-350 08:00"))
    assert (etas(now), reasons(now), warned(now, "typo", "2025-03-17")) == ({"A": "08:00"}, {"typo": "overdue"}, True)
    assert after(PORT, KNOWN, eta("typo", "-350 08:00"), eta("typo", "+15 08:00")).warnings == ()


def test_crane_limits_that_two_events_make_impossible_are_warned_of():
    now = after(PORT, eta("A", "08:00", min_cranes=4), eta("A", max_cranes=2))
    assert warned(now, "min_cranes (4) is above max_cranes (2)")
    now = after(PORT, eta("A", "08:00", hours_by_cranes={1: 9, 2: 5}), eta("A", min_cranes=3))
    assert warned(now, "hours_by_cranes has no number of cranes")


def test_a_ship_that_ais_left_at_anchor_stays_with_a_warning_until_it_is_cancelled():
    heard = arrived(None, "01:00", source="ais", ship={"imo": 9})
    assert after(PORT, heard, now="+2 00:59").warnings == ()
    silent = after(PORT, heard, now="+2 01:00")
    assert (etas(silent), warned(silent, "last heard at 2026-03-02 01:00")) == ({"ais-9-20260302": "01:00"}, True)
    assert after(PORT, heard, cancelled("ais-9-20260302", sent="+2 02:00")).expected == ()


def test_a_missed_eta_is_a_change_only_while_another_ship_lies_at_anchor():
    assert after(PORT, KNOWN, eta("B", "01:00"), arrived("B", "01:00")).changes_at == at("08:01")
    assert after(PORT, KNOWN).changes_at == at("+2 08:00")


class TestAShipThatReturnsUnderItsOldId:
    FIRST = (
        eta("TERN", "01:00", moves=900, length_m=150, draught_m=9),
        pinned("TERN", "2"),
        berthed("TERN", "1", "01:00"),
    )

    @pytest.mark.parametrize("sent", ["05:00", "12:00"])
    def test_is_a_new_call_without_the_old_cargo(self, sent):
        now = after(PORT, *self.FIRST, released("TERN", "11:00"), eta("TERN", "+6 08:00", sent=sent), now="12:00")
        [call] = now.expected
        assert (etas(now), now.pins) == ({"TERN": "+6 08:00"}, ())
        assert (call.moves, call.ship.draught_m, call.ship.length_m) == (None, None, 150)

    def test_berths_and_leaves_again(self):
        second = released("TERN", "11:00"), eta("TERN", "+6 08:00", sent="12:00"), berthed("TERN", "2", "+6 09:00")
        assert [stay.start for stay in after(PORT, *self.FIRST, *second).alongside] == [at("+6 09:00")]
        assert after(PORT, *self.FIRST, *second, released("TERN", "+6 20:00")).ended == {"TERN": "released"}

    def test_is_planned_even_if_its_release_was_never_sent(self):
        assert etas(after(PORT, *self.FIRST, eta("TERN", "+6 08:00", sent="+3 00:00"))) == {"TERN": "+6 08:00"}

    def test_gets_a_warning_if_the_eta_is_too_near_to_be_another_visit(self):
        now = after(PORT, *self.FIRST, released("TERN", "11:00"), eta("TERN", "15:00", sent="12:00"))
        assert (now.expected, warned(now, "TERN", "a call id of its own")) == ((), True)
