from dataclasses import replace

import pytest

from planner.domain.situation import Closure, Pin
from tests.domain.port import at, quay, terminal
from tests.rules.hand_written import alongside, broken, call, crane_terminal, plan_of, situation_of, stay

# With two cranes of 30 moves an hour, each takes two hours.
A, B = call("A", length_m=200, moves=120), call("B", length_m=200, moves=120)


def worked(call_id, position_m, cranes, start="08:00", end="10:00", **fields):
    return stay(call_id, "1", start, end, position_m, cranes=tuple(cranes), **fields)


def test_two_ships_are_worked_at_once_by_cranes_of_their_own():
    assert broken(situation_of(crane_terminal(), A, B), worked("A", 0, "ab"), worked("B", 300, "cd")) == []


@pytest.mark.parametrize("cranes", ["", "abcd", "ac", "aa", "az"])
def test_a_ship_has_an_allowed_number_of_adjoining_cranes(cranes):
    assert broken(situation_of(crane_terminal(), A), worked("A", 0, cranes, end="12:00")) == [("crane_count", "A")]


def test_hours_by_cranes_lists_the_counts_whatever_the_length():
    situation = situation_of(crane_terminal(), call("A", length_m=60, hours_by_cranes={2: 3, 4: 2}))
    assert broken(situation, worked("A", 0, "abcd")) == []
    assert broken(situation, worked("A", 0, "ab")) == [("short_stay", "A")]
    assert broken(situation, worked("A", 0, "abc")) == [("crane_count", "A")]


def test_a_berth_without_cranes_gives_none():
    situation = situation_of(terminal(*quay(500)), call("A", length_m=200, handling_hours=2))
    assert broken(situation, worked("A", 0, "a")) == [("crane_count", "A")]


def test_no_crane_works_two_ships_but_it_is_free_during_the_set_up():
    situation = situation_of(crane_terminal(setup_minutes=60), A, B)
    first = worked("A", 0, "ab", end="11:00")
    assert broken(situation, first, worked("B", 300, "bc", "10:00", "13:00")) == []
    assert broken(situation, first, worked("B", 300, "bc", "09:59", "12:59")) == [("crane_shared", "B")]


def test_the_lower_ship_has_the_lower_cranes():
    situation = situation_of(crane_terminal(), A, B)
    assert broken(situation, worked("A", 0, "cd"), worked("B", 300, "ab")) == [("crane_crossing", "B")]
    assert broken(situation, worked("A", 0, "cd"), worked("B", 300, "ab", "10:00", "12:00")) == []


@pytest.mark.parametrize(("position_m", "reaches"), [(100, False), (100.01, True), (499.99, True), (500, False)])
def test_each_crane_reaches_some_of_the_hull(position_m, reaches):
    situation = situation_of(crane_terminal((30, 30), {"a": (0, 500), "b": (300, 1000)}), A)
    assert broken(situation, worked("A", position_m, "ab")) == ([] if reaches else [("crane_reach", "A")])


def test_a_closed_crane_does_no_work_though_its_ship_may_be_mooring():
    repair = Closure("repair", None, at("06:00"), at("08:30"), crane_id="b")
    situation = situation_of(crane_terminal(setup_minutes=60), call("A", "07:00", length_m=200, moves=120))
    situation = replace(situation, closures=(repair,))
    assert broken(situation, worked("A", 0, "ab", "08:00", "11:00")) == []
    assert broken(situation, worked("A", 0, "ab", "07:59", "10:59")) == [("crane_closed", "A")]


def test_gangs_limit_the_cranes_at_work_over_all_quays():
    berths = [{"id": name, "quay": name, "start_m": 0, "length_m": 300} for name in "12"]
    cranes = [{"id": id, "quay": name, "moves_per_hour": 30} for id, name in zip("abcd", "1122", strict=True)]
    situation = situation_of(terminal(*berths, cranes=cranes, gangs=3), A, B)
    assert broken(situation, worked("A", 0, "ab"), stay("B", "2", "08:00", "12:00", 0, cranes=["c"])) == []
    too_many = stay("B", "2", "09:00", "11:00", 0, cranes=["c", "d"])
    assert broken(situation, worked("A", 0, "ab"), too_many) == [("gangs", "B")]


def test_work_times_that_are_given_must_be_true():
    situation = situation_of(crane_terminal(setup_minutes=75), A)

    def faults(work_start, work_end):
        return broken(situation, worked("A", 0, "ab", end="11:15", work_start=at(work_start), work_end=at(work_end)))

    assert faults("08:37", "10:37") == []
    assert faults("08:00", "10:37") == faults("08:37", "10:36") == faults("08:37", "10:38") == [("work_times", "A")]


def test_a_stay_moved_by_hand_keeps_stale_work_times_that_nothing_depends_on():
    moved = stay("A", "1", "12:00", "14:00", work_start=at("08:00"), work_end=at("10:00"))
    assert broken(situation_of(terminal(), call("A", handling_hours=2)), moved) == []


def with_a_alongside(**fields):
    fact = alongside(A, "1", 0, "08:00", "11:00", cranes=("a", "b"), work_end=at("10:00"), **fields)
    return situation_of(crane_terminal(), B, now="08:00", alongside=(fact,))


def test_a_ship_alongside_holds_its_cranes_until_its_work_ends_even_if_the_plan_omits_them():
    situation, fact = with_a_alongside(cranes_reported=True), worked("A", 0, "", end="11:00")
    assert broken(situation, fact, worked("B", 300, "bc")) == [("crane_shared", "B")]
    assert broken(situation, fact, worked("B", 300, "bc", "10:00", "12:00")) == []
    assert broken(situation, worked("A", 0, "a", end="12:00"), worked("B", 300, "bc")) == [("fact_changed", "A")]


def test_a_ship_that_reported_no_cranes_may_have_others_and_then_ends_as_they_allow():
    situation = with_a_alongside()
    assert broken(situation, worked("A", 0, "a", end="12:00"), worked("B", 300, "bc")) == []
    assert broken(situation, worked("A", 0, "a", end="11:00"), worked("B", 300, "bc")) == [("fact_changed", "A")]


def test_a_pin_holds_its_cranes_unless_one_is_closed_or_an_older_pin_has_it():
    pin = Pin("A", "1", at("08:00"), cranes=("a", "b"))
    stays = worked("A", 300, "cd"), worked("B", 0, "ab")
    situation = situation_of(crane_terminal(), A, B, pins=(pin,))
    assert broken(situation, *stays) == [("pin_ignored", "A")]
    assert broken(replace(situation, pins=(replace(pin, call_id="B"), pin)), *stays) == []
    repair = Closure("repair", None, at("09:00"), None, crane_id="a")
    assert broken(replace(situation, expected=(A,), closures=(repair,)), stays[0]) == []


@pytest.mark.parametrize(("cranes", "gangs"), [("ab", None), ("cd", 2)])
def test_a_frozen_ship_does_not_wait_for_the_cranes_or_gangs_of_a_newcomer(cranes, gangs):
    situation = situation_of(crane_terminal(freeze_hours=6, gangs=gangs), A, B, now="07:00")
    published = plan_of(worked("A", 0, "ab"))
    overtaken = worked("A", 0, "ab", "10:00", "12:00"), worked("B", 300, cranes)
    assert broken(situation, *overtaken, previous=published) == [("frozen_order", "A")]
    assert broken(situation, worked("A", 0, "bc"), worked("B", 300, "cd", "10:00", "12:00"), previous=published) == []
