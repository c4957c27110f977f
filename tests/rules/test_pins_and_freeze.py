from tests.domain.port import closed, eta, pinned, quay, situation_after, terminal
from tests.rules.hand_written import broken, plan_of, stay

IGNORED = [("pin_ignored", "A")]


def with_orders(*orders, port=None):
    calls = eta("A", "08:00", hours=2, length_m=100), eta("B", "08:00", hours=2, length_m=100)
    return situation_after(port or terminal("1", "2", freeze_hours=4), *calls, *orders, now="07:00")


def test_a_pin_holds_its_berth_and_its_start():
    situation, other = with_orders(pinned("A", "1", "10:00")), stay("B", "2", "14:00", "16:00")
    assert broken(situation, stay("A", "1", "10:00", "12:00"), other) == []
    assert broken(situation, stay("A", "2", "10:00", "12:00"), other) == IGNORED
    assert broken(situation, stay("A", "1", "09:00", "11:00"), other) == IGNORED
    assert broken(situation, other, unplaced=["A"]) == IGNORED


def test_a_pin_holds_its_position():
    situation = with_orders(pinned("A", "1", position_m=120), port=terminal(*quay(400)))
    assert broken(situation, stay("A", "1", "15:00", "17:00", 120), unplaced=["B"]) == []
    assert broken(situation, stay("A", "1", "15:00", "17:00", 121), unplaced=["B"]) == IGNORED


def test_of_two_pins_that_collide_only_the_younger_may_give_way():
    situation = with_orders(pinned("A", "1", "10:00"), pinned("B", "1", "11:00"))
    assert broken(situation, stay("A", "1", "10:00", "12:00"), stay("B", "2", "08:00", "10:00")) == []
    assert broken(situation, stay("A", "2", "10:00", "12:00"), stay("B", "1", "11:00", "13:00")) == IGNORED


def test_an_older_pin_without_a_start_is_an_excuse_only_if_its_ship_has_no_other_time():
    pins = pinned("B", "1"), pinned("A", "1", "08:00")
    stays = stay("B", "1", "08:00", "10:00"), stay("A", "2", "08:00", "10:00")
    assert broken(with_orders(*pins), *stays) == IGNORED
    assert broken(with_orders(*pins, closed("1", "11:00")), *stays) == []


def test_a_pin_in_a_closure_or_before_the_eta_need_not_hold():
    stays = stay("A", "2", "08:00", "10:00"), stay("B", "2", "10:00", "12:00")
    assert broken(with_orders(pinned("A", "1", "10:00"), closed("1", "11:00", "12:00")), *stays) == []
    assert broken(with_orders(pinned("A", "1", "07:30")), *stays) == []


PUBLISHED = plan_of(stay("A", "1", "08:00", "10:00"), stay("B", "1", "10:00", "12:00"))
B_MOVED = stay("A", "1", "08:00", "10:00"), stay("B", "2", "08:00", "10:00")


def test_a_frozen_berthing_keeps_its_berth():
    assert broken(with_orders(), *PUBLISHED.berthings, previous=PUBLISHED) == []
    assert broken(with_orders(), *B_MOVED, previous=PUBLISHED) == [("frozen_berth", "B")]
    assert broken(with_orders(), B_MOVED[0], unplaced=["B"], previous=PUBLISHED) == [("frozen_berth", "B")]


def test_a_berthing_beyond_the_window_is_free():
    assert broken(with_orders(port=terminal("1", "2", freeze_hours=2.9)), *B_MOVED, previous=PUBLISHED) == []


def test_frozen_berthings_keep_their_order():
    swapped = stay("B", "1", "08:00", "10:00"), stay("A", "1", "10:00", "12:00")
    assert broken(with_orders(), *swapped, previous=PUBLISHED) == [("frozen_order", "B")]


def test_a_newcomer_goes_ahead_of_a_frozen_berthing_only_if_it_delays_nobody():
    situation = with_orders(eta("C", "07:00", hours=1))
    assert broken(situation, stay("C", "1", "07:00", "08:00"), *PUBLISHED.berthings, previous=PUBLISHED) == []
    delayed = stay("C", "1", "08:00", "09:00"), stay("A", "1", "09:00", "11:00"), stay("B", "1", "11:00", "13:00")
    assert broken(situation, *delayed, previous=PUBLISHED) == [("frozen_order", "A")]


def test_the_freeze_gives_way_to_a_closure_a_pin_and_a_ship_that_no_longer_fits():
    for order in (closed("1", "11:00", "13:00"), pinned("B", "2"), eta("B", hours={"2": 2}, sent="00:01")):
        assert broken(with_orders(order), *B_MOVED, previous=PUBLISHED) == []
