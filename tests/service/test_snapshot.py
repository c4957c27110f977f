from pathlib import Path

import pytest

from planner.domain.projection import situation_at, situation_of_events
from planner.feeds.terminal_file import load_terminal
from planner.messages.events import decode_event
from planner.service.snapshot import FORMAT, read_head, read_snapshot
from tests.service.events import calls_in, eta

# Each release that changes the format adds its own three files here. Those of earlier releases are never rewritten.
KEPT = Path(__file__).with_name("snapshots")


@pytest.fixture(params=range(1, FORMAT + 1))
def kept(request):
    """A snapshot of a made-up terminal, as some release wrote it, with the terminal and the events behind it."""
    stem = f"format-{request.param}"
    events = [decode_event(line) for line in (KEPT / f"{stem}.events.jsonl").read_bytes().splitlines()]
    return (KEPT / f"{stem}.json.gz").read_bytes(), load_terminal(KEPT / f"{stem}.terminal.json"), events


def test_the_snapshot_of_every_release_gives_the_situation_that_its_events_give(kept):
    value, terminal, events = kept
    snapshot = read_snapshot(value, terminal)
    assert situation_at(snapshot.state, snapshot.plan.planned_at) == situation_of_events(terminal, events)
    assert (snapshot.epoch, snapshot.offset) == ("0a1b2c3d", len(events))
    assert not any(snapshot.state.apply(event) for event in events)
    assert read_head(value) == snapshot.head


async def test_the_service_carries_on_from_the_snapshot_of_every_release(kept, bus):
    value, terminal, _ = kept
    stored = read_head(value).plan
    bus.stored.append((terminal.id, value))
    async with bus.serving(terminal):
        plan = await bus.answer_to(eta("new", 100, terminal_id=terminal.id))
    assert bus.plans[0] == stored
    assert (plan.epoch, calls_in(plan)) == (stored.epoch, calls_in(stored) | {"new"})
    assert plan.version > stored.version
