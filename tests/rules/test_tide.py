from random import Random

import pytest

from planner.domain.minutes import minute_down, moment_of
from planner.domain.tide import next_passage, tide_height_m, tide_windows
from planner.planning.tides import TideTable
from tests.domain.port import at, clock, terminal
from tests.planning.planned import tides

PORT = terminal(channel_depth_m=12, under_keel_m=0.5, tides=tides(days=1))


def minute(time):
    return minute_down(at(time))


def test_the_height_follows_a_half_cosine_and_is_zero_outside_the_table():
    heights_m = [tide_height_m(PORT, minute(time)) for time in ("-1 18:00", "02:00", "03:00", "06:00", "+1 06:00")]
    assert heights_m == pytest.approx([0, 0.5, 1, 2, 0])


def test_a_deep_ship_passes_when_the_tide_makes_up_the_difference():
    windows = tide_windows(PORT, 12.5, minute("04:00"), minute("+5 00:00"))
    assert [[clock(moment_of(edge)) for edge in window] for window in windows] == [
        ["04:00", "09:00"],
        ["15:00", "21:00"],
    ]
    assert next_passage(PORT, 12.5, minute("09:01")) == minute("15:00")
    assert next_passage(PORT, 12.5, minute("21:01")) is None


def test_a_ship_that_clears_the_channel_at_datum_never_waits():
    assert next_passage(PORT, 11.5, minute("12:00")) == next_passage(PORT, None, minute("12:00")) == minute("12:00")


@pytest.mark.parametrize("seed", range(10))
def test_the_planner_and_the_rules_find_the_same_windows_in_an_untidy_table(seed):
    random = Random(seed)
    seconds = sorted(random.sample(range(0, 86_400, random.choice([1, 60])), 12))
    rows = [(at(f"0:0:{second}"), random.choice([-0.2, 0.3, 0.7, 0.7, 1.2])) for second in seconds]
    port, day = terminal(channel_depth_m=10, tides=rows), range(minute("00:00") - 5, minute("+1 00:05"))
    for needed_m in (0.1, 0.7, 1.2, 1.3):
        passable = [each for each in day if tide_height_m(port, each) >= needed_m - 1e-9]
        for windows in (
            tide_windows(port, 10 + needed_m, day[0], day[-1]),
            zip(*TideTable(port.tides).windows(needed_m), strict=True),
        ):
            assert [each for first, last in windows for each in range(first, last + 1)] == passable
