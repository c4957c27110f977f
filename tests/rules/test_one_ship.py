import pytest

from tests.domain.port import at, closed, eta, quay, situation_after, terminal
from tests.planning.planned import tides
from tests.rules.hand_written import broken, stay

ON_TIME = stay("A", "1", "08:00", "12:00")


def one_ship(port=None, *orders, now=None, **fields):
    return situation_after(port or terminal(), eta("A", "08:00", **{"hours": 4} | fields), *orders, now=now)


def test_a_ship_starts_no_earlier_than_its_eta():
    assert broken(one_ship(), ON_TIME) == []
    assert broken(one_ship(), stay("A", "1", "07:59", "12:00")) == [("before_eta", "A")]


def test_an_eta_rounds_up_to_the_minute():
    assert broken(situation_after(terminal(), eta("A", "08:00:01", hours=4)), ON_TIME) == [("before_eta", "A")]


def test_a_ship_does_not_start_in_the_past():
    assert broken(one_ship(now="08:00"), ON_TIME) == []
    assert broken(one_ship(now="08:00:30"), ON_TIME) == [("before_now", "A")]


def test_a_ship_stays_for_its_whole_handling_time_or_longer():
    assert broken(one_ship(), stay("A", "1", "08:00", "13:00")) == []
    assert broken(one_ship(), stay("A", "1", "08:00", "11:59")) == [("short_stay", "A")]
    assert broken(one_ship(), stay("A", "1", "08:00", "07:00")) == [("short_stay", "A")]


def test_handling_time_follows_the_rate_of_the_berth_taken():
    situation = one_ship(
        terminal({"id": "1", "moves_per_hour": 40}, {"id": "2", "moves_per_hour": 50}), hours=None, moves=200
    )
    assert broken(situation, stay("A", "2", "08:00", "12:00")) == []
    assert broken(situation, ON_TIME) == [("short_stay", "A")]


@pytest.mark.parametrize(
    ("rule", "berth", "settings", "at_the_limit", "past_it"),
    [
        ("too_long", {"length_m": 200}, {}, {"length_m": 200}, {"length_m": 200.1}),
        ("too_deep", {"depth_m": 13.6}, {"under_keel_m": 0.3}, {"draught_m": 13.3}, {"draught_m": 13.31}),
        ("draught_ratio", {"depth_m": 10}, {"max_draught_ratio": 0.7}, {"draught_m": 7}, {"draught_m": 7.1}),
        ("missing_equipment", {"equipment": ["crane"]}, {}, {"equipment": ["crane"]}, {"equipment": ["crane", "ramp"]}),
        ("berth_not_allowed", {}, {}, {"hours": {"1": 4}}, {"hours": {"2": 4}}),
    ],
)
def test_a_ship_fits_its_berth(rule, berth, settings, at_the_limit, past_it):
    port = terminal({"id": "1", **berth}, "2", **settings)
    assert broken(one_ship(port), ON_TIME) == [], "what is unknown is not checked"
    assert broken(one_ship(port, **at_the_limit), ON_TIME) == []
    assert broken(one_ship(port, **past_it), ON_TIME) == [(rule, "A")]


@pytest.mark.parametrize(
    ("first", "last", "expected"),
    [("08:00", "12:00", []), ("08:01", "12:00", [("unavailable", "A")]), ("08:00", "11:59", [("unavailable", "A")])],
)
def test_a_berth_is_used_only_while_it_is_available(first, last, expected):
    port = terminal({"id": "1", "available_from": at(first), "available_until": at(last)})
    assert broken(one_ship(port), ON_TIME) == expected


@pytest.mark.parametrize(
    ("start", "end", "overlaps"),
    [("06:00", "08:00", False), ("12:00", None, False), ("06:00", "08:01", True), ("11:59", None, True)],
)
def test_no_stay_overlaps_a_closure(start, end, overlaps):
    assert broken(one_ship(None, closed("1", start, end)), ON_TIME) == [("closed", "A")] * overlaps


@pytest.mark.parametrize(
    ("start", "end", "aground"),
    [("09:00", "15:00", False), ("09:01", "15:00", True), ("09:00", "14:59", True), ("09:00", "+9 06:00", True)],
)
def test_a_deep_ship_starts_and_ends_on_a_high_enough_tide(start, end, aground):
    situation = one_ship(terminal(channel_depth_m=12, under_keel_m=0.5, tides=tides()), draught_m=12.5)
    assert broken(situation, stay("A", "1", start, end)) == [("low_tide", "A")] * aground


def on_the_quay(position_m, berth_id="1"):
    return stay("A", berth_id, "08:00", "12:00", position_m)


def test_on_a_quay_a_ship_may_lie_across_berths_but_not_past_either_end():
    situation = one_ship(terminal(*quay(200, 200)), length_m=300)
    assert broken(situation, on_the_quay(0)) == broken(situation, on_the_quay(100, "2")) == []
    assert broken(situation, on_the_quay(-1)) == broken(situation, on_the_quay(101, "2")) == [("too_long", "A")]


def test_a_ship_does_not_bridge_a_gap_in_the_quay():
    first, second = quay(200, 200)
    assert broken(one_ship(terminal(first, second | {"start_m": 210}), length_m=300), on_the_quay(0)) == [
        ("too_long", "A")
    ]


def test_a_ship_on_a_quay_has_a_position_and_the_berth_under_its_midpoint():
    situation = one_ship(terminal(*quay(200, 200)), length_m=100)
    assert broken(situation, on_the_quay(149)) == []
    assert broken(situation, on_the_quay(151)) == broken(situation, on_the_quay(None)) == [("wrong_position", "A")]


@pytest.mark.parametrize(
    ("rule", "neighbour", "orders"),
    [
        ("too_deep", {"depth_m": 9}, []),
        ("unavailable", {"available_from": at("10:00")}, []),
        ("closed", {}, [closed("2", "09:00")]),
    ],
)
def test_every_berth_that_a_ship_touches_must_suit_it(rule, neighbour, orders):
    first, second = quay(200, 200)
    situation = one_ship(terminal(first, second | neighbour), *orders, length_m=150, draught_m=10)
    assert broken(situation, on_the_quay(50)) == []
    assert broken(situation, on_the_quay(50.01)) == [(rule, "A")]
