"""All that was reported of one thing. Merging records is commutative, associative and idempotent."""

from dataclasses import dataclass, field
from typing import Any, Self

KEPT_BERTHINGS = 4

Stamp = tuple[int, str]
"""An event's occurred_at and id. The greater stamp wins."""
Stamped = tuple[Stamp, Any]
"""A value as JSON holds it. None is a value that was cleared."""


@dataclass(slots=True, eq=False)
class Record:
    """Never changed once made, so states and their copies share records freely."""

    fields: dict[str, Stamped]
    berthings: tuple[Stamped, ...] = ()
    """The last few `berthed` reports, the newest last. After a shift, the first berth has still been used."""
    eta_span: tuple[int, int] | None = None
    """The earliest and latest ETA ever given, so that AIS reports stay with a call that is put off by a week."""
    first_heard: int | None = None
    """Kept for AIS reports, where the first one names the call."""
    _document: dict[str, Any] | None = field(default=None, init=False, repr=False)

    def value(self, name: str) -> Any:
        stamped = self.fields.get(name)
        return None if stamped is None else stamped[1]

    @property
    def last_heard(self) -> int:
        return max([stamp[0] for stamp, _ in (*self.fields.values(), *self.berthings)])

    def merged(self, other: "Record") -> "Record":
        """This very record if the other adds nothing."""
        won = {
            name: stamped
            for name, stamped in other.fields.items()
            if (held := self.fields.get(name)) is None or _outranks(stamped, held)
        }
        berthings = _newest(self.berthings, other.berthings) if other.berthings else self.berthings
        span, first = self.eta_span or other.eta_span, self.first_heard
        if span and other.eta_span:
            span = min(span[0], other.eta_span[0]), max(span[1], other.eta_span[1])
        if other.first_heard is not None and (first is None or other.first_heard < first):
            first = other.first_heard
        if not won and (berthings, span, first) == (self.berthings, self.eta_span, self.first_heard):
            return self
        return Record(self.fields | won if won else self.fields, berthings, span, first)

    def to_document(self) -> dict[str, Any]:
        """Made once, since every plan stores the whole state and most of it has not changed."""
        if self._document is None:
            self._document = self._written()
        return self._document

    def _written(self) -> dict[str, Any]:
        """Fields that one event gave share its stamp: `[occurred_at, event_id, {field: value}]`."""
        by_stamp: dict[Stamp, dict[str, Any]] = {}
        for name, (stamp, value) in sorted(self.fields.items()):
            by_stamp.setdefault(stamp, {})[name] = value
        document: dict[str, Any] = {"said": [[*stamp, values] for stamp, values in sorted(by_stamp.items())]}
        if self.berthings:
            document["berthed"] = [[*stamp, value] for stamp, value in self.berthings]
        if self.eta_span and self.eta_span != (self.value("eta"),) * 2:
            document["eta_span"] = list(self.eta_span)
        if self.first_heard is not None:
            document["first_heard"] = self.first_heard
        return document

    @classmethod
    def from_document(cls, document: dict[str, Any]) -> Self:
        fields: dict[str, Stamped] = {}
        for at, event_id, values in document["said"]:
            stamp = (at, event_id)
            fields |= {name: (stamp, value) for name, value in values.items()}
        berthings = tuple(((at, event_id), value) for at, event_id, value in document.get("berthed", ()))
        eta = fields["eta"][1] if "eta" in fields else None
        earliest, latest = document.get("eta_span", (eta, eta))
        return cls(fields, berthings, None if earliest is None else (earliest, latest), document.get("first_heard"))


def _outranks(new: Stamped, held: Stamped) -> bool:
    if new[0] != held[0]:
        return new[0] > held[0]
    # A sender has used one id twice. Any choice will do that does not depend on which came first.
    return bool(new[1] != held[1]) and repr(new[1]) > repr(held[1])


def _newest(held: tuple[Stamped, ...], new: tuple[Stamped, ...]) -> tuple[Stamped, ...]:
    by_rank = {(stamp, repr(value)): (stamp, value) for stamp, value in held + new}
    return tuple(by_rank[rank] for rank in sorted(by_rank)[-KEPT_BERTHINGS:])
