"""The example of Silva et al. (2008), valued by their equation 7."""

from planner.domain.rules import objective_value
from tests.domain.port import eta, pinned, situation_after, terminal
from tests.planning.planned import checked_plan, places, plan_after
from tests.rules.hand_written import broken, plan_of, stay

PORT = terminal(
    {"id": "b1", "length_m": 260, "depth_m": 16, "moves_per_hour": 50, "berthing_tariff": 2.5, "handling_tariff": 45},
    {"id": "b2", "length_m": 250, "depth_m": 13, "moves_per_hour": 45, "berthing_tariff": 2.3, "handling_tariff": 45},
    objective="cost",
    turnaround_minutes=120,
)
CALLS = (
    eta("n1", "17:00", length_m=220, draught_m=14, moves=150, idle_cost_per_hour=2000),
    eta("n2", "12:30", length_m=210, draught_m=14, moves=125, idle_cost_per_hour=1700),
)


def test_the_best_order_costs_23_700_and_is_proven_best():
    plan, kpis = checked_plan(situation_after(PORT, *CALLS))
    assert places(plan) == {"n2": ("b1", "12:30"), "n1": ("b1", "17:00")}
    assert plan.objective_value == plan.lower_bound == kpis.cost == 23_700
    assert kpis.gap_ratio == 0


def test_the_other_order_costs_39_850():
    situation = situation_after(PORT, *CALLS)
    stays = stay("n1", "b1", "17:00", "20:00"), stay("n2", "b1", "22:00", "+1 00:30")
    assert broken(situation, *stays) == []
    assert objective_value(situation, plan_of(*stays)) == 39_850
    assert plan_after(PORT, *CALLS, pinned("n2", "b1", "22:00")).objective_value == 39_850
