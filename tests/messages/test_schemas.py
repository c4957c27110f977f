"""The files in schemas/ are current, and true of real messages."""

import json
from functools import cache, reduce
from pathlib import Path

import pytest
from hypothesis import given, settings
from jsonschema import Draft7Validator, Draft202012Validator

from planner.cli.schemas import schemas
from planner.messages.events import Refusal, decode_event, encode_event, topic_of
from planner.messages.rejected import Rejected
from planner.planning.replan import plan_situation
from tests.docs.pages import blocks
from tests.domain import streams
from tests.domain.port import berthed, cancelled, eta, situation_after, terminal

ROOT = Path(__file__).parents[2]
HEAD = {"event_id": "1", "terminal_id": "port", "occurred_at": "2026-03-02T09:00:00Z"}
NOON = "2026-03-02T12:00:00Z"


@cache
def document(name):
    return json.loads((ROOT / "schemas" / name).read_text(encoding="utf-8"))


@cache
def validator(name):
    return Draft202012Validator(document(f"{name}.schema.json"), format_checker=Draft202012Validator.FORMAT_CHECKER)


def followed(root, reference):
    return reduce(dict.__getitem__, reference["$ref"].split("/")[1:], root)


def validate_on_topic(topic, name, message):
    """AsyncAPI's schemas are those of JSON Schema's draft 7."""
    api = document("asyncapi.json")
    payload = followed(api, api["channels"][topic]["messages"][name])["payload"]
    Draft7Validator(payload | {"components": api["components"]}).validate(message)


def test_the_files_are_current(tmp_path):
    schemas(tmp_path)
    fresh, kept = (
        {path.name: path.read_text() for path in folder.iterdir()} for folder in (tmp_path, ROOT / "schemas")
    )
    assert [name for name in fresh | kept if fresh.get(name) != kept.get(name)] == [], "run make schemas"


@pytest.mark.parametrize("name", ["event", "plan", "kpis", "rejected"])
def test_each_schema_is_valid(name):
    Draft202012Validator.check_schema(document(f"{name}.schema.json"))


@pytest.mark.parametrize("name", ["asyncapi.json", "openapi.json"])
def test_every_reference_leads_somewhere(name):
    references = []
    json.loads(json.dumps(root := document(name)), object_hook=lambda part: references.append(part) or part)
    targets = [followed(root, part) for part in references if "$ref" in part]
    assert targets
    assert all(targets)


@settings(max_examples=40)
@given(streams.events)
def test_every_kind_of_event_validates_on_its_topic(event):
    message = json.loads(encode_event(event))
    validator("event").validate(message)
    validate_on_topic(topic_of(event), event.type, message)


@pytest.mark.parametrize(
    "fields",
    [
        {"call_id": "A"},
        {"type": "eta", "eta": NOON, "ship": {"imo": 1}},
        {"type": "eta", "source": "ais", "eta": NOON, "ship": {"name": "STAR"}},
        {"type": "eta", "call_id": "A", "eta": "2026-03-02T12:00:00"},
        {"type": "eta", "call_id": "A", "ship": {"draught_m": 99}},
        {"type": "released", "at": NOON, "call_id": None},
    ],
)
def test_the_schema_refuses_what_the_reader_does(fields):
    assert not validator("event").is_valid(HEAD | fields)
    with pytest.raises(Refusal):
        decode_event(json.dumps(HEAD | fields))


def test_real_output_validates():
    port = terminal({"id": "1", "depth_m": 12})
    events = [eta("A", "08:00"), eta("B", "09:00", hours=2), eta("C", "09:00"), eta("D", "09:00", draught_m=15)]
    first, _ = plan_situation(situation_after(port, *events), generations=1)
    later = situation_after(port, *events, berthed("A", "1", "08:30"), cancelled("C", sent="01:00"))
    plan, kpis = plan_situation(later, first, generations=1)
    assert all([plan.berthings, plan.unplaced, plan.changes, plan.warnings])
    rejected = Rejected.of("not JSON", "berth.etas", 0, 7, b"?")
    for topic, name, model in (("plans", "plan", plan), ("kpis", "kpis", kpis), ("rejected", "rejected", rejected)):
        message = json.loads(model.model_dump_json())
        validator(name).validate(message)
        validate_on_topic(topic, name, message)


def test_the_manuals_examples_validate():
    *events, plan, rejected = (code for _, code in blocks(ROOT / "docs" / "messages.md", "json"))
    assert [decode_event(event).type for event in events] == ["eta", "berthed"]
    for name, code in [*(("event", event) for event in events), ("plan", plan), ("rejected", rejected)]:
        validator(name).validate(json.loads(code))


def test_rios_events_validate(shared_data):
    check = validator("event")
    for line in (shared_data / "rio" / "events.jsonl").read_text().splitlines()[::60]:
        check.validate(json.loads(line))
