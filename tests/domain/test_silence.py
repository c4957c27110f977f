"""What the clock alone does to a call."""

import pytest

from tests.domain.port import arrived, at, berthed, eta, release_estimated, released, terminal
from tests.domain.views import after, etas, reasons, stays, warned

PORT = terminal(overdue_after_hours=24)
ALONGSIDE = eta("A", "08:00", hours=4), berthed("A", "1", "08:00")


def test_a_ship_that_does_not_come_is_planned_then_overdue_then_ended():
    late, overdue, gone = (after(PORT, eta("A", "08:00"), now=now) for now in ("+1 07:59", "+1 08:00", "+8 08:00"))
    assert (etas(late), late.changes_at) == ({"A": "08:00"}, at("+1 08:00"))
    assert (etas(overdue), reasons(overdue), overdue.changes_at) == ({}, {"A": "overdue"}, at("+8 08:00"))
    assert (reasons(gone), gone.ended, gone.changes_at) == ({}, {"A": "presumed_gone"}, None)


@pytest.mark.parametrize("news", [{}, {"moves": 900}])
def test_any_news_brings_a_silent_ship_back(news):
    now = after(PORT, eta("A", "08:00"), eta("A", sent="+9 12:00", **news))
    assert (etas(now), now.changes_at) == ({"A": "08:00"}, at("+10 12:00"))


def test_a_ship_at_anchor_is_never_overdue():
    now = after(PORT, arrived("A", "08:00"), now="+400 00:00")
    assert (etas(now), now.changes_at) == ({"A": "08:00"}, None)


@pytest.mark.parametrize(
    ("now", "end"), [("11:59", "12:00"), ("12:00", "13:00"), ("12:59", "13:00"), ("15:10", "16:00")]
)
def test_a_ship_past_its_end_keeps_the_berth_an_hour_at_a_time(now, end):
    situation = after(PORT, *ALONGSIDE, now=now)
    assert (stays(situation.alongside), situation.changes_at) == ({"A": ("1", "08:00", end)}, at(end))
    assert warned(situation, "A", "not released") == (end != "12:00")


def test_a_ship_that_overstays_in_silence_is_presumed_gone_until_there_is_news():
    assert after(PORT, *ALONGSIDE, now="+1 11:59").alongside
    gone = after(PORT, *ALONGSIDE, now="+1 12:00")
    assert (gone.alongside, gone.ended) == ((), {"A": "presumed_gone"})
    back = after(PORT, *ALONGSIDE, release_estimated("A", "+3 00:00", sent="+2 00:00"))
    assert stays(back.alongside) == {"A": ("1", "08:00", "+3 00:00")}


def test_a_deep_ship_keeps_the_berth_until_the_tide_lets_it_go():
    # Half a cosine from 0 m to 2 m passes 1 m midway: from 15:00 to 21:00, and again from 03:00.
    tides = [(at("12:00"), 0), (at("18:00"), 2), (at("+1 00:00"), 0), (at("+1 06:00"), 2)]
    port = terminal(channel_depth_m=10, tides=tides)
    deep = *ALONGSIDE, eta("A", draught_m=11)
    waiting = after(port, *deep, now="14:00")
    assert (stays(waiting.alongside)["A"][2], waiting.warnings) == ("15:00", ())
    assert stays(after(port, *deep, now="21:30").alongside)["A"][2] == "+1 03:00"
    assert warned(after(port, *ALONGSIDE, eta("A", draught_m=13)), "A", "no tide")


def test_a_ship_presumed_gone_holds_its_berth_for_the_turnaround_once_that_berth_is_released():
    now = after(terminal(turnaround_minutes=60), *ALONGSIDE, released(None, "+5 00:00", berth_id="1"))
    assert (stays(now.departed), now.ended) == ({"A": ("1", "08:00", "+5 00:00")}, {"A": "released"})
