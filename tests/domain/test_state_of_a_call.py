"""What the reports of one call add up to. Every case is also told backwards, and must come out the same."""

from datetime import datetime, timedelta

import pytest

from planner.domain.situation import Closure, Pin
from tests.domain.port import (
    ais,
    arrived,
    at,
    berthed,
    cancelled,
    closed,
    confirmed,
    eta,
    pinned,
    release_estimated,
    released,
    reopened,
    state_after,
    terminal,
    unconfirmed,
    unpinned,
)
from tests.domain.views import after, etas, stays, warned

PORT = terminal("1", "2", turnaround_minutes=60)


def test_the_newer_eta_stands_and_a_field_that_only_the_older_gives_is_kept():
    now = after(PORT, eta("A", "12:00", sent="02:00", name="STAR"), eta("A", "08:00", moves=900, length_m=200))
    (call,) = now.expected
    assert (call.eta, call.moves, call.ship.name, call.ship.length_m) == (at("12:00"), 900, "STAR", 200)


def test_of_two_reports_at_the_same_time_the_greater_id_as_text_wins():
    assert etas(after(PORT, eta("A", "09:00", event_id="9"), eta("A", "10:00", event_id="10"))) == {"A": "09:00"}


def test_an_id_used_twice_gives_one_answer_in_any_order():
    assert len(after(PORT, eta("A", "09:00", event_id="x"), eta("A", "10:00", event_id="x")).expected) == 1


def test_only_news_changes_the_state():
    newest = eta("A", "12:00", sent="02:00")
    state = state_after(PORT, newest)
    assert not state.apply(newest)
    assert not state.apply(eta("A", "08:00", sent="01:00", event_id="late"))
    assert (state.last_event_id, state.latest_occurred_at) == ("late", at("02:00"))
    assert state.apply(eta("A", moves=5, sent="01:00"))


@pytest.mark.parametrize("field", ["ship.draught_m", "draught_m", "ship"])
def test_a_cleared_field_is_unknown_again_and_an_older_report_does_not_restore_it(field):
    now = after(PORT, eta("A", "08:00", draught_m=12, moves=9, hours=3), eta("A", clear=[field, "moves"], sent="01:00"))
    (call,) = now.expected
    assert (call.ship.draught_m, call.moves, call.handling_hours) == (None, None, 3)


def test_a_value_beside_a_clear_replaces_the_whole_ship():
    now = after(PORT, eta("A", "08:00", name="OLD", length_m=200), eta("A", clear=["ship"], name="NEW"))
    assert now.expected[0].ship.model_dump(exclude_none=True) == {"name": "NEW"}


def test_a_call_is_open_only_while_it_has_an_eta():
    assert not after(PORT, eta("A", moves=900)).expected
    assert after(PORT, eta("A", "08:00"), eta("A", clear=["eta"])).ended == {"A": "cancelled"}


def test_the_terminals_defaults_fill_in_what_a_call_does_not_say():
    port = terminal(defaults={"priority": 2, "idle_cost_per_hour": 625})
    (call,) = after(port, eta("A", "08:00", priority=3, equipment=["crane"], latest_departure="20:00")).expected
    assert (call.priority, call.idle_cost_per_hour) == (3, 625)
    assert (call.equipment, call.latest_departure) == (("crane",), at("20:00"))


def test_an_arrival_replaces_the_eta_even_a_newer_one():
    now = after(PORT, arrived("A", "07:00"), eta("A", "12:00", sent="08:00"))
    assert (etas(now), now.at_anchor) == ({"A": "07:00"}, {"A"})


def test_a_newer_eta_revives_a_cancelled_call_and_other_news_does_not():
    off = eta("A", "08:00", moves=900), cancelled("A", sent="01:00")
    assert after(PORT, *off, eta("A", moves=5, sent="02:00")).ended == {"A": "cancelled"}
    assert after(PORT, *off, eta("A", "10:00", sent="02:00")).expected[0].moves == 900


def test_a_ship_that_left_the_anchorage_comes_back_with_its_new_eta():
    left = arrived("A", "01:00"), cancelled("A", sent="02:00")
    assert after(PORT, *left).ended == {"A": "cancelled"}
    now = after(PORT, *left, eta("A", "20:00", sent="03:00"))
    assert (etas(now), now.at_anchor) == ({"A": "20:00"}, set())


def test_a_release_that_comes_before_the_berthing_and_the_eta_ends_the_call_for_good():
    now = after(PORT, released("A", "12:00"), berthed("A", "1", "08:00"), eta("A", "20:00", sent="14:00"))
    assert (now.expected, now.alongside, now.ended) == ((), (), {"A": "released"})


def test_an_eta_does_not_bring_back_a_ship_that_has_berthed():
    now = after(PORT, berthed("A", "1", "08:00"), eta("A", "20:00", hours=5, sent="09:00"))
    assert (now.expected, stays(now.alongside)) == ((), {"A": ("1", "08:00", "13:00")})
    assert now.alongside[0].call.eta == at("08:00")


def test_a_cancelled_ship_alongside_stays_with_a_warning():
    now = after(PORT, eta("A", "08:00", hours=5), berthed("A", "1", "08:00"), cancelled("A", sent="09:00"))
    assert "A" in stays(now.alongside)
    assert warned(now, "A", "cancelled")


def test_a_ship_never_announced_takes_the_berth_for_the_default_time_with_a_warning():
    now = after(terminal(defaults={"handling_hours": 19}), berthed("A", "1", "01:00"))
    assert stays(now.alongside) == {"A": ("1", "01:00", "20:00")}
    assert warned(now, "A", "without an ETA")
    assert warned(after(PORT, berthed("A", "1", "01:00")), "A", "24 h")


def test_a_stay_is_in_whole_minutes():
    now = after(PORT, eta("A", "07:00", hours=1.01), berthed("A", "1", "08:00:20"))
    assert stays(now.alongside) == {"A": ("1", "08:01", "09:02")}


def test_an_estimated_release_outranks_the_handling_time_unless_it_lies_before_the_berthing():
    there = eta("A", "08:00", hours=5), berthed("A", "1", "08:00")
    assert stays(after(PORT, *there, release_estimated("A", "10:30")).alongside)["A"][2] == "10:30"
    assert stays(after(PORT, *there, release_estimated("A", "07:00")).alongside)["A"][2] == "13:00"


def test_a_newer_berthing_after_the_release_reopens_the_call_and_a_correction_does_not():
    left = eta("A", "08:00", hours=5), berthed("A", "1", "08:00"), released("A", "12:00")
    assert stays(after(PORT, *left, berthed("A", "2", "13:00")).alongside) == {"A": ("2", "13:00", "18:00")}
    assert after(PORT, *left, berthed("A", "2", "08:30", sent="13:00")).ended == {"A": "released"}


def test_a_ship_that_has_left_holds_its_place_for_the_turnaround():
    left = berthed("A", "1", "08:00"), released("A", "12:00")
    assert stays(after(PORT, *left, now="12:59").departed) == {"A": ("1", "08:00", "12:00")}
    assert after(PORT, *left, now="13:00").departed == ()


def test_a_release_that_names_the_berth_holds_it_although_the_berthing_was_missed():
    assert stays(after(PORT, released("A", "12:00", berth_id="2")).departed) == {"A": ("2", "11:59", "12:00")}


def test_a_release_dated_ahead_holds_the_berth_until_then_and_says_so():
    now = after(PORT, berthed("A", "1", "08:00"), released("A", "12:00", sent="10:00"))
    assert (now.ended, stays(now.departed)) == ({"A": "released"}, {"A": ("1", "08:00", "12:00")})
    assert warned(now, "A", "holds its berth")


def test_a_stay_across_a_change_of_the_clocks_keeps_its_real_length():
    start = datetime.fromisoformat("2026-03-28T22:00+01:00")
    now = after(terminal(timezone="Europe/Madrid"), eta("A", start, hours=10), berthed("A", "1", start))
    assert now.alongside[0].end - now.alongside[0].start == timedelta(hours=10)
    assert now.alongside[0].end == datetime.fromisoformat("2026-03-29T09:00+02:00")


def test_a_closure_lasts_until_it_ends_or_is_lifted():
    works = closed("1", "08:00", "12:00", reason="dredging")
    assert after(PORT, works).closures == (Closure("works", "1", at("08:00"), at("12:00"), "dredging"),)
    assert after(PORT, works, now="12:00").closures == ()
    assert after(PORT, works, reopened(sent="01:00")).closures == ()
    assert after(PORT, reopened(), closed("2", "08:00", sent="01:00"), now="+900 00:00").closures[0].berth_id == "2"


def test_pins_come_oldest_first_and_only_for_calls_still_to_be_planned():
    calls = [eta(call_id, "08:00") for call_id in "ABCD"]
    orders = pinned("B", "1", "09:00"), *(pinned(call_id, "2", sent="01:00", position_m=5) for call_id in "ACDE")
    now = after(PORT, *calls, *orders, unpinned("C", sent="02:00"), berthed("D", "1", "02:00"))
    assert now.pins == (Pin("B", "1", at("09:00")), Pin("A", "2"))


def test_a_confirmed_start_stands_until_it_is_withdrawn():
    agreed = eta("A", "08:00"), confirmed("A", "09:00"), confirmed("A", "10:00")
    assert after(terminal(), *agreed).confirmed == {"A": at("10:00")}
    assert after(terminal(), *agreed, unconfirmed("A")).confirmed == {}


def test_the_text_fields_and_connections_are_carried_and_can_be_cleared():
    fields = {"service": "AX1", "voyage": "12W", "line": "EXL", "remarks": "Reefers first", "after": ("B",)}
    [call] = after(terminal(), eta("A", "08:00", **fields), eta("A", clear=["line"])).expected
    assert call.model_dump(include=set(fields)) == fields | {"line": None}


def test_a_ship_that_was_told_to_come_later_is_not_overdue_before_then():
    told = eta("A", "08:00", imo=1), confirmed("A", "+8 08:00")
    assert after(terminal(), *told, now="+10 07:59").confirmed == {"A": at("+8 08:00")}
    [call] = after(terminal(), *told, now="+10 08:00").set_aside
    assert call.detail.startswith("Due at 2026-03-10 08:00")
    assert etas(after(terminal(), *told, ais("+8 06:00", imo=1, sent="+7 00:00"))) == {"A": "+8 06:00"}
