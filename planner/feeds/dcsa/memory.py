"""The messages that a feed remembers, in groups that share no id with each other."""

from collections import OrderedDict
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, field

from planner.feeds.dcsa.call_reporter import CallReporter
from planner.feeds.dcsa.model import PortCallEvent
from planner.feeds.dcsa.statements import Message, Statement

MAX_MESSAGES = 50_000
_THINNED_ABOVE = 1_000

_Key = tuple[str, str]


@dataclass(eq=False)
class Group:
    """Messages that are tied by their ids, such as those of one port call, and what was made of them."""

    messages: dict[str, Message] = field(default_factory=dict)
    keys: set[_Key] = field(default_factory=set)
    reporters: dict[str, CallReporter] = field(default_factory=dict)
    reported: dict[str, set[Message]] = field(default_factory=dict)
    """For each call, the messages that its last report rested on."""
    skipped_as: dict[Message, str | None] = field(default_factory=dict)
    """How each message stands in the tally."""
    notes: set[str] = field(default_factory=set)
    thinned_to: int = 0

    def absorb(self, other: "Group") -> None:
        self.messages |= other.messages
        self.keys |= other.keys
        self.reporters |= other.reporters
        self.reported |= other.reported
        self.skipped_as |= other.skipped_as
        self.notes |= other.notes


class Memory:
    """Past its capacity it forgets the group that was heard of longest ago."""

    def __init__(self, capacity: int = MAX_MESSAGES) -> None:
        self._capacity = capacity
        self._by_key: dict[_Key, Group] = {}
        self._groups: OrderedDict[Group, None] = OrderedDict()
        self._changed: dict[Group, None] = {}
        self.size = 0

    def add(self, message: Message) -> bool:
        """Whether it is new. Without an id or a date, the same words later on may be a return to an old estimate."""
        keys = set(_keys_of(message.event)) or {("digest", message.digest)}
        group = self._group_of(keys)
        self._groups.move_to_end(group)
        known = group.messages.get(message.digest)
        if known and (message.event.id or message.event.updated_at or message.at <= known.at):
            return False
        if known:
            group.skipped_as.pop(known, None)
        else:
            self.size += 1
        group.messages[message.digest] = message
        self._changed[group] = None
        return True

    def take_changed(self) -> list[Group]:
        changed, self._changed = list(self._changed), {}
        return changed

    def messages(self) -> Iterator[Message]:
        return (message for group in self._groups for message in group.messages.values())

    def thin_out(self, group: Group, statements: Iterable[Statement]) -> None:
        """Of a very long exchange, keep the first and the last statement of each kind."""
        if len(group.messages) <= max(_THINNED_ABOVE, 2 * group.thinned_to):
            return
        first: dict[Hashable, Message] = {}
        last: dict[Hashable, Message] = {}
        for statement in statements:
            last[kind := _kind_of(statement)] = statement.message
            first.setdefault(kind, statement.message)
        kept = {message.digest: message for message in (*first.values(), *last.values())}
        self.size -= len(group.messages) - len(kept)
        group.messages, group.thinned_to = kept, len(kept)
        group.skipped_as = {message: group.skipped_as[message] for message in kept.values()}
        keys = {key for message in kept.values() for key in _keys_of(message.event)}
        for key in group.keys - keys:
            del self._by_key[key]
        group.keys = keys

    def forget_the_oldest(self) -> None:
        while self.size > self._capacity:
            group, _ = self._groups.popitem(last=False)
            self.size -= len(group.messages)
            for key in group.keys:
                del self._by_key[key]

    def _group_of(self, keys: set[_Key]) -> Group:
        tied = dict.fromkeys(self._by_key[key] for key in sorted(keys) if key in self._by_key)
        group, *others = sorted(tied, key=lambda group: -len(group.keys)) or [Group()]
        self._groups[group] = None
        for other in others:
            group.absorb(other)
            keys |= other.keys
            del self._groups[other]
            self._changed.pop(other, None)
        group.keys |= keys
        self._by_key |= dict.fromkeys(keys, group)
        return group


def _keys_of(event: PortCallEvent) -> Iterator[_Key]:
    """The names of calls share one space, as the call ids that are made of them do."""
    port_call, terminal_call = event.port_call, event.terminal_call
    calls = port_call.id, port_call.reference, port_call.voyage_key, terminal_call.id, terminal_call.reference
    for space, names in (("call", calls), ("service", (event.service.id,)), ("event", (event.id, event.reply_to))):
        yield from ((space, name) for name in names if name)


def _kind_of(statement: Statement) -> Hashable:
    """Statements of one kind give the same fields of the same things, so the last replaces the others."""
    event = statement.event
    given = frozenset(event.vessel.ship_fields), frozenset(statement.moves), statement.classifier, statement.imo
    return event.port_call, event.terminal_call, event.service, statement.service_id, given
