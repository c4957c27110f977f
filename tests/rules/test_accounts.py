import pytest

from planner.domain.rules import objective_value
from tests.domain.port import berthed, eta, quay, situation_after, terminal
from tests.rules.hand_written import broken, plan_of, stay

A = stay("A", "1", "09:00", "13:00")


@pytest.fixture
def situation():
    return situation_after(terminal("1", "2"), eta("A", "08:00", hours=4, priority=2))


def test_every_open_call_is_listed_once(situation):
    assert broken(situation, A) == broken(situation, unplaced=["A"]) == []
    assert broken(situation) == [("missing_call", "A")]
    assert broken(situation, A, unplaced=["A"]) == broken(situation, A, A) == [("duplicate_call", "A")]


def test_a_plan_names_only_this_terminal_its_calls_and_its_berths(situation):
    assert broken(situation, A, terminal_id="elsewhere") == [("wrong_terminal", None)]
    assert broken(situation, A, stay("Z", "2", "09:00", "13:00")) == [("unknown_call", "Z")]
    assert broken(situation, stay("A", "9", "09:00", "13:00")) == [("unknown_berth", "A")]


def test_a_plan_is_in_whole_minutes(situation):
    assert broken(situation, stay("A", "1", "09:00:30", "13:00:30")) == [("whole_minutes", "A")]


def test_an_overdue_call_belongs_in_unplaced():
    situation = situation_after(terminal(), eta("A", "08:00", hours=4), now="+3 00:00")
    assert broken(situation, unplaced=["A"]) == []
    assert broken(situation) == [("missing_call", "A")]
    assert broken(situation, stay("A", "1", "+3 00:00", "+3 04:00")) == [("set_aside", "A")]


def test_a_hand_written_plan_is_valued_from_its_times(situation):
    assert objective_value(situation, plan_of(A)) == 2 * 5


def test_the_totals_that_a_plan_claims_are_true(situation):
    assert broken(situation, A, objective_value=10, lower_bound=8) == []
    assert broken(situation, A, objective_value=9.99) == [("wrong_objective_value", None)]
    assert broken(situation, A, lower_bound=10.01) == [("wrong_lower_bound", None)]


@pytest.mark.parametrize(
    "rewritten",
    [
        [],
        [stay("A", "2", "08:00", "12:00", 300)],
        [stay("A", "1", "08:30", "12:30", 20)],
        [stay("A", "1", "08:00", "11:00", 20)],
        [stay("A", "1", "08:00", "12:00", 30)],
    ],
    ids=["left out", "berth", "start", "end", "position"],
)
def test_what_has_happened_stands(rewritten):
    events = eta("A", "08:00", hours=4, length_m=200), berthed("A", "1", "08:00", position_m=20)
    situation = situation_after(terminal(*quay(300, 300)), *events)
    assert broken(situation, stay("A", "1", "08:00", "12:00", 20)) == []
    assert broken(situation, *rewritten, unplaced=[] if rewritten else ["A"]) == [("fact_changed", "A")]


def test_a_ship_that_reported_no_position_may_be_shown_anywhere_at_its_berth():
    events = eta("A", "08:00", hours=4, length_m=200), berthed("A", "1", "08:00")
    situation = situation_after(terminal(*quay(300, 300)), *events)
    assert broken(situation, stay("A", "1", "08:00", "12:00", 150)) == []
    assert broken(situation, stay("A", "1", "08:00", "12:00", 250)) == [("fact_changed", "A")]
