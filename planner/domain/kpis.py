"""A plan's headline figures."""

from pydantic import BaseModel, ConfigDict, Field

from planner.domain.fields import Id, Instant
from planner.domain.terminal import Objective


class Kpis(BaseModel):
    """The figures of one version of a plan. They are sent again, with the same version, when the bound tightens."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    schema_version: int = 1
    terminal_id: Id
    epoch: str
    version: int
    planned_at: Instant | None
    objective: Objective
    objective_value: float
    lower_bound: float
    gap_ratio: float = Field(description="(objective_value - lower_bound) / objective_value; 0 is proven optimal.")
    placed_calls: int
    unplaced_calls: int
    wait_hours: float
    port_hours: float = Field(description="The sum of end - eta, without priorities.")
    late_hours: float = Field(description="Time past latest departures.")
    cost: float
    currency: str
    utilisation_ratio: float = Field(description="The share of the berths that is taken, up to the last departure.")
    changes: int
    berth_changes: int
    fcfs_objective_value: float = Field(description="The objective of first come first served.")
    saving_over_fcfs: float = Field(description="In the objective's unit.")
    anchor_hours_avoided: float = Field(description="Waiting that ships still at sea avoid by arriving as advised.")
