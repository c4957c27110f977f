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
    fcfs_objective_value: float = Field(description="The objective of the baseline, first come first served.")
    saving_over_fcfs: float = Field(
        description="Against first come first served, in the objective's unit, if every ETA and stay proves true."
    )
    anchor_hours_avoided: float = Field(
        description="Waiting that ships at sea avoid by arriving as advised, not at their ETAs, if the plan holds."
    )
    conditional_lower_bound: float | None = Field(
        default=None, description="A bound that takes frozen and pinned ships as given, where the plan has them."
    )
    conditional_gap_ratio: float | None = Field(default=None, description="The gap to conditional_lower_bound.")
    promises_made: int = Field(default=0, description="Berthings that have a promised start.")
    promises_kept: int = Field(default=0, description="Those of them that start no later than promised.")
    hours_past_promises: float = Field(default=0, description="Time by which starts miss their promises.")
    hours_past_max_wait: float = Field(default=0, description="Waiting beyond the terminal's max_wait_hours.")
