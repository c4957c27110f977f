from datetime import UTC, datetime

import pytest

from planner.domain.connections import connections_of
from planner.domain.minutes import moment_of
from planner.domain.promises import promise_of
from planner.domain.situation import Pin
from tests.domain.port import at, terminal
from tests.rules.hand_written import alongside, broken, call, plan_of, situation_of, stay

PORT = terminal("1", "2", "3", connection_hours=1, setup_minutes=60, defaults={"handling_hours": 2})
MOTHER, FEEDER = call("M"), call("F", after=["M"])
MOTHER_FIRST = stay("M", "1", "08:00", "10:00")


def test_a_feeder_starts_after_the_mother_ships_work_and_the_connection_time():
    situation = situation_of(PORT, MOTHER, FEEDER)
    assert broken(situation, MOTHER_FIRST, stay("F", "2", "10:30", "12:30")) == []
    assert broken(situation, MOTHER_FIRST, stay("F", "2", "10:29", "12:29")) == [("connection", "F")]


def test_a_connection_holds_after_the_mother_ship_has_left():
    situation = situation_of(PORT, FEEDER, work_ends={"M": at("07:30")})
    assert broken(situation, stay("F", "2", "08:00", "10:00")) == [("connection", "F")]
    assert connections_of(situation) == ({"F": ("M",)}, ())


def test_a_link_to_an_unknown_or_unplaced_call_is_dropped():
    early = stay("F", "2", "08:00", "10:00")
    assert broken(situation_of(PORT, FEEDER), early) == []
    assert broken(situation_of(PORT, MOTHER, FEEDER), early, unplaced=["M"]) == []
    assert connections_of(situation_of(PORT, FEEDER, ended={"M": "cancelled"})).warnings == (
        "F is planned without its connection after M: that call is cancelled.",
    )


def test_every_link_of_a_cycle_is_dropped_and_no_other():
    situation = situation_of(PORT, call("A", after=["B", "A"]), call("B", after=["A"]), call("C", after=["B"]))
    at_once = [stay(call_id, berth_id, "08:00", "10:00") for call_id, berth_id in ("A1", "B2", "C3")]
    assert broken(situation, *at_once) == [("connection", "C")]
    connections = connections_of(situation)
    assert (connections.after, len(connections.warnings)) == ({"C": ("B",)}, 3)


def test_a_pin_gives_way_to_a_connection_only_if_it_must():
    late = MOTHER_FIRST, stay("F", "2", "12:00", "14:00")
    assert broken(situation_of(PORT, MOTHER, FEEDER, pins=(Pin("F", "2", at("09:00")),)), *late) == []
    assert broken(situation_of(PORT, MOTHER, FEEDER, pins=(Pin("F", "2", at("11:00")),)), *late) == [
        ("pin_ignored", "F")
    ]


def test_a_pin_cannot_take_the_place_of_the_ship_that_it_waits_for():
    port, pins = PORT.model_copy(update={"turnaround_minutes": 120}), (Pin("F", "1", at("11:00")),)
    assert broken(situation_of(port, MOTHER, FEEDER, pins=pins), MOTHER_FIRST, stay("F", "1", "12:00", "14:00")) == []


def test_a_feeder_is_frozen_only_behind_a_frozen_mother_ship():
    situation = situation_of(PORT.model_copy(update={"freeze_hours": 6}), MOTHER, FEEDER, now="07:00")
    published, moved = stay("F", "2", "10:30", "12:30"), (MOTHER_FIRST, stay("F", "3", "10:30", "12:30"))
    assert broken(situation, *moved, previous=plan_of(MOTHER_FIRST, published)) == [("frozen_berth", "F")]
    assert broken(situation, *moved, previous=plan_of(published)) == []


@pytest.mark.parametrize(
    ("one", "other", "is_one_ship"),
    [
        ({"imo": 9074729}, {"imo": 9074729, "mmsi": 5}, True),
        ({"mmsi": 5}, {"imo": 9074729, "mmsi": 5}, True),
        ({"imo": 9074731, "mmsi": 5}, {"imo": 9074729, "mmsi": 5}, False),
        ({"name": "TBN"}, {"name": "TBN"}, False),
        ({"name": "MOON STAR"}, {"name": "Moon  star"}, True),
        ({"name": "TERN", "imo": 9074729}, {"name": "TERN", "mmsi": 5}, True),
        ({"name": "TERN", "imo": 9074729}, {"name": "TERN", "imo": 9074731}, False),
        ({"name": "TERN", "mmsi": 6}, {"name": "TERN", "mmsi": 5}, False),
        ({"name": "TERN", "length_m": 200}, {"name": "TERN", "length_m": 180}, True),
        ({"name": "TERN", "length_m": 200}, {"name": "TERN", "length_m": 179}, False),
        ({"name": "TERN"}, {"name": "TERN II"}, False),
    ],
)
def test_one_ship_is_never_in_two_places(one, other, is_one_ship):
    situation, first = situation_of(PORT, call("A", **one), call("B", **other)), stay("A", "1", "08:00", "10:00")
    assert broken(situation, first, stay("B", "2", "09:59", "11:59")) == [("same_ship", "B")] * is_one_ship
    assert broken(situation, first, stay("B", "2", "10:00", "12:00")) == []


def test_a_ship_alongside_is_not_planned_elsewhere_too():
    fact = alongside(call("A", imo=9074729), "1", None, "08:00", "10:00")
    situation = situation_of(PORT, call("B", imo=9074729), alongside=(fact,))
    assert broken(situation, stay("A", "1", "08:00", "10:00"), stay("B", "2", "08:00", "10:00")) == [("same_ship", "B")]


def test_a_ship_is_not_planned_before_its_confirmed_start():
    situation = situation_of(PORT, MOTHER, confirmed={"M": at("09:00")})
    assert broken(situation, MOTHER_FIRST) == [("before_confirmed", "M")]
    assert broken(situation, stay("M", "1", "11:00", "13:00", promised_start=at("09:00"))) == []


def promised(port, ship, confirmed=None):
    """The domain's promise, which the check must accept, and accept no other."""
    promise = promise_of(ship, port, at(confirmed))
    start = promise and moment_of(promise.start)
    situation = situation_of(port, ship, confirmed={"A": at(confirmed)} if confirmed else {})
    late = stay("A", "1", "+400 00:00", "+401 00:00")
    assert broken(situation, late.model_copy(update={"promised_start": start})) == []
    assert broken(situation, late.model_copy(update={"promised_start": at("+9 00:01")})) == [("promised_start", "A")]
    return start


WEEKLY = terminal(windows=[{"service": "AE1", "weekday": "wed", "start": "06:00"}])


@pytest.mark.parametrize(
    ("eta", "start"),
    [("05:59", None), ("06:00", "+2 06:00"), ("+2 07:15", "+2 07:15"), ("+2 08:00", "+2 08:00"), ("+2 08:01", None)],
)
def test_a_window_takes_a_ship_from_two_days_before_to_the_end_of_its_grace(eta, start):
    assert promised(WEEKLY, call("A", eta, service="ae1")) == at(start)
    assert promised(WEEKLY, call("A", eta, service="AE2")) is None


def test_a_confirmed_start_outranks_a_window_until_the_ship_is_too_late_for_it():
    assert promised(WEEKLY, call("A", "+2 05:00", service="AE1"), "+2 09:00") == at("+2 09:00")
    assert promised(WEEKLY, call("A", "+2 05:00", service="AE1"), "+2 04:59") == at("+2 06:00")
    assert promised(WEEKLY, call("A", "+2 05:00"), "+2 04:59") is None


@pytest.mark.parametrize(
    ("month", "day", "utc_hour"),
    [(3, 22, 1), (3, 29, 1), (4, 5, 0), (10, 25, 0), (11, 1, 1)],
    ids=["winter", "skipped", "summer", "twice", "winter again"],
)
def test_a_window_follows_the_local_clock(month, day, utc_hour):
    port = terminal(timezone="Europe/Berlin", windows=[{"service": "S", "weekday": "sun", "start": "02:30"}])
    ship = call("A", datetime(2026, month, day, tzinfo=UTC), service="S")
    assert promised(port, ship) == datetime(2026, month, day, utc_hour, 30, tzinfo=UTC)
