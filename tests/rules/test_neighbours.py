import pytest

from tests.domain.port import berthed, eta, quay, released, situation_after, terminal
from tests.rules.hand_written import broken, stay


def two_ships(port, *happenings, **fields):
    return situation_after(
        port, eta("A", "08:00", hours=4, **fields), eta("B", "08:00", hours=4, **fields), *happenings
    )


@pytest.mark.parametrize(
    ("berth_id", "start", "expected"),
    [("2", "08:00", []), ("1", "13:00", []), ("1", "12:59", [("turnaround", "B")]), ("1", "11:59", [("overlap", "B")])],
)
def test_a_berth_holds_one_ship_at_a_time_with_the_turnaround_between(berth_id, start, expected):
    situation = two_ships(terminal("1", "2", turnaround_minutes=60))
    assert broken(situation, stay("A", "1", "08:00", "12:00"), stay("B", berth_id, start, "20:00")) == expected


@pytest.mark.parametrize(
    ("position_m", "start", "rule"),
    [(215, "09:00", None), (214.99, "09:00", "clearance"), (199, "09:00", "overlap"), (205, "12:30", "turnaround")],
)
def test_neighbours_on_a_quay_keep_their_clearance(position_m, start, rule):
    situation = two_ships(terminal(*quay(600), clearance_m=15, turnaround_minutes=60), length_m=200)
    found = broken(situation, stay("A", "1", "08:00", "12:00", 0), stay("B", "1", start, "20:00", position_m))
    assert found == ([(rule, "B")] if rule else [])


def test_ships_on_different_quays_do_not_meet():
    (north,) = quay(300)
    situation = two_ships(terminal(north, north | {"id": "2", "quay": "south"}), length_m=200)
    assert broken(situation, stay("A", "1", "08:00", "12:00", 0), stay("B", "2", "08:00", "12:00", 0)) == []


def test_a_ship_of_unknown_length_takes_its_whole_berth():
    situation = two_ships(terminal(*quay(600)))
    assert broken(situation, stay("A", "1", "08:00", "12:00", 0), stay("B", "1", "09:00", "13:00", 400)) == [
        ("overlap", "B")
    ]


def test_a_long_stay_is_not_hidden_by_a_short_one_in_between():
    situation = two_ships(terminal(), eta("C", "08:00", hours=1))
    stays = stay("A", "1", "08:00", "23:00"), stay("C", "1", "09:00", "10:00"), stay("B", "1", "12:00", "16:00")
    assert broken(situation, *stays) == [("overlap", "C"), ("overlap", "B")]


def test_a_ship_that_has_just_left_holds_its_place_for_the_turnaround():
    situation = two_ships(terminal(turnaround_minutes=60), berthed("A", "1", "08:00"), released("A", "10:00"))
    assert broken(situation, stay("B", "1", "11:00", "15:00")) == []
    assert broken(situation, stay("B", "1", "10:59", "15:00")) == [("turnaround", "B")]


def test_facts_that_break_rules_are_accepted():
    facts = berthed("A", "1", "07:00", position_m=0), berthed("B", "1", "07:30", position_m=100)
    situation = two_ships(terminal(*quay(250, depth_m=9)), *facts, length_m=200, draught_m=12)
    assert broken(situation, stay("A", "1", "07:00", "11:00", 0), stay("B", "1", "07:30", "11:30", 100)) == []
