import json

import pytest

from tests.files.reading import read, refusal

REPORT = {"terminal_id": "port", "occurred_at": "2026-03-02T09:00:00Z", "call_id": "A"}
ETA = {"type": "eta", "event_id": "1", **REPORT, "eta": "2026-03-04T08:00:00Z", "ship": {"name": "SÃO JOÃO"}}
BERTHED = {"type": "berthed", "event_id": "2", **REPORT, "berth_id": "1", "at": "2026-03-02T09:00:00Z"}


def lines(*events):
    return "".join(json.dumps(event, ensure_ascii=False) + "\n" for event in events)


CLEAN = lines(ETA, BERTHED)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("cp1252"),
        "\n" + CLEAN.replace("\n", "\r\n\r\n"),
        json.dumps([ETA, BERTHED], indent=2),
    ],
    ids=["clean", "BOM", "UTF-16", "cp1252", "empty lines", "an array"],
)
def test_events_are_read_however_they_are_saved(content):
    eta, berthed = read(content, name="events").events
    assert (eta.ship.name, berthed.berth_id) == ("SÃO JOÃO", "1")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (lines({**ETA, "eta": "2026-03-04T08:00:00"}), "eta"),
        (lines({**BERTHED, "berth_id": "9"}), "berth"),
        (lines({**ETA, "type": "sunk"}), "type"),
        (lines(ETA)[:40], "JSON"),
    ],
    ids=["no offset", "unknown berth", "unknown type", "cut short"],
)
def test_a_bad_event_names_its_line(line, cause):
    assert cause in refusal(CLEAN + line).partition(", line 3: ")[2]


def test_other_terminals_events_are_left_out_with_a_note():
    file = read(lines(ETA, {**ETA, "terminal_id": "other"}))
    assert len(file.events) == 1
    assert 'left out 1 event of other terminals: "other"' in file.notes[0]


def test_a_file_of_only_another_terminal_is_a_mistake():
    assert 'expected "port", found only "other"' in refusal(lines({**ETA, "terminal_id": "other"}))
