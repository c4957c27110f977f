"""A small made-up plan, worked out by hand."""

from planner.domain.kpis import Kpis
from planner.domain.plan import Berthing, Plan, Unplaced
from planner.domain.terminal import Terminal

TERMINAL = Terminal(
    id="port",
    timezone="America/Sao_Paulo",
    berths=[
        {"id": "1", "quay": "main", "start_m": 0, "length_m": 400},
        {"id": "2", "quay": "main", "start_m": 400, "length_m": 200},
        {"id": "pier", "length_m": 300},
    ],
)
MOON = Berthing(
    call_id="7", ship_name="EXAMPLE MOON", berth_id="1", position_m=200, length_m=300,
    eta="2026-03-04T11:00Z", start="2026-03-04T11:00Z", end="2026-03-04T21:00Z", cost=1000,
)  # fmt: skip
STAR = Berthing(
    call_id="8", ship_name="EXAMPLE STAR", berth_id="pier", length_m=150, wait_hours=5, why="The pier opens at 13:00.",
    eta="2026-03-04T11:00Z", start="2026-03-04T16:00Z", end="2026-03-04T21:00Z", cost=500.5,
)  # fmt: skip
DEEP = Unplaced(call_id="9", ship_name="EXAMPLE REEF", reason="too_deep", detail="Needs 15.2 m.")
PLAN = Plan(terminal_id="port", objective_value=20, lower_bound=19, berthings=(MOON, STAR), unplaced=(DEEP,))
KPIS = Kpis(
    terminal_id="port", epoch="", version=1, planned_at=None, objective="time", objective_value=20, lower_bound=19,
    gap_ratio=0.05, placed_calls=2, unplaced_calls=1, wait_hours=5, port_hours=20, late_hours=0, cost=1500.5,
    currency="USD", utilisation_ratio=0.4, changes=0, berth_changes=0, fcfs_objective_value=25, saving_over_fcfs=5,
    anchor_hours_avoided=0,
)  # fmt: skip

CRANE_TERMINAL = Terminal.model_validate(
    TERMINAL.model_dump()
    | {
        "cranes": [{"id": name, "quay": "main", "moves_per_hour": 30} for name in ("QC 1", "QC 2", "QC 2, new", "4")],
        "windows": [{"service": "AX1", "weekday": "wed", "start": "06:00", "grace_hours": 3, "berth_id": "2"}],
    }
)
WORKED = {
    "cranes": ["QC 1", "QC 2", "QC 2, new"], "moves": 810, "draught_m": 12.5, "voyage": "014E", "line": "Example Line",
    "service": "AX1", "remarks": "Reefers first", "work_start": "2026-03-04T11:30Z", "work_end": "2026-03-04T20:30Z",
    "promised_start": "2026-03-04T09:00Z", "start_range": ["2026-03-04T10:00Z", "2026-03-04T14:00Z"],
    "end_range": ["2026-03-04T19:00Z", "2026-03-05T01:00Z"],
}  # fmt: skip


def plan_of(**changes):
    """A plan of one ship, which differs in these fields from the first of PLAN."""
    return Plan(terminal_id="port", berthings=(Berthing.model_validate({**dict(MOON), **changes}),))
