import random
from contextlib import suppress

import pytest

from planner.domain.state import TerminalState
from planner.domain.undo import UndoConflict
from planner.feeds.tables.options import TableOptions
from planner.feeds.terminal_file import TerminalFile
from planner.messages.events import decode_event
from planner.service import undo_log
from planner.service.batches import as_one_batch, common_batch_id
from planner.service.edits import Upload, events_of_undo, events_of_upload, why_not_undoable
from planner.service.snapshot import Snapshot, read_snapshot
from tests.service.events import START, at, encoded, eta, event, terminal

SHIPS = [("TERN", "A"), ("WREN", "B")]


def applied(snapshot, *events, as_batch=False):
    decoded = [decode_event(encoded(each)) for each in events]
    decoded = as_one_batch(decoded) if as_batch else decoded
    for each in decoded:
        snapshot.apply(each)
    return common_batch_id(decoded) or decoded[-1].event_id


@pytest.fixture
def snapshot():
    return Snapshot(TerminalState(terminal()), "first")


def test_a_busy_feed_pushes_out_its_own_reports_but_no_edit(snapshot):
    report, edit = applied(snapshot, eta("one", 1)), applied(snapshot, eta("two", 1), as_batch=True)
    last = applied(snapshot, *(eta("busy", n) for n in range(1000)))
    restored = read_snapshot(snapshot.to_bytes(), terminal())
    assert [why_not_undoable(restored, each) is None for each in (report, edit, last)] == [False, True, True]
    assert len(restored.undo_log.to_json()) < 1.1 * undo_log.MAX_REPORT_BYTES


def test_a_batch_that_is_remembered_in_part_is_not_undone_in_part(snapshot, monkeypatch):
    monkeypatch.setattr(undo_log, "_MAX_BATCH_BYTES", 1000)
    batch_id = applied(snapshot, *(eta(f"c{n}", n) for n in range(7)), as_batch=True)
    with pytest.raises(UndoConflict, match="Only a part of that batch"):
        events_of_undo(snapshot, batch_id, START)


@pytest.mark.parametrize("event_id", ["plain", "éwins-every-tie"])
def test_an_undo_outranks_an_event_from_a_clock_that_is_ahead(snapshot, event_id):
    applied(snapshot, eta("one", 1))
    applied(snapshot, eta("one", 9, occurred_at=at(0.5)) | {"event_id": event_id})
    for each in events_of_undo(snapshot, event_id, START):
        snapshot.apply(each)
    assert snapshot.state.calls.by_id["one"].call.eta == at(1)


def test_a_repeated_delivery_does_not_change_what_an_event_replaced(snapshot):
    applied(snapshot, eta("one", 1))
    delay = eta("one", 9)
    [undo] = events_of_undo(snapshot, applied(snapshot, delay, delay), START)
    assert undo.eta == at(1)


def test_an_event_that_claims_the_sheet_as_its_source_but_names_no_call_leaves_the_sheet_alone(snapshot):
    reopened = [event("reopened", closure_id=name, source="sheet") for name in ("one", "two")]
    applied(snapshot, *reopened, as_batch=True)
    assert snapshot.sheet == {}


@pytest.mark.parametrize("seed", range(10))
def test_whatever_was_synced_and_undone_a_last_sync_leaves_nothing_to_send(snapshot, seed):
    chance, file, undoable = random.Random(seed), TerminalFile(terminal()), []

    def cell(*hours):
        hour = chance.choice([None, *hours])
        return "" if hour is None else f"{at(hour):%Y-%m-%d %H:%M}"

    def sync(table, now):
        events = events_of_upload(snapshot, Upload(table, "sheet", TableOptions()), file, now).events
        for each in events:
            snapshot.apply(each)
        return events

    for step in range(30):
        now = at(20 + step / 60)
        rows = [
            f"{ship},{at(chance.randrange(2)):%Y-%m-%d %H:%M},{cell(3, 4)},{cell(9)},{berth}" for ship, berth in SHIPS
        ]
        table = "\n".join(["Vessel,ETA,ATB,ATD,Berth", *rows]).encode()
        events = sync(table, now)
        assert sync(table, now) == []
        undoable += [each.event_id for each in events] + [common_batch_id(events)] * bool(events)
        with suppress(UndoConflict):
            for each in events_of_undo(snapshot, chance.choice(undoable[-6:]), now):
                snapshot.apply(each)
