"""A plan: who berths where and when."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from planner.domain.fields import Id, PlannedInstant
from planner.domain.terminal import Objective

Status = Literal["alongside", "pinned", "frozen", "planned"]
RemovalCause = Literal["released", "cancelled", "unplaced", "presumed_gone"]
TimeRange = tuple[PlannedInstant, PlannedInstant]


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Berthing(_Part):
    """One call's stay."""

    call_id: Id
    ship_name: str | None = None
    berth_id: Id
    position_m: float | None = Field(default=None, description="The ship's low end; null off a continuous quay.")
    start: PlannedInstant
    end: PlannedInstant
    wait_hours: float = 0
    cost: float = 0
    status: Status = "planned"
    recommended_arrival: PlannedInstant | None = Field(default=None, description="When to arrive so as not to wait.")
    why: str = Field(default="", description="What keeps the ship from starting earlier.")
    eta: PlannedInstant | None = Field(default=None, description="The ETA, or the arrival, that waiting counts from.")
    length_m: float | None = None
    draught_m: float | None = None
    imo: int | None = None
    mmsi: int | None = None
    cranes: tuple[Id, ...] = Field(default=(), description="Its cranes, low to high; empty without cranes.")
    moves: float | None = None
    work_start: PlannedInstant | None = Field(default=None, description="When the work begins, after the set-up.")
    work_end: PlannedInstant | None = Field(default=None, description="When it is done; end may wait for the tide.")
    service: str | None = None
    voyage: str | None = None
    line: str | None = None
    remarks: str | None = None
    promised_start: PlannedInstant | None = Field(default=None, description="From a window or a confirmation.")
    start_range: TimeRange | None = Field(
        default=None, description="The real start should fall inside 8 times in 10; null without a forecast."
    )
    end_range: TimeRange | None = Field(default=None, description="The same for the real end.")
    references: dict[str, str] | None = Field(default=None, description="The sender's own ids for the call.")


class Unplaced(_Part):
    """An open call that has no berthing."""

    call_id: Id
    reason: str = Field(description="A short code, such as too_deep or overdue.")
    detail: str = ""
    ship_name: str | None = None
    line: str | None = None
    references: dict[str, str] | None = Field(default=None, description="The sender's own ids for the call.")


class Placing(_Part):
    """Where and when a call lay in one version of the plan."""

    berth_id: Id
    position_m: float | None = None
    start: PlannedInstant
    end: PlannedInstant
    cranes: tuple[Id, ...] = ()


class Change(_Part):
    """How one call differs from the previous version."""

    call_id: Id
    kind: Literal["added", "moved", "retimed", "removed"]
    old: Placing | None = None
    new: Placing | None = None
    cause: RemovalCause | None = None


class Vacated(_Part):
    """Where a ship that never reported its position is taken to have lain, while its turnaround lasts."""

    call_id: Id
    berth_id: Id
    position_m: float


class PlannedClosure(_Part):
    """A closure of a berth or a crane that the plan works around."""

    closure_id: Id
    berth_id: Id | None = None
    crane_id: Id | None = None
    start: PlannedInstant
    end: PlannedInstant | None = Field(default=None, description="Null until it is reopened.")
    reason: str | None = None


class Plan(_Part):
    """The whole current plan of one terminal."""

    schema_version: Literal[1] = 1
    terminal_id: Id
    epoch: str = Field(default="", description="Changes only when stored state was lost or reset.")
    version: int = Field(default=1, description="Rises with each new plan within an epoch.")
    planned_at: PlannedInstant | None = Field(
        default=None, description="The now that the plan is for; null for a table."
    )
    last_event_id: str | None = None
    objective: Objective = "time"
    objective_value: float | None = None
    lower_bound: float | None = Field(default=None, description="No valid plan of the same placed calls is below it.")
    berthings: tuple[Berthing, ...]
    unplaced: tuple[Unplaced, ...] = ()
    changes: tuple[Change, ...] = ()
    warnings: tuple[str, ...] = ()
    vacated: tuple[Vacated, ...] = ()
    closures: tuple[PlannedClosure, ...] = ()
    search_state: str | None = Field(
        default=None, repr=False, description="Opaque. It lets a later search start warm; readers ignore it."
    )
