"""When a ship alongside will leave."""

import pytest

from tests.domain.port import berthed, clock, closed, eta, pinned, quay, release_estimated, released, reopened, terminal
from tests.domain.views import after, warned

CRANES = [{"id": f"Q{number}", "quay": "main", "moves_per_hour": 25} for number in (1, 2, 3)]
PORT = terminal(*quay(400, 400), cranes=CRANES, setup_minutes=60)
# Two cranes make 500 moves in 10 hours, from 00:30 to 10:30.
WORKED = eta("A", "00:00", moves=500, length_m=200), berthed("A", "1", "00:00", cranes=["Q2", "Q1"])


def breakdown(crane_id, start, end=None):
    return closed(None, start, end, crane_id=crane_id, closure_id=crane_id, sent=start)


def ends(situation):
    [stay] = situation.alongside
    return clock(stay.work_end), clock(stay.end)


def test_a_ship_holds_its_cranes_in_rail_order_until_its_work_ends():
    now = after(PORT, *WORKED)
    assert (now.alongside[0].cranes, ends(now), now.alongside[0].note) == (("Q1", "Q2"), ("10:30", "11:00"), None)


def test_a_berthing_without_cranes_takes_those_of_its_pin():
    now = after(PORT, WORKED[0], pinned("A", "1", cranes=["Q3"]), berthed("A", "1", "00:00"))
    assert (now.alongside[0].cranes, ends(now)) == (("Q3",), ("20:30", "21:00"))


@pytest.mark.parametrize(
    ("breakdowns", "work_end"),
    [
        ([breakdown("Q1", "06:30")], "14:30"),
        ([breakdown("Q1", "06:30", "08:30")], "11:30"),
        ([breakdown("Q1", "06:30", "08:30"), breakdown("Q2", "06:30", "08:30")], "12:30"),
        ([breakdown("Q1", "06:30"), breakdown("Q2", "06:30")], "+1 10:30"),
        ([breakdown("Q3", "06:30")], "10:30"),
    ],
)
def test_a_breakdown_slows_the_work_while_it_lasts(breakdowns, work_end):
    assert ends(after(PORT, *WORKED, *breakdowns, now="09:00"))[0] == work_end


def test_the_delay_has_a_reason():
    [stay] = after(PORT, *WORKED, breakdown("Q1", "06:30")).alongside
    assert stay.note == "Its work ends 4 h later, because crane Q1 is out of service from 2026-03-02 06:30."


def test_a_repair_time_that_is_assumed_is_called_so():
    [stay] = after(PORT, *WORKED, breakdown("Q1", "06:30"), breakdown("Q2", "06:45")).alongside
    assert stay.note.startswith("Its work ends 24 h 8 min later")
    assert stay.note.endswith("so a repair of 24 h is assumed.")


def test_hours_that_were_lost_stay_lost_when_the_crane_is_back():
    assert ends(after(PORT, *WORKED, breakdown("Q1", "06:30"), reopened("Q1", sent="08:30")))[0] == "11:30"


@pytest.mark.parametrize(("sent", "end"), [("05:00", "19:00"), ("07:00", "13:00")])
def test_an_estimate_allows_only_for_the_breakdowns_before_it(sent, end):
    assert ends(after(PORT, *WORKED, breakdown("Q1", "06:30"), release_estimated("A", "13:00", sent=sent)))[1] == end


def test_a_crane_on_two_ships_is_warned_of():
    other = eta("B", "01:00", moves=100, length_m=200), berthed("B", "2", "01:00", cranes=["Q2"])
    assert warned(after(PORT, *WORKED, *other), "B", "crane Q2 is still at work on A")


def overstayed_until(port, now):
    return ends(after(port, eta("A", "00:00", hours=10), berthed("A", "1", "00:00"), now=now))[1]


def test_without_a_forecast_an_overstay_doubles_each_time_that_it_is_passed():
    times = "10:00", "10:59", "11:00", "12:00", "13:59", "14:00"
    assert [overstayed_until(terminal(), now) for now in times] == [
        "11:00",
        "11:00",
        "12:00",
        "14:00",
        "14:00",
        "18:00",
    ]


def test_with_a_forecast_a_ship_past_its_median_stay_gets_the_75th_percentile():
    stated = {"hours": [[1, 1], [10, 10]], "spread": [0.5, 0.7, 0.9, 1, 1.5, 2, 3]}
    assert overstayed_until(terminal(forecast={"stay_by_stated_hours": stated}), "10:00") == "15:00"


def test_a_connection_remembers_when_the_work_of_a_ship_that_has_left_ended():
    now = after(PORT, *WORKED, eta("F", "20:00", after=["A"]), released("A", "09:00"), now="18:00")
    assert {call_id: clock(end) for call_id, end in now.work_ends.items()} == {"A": "08:30"}
