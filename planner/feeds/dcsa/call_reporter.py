"""The events that bring a terminal's state from what it was told of a call to what now holds."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from pydantic import TypeAdapter

from planner.domain.events import Event
from planner.domain.reported.last_writer_wins import KEPT_REPORTS
from planner.feeds.dcsa.facts import ARRIVED, CANCELLED, ETA, Fact, Topic

_EVENT: TypeAdapter[Event] = TypeAdapter(Event)
_KEPT_DATES = 256
_MOVEMENTS = ("berthed", "released")
_UNSET_IN_PLACE = ("eta", "confirmed")
"""These have `clear` and `unconfirmed`. Any other fact that is gone is retracted."""


class _Sent(NamedTuple):
    fact: Fact
    event_ids: tuple[str, ...] = ()
    """Every event on this topic that still stands, since taking back the last would uncover the one before."""


class CallReporter:
    """Reports one call. A state keeps the report with the latest date and then the greater id, so each correction is
    dated no earlier than what it corrects, and on the same date has a higher rank at the front of its id.
    """

    def __init__(self, terminal_id: str, call_id: str) -> None:
        self._terminal_id, self._call_id = terminal_id, call_id
        self._sent: dict[Topic, _Sent] = {}
        self._ranks: dict[datetime, int] = {}

    def report(self, facts: Mapping[Topic, Fact], now: datetime) -> list[Event]:
        """`now` is the date of the newest statement, and of the news that a fact is gone."""
        gone = [topic for topic in self._sent if topic not in facts]
        events = [event for topic in gone if topic.type not in _UNSET_IN_PLACE for event in self._retract(topic, now)]
        facts = {**facts, **{topic: Fact(None, now) for topic in gone if topic.type in _UNSET_IN_PLACE}}
        if ETA in gone:
            # A later date would make the next ETA pass for that of a new visit.
            facts[ETA] = Fact(None, self._sent[ETA].fact.as_of)
        topics = sorted(facts, key=lambda topic: _precedence(topic, facts[topic]))
        news = {topic for topic in topics if self._is_news(topic, facts[topic])}
        by_date: defaultdict[datetime, dict[Topic, Fact]] = defaultdict(dict)
        for topic in topics:
            if topic in news and topic.type == "eta":
                fact = self._no_older_than_sent(facts[topic], topic)
                by_date[fact.as_of][topic] = fact
        events += [self._announce(by_date[as_of], as_of) for as_of in sorted(by_date)]
        moved_on = {facts[ETA].as_of} if ETA in news else set()
        for topic in (topic for topic in topics if topic.type != "eta"):
            fact, is_movement = facts[topic], topic.type in _MOVEMENTS
            # A late word on the arrival would open a cancelled call, and a late movement would pass for the last.
            is_outranked = bool(news & {ETA, ARRIVED}) if topic == CANCELLED else is_movement and fact.as_of in moved_on
            if topic in news or is_outranked:
                events += self._state(topic, fact, now)
                moved_on |= {fact.as_of} if is_movement else set()
        return events

    def withdraw(self, now: datetime) -> list[Event]:
        """The call is another terminal's, or goes by another id."""
        if not self._sent:
            return []
        fields = {topic: sent.fact for topic, sent in self._sent.items() if topic.type in _UNSET_IN_PLACE}
        return self.report({**fields, CANCELLED: Fact({}, now)}, now)

    def _is_news(self, topic: Topic, fact: Fact) -> bool:
        if (sent := self._sent.get(topic)) is None:
            return True
        return fact.value != sent.fact.value or (fact.value is not None and fact.stated_at != sent.fact.stated_at)

    def _no_older_than_sent(self, fact: Fact, *topics: Topic) -> Fact:
        dates = [self._sent[topic].fact.as_of for topic in topics if topic in self._sent]
        return fact._replace(as_of=max([fact.as_of, *dates]))

    def _announce(self, facts: Mapping[Topic, Fact], as_of: datetime) -> Event:
        fields: dict[str, Any] = {}
        for topic, fact in facts.items():
            self._sent[topic] = _Sent(fact)
            name = str(topic.part)
            if fact.value is None:
                fields.setdefault("clear", []).append(name)
            elif name.startswith("ship."):
                fields.setdefault("ship", {})[name.removeprefix("ship.")] = fact.value
            else:
                fields[name] = fact.value
        return self._event("eta", fields, as_of, max(fact.support for fact in facts.values()))

    def _state(self, topic: Topic, fact: Fact, now: datetime) -> Iterator[Event]:
        sent = self._sent.get(topic)
        # An older statement holds again when the newer is taken back. And two movements would read as two stays.
        if sent and topic.type != "confirmed" and (fact.as_of < sent.fact.as_of or topic.type in _MOVEMENTS):
            yield from self._retract(topic, now)
            sent = None
        fact = self._no_older_than_sent(fact, *((topic, ETA, ARRIVED) if topic == CANCELLED else (topic,)))
        kind = "unconfirmed" if fact.value is None else topic.type
        event = self._event(kind, fact.value or {}, fact.as_of, fact.support)
        self._sent[topic] = _Sent(fact, (*(sent.event_ids if sent else ()), event.event_id)[-KEPT_REPORTS:])
        yield event

    def _retract(self, topic: Topic, now: datetime) -> Sequence[Event]:
        sent = self._sent.pop(topic)
        as_of = max(now, sent.fact.as_of)
        return [self._event("retracted", {"retracts": event_id}, as_of) for event_id in sent.event_ids]

    def _event(self, kind: str, fields: Mapping[str, Any], as_of: datetime, support: int = 0) -> Event:
        rank = self._ranks[as_of] = max(support, self._ranks.get(as_of, 0) + 1)
        if len(self._ranks) > _KEPT_DATES:
            still_cited = {sent.fact.as_of for sent in self._sent.values()}
            self._ranks = {date: rank for date, rank in self._ranks.items() if date in still_cited or date == as_of}
        whole = {
            "type": kind,
            "terminal_id": self._terminal_id,
            "call_id": self._call_id,
            "occurred_at": as_of,
            **fields,
        }
        digest = hashlib.sha256(repr(whole).encode()).hexdigest()[:24]
        return _EVENT.validate_python({**whole, "event_id": f"dcsa-{rank:06}-{digest}", "source": "dcsa"})


def _precedence(topic: Topic, fact: Fact) -> tuple[object, ...]:
    """Of events with one date the last sent wins, so movements go out in the order in which they happened."""
    at = fact.value.get("at") if topic.type != "eta" and fact.value else None
    return topic == CANCELLED, at is not None, at or fact.as_of, topic.type, str(topic.part)
