"""From DCSA events to the events of one terminal.

Most events mean little alone, and may come in any order. So each new one is put with all that share an id with it, the
calls in that group are worked out afresh, and what differs from the last time is reported.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

from planner.domain.errors import InputError
from planner.domain.events import Event
from planner.feeds.dcsa.bodies import MAX_BODY_BYTES, Body, Entry, failure_of, read_body
from planner.feeds.dcsa.call_reporter import CallReporter
from planner.feeds.dcsa.facts import CallFacts, idle_reason
from planner.feeds.dcsa.journal import Journal
from planner.feeds.dcsa.links import AMBIGUOUS, NO_CALL, Links
from planner.feeds.dcsa.memory import MAX_MESSAGES, Group, Memory
from planner.feeds.dcsa.model import PortCallEvent
from planner.feeds.dcsa.statements import Message, Statement, statements_of
from planner.feeds.streams.messages import Splitter
from planner.feeds.streams.recent import Recent
from planner.feeds.streams.sources import Say
from planner.feeds.streams.tally import Tally
from planner.feeds.terminal_file import TerminalFile
from planner.feeds.wording import quoted
from planner.messages.events import MAX_CLOCK_LEAD

_MAX_HISTORY_STEPS = 200
_REMEMBERED_NOTES = 1_000


class Parsed(NamedTuple):
    messages: list[Message]
    faults: dict[int, InputError]
    """By the event's place in its body, from 0."""


class DcsaConverter:
    """A fault in a file raises InputError. On a live feed it is said and counted, and the next event is read."""

    def __init__(
        self, file: TerminalFile, source: str, clock: Callable[[], datetime], say: Say, line: str | None = None
    ) -> None:
        self.tally = Tally()
        self._memory = Memory()
        self._journal: Journal | None = None
        self._file = file
        self._source = source
        self._clock = clock
        self._say = say
        self._line = line
        self._splitter = Splitter(MAX_BODY_BYTES)
        self._first_port: str | None = None
        self._said: Recent[str, bool] = Recent(_REMEMBERED_NOTES)

    def read_file(self, text: str) -> list[Event]:
        if not text.strip():
            self._say(f"Warning: {self._source} ended without any data.")
        entries = self._entries(read_body(text, self._source))
        events = [(entry, entry.event()) for entry in entries]
        now = self._clock() if any(event.updated_at is None for _, event in events) else None
        for entry, event in events:
            self._remark_on(entry, event)
        return self.convert(Message(event, at, self._line) for _, event in events if (at := event.updated_at or now))

    def take(self, chunk: bytes) -> list[Event]:
        entries: list[Entry] = []
        for text in self._splitter.take(chunk):
            try:
                entries += self._entries(read_body(text, self._source))
            except InputError as error:
                self._say(f"Skipped {error}")
                self.tally.skip("not valid")
        return self.convert(self.parse(entries).messages)

    def parse(self, entries: Sequence[Entry], line: str | None = None, now: datetime | None = None) -> Parsed:
        """The entries of a live source. Those without a date count as made `now`."""
        parsed, now = Parsed([], {}), now or self._clock()
        latest = max(now, datetime.now(UTC)) + MAX_CLOCK_LEAD
        for number, entry in enumerate(entries):
            try:
                event = entry.event()
            except InputError as error:
                # A publisher serves the same event round after round, each time at another place.
                self._say_once(f"Skipped {error}", topic=str(hash(repr(entry.fields))))
                self.tally.skip("not valid")
                parsed.faults[number] = error
                continue
            self._remark_on(entry, event)
            at = event.updated_at or now
            if at > latest:
                # The service would reject it, and with it every later correction, which may not be dated earlier.
                at = now
                self._say_once(f"{entry.place} is dated over an hour ahead, so it counts as made now.", topic="ahead")
            parsed.messages.append(Message(event, at, line or self._line))
        return parsed

    def convert(self, messages: Iterable[Message]) -> list[Event]:
        new = []
        for message in messages:
            if self._memory.add(message):
                new.append(message)
            else:
                self.tally.skip("read before")
        if self._journal and new:
            self._journal.add(new)
        events = [event for group in self._memory.take_changed() for event in self._news_of(group)]
        self._memory.forget_the_oldest()
        if self._journal and self._journal.size > 2 * max(self._memory.size, MAX_MESSAGES):
            self._journal.replace(self._memory.messages())
        self.tally.events += len(events)
        return sorted(events, key=lambda event: (event.occurred_at, event.event_id))

    def resume(self, journal: Journal) -> Iterator[list[Event]]:
        """Read the journal, and keep it from here on. Its last batch is given again: only that can have been lost."""
        say, self._say = self._say, lambda _: None
        events: list[Event] = []
        for batch in journal.batches():
            self.tally.events = 0
            events = self.convert(batch)
        self._say, self._journal = say, journal
        yield events

    def _entries(self, body: Body) -> list[Entry]:
        if body.failures:
            raise InputError(f"{self._source}: {failure_of(body.failures)}.")
        for element in body.feedback:
            self._say(f"{self._source} says {element}")
        return body.entries

    def _news_of(self, group: Group) -> list[Event]:
        statements = statements_of(group.messages.values())
        links = Links(statements, self._file)
        events: list[Event] = []
        for call_id in sorted(group.reporters.keys() - links.calls.keys()):
            group.reported.pop(call_id, None)
            if withdrawal := group.reporters[call_id].withdraw(statements[-1].at):
                events += withdrawal
                self._say(f"Call {quoted(call_id)} is cancelled: it goes by another id, or is another terminal's.")
        for call_id, own in links.calls.items():
            events += self._news_of_call(group, call_id, own)
        self._say_new(group, links.notes)
        self._count(group, statements, links)
        self._memory.thin_out(group, statements)
        return events

    def _news_of_call(self, group: Group, call_id: str, statements: Sequence[Statement]) -> list[Event]:
        """Statements that come in order are reported date by date, so that a file gives the call's whole history."""
        terminal, reported = self._file.terminal, group.reported.get(call_id, set())
        reporter = group.reporters.setdefault(call_id, CallReporter(terminal.id, call_id))
        known = max((count for count, each in enumerate(statements, 1) if each.message in reported), default=0)
        steps = [
            count for count in range(known + 1, len(statements)) if statements[count - 1].at < statements[count].at
        ]
        events: list[Event] = []
        for count in (*steps[-_MAX_HISTORY_STEPS:], len(statements)):
            facts = CallFacts(statements[:count], terminal)
            events += reporter.report(facts.by_topic, statements[count - 1].at)
        group.reported[call_id] = {statement.message for statement in statements}
        self._say_new(group, (f"Call {quoted(call_id)}: {note}." for note in facts.notes))
        return events

    def _count(self, group: Group, statements: Iterable[Statement], links: Links) -> None:
        """A message that had to wait for another moves from the skipped to the used."""
        tally = self.tally
        for statement in statements:
            message = statement.message
            reason = links.unused.get(message.digest) or idle_reason(statement)
            if message in group.skipped_as:
                if (before := group.skipped_as[message]) == reason:
                    continue
                tally.used -= before is None
                tally.skipped -= Counter([before] if before else [])
            elif reason in (NO_CALL, AMBIGUOUS) and (draught_m := statement.ship.get("draught_m")):
                self._say(f"Warning: an event with a draught of {draught_m:g} m is not used so far: it {reason}.")
            group.skipped_as[message] = reason
            if reason is None:
                tally.used += 1
            else:
                tally.skip(reason)

    def _remark_on(self, entry: Entry, event: PortCallEvent) -> None:
        if event.vessel.lacks_a_unit:
            self._say_once(f"{entry.place}, vessel: a size without its unit is read as metres, here and below.", "unit")
        if key := entry.stray_draught():
            self._say_once(f"Warning: {entry.place}, vessel: {quoted(key)} is not read. The standard has draft.", key)
        port = event.port_call.unlocode or event.service.location.unlocode
        self._first_port = self._first_port or port
        if port and not self._file.unlocode and port != self._first_port:
            self._say_once(f"{self._source} names several ports. Set unlocode in the terminal file to choose.", "ports")

    def _say_new(self, group: Group, notes: Iterable[str]) -> None:
        for note in notes:
            if note not in group.notes:
                group.notes.add(note)
                self._say(note)

    def _say_once(self, note: str, topic: str) -> None:
        if not self._said.get(topic):
            self._say(note)
        self._said[topic] = True
