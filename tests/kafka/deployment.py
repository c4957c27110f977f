"""A deployment on Apache Kafka: its terminals, its instances, and what must hold after any fault."""

import json
import random
import threading
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import UTC, datetime, timedelta

from prometheus_client.parser import text_string_to_metric_families

from planner.domain.plan import Plan
from planner.domain.projection import situation_at
from planner.domain.rules import violations
from planner.domain.state import TerminalState
from planner.feeds.terminal_file import load_terminal
from planner.messages.events import decode_event, topic_of
from planner.service.snapshot import UnreadableSnapshot, read_snapshot
from tests.kafka.client import KafkaClient, TopicTail, eventually
from tests.service.processes import Serve

MONDAY = datetime(2026, 3, 2, tzinfo=UTC)


def made_up_events(terminal_id, seed=0):
    """An endless stream in which each event says something that no later one repeats, so a lost one is missed."""
    chance = random.Random(f"{terminal_id} {seed}")
    for number in range(10**6):
        now = MONDAY + timedelta(hours=6 * number)
        reports = [
            ("eta", number + 4, {"eta": now + timedelta(hours=24, minutes=chance.randrange(300))}),
            ("eta", number + 3, {"handling_hours": chance.randrange(4, 14)}),
            ("berthed", number + 1, {"berth_id": "AB"[number % 2], "at": now}),
            ("released", number, {"at": now}),
        ]
        for step, (kind, call, fields) in enumerate(reports):
            head = {"type": kind, "event_id": f"{terminal_id}-{number}-{step}", "terminal_id": terminal_id}
            yield json.dumps(
                {**head, "occurred_at": now, "call_id": f"call-{call}", **fields}, default=datetime.isoformat
            ).encode()


class Deployment:
    def __init__(self, address, prefix, folder):
        self.address, self.prefix = address, prefix
        self.client = KafkaClient(address, prefix)
        self.terminals, self.instances = {}, []
        self._folder, self._files, self._streams = folder, [], {}
        self._undisturbed, self._sent = {}, set()
        self._tails = {}

    def add_terminal(self, path):
        terminal = load_terminal(path)
        self._files.append(path)
        self.terminals[terminal.id] = terminal
        self._undisturbed[terminal.id] = TerminalState(terminal)

    def add_made_up_terminals(self, *terminal_ids):
        for terminal_id in terminal_ids:
            path = self._folder / f"{terminal_id}.json"
            path.write_text(json.dumps({"id": terminal_id, "berths": [{"id": "A"}, {"id": "B"}]}))
            self.add_terminal(path)
            self._streams[terminal_id] = made_up_events(terminal_id)

    def start(self, kafka=None, env=None):
        self.instances.append(Serve(*self._files, kafka=kafka or self.address, prefix=self.prefix, env=env))
        return self.instances[-1]

    def close(self):
        for number, instance in enumerate(self.instances):
            instance.kill()
            # pytest shows this if the test has failed.
            print(f"Instance {number}:", *[line for line in instance.lines if '"event": "plan_' not in line][-60:])
        for tail in self._tails.values():
            tail.close()

    def events(self, count):
        """The next `count` events of each made-up terminal."""
        return [next(stream) for _ in range(count) for stream in self._streams.values()]

    def send(self, values, **producer_options):
        """Produce with no key, so that each terminal's events spread over the partitions."""
        by_topic = defaultdict(list)
        for value in values:
            by_topic[topic_of(self.expect(value))].append(value)
        for topic, batch in by_topic.items():
            self.client.produce(topic, batch, **producer_options)

    def expect(self, value):
        event = decode_event(value)
        self._undisturbed[event.terminal_id].apply(event)
        self._sent.add(value)
        return event

    def seen(self, topic):
        """Every committed record that a consumer has seen there, even if Kafka has deleted it since."""
        if topic not in self._tails:
            self._tails[topic] = TopicTail(self.client, topic)
        return self._tails[topic].records()

    def owned_by(self, instance):
        families = text_string_to_metric_families(instance.request("/metrics")[1])
        (family,) = (family for family in families if family.name == "berth_planner_terminal_stopped")
        return [sample.labels["terminal"] for sample in family.samples]

    def wait_until_shared(self, *instances):
        """Each instance is ready and has some terminals, and each terminal has one owner."""

        def shared():
            shares = [self.owned_by(instance) if instance.is_ready() else [] for instance in instances]
            return all(shares) and sorted(name for share in shares for name in share) == sorted(self.terminals)

        eventually(shared, f"{len(instances)} instances to share the terminals")

    @contextmanager
    def events_flowing(self):
        enough = threading.Event()

        def flow():
            while not enough.wait(0.5):
                self.send(self.events(1))

        self.send(self.events(1))
        with ThreadPoolExecutor(1) as thread:
            flowing = thread.submit(flow)
            try:
                yield
            finally:
                enough.set()
        flowing.result()

    def forget(self, topic):
        """Stop following a topic that is about to be deleted."""
        if tail := self._tails.pop(topic, None):
            self._sent -= {record.value for record in tail.records()}
            tail.close()

    def stored(self):
        """A terminal that has moved has a tombstone in its old partition."""
        last = {(record.key, record.partition): record for record in self.seen("state")}
        return {record.key.decode(): record for record in last.values() if record.value}

    def published(self, terminal_id):
        return [record.value for record in self.seen("plans") if record.key == terminal_id.encode()]

    def settle(self, *terminal_ids):
        """Wait until the state is that of an undisturbed run and is planned, then check all that was published."""
        eventually(lambda: not self.shortfalls(*terminal_ids), lambda: f"an end to {self.shortfalls(*terminal_ids)}")
        eventually(lambda: self._sent <= {record.value for record in self.seen("journal")}, "each event in the journal")
        for name in self.terminals:
            assert_in_order(self.published(name))

    def shortfalls(self, *terminal_ids):
        stored = self.stored()
        found = {name: self._shortfall(name, stored.get(name)) for name in terminal_ids or self.terminals}
        return {name: shortfall for name, shortfall in found.items() if shortfall}

    def _shortfall(self, terminal_id, record):
        snapshot = None
        with suppress(UnreadableSnapshot):
            snapshot = record and record.value and read_snapshot(record.value, self.terminals[terminal_id])
        if not snapshot:
            return "has no snapshot"
        if snapshot.state.to_document() != self._undisturbed[terminal_id].to_document():
            return "differs from an undisturbed run"
        plans = self.published(terminal_id)
        if not (plans and snapshot.planned_with and Plan.model_validate_json(plans[-1]) == snapshot.plan):
            return "has not published the plan of its snapshot"
        assert violations(situation_at(snapshot.state, snapshot.plan.planned_at), snapshot.plan) == []
        return None

    def epochs(self, terminal_id):
        return list(dict.fromkeys(json.loads(value)["epoch"] for value in self.published(terminal_id)))

    def assert_undisturbed(self, rejected=0):
        self.settle()
        assert len(self.client.records("rejected")) == rejected
        assert {name: len(self.epochs(name)) for name in self.terminals} == dict.fromkeys(self.terminals, 1)


def assert_in_order(plans):
    """Within an epoch versions only rise, no version has two contents, and an epoch that has ended stays so."""
    ended, last, last_value = set(), None, None
    for value in plans:
        plan = json.loads(value)
        assert plan["epoch"] not in ended
        if last and plan["epoch"] != last["epoch"]:
            ended.add(last["epoch"])
        elif last:
            assert plan["version"] > last["version"] or value == last_value, (last["version"], plan["version"])
        last, last_value = plan, value
