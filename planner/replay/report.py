"""What a replay finds. These models are its JSON output."""

from datetime import datetime
from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from planner.domain.plan import Unplaced


class _Part(BaseModel):
    model_config = ConfigDict(frozen=True)


class Figures(_Part):
    wait_hours: float
    port_hours: float = Field(description="From ETA to departure.")
    cost: float


class Visit(Figures):
    """One ship's stay under one way of planning."""

    berth_id: str | None
    position_m: float | None = None
    start: datetime
    end: datetime


class Totals(Figures):
    calls: int
    longest_wait_hours: float


class ShipComparison(_Part):
    call_id: str
    ship_name: str | None
    eta: datetime
    made_up: bool = Field(description="Added by --traffic.")
    actual: Visit | None
    fcfs: Visit | None
    planned: Visit | None


class ClosedLoopRun(_Part):
    """One seed's arrivals and ETAs, served in three ways."""

    seed: int
    plain_queue: Totals
    planner: Totals
    hindsight: Totals
    left_out: int = Field(description="Calls that one of the three found no place for.")
    start_ranges: int = Field(description="Calls that had a start_range a day before they arrived.")
    starts_inside_range: int
    range_hours: float = Field(description="The widths of those ranges, summed.")


class ClosedLoopReport(_Part):
    """The means over all runs, in which stays last as recorded, whatever the planner believed."""

    plain_queue: Totals
    planner: Totals
    hindsight: Totals
    waiting_ratio: float | None = Field(description="The planner's waiting over the plain queue's.")
    longest_wait_ratio: float | None
    share_of_possible_saving: float | None = Field(description="0 is the plain queue's waiting, and 1 hindsight's.")
    inside_range_ratio: float | None
    mean_range_hours: float | None
    notes: tuple[str, ...]
    runs: tuple[ClosedLoopRun, ...]


class HistoryReport(_Part):
    """What happened, first come first served and the rolling plan, on a table of past calls."""

    kind: Literal["history"] = "history"
    closed_loop: ClosedLoopReport | None = None
    terminal_id: str
    currency: str
    days_ahead: float
    traffic: float
    record_shows_waiting: bool
    actual: Totals | None
    fcfs: Totals
    planned: Totals
    saving_over_fcfs: Figures = Field(description="It assumes that every ETA and handling time is true.")
    saving_over_actual: Figures | None = Field(
        description="It assumes the same. Null where the record cannot support one; see the notes."
    )
    notes: tuple[str, ...]
    unplaced: tuple[Unplaced, ...]
    ships: tuple[ShipComparison, ...]


class Steadiness(_Part):
    """Changes to ships that had not berthed yet. Each plan counts against the one before it."""

    plans: int
    calls: int
    berth_changes: int
    calls_never_moved: int
    retimings: int = Field(description="Changes of start, without those of a ship that is simply late.")
    knock_on_retimings: int = Field(description="Those of a ship whose own ETA had not changed.")
    median_retiming_hours: float


class Accuracy(_Part):
    """The plan that stood this long before each ship really berthed, against that berthing."""

    lead_hours: int
    calls: int
    median_error_hours: float
    mean_error_hours: float
    p90_error_hours: float
    bias_hours: float = Field(description="The mean of planned minus real start; below 0, plans were too early.")
    same_berth_ratio: float
    eta_mean_error_hours: float = Field(description="The error of the ETA alone at that time, to compare with.")


class Forecast(_Part):
    lead_hours: int
    berth_id: str
    start: datetime
    eta: datetime


class ShipForecasts(_Part):
    call_id: str
    ship_name: str | None
    actual_berth: str
    actual_start: datetime
    forecasts: tuple[Forecast, ...]


class RecordingReport(_Part):
    """How steady the plans were, and how near the truth, on recorded events."""

    kind: Literal["recording"] = "recording"
    closed_loop: ClosedLoopReport | None = None
    terminal_id: str
    events: int
    steadiness: Steadiness
    accuracy: tuple[Accuracy, ...]
    notes: tuple[str, ...]
    ships: tuple[ShipForecasts, ...]
