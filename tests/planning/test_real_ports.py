from datetime import UTC, datetime, timedelta
from random import Random

import pytest

import planner
from planner.domain.minutes import minute_down
from planner.domain.tide import tide_height_m


@pytest.mark.parametrize(
    ("terminal_file", "calls_file", "count"),
    [
        ("busan/terminal.toml", "busan/calls.csv", 839),
        ("barcelona/terminal-24B.toml", "barcelona/calls-24B.csv", 203),
        ("barcelona/terminal-36A.toml", "barcelona/calls-36A.csv", 464),
    ],
)
def test_real_calls_are_all_placed_and_keep_the_rules(shared_data, terminal_file, calls_file, count):
    terminal = planner.load_terminal(shared_data / terminal_file)
    calls = planner.read_calls(shared_data / calls_file, terminal)
    plan, kpis = planner.plan_calls(terminal, calls, seconds=0.3)
    assert (len(plan.berthings), planner.check_plan(terminal, calls, plan)) == (count, [])
    assert kpis.lower_bound <= kpis.objective_value <= kpis.fcfs_objective_value


def test_made_up_deep_ships_move_only_on_itajais_real_tides(shared_data, tmp_path):
    table = (shared_data / "tides" / "itajai_2025.csv").as_posix()
    (tmp_path / "itajai.toml").write_text(
        f'id = "itajai"\nchannel_depth_m = 13.5\nunder_keel_m = 0.5\nclearance_m = 15\ntide_table = "{table}"\n'
        '[[berths]]\nid = "1"\nquay = "main"\nstart_m = 0\nlength_m = 740\n'
    )
    terminal, random = planner.load_terminal(tmp_path / "itajai.toml"), Random(1)
    calls = [
        planner.Call(
            call_id=str(number),
            eta=datetime(2025, 3, 1, tzinfo=UTC) + timedelta(hours=9 * number),
            handling_hours=random.randint(10, 20),
            ship=planner.Ship(length_m=random.randint(200, 330), draught_m=random.choice([12, 13.4, 13.7, 13.9, 15])),
        )
        for number in range(40)
    ]
    plan, _ = planner.plan_calls(terminal, calls, seconds=0.2)
    assert planner.check_plan(terminal, calls, plan) == []
    assert {each.call_id: each.reason for each in plan.unplaced} == {
        call.call_id: "no_tide" for call in calls if call.ship.draught_m == 15
    }
    waiting = [each for each in plan.berthings if each.why.startswith("Waits for the tide")]
    assert waiting
    for each in waiting:
        before, then = (tide_height_m(terminal, minute_down(each.start) - back) for back in (1, 0))
        assert before < each.draught_m - 13 <= then + 1e-6
