"""The closed loop: stays last as recorded and ETAs slip, whatever the planner believes."""

import random
from datetime import timedelta

import pytest

from planner.domain.call import Call
from planner.domain.forecast import Forecast
from planner.domain.minutes import minute_up, moment_of
from planner.domain.plan import Berthing, Plan
from planner.domain.rules import violations
from planner.domain.situation import situation_of_table
from planner.feeds.calls_file import CallRecord
from planner.replay.closed_loop import plain_queue, with_planner
from planner.replay.comparison import LoopSettings, compare_in_closed_loop
from planner.replay.rolling import Effort
from planner.replay.voyages import ForecastSlips, voyages_of
from planner.replay.waterfront import true_call
from tests.domain.port import FIRST_DAY, at, quay, terminal

EFFORT = Effort(generations=1)
SLIPPING = Forecast(
    eta_errors=[
        {"lead_hours": 6, "spread_hours": [-2, -1, 0, 0, 1, 3, 5]},
        {"lead_hours": 48, "spread_hours": [-9, -4, -1, 1, 5, 12, 24]},
    ]
)
CRANES = [{"id": f"QC{number}", "quay": "main", "moves_per_hour": 30} for number in range(6)]


def past(call_id, eta, real_hours, **terms):
    start = at(eta) + timedelta(hours=1)
    return CallRecord(Call(call_id=call_id, eta=at(eta), **terms), None, start, start + timedelta(hours=real_hours))


def busy_days(calls=16):
    chance = random.Random(3)
    return [
        past(
            f"c{number}",
            FIRST_DAY + timedelta(hours=chance.uniform(0, 6 * calls)),
            chance.uniform(6, 20),
            moves=chance.randrange(400, 1600),
            ship={"length_m": chance.randrange(130, 300)},
        )
        for number in range(calls)
    ]


def waiting(records, port=None):
    report = compare_in_closed_loop(port or terminal(), records, LoopSettings(), EFFORT)
    return [row.wait_hours for row in (report.plain_queue, report.planner, report.hindsight)]


def test_true_figures_let_the_planner_match_hindsight():
    assert waiting([past("long", "08:00", 10, handling_hours=10), past("short", "09:00", 2, handling_hours=2)]) == [
        9,
        3,
        3,
    ]


def test_a_stay_lasts_as_recorded_so_a_wrong_figure_makes_the_planner_lose():
    records = [past("long", "08:00", 10, handling_hours=10), past("liar", "09:00", 20, handling_hours=2)]
    assert waiting(records) == [9, 21, 9]


def test_no_ship_waits_for_the_boxes_of_one_that_fits_no_berth():
    records = [
        past("mother", "07:00", 10, handling_hours=10, ship={"length_m": 400}),
        past("feeder", "08:00", 2, handling_hours=2, after=["mother"]),
        past("next", "09:00", 2, handling_hours=2),
    ]
    assert waiting(records, terminal({"id": "1", "length_m": 300})) == [1, 1, 1]


def test_a_history_without_actual_times_has_no_closed_loop():
    records = [CallRecord(Call(call_id="A", eta=FIRST_DAY))]
    assert compare_in_closed_loop(terminal(), records, LoopSettings(), EFFORT) is None


def test_seeds_differ_and_repeat():
    port = terminal("1", "2", forecast=SLIPPING)
    report, again = (
        compare_in_closed_loop(port, busy_days(8), LoopSettings(seeds=2, scatter_hours=4), EFFORT) for _ in range(2)
    )
    assert report == again
    assert [run.seed for run in report.runs] == [0, 1]
    assert report.runs[0].plain_queue != report.runs[1].plain_queue


@pytest.mark.parametrize(
    "port",
    [
        terminal("1", "2", turnaround_minutes=60, defaults={"handling_hours": 12}),
        terminal(*quay(300, 300), turnaround_minutes=30, clearance_m=15, defaults={"handling_hours": 12}),
        terminal(*quay(300, 300), cranes=CRANES, gangs=5, setup_minutes=60, clearance_m=15),
    ],
    ids=["berths", "quay", "cranes"],
)
def test_what_really_happens_keeps_every_rule(port):
    slips = ForecastSlips(SLIPPING)
    voyages = voyages_of(busy_days(), 0, slips=slips, notice=timedelta(days=7), scatter_hours=0)
    assert any(eta != voyage.arrival for voyage in voyages for _, eta in voyage.eta_reports)
    situation = situation_of_table(port, [true_call(voyage, port) for voyage in voyages])
    hedged = with_planner(port.model_copy(update={"forecast": SLIPPING}), voyages, EFFORT)
    for stays in (plain_queue(port, voyages), hedged.stays):
        berthings = [
            Berthing(
                call_id=call_id,
                **stay.place._asdict(),
                **{name: moment_of(getattr(stay, name)) for name in ("start", "work_start", "work_end", "end")},
            )
            for call_id, stay in stays.items()
        ]
        assert list(violations(situation, Plan(terminal_id=port.id, berthings=berthings))) == []
        assert any(stay.start > minute_up(stay.call.eta) for stay in stays.values())


def test_calls_of_one_name_that_chance_brings_together_wait_in_no_row():
    twins = [past(call_id, "08:00", 5, handling_hours=5, ship={"name": "TERN"}) for call_id in "AB"]
    assert waiting(twins, terminal(berths=[{"id": "A"}, {"id": "B"}])) == [0, 0, 0]
