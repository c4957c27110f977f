"""What one ship's reports say about another, and facts that break a rule."""

import json

import pytest

from planner.domain.projection import situation_at
from planner.domain.state import TerminalState
from tests.domain.port import at, berthed, closed, eta, pinned, quay, released, state_after, terminal
from tests.domain.views import after, etas, reasons, stays, warned

PORT = terminal("1", "2", turnaround_minutes=120, defaults={"handling_hours": 10})
QUAY = terminal(*quay(300, 300, 300), clearance_m=10, defaults={"handling_hours": 10})


def positions(situation):
    return {stay.call.call_id: stay.position_m for stay in situation.alongside}


def test_a_berthing_on_an_occupied_berth_ends_the_earlier_call_there():
    now = after(PORT, berthed("A", "1", "01:00"), berthed("B", "1", "06:00"))
    assert (set(stays(now.alongside)), now.ended) == ({"B"}, {"A": "released"})
    assert stays(now.departed) == {"A": ("1", "01:00", "06:00")}
    assert warned(now, "A was never released", "B took berth 1")


def test_the_earlier_calls_own_release_gives_the_time_when_it_comes():
    now = after(PORT, berthed("A", "1", "01:00"), berthed("B", "1", "06:00"), released("A", "05:00", sent="06:30"))
    assert stays(now.departed) == {"A": ("1", "01:00", "05:00")}
    assert not warned(now, "never released")


def test_a_displaced_ship_does_not_come_back_when_its_successor_leaves_or_shifts():
    displaced = berthed("A", "1", "01:00"), berthed("B", "1", "03:00")
    assert after(PORT, *displaced, released("B", "04:00")).alongside == ()
    assert stays(after(PORT, *displaced, berthed("B", "2", "04:00")).alongside) == {"B": ("2", "04:00", "14:00")}


def test_a_displaced_ship_comes_back_when_the_berthing_is_corrected():
    now = after(PORT, berthed("A", "1", "01:00"), berthed("B", "1", "03:00"), berthed("B", "2", "03:00", sent="03:10"))
    assert stays(now.alongside) == {"A": ("1", "01:00", "11:00"), "B": ("2", "03:00", "13:00")}


def test_a_berth_alone_releases_what_lay_there():
    now = after(PORT, berthed("A", "1", "01:00"), berthed("B", "2", "01:00"), released(None, "05:00", berth_id="1"))
    assert (set(stays(now.alongside)), stays(now.departed)) == ({"B"}, {"A": ("1", "01:00", "05:00")})


@pytest.mark.parametrize("later", ["05:00", "06:00"])
def test_a_release_by_berth_alone_leaves_a_later_ship_where_it_is(later):
    late_report = released(None, "05:00", berth_id="1", sent="06:30")
    now = after(PORT, berthed("A", "1", "01:00"), berthed("B", "1", later), late_report)
    assert (set(stays(now.alongside)), stays(now.departed)) == ({"B"}, {"A": ("1", "01:00", "05:00")})


def test_a_release_that_names_both_goes_by_the_call():
    now = after(PORT, berthed("A", "1", "01:00"), berthed("B", "2", "01:00"), released("A", "05:00", berth_id="2"))
    assert (set(stays(now.alongside)), stays(now.departed)) == ({"B"}, {"A": ("1", "01:00", "05:00")})


def test_a_ship_stays_with_a_warning_when_its_berth_closes_under_it():
    now = after(PORT, berthed("A", "1", "01:00"), closed("1", "02:00", sent="02:00"))
    assert stays(now.alongside) == {"A": ("1", "01:00", "11:00")}
    assert warned(now, "A", "closure works")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        ({"length_m": 250}, "250 m long"),
        ({"draught_m": 11.8}, "depth of 12.3 m"),
        ({"equipment": ["ramp"]}, "no ramp"),
        ({"handling_hours": {"2": 7}}, "leave that berth out"),
        ({"handling_hours": 30}, "not available"),
    ],
)
def test_a_ship_that_does_not_fit_its_berth_stays_with_a_warning(call, words):
    berth = {"id": "1", "length_m": 200, "depth_m": 12, "available_until": at("23:00")}
    port = terminal(berth, "2", under_keel_m=0.5, defaults={"handling_hours": 7})
    now = after(port, eta("A", "01:00", **call), berthed("A", "1", "01:00"))
    assert len(now.alongside) == len(now.warnings) == 1
    assert warned(now, "A lies at berth 1", words)


def test_two_ships_share_a_berth_of_a_continuous_quay():
    ships = eta("A", "01:00", length_m=120), eta("B", "02:00", length_m=150)
    now = after(QUAY, *ships, berthed("A", "2", "01:00"), berthed("B", "2", "02:00"))
    assert (positions(now), now.warnings) == ({"A": 300, "B": 430}, ())
    assert not any(stay.position_reported for stay in now.alongside)


def test_a_reported_position_stands_and_a_guessed_one_keeps_clear_of_it():
    ships = eta("A", "01:00", length_m=280), eta("B", "02:00", length_m=330)
    now = after(QUAY, *ships, berthed("A", "2", "01:00"), berthed("B", "1", "02:00", position_m=20))
    assert (positions(now), now.warnings) == ({"A": 360, "B": 20}, ())


@pytest.mark.parametrize(("berth_id", "position_m"), [("1", 0), ("2", 250), ("3", 500)])
def test_a_ship_longer_than_its_berth_lies_across_it_and_within_the_quay(berth_id, position_m):
    now = after(QUAY, eta("A", "01:00", length_m=400), berthed("A", berth_id, "01:00"))
    assert (positions(now), now.warnings) == ({"A": position_m}, ())


def test_a_ship_of_unknown_length_has_the_default_length_or_else_the_whole_berth():
    both = berthed("A", "2", "01:00"), berthed("B", "2", "02:00")
    assert warned(after(QUAY, *both), "B", "not clear of A")
    with_default = terminal(*quay(300, 300), defaults={"ship": {"length_m": 100}})
    assert positions(after(with_default, *both)) == {"A": 300, "B": 400}


def test_a_pinned_ship_that_gives_no_position_lies_where_it_was_pinned():
    now = after(QUAY, eta("A", "01:00", length_m=100), pinned("A", "2", position_m=444), berthed("A", "2", "01:00"))
    assert positions(now) == {"A": 444}


def test_a_position_means_nothing_off_a_quay():
    assert positions(after(PORT, berthed("A", "1", "01:00", position_m=20))) == {"A": None}


def test_a_terminal_that_loses_a_berth_loses_nothing_else():
    events = berthed("A", "2", "01:00"), berthed("B", "1", "01:00"), eta("C", "09:00"), pinned("C", "2")
    stored = json.dumps(state_after(PORT, *events, closed("2", "20:00")).to_document())
    smaller = TerminalState.from_document(terminal("1", defaults={"handling_hours": 10}), json.loads(stored))
    now = situation_at(smaller, at("02:00"))
    assert (set(stays(now.alongside)), etas(now), reasons(now)) == ({"B"}, {"C": "09:00"}, {"A": "unknown_berth"})
    assert (now.pins, now.closures) == ((), ())
    assert warned(now, "C is pinned to berth 2")
    assert json.dumps(smaller.to_document()) == stored


def test_a_ship_that_shifts_holds_its_first_berth_for_the_turnaround():
    shift = berthed("A", "1", "01:00"), berthed("A", "2", "06:00")
    assert stays(after(PORT, *shift).departed) == {"A": ("1", "01:00", "06:00")}
    assert stays(after(PORT, *shift, released("A", "05:00")).departed) == {"A": ("1", "01:00", "05:00")}
    assert after(PORT, *shift, now="08:00").departed == ()
