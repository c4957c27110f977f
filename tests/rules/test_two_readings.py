"""The domain's arithmetic and the check's are written apart. Both must give these figures, and agree on any other."""

from random import Random

import pytest

from planner.domain.cost import stay_value
from planner.domain.forecast import Forecast
from planner.domain.handling import allowed_crane_counts, crane_counts, handling_of
from planner.domain.minutes import minute_down
from planner.domain.rules import channel, objective_value, timing
from planner.domain.terminal import TidePoint
from planner.domain.tide import next_passage
from tests.domain.port import at, quay, terminal
from tests.rules.hand_written import call, crane_terminal, plan_of, situation_of, stay

SPREAD = [0.7, 0.8, 0.9, 1, 1.1, 1.2, 1.4]
FORECAST = {
    "stay_by_moves": {"hours": [[100, 5], [1000, 50]], "spread": SPREAD, "berth_factors": {"pier": 2}},
    "stay_by_stated_hours": {"hours": [[1, 1.5], [10, 15]], "spread": SPREAD, "berth_factors": {"1": 1.1}},
    "stay_otherwise": {"hours": 7, "spread": SPREAD},
}


def both(ship, berth, port, cranes, position_m):
    """The minutes from the start to work_start, work_end and the end."""
    handling = handling_of(ship, berth, port, cranes=cranes, position_m=position_m)
    checked = timing.timing_of(ship, berth, port, cranes, position_m)
    assert handling == (checked and (checked.before, checked.before + checked.work, checked.stay))
    return handling


@pytest.mark.parametrize(
    ("port", "terms", "cranes", "minutes"),
    [
        (crane_terminal((20, 40)), {"moves": 600}, "ab", (0, 600, 600)),
        # Four cranes work like two: 600 / 60.
        (crane_terminal(crane_interference=0.5, setup_minutes=75), {"moves": 600}, "abcd", (37, 637, 675)),
        (crane_terminal(yard_slowdown_per_100m=0.05), {"moves": 300, "preferred_position_m": 300}, "a", (0, 660, 660)),
        (
            crane_terminal(yard_slowdown_per_100m=1),
            {"handling_hours": 2, "preferred_position_m": 0},
            "a",
            (0, 120, 120),
        ),
        (crane_terminal(setup_minutes=60), {"hours_by_cranes": {2: 22, 3: 15}, "moves": 9}, "abc", (30, 870, 900)),
        (crane_terminal(setup_minutes=60), {"handling_hours": 0.5}, "a", (14, 15, 30)),
        (crane_terminal(setup_minutes=60), {"moves": 0}, "a", (30, 31, 61)),
        (terminal(*quay(900, moves_per_hour=100), setup_minutes=30), {"moves": 830}, "", (15, 513, 528)),
        (terminal(), {"hours_by_cranes": {2: 22, 3: 15}}, "", (0, 1320, 1320)),
        # The forecast's 10 h are those of all four cranes; with two, the 9 h of work double.
        (crane_terminal(setup_minutes=60, forecast=FORECAST), {"moves": 200}, "abcd", (30, 570, 600)),
        (crane_terminal(setup_minutes=60, forecast=FORECAST), {"moves": 200}, "ab", (30, 1110, 1140)),
        (crane_terminal(forecast=FORECAST), {"hours_by_cranes": {2: 4}}, "ab", (0, 360, 360)),
    ],
)
def test_a_stay_is_timed_as_the_manual_says(port, terms, cranes, minutes):
    assert both(call("A", length_m=300, **terms), port.berths[0], port, tuple(cranes), 100) == minutes


@pytest.mark.parametrize(
    ("terms", "settings", "counts"),
    [
        ({"length_m": 179, "moves": 1}, {}, [1, 2]),
        ({"length_m": 40, "moves": 1}, {}, [1]),
        ({"length_m": 40, "moves": 1, "min_cranes": 3}, {"defaults": {"max_cranes": 2}}, [3]),
        ({"length_m": 400, "moves": 1}, {"gangs": 3}, [1, 2, 3]),
        ({"length_m": 400, "handling_hours": 9, "min_cranes": 2}, {}, [2]),
        ({"length_m": 400, "moves": 1, "min_cranes": 5}, {}, []),
    ],
)
def test_the_numbers_of_cranes_to_plan_with(terms, settings, counts):
    port = crane_terminal(**settings)
    assert crane_counts(port.with_defaults(call("A", **terms)), port.berths[0], port) == counts


def test_waiting_lateness_and_distance_cost_what_the_call_says_whatever_its_priority():
    prices = {"wait_cost_per_hour": 100, "late_cost_per_hour": 1000, "distance_cost_per_m": 2, "priority": 5}
    ship = call("A", length_m=200, due=at("11:30"), preferred_position_m=130, **prices)
    port = terminal(*quay(900), objective="cost")
    assert stay_value(ship, port.berths[0], port, wait_minutes=120, stay_minutes=120, position_m=100) == 200 + 500 + 60
    assert objective_value(situation_of(port, ship), plan_of(stay("A", "1", "10:00", "12:00", 100))) == 760


def some_of(random, choices):
    return {name: value for name, value in choices.items() if random.random() < 0.4}


def random_terms(random):
    return some_of(
        random,
        {
            "moves": random.choice([0, 90, 777, 3000]),
            "handling_hours": random.choice([0.2, 8.3, {"1": 5}, {"pier": 4}]),
            "hours_by_cranes": {2: 11, 3: 7.7},
            "min_cranes": random.randint(1, 2),
            "max_cranes": random.randint(2, 5),
            "preferred_position_m": 333.337,
            "distance_cost_per_m": 3,
            "wait_cost_per_hour": 70,
            "idle_cost_per_hour": 11,
            "priority": random.choice([0, 2.5]),
            "due": at("12:00:30"),
            "late_cost_per_hour": 900,
        },
    )


def test_the_two_agree_on_random_calls():
    random = Random(0)
    cranes = [{"id": name, "quay": "main", "moves_per_hour": 20 + 3 * place} for place, name in enumerate("abcd")]
    for _ in range(1500):
        settings = {
            "setup_minutes": 75,
            "crane_interference": 0.9,
            "gangs": 3,
            "yard_slowdown_per_100m": 0.05,
            "objective": "cost",
            "forecast": Forecast.model_validate(some_of(random, FORECAST)),
            "cranes": cranes,
        }
        rates = some_of(random, {"moves_per_hour": 70, "berthing_tariff": 2, "handling_tariff": 3})
        berths = [*quay(900, **rates), {"id": "pier", **rates}]
        port = terminal(*berths, defaults=random_terms(random), **some_of(random, settings))
        ship = port.with_defaults(call("A", length_m=random.choice([None, 100, 299.9]), **random_terms(random)))
        for berth in port.berths:
            counts = allowed_crane_counts(ship, berth, port)
            if counts and timing.rail_of(berth, port):
                assert counts == [each for each in timing.crane_counts(ship, berth, port) if each <= (port.gangs or 4)]
            assert counts or port.cranes or not timing.allows(ship, berth, port)
            for count in counts:
                both(ship, berth, port, tuple("dcba"[:count]), 50)
            value = stay_value(ship, berth, port, wait_minutes=61, stay_minutes=400, position_m=50)
            plan = plan_of(stay("A", berth.id, "09:01", "15:41", 50))
            assert objective_value(situation_of(port, ship), plan) == pytest.approx(value)


def test_the_two_agree_on_the_next_tide():
    random, first = Random(0), minute_down(at("00:00"))
    for _ in range(60):
        times = [at(f"{6 * row}:{random.randrange(60)}:{random.choice([0, 20])}") for row in range(random.randrange(7))]
        tides = [TidePoint(time, random.choice([-0.2, 0.5, 1, 2])) for time in times]
        port = terminal(channel_depth_m=12, under_keel_m=0.5, tides=tides)
        for draught_m in (11.5, 12, 12.5, 13.2, 13.5):
            minute = first + random.randrange(-100, 2000)
            checked = channel.first_passage(call("A", draught_m=draught_m), port, minute)
            assert checked == next_passage(port, draught_m, minute)
