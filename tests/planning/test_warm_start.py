"""What a plan carries for the next search."""

import numpy as np
import pytest

from planner.planning.warm_start import SearchState
from planner.search.core.bound import Multipliers
from planner.search.problem import NOWHERE, Placement
from planner.search.solve import WarmStart


def test_multipliers_follow_their_calls_and_their_hours_through_text():
    multipliers = Multipliers(np.array([1.0, 2.0]), np.array([[0.5, 0.25]]), first_minute=10, cell_minutes=60)
    text = SearchState(["A", "B"], WarmStart(multipliers=multipliers), origin=1_000).encoded()
    taken = SearchState.decoded(text).warm_start(["new", "B", "A"], None, origin=1_030).multipliers
    np.testing.assert_equal(tuple(taken), ([np.nan, 2, 1], [[0.5, 0.25]], -20, 60))


def test_a_long_horizon_is_carried_in_wider_cells():
    by_time = np.random.default_rng(0).random((1, 100_000))
    text = SearchState(["A"], WarmStart(multipliers=Multipliers(by_time=by_time))).encoded()
    taken = SearchState.decoded(text).warm.multipliers
    assert len(text) < 11_000
    assert taken.by_time.sum() * taken.cell_minutes == pytest.approx(by_time.sum())


@pytest.mark.parametrize("damage", [lambda text: text[:30], lambda text: text[8:], lambda _: "é", lambda _: None])
def test_text_that_cannot_be_read_counts_as_no_multipliers(damage):
    text = SearchState(["A"], WarmStart(multipliers=Multipliers(np.ones(1)))).encoded()
    assert SearchState.decoded(damage(text)) == SearchState()


def test_the_population_follows_its_calls_and_a_new_call_has_no_place():
    placement = Placement(*np.array([[0, 1], [5, 6], [100, 200], [160, 260], [2, 3], [1, 1]]))
    state = SearchState(["A", "B"], WarmStart(population=[placement]), origin=1_000)
    (taken,) = state.warm_start(["B", "new"], None, origin=1_050).population
    assert (taken.berth.tolist(), taken.start[0], taken.crane[0]) == ([1, NOWHERE], 150, 3)
