"""The names of the topics, consumer groups and transactional ids."""

from planner.domain.events import Event
from planner.messages.events import topic_of


class Topics:
    """The names under one prefix."""

    def __init__(self, prefix: str) -> None:
        self.prefix = prefix
        self.etas = f"{prefix}.etas"
        self.releases = f"{prefix}.releases"
        self.orders = f"{prefix}.orders"
        self.journal = f"{prefix}.journal"
        self.state = f"{prefix}.state"
        self.plans = f"{prefix}.plans"
        self.kpis = f"{prefix}.kpis"
        self.rejected = f"{prefix}.rejected"
        self.inputs = (self.etas, self.releases, self.orders)
        self.all = (*self.inputs, self.journal, self.state, self.plans, self.kpis, self.rejected)
        self.compacted = (self.state, self.plans)
        self.with_large_records = (self.journal, self.state, self.plans)
        self.intake_group = f"{prefix}.intake"
        self.owners_group = f"{prefix}.owners"

    def of(self, event: Event) -> str:
        return f"{self.prefix}.{topic_of(event)}"

    def transactional_id(self, journal_partition: int) -> str:
        return f"{self.prefix}.owner-{journal_partition}"

    def cleanup_policy(self, name: str) -> str:
        return "compact" if name in self.compacted else "delete"
