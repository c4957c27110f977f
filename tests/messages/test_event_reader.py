"""Whatever a record holds, it becomes an event or a refusal that names the cause."""

import base64
import json
from contextlib import suppress
from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.domain.projection import situation_at
from planner.domain.state import TerminalState
from planner.messages.events import MAX_EVENT_BYTES, Refusal, admit, decode_event, encode_event, topic_of
from planner.messages.rejected import Rejected
from tests.domain import streams
from tests.domain.port import at, berthed, closed, eta, quay, terminal

PORT = terminal(*quay(300, 300), cranes=[{"id": "QC1", "quay": "main", "moves_per_hour": 30}])
CLEAN = {
    "type": "eta",
    "event_id": "41",
    "terminal_id": "port",
    "occurred_at": "2026-03-02T09:00:00Z",
    "call_id": "2",
    "eta": "2026-03-04T08:30:00-03:00",
    "ship": {"imo": 9978949},
}
AT = {"at": "2026-03-02T09:00:00Z"}
CLOSED = {"type": "closed", "closure_id": "hoist", "start": "2026-03-02T09:00:00Z"}


def record(**changes):
    return json.dumps(CLEAN | changes).encode()


def refusal_of(value):
    with pytest.raises(Refusal) as refused:
        admit(decode_event(value), PORT, wall_now=at("09:00"))
    return str(refused.value)


@pytest.mark.parametrize(
    "untidy",
    [
        record(call_id=2, event_id=41.0),
        record(call_id=" 2 "),
        record(ship={"imo": "9978949", "name": None}),
        record(moves=None, clear=None, source=None),
        record(eta="2026-03-04t11:30:00.000z"),
        record(carrier={"unknown": ["field"]}, ship={"imo": 9978949, "flag": "LR"}),
        b"\xef\xbb\xbf" + record() + b"\r\n",
        "\ufeff" + record().decode(),
        record(by="the harbour master"),
        b"\x00\x00\x01\x86\xa1" + record(),
        b"\x00{\n{\xff" + record(),
    ],
)
def test_an_untidy_event_reads_as_the_clean_one(untidy):
    assert decode_event(untidy) == decode_event(record())


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"terminal_id": "santos"}, 'terminal_id: unknown terminal "santos"'),
        ({"type": "berthed", "berth_id": 9, **AT}, 'berth_id: unknown berth "9"; the terminal has "1", "2"'),
        ({"handling_hours": {"9": 4}}, 'handling_hours: unknown berth "9"'),
        ({"handling_hours": {"1": -4}}, "handling_hours.1: expected more than 0, found -4"),
        ({"handling_hours": 0}, "handling_hours: expected more than 0, found 0"),
        ({"type": "sunk"}, "type: expected one of eta, arrived,"),
        ({"type": ["eta"]}, "type: expected one of"),
        ({"type": "arrived"}, "at: is required"),
        ({"type": "released", "call_id": None, **AT}, "call_id or berth_id is required"),
        ({"call_id": None}, "call_id is required unless the source is ais"),
        ({"call_id": ""}, "call_id: expected text that is not empty"),
        ({"call_id": "x" * 129}, "call_id: expected at most 128 characters"),
        ({"call_id": True}, "call_id: expected text, found true"),
        ({"eta": "2026-03-04T08:30:00"}, "eta: expected a time with an offset"),
        ({"eta": 1772409600}, "eta: expected an RFC 3339 time"),
        ({"eta": "2026-02-31T08:30:00Z"}, "eta: expected an RFC 3339 time"),
        ({"eta": "9999-12-31T23:59:59-12:00"}, "eta: expected a year from 1970 to 2199"),
        ({"eta": "2031-03-05T00:00:00Z"}, "eta: expected a time within 5 years of occurred_at"),
        ({"occurred_at": "2026-03-02T10:00:01Z"}, "occurred_at: 2026-03-02T10:00:01Z is over an hour in the future"),
        ({"moves": float("nan")}, "moves: expected a finite number, found NaN"),
        ({"moves": 10**12}, "moves: expected at most 1000000, found 1000000000000"),
        ({"moves": 10**400}, "moves: expected a"),
        ({"moves": True}, "moves: expected a number, found true"),
        ({"ship": {"length_m": -300}}, "ship.length_m: expected more than 0, found -300"),
        ({"ship": {"draught_m": 99}}, "ship.draught_m: expected at most 35, found 99"),
        ({"ship": "STAR"}, 'ship: expected an object, found "STAR"'),
        ({"type": "berthed", "berth_id": 1, "cranes": ["QC1", "QC9"], **AT}, 'cranes: unknown crane "QC9"; the'),
        ({"type": "pinned", "berth_id": 1, "cranes": ["QC9"]}, 'cranes: unknown crane "QC9"; the terminal has "QC1"'),
        ({**CLOSED, "crane_id": "QC9"}, 'crane_id: unknown crane "QC9"'),
        ({**CLOSED, "crane_id": "QC1", "berth_id": 1}, "either berth_id or crane_id is required, and not both"),
        (CLOSED, "either berth_id or crane_id is required"),
        ({"min_cranes": 4, "max_cranes": 3}, "min_cranes (4) is above max_cranes (3)"),
        ({"min_cranes": 0}, "min_cranes: expected at least 1, found 0"),
        ({"hours_by_cranes": {"two": 9}}, 'hours_by_cranes.two: expected a whole number, found "two"'),
        ({"hours_by_cranes": {"2": 9}, "min_cranes": 3}, "hours_by_cranes has no number of cranes from min_cranes"),
        ({"due": "2031-03-05T00:00:00Z"}, "due: expected a time within 5 years of occurred_at"),
        ({"type": "confirmed"}, "start: is required"),
        ({"clear": ["call_id"]}, "clear.0: expected 'eta', 'moves'"),
    ],
)
def test_a_bad_field_is_refused_by_name(changes, reason):
    assert refusal_of(record(**changes)).startswith(reason)


@pytest.mark.parametrize(
    ("value", "reason"),
    [
        (None, "found a null value"),
        (b"", "found an empty value"),
        (b"null", "expected a JSON object, found null"),
        (b"[1]", "expected a JSON object, found a list"),
        (b"{}", "type: is required"),
        (b"eta,A,08:00", "not JSON"),
        (record() + record(), "not JSON"),
        (b"\x00\x00\x00\x00\x07\x06eta\x0441", "Schema Registry framing around something other than JSON"),
        (record().decode().encode("utf-16-be"), "not JSON"),
        (b"[" * 30_000, "not JSON: recursion limit"),
        (b'{"moves": ' + b"9" * 50_000 + b"}", "not JSON"),
        (record(call_id="\ud800"), "not JSON"),
        (record().decode().encode("utf-16"), "not UTF-8"),
        ('"\ud800"', "not UTF-8"),
        (record(note=" " * MAX_EVENT_BYTES), "at most 64 KiB"),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isascii() else "",
)
def test_a_value_that_is_no_event_is_refused(value, reason):
    assert reason in refusal_of(value)


def test_the_limits_themselves_are_within_the_limits():
    event = record(call_id="x" * 128, occurred_at="2026-03-02T10:00:00Z", eta="2031-03-02T10:00:00Z")
    admit(decode_event(event.ljust(MAX_EVENT_BYTES)), PORT, wall_now=at("09:00"))
    with pytest.raises(Refusal, match="unknown terminal"):
        admit(decode_event(event), None)


def test_a_reason_is_short_and_cannot_steer_a_terminal():
    reason = refusal_of(record(type="\x1b[2J\n" * 3000))
    assert reason.isprintable()
    assert len(reason) < 300


def test_each_event_has_its_topic():
    events = eta("A", "08:00"), berthed("A", "1", "08:00"), closed("1", "08:00")
    assert [topic_of(event) for event in events] == ["etas", "releases", "orders"]


def test_a_rejected_record_keeps_its_first_four_kibibytes():
    assert base64.b64decode(Rejected.of("why", "berth.etas", 0, 7, b"\xff" * 5000).value_base64) == b"\xff" * 4096
    assert Rejected.of("why", "berth.etas", 0, 7, None).value_base64 == ""


@given(streams.events)
def test_an_event_that_is_written_reads_back_the_same(event):
    assert decode_event(encode_event(event)) == event


def take_in(value):
    """All that a record goes through before planning, where a refusal is the only way out."""
    with suppress(Refusal):
        event = decode_event(value)
        admit(event, streams.TERMINAL)
        assert decode_event(encode_event(event)) == event
        state = TerminalState(streams.TERMINAL)
        assert state.apply(event)
        restored = TerminalState.from_document(streams.TERMINAL, json.loads(json.dumps(state.to_document())))
        assert situation_at(restored, event.occurred_at).now == event.occurred_at


scalars = st.none() | st.booleans() | st.integers() | st.floats() | st.text() | st.datetimes().map("{:%FT%TZ}".format)
keys = st.sampled_from(["name", "imo", "length_m", "draught_m", "1", ""])
junk = st.recursive(scalars, lambda inner: st.lists(inner, max_size=3) | st.dictionaries(keys, inner), max_leaves=4)


@settings(max_examples=300)
@given(streams.events, st.data())
def test_fuzz_any_value_in_any_field(event, data):
    name = data.draw(st.sampled_from(sorted(type(event).model_fields)))
    take_in(json.dumps(json.loads(encode_event(event)) | {name: data.draw(junk)}))


@settings(max_examples=300)
@given(streams.events, st.integers(0, 200), st.integers(0, 3), st.binary(max_size=4))
def test_fuzz_damaged_bytes(event, place, cut, noise):
    value = encode_event(event)
    take_in(value[:place] + noise + value[place + cut :])


@pytest.mark.parametrize(
    ("edge", "start", "end"),
    [
        ("1970-01-01T00:00:00Z", "1970-01-01T00:00Z", "1970-01-01T06:00Z"),
        ("2199-12-31T23:59:59.9Z", "2200-01-01T00:00Z", "2200-01-01T06:00Z"),
    ],
)
def test_a_call_at_an_end_of_the_calendar_comes_berths_and_leaves(edge, start, end):
    state, situations = TerminalState(streams.TERMINAL), []
    for number, kind in enumerate(("eta", "berthed", "released")):
        event = decode_event(record(type=kind, event_id=number, berth_id="3", occurred_at=edge, eta=edge, at=edge))
        admit(event, streams.TERMINAL)
        state.apply(event)
        state = TerminalState.from_document(streams.TERMINAL, json.loads(json.dumps(state.to_document())))
        situations.append(situation_at(state, event.occurred_at))
    expected, alongside, gone = situations
    assert [call.eta for call in expected.expected] == [datetime.fromisoformat(edge)]
    assert [(stay.start, stay.end) for stay in alongside.alongside] == [
        tuple(map(datetime.fromisoformat, (start, end)))
    ]
    assert (gone.expected, gone.alongside, gone.ended) == ((), (), {"2": "released"})


@pytest.mark.parametrize("beyond", ["1970-01-01T00:00:00+14:00", "1969-12-31T23:59:59Z", "2199-12-31T23:00:00-01:00"])
def test_a_time_just_beyond_the_calendar_is_refused(beyond):
    assert refusal_of(record(occurred_at=beyond)).startswith("occurred_at: expected a year from 1970 to 2199")
