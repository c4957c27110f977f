"""What Prometheus scrapes. A label holds only a configured terminal, a topic or a word of our own."""

from contextlib import suppress

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

from planner.domain.kpis import Kpis
from planner.service.forecast_errors import ERROR_KINDS, ForecastErrors

UNKNOWN = "unknown"
"""The terminal or type of a record that names none that we know."""

_SECONDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 15, 60, 300)


class Metrics:
    """One process's metrics. A terminal's gauges are reported only by the instance that owns it."""

    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)

        self.events = self._counter(
            "events", "Events by outcome: applied, unchanged or rejected.", "terminal", "type", "outcome"
        )
        self.plans_published = self._counter("plans_published", "New versions of a plan.", "terminal")
        self.planning_failures = self._counter("planning_failures", "Searches that raised an error.", "terminal")
        self.reconnects = self._counter("reconnects", "Times that work with the broker failed and began again.")
        self.records_expired = self._counter("records_expired", "Records that Kafka deleted unread.", "topic")
        self.topics_lost = self._counter("topics_lost", "Times that a topic was deleted or lost its data.", "topic")
        self.event_to_plan_seconds = Histogram(
            "berth_planner_event_to_plan_seconds",
            "From the production of the oldest event of a batch to the acknowledgement of its plan.",
            ["terminal"],
            buckets=_SECONDS,
            registry=self.registry,
        )

        self.ready = self._gauge("ready", "1 when connected, restored and consuming.")
        self.unfenced = self._gauge("unfenced", "1 on a broker without transactions, where a stale owner can publish.")
        self.consumer_lag = self._gauge(
            "consumer_lag", "Records past the committed offsets of this instance's partitions.", "topic"
        )
        self.open_transaction_seconds = self._gauge(
            "open_transaction_seconds", "How long a producer's open transaction has blocked a partition.", "topic"
        )
        self.unsafe_topic_settings = self._gauge("unsafe_topic_settings", "Settings that `topics --verify` fails for.")

        self.terminal_stopped = self._gauge("terminal_stopped", "1 while the terminal is not planned.", "terminal")
        self.plan_age_seconds = self._gauge("plan_age_seconds", "Time since the plan was published.", "terminal")
        self.plan_behind_seconds = self._gauge(
            "plan_behind_seconds", "How long news has waited for a plan; 0 when the plan is current.", "terminal"
        )
        self.plan_version = self._gauge("plan_version", "The plan's version.", "terminal")
        self.plan_gap_ratio = self._gauge("plan_gap_ratio", "How far the plan may be from the optimum.", "terminal")
        self.plan_conditional_gap_ratio = self._gauge(
            "plan_conditional_gap_ratio", "The same, with frozen and pinned ships taken as given.", "terminal"
        )
        self.placed_calls = self._gauge("placed_calls", "Calls that have a berthing.", "terminal")
        self.unplaced_calls = self._gauge("unplaced_calls", "Open calls that have none.", "terminal")
        self.wait_hours = self._gauge("wait_hours", "The plan's total waiting.", "terminal")
        self.utilisation_ratio = self._gauge("utilisation_ratio", "The share of the berths that is taken.", "terminal")
        self.forecast_error_hours = self._gauge(
            "forecast_error_hours", "The mean error of recent stays, or ETAs or starts a day ahead.", "terminal", "kind"
        )
        self.forecast_inside_range_ratio = self._gauge(
            "forecast_inside_range_ratio", "Recent starts inside their start_range of a day ahead.", "terminal"
        )

    def _counter(self, name: str, meaning: str, *labels: str) -> Counter:
        return Counter(f"berth_planner_{name}", meaning, labels, registry=self.registry)

    def _gauge(self, name: str, meaning: str, *labels: str) -> Gauge:
        return Gauge(f"berth_planner_{name}", meaning, labels, registry=self.registry)

    def _figures(self) -> dict[str, Gauge]:
        return {
            "version": self.plan_version,
            "gap_ratio": self.plan_gap_ratio,
            "placed_calls": self.placed_calls,
            "unplaced_calls": self.unplaced_calls,
            "wait_hours": self.wait_hours,
            "utilisation_ratio": self.utilisation_ratio,
        }

    def show(self, kpis: Kpis) -> None:
        for field, gauge in self._figures().items():
            gauge.labels(kpis.terminal_id).set(getattr(kpis, field))
        conditional = kpis.gap_ratio if kpis.conditional_gap_ratio is None else kpis.conditional_gap_ratio
        self.plan_conditional_gap_ratio.labels(kpis.terminal_id).set(conditional)

    def show_forecast_errors(self, terminal_id: str, errors: ForecastErrors) -> None:
        for kind, hours in errors.mean_error_hours.items():
            self.forecast_error_hours.labels(terminal_id, kind).set(hours)
        if (ratio := errors.inside_range_ratio) is not None:
            self.forecast_inside_range_ratio.labels(terminal_id).set(ratio)

    def disown(self, terminal_id: str) -> None:
        """Drop a terminal's gauges, which would otherwise go stale beside those of its new owner."""
        for gauge in (
            self.terminal_stopped,
            self.plan_age_seconds,
            self.plan_behind_seconds,
            self.plan_conditional_gap_ratio,
            self.forecast_inside_range_ratio,
            *self._figures().values(),
        ):
            with suppress(KeyError):
                gauge.remove(terminal_id)
        for kind in ERROR_KINDS:
            with suppress(KeyError):
                self.forecast_error_hours.remove(terminal_id, kind)
