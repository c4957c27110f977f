"""The service's topics as one AsyncAPI 3 document."""

from importlib.metadata import version
from inspect import getdoc
from typing import Any

from planner.messages.events import TOPIC_BY_TYPE
from planner.messages.json_schemas import EVENT_MODELS, OUTPUT_MODELS, Schema, schema_of

_DESCRIPTION = """Decides which ship berths where and when.

Values are UTF-8 JSON. Addresses have the default topic prefix, berth. Producers may use any key, or none.
Consumers must read with isolation.level=read_committed."""
_INPUTS = {
    "etas": "Ships that are coming.",
    "releases": "Ships that come alongside and leave.",
    "orders": "The port's decisions: closures, pins and agreed starts.",
}
_OUTPUTS = {
    "plans": ("plan", "The whole current plan of each terminal. Compacted."),
    "kpis": ("kpis", "The figures of each plan."),
    "rejected": ("rejected", "A notice of each record that could not be used."),
}
_KEYED_BY_TERMINAL = ("plan", "kpis")


def asyncapi_document() -> dict[str, Any]:
    channels = {
        topic: _channel(topic, description, [name for name in EVENT_MODELS if TOPIC_BY_TYPE[name] == topic])
        for topic, description in _INPUTS.items()
    }
    channels |= {topic: _channel(topic, description, [name]) for topic, (name, description) in _OUTPUTS.items()}
    return {
        "asyncapi": "3.0.0",
        "info": {"title": "berth-planner", "version": version("berth-planner"), "description": _DESCRIPTION},
        "defaultContentType": "application/json",
        "servers": {"local": {"host": "localhost:9092", "protocol": "kafka"}},
        "channels": channels,
        "operations": {
            f"{action}_{topic}": {"action": action, "channel": {"$ref": f"#/channels/{topic}"}}
            for action, topics in (("receive", _INPUTS), ("send", _OUTPUTS))
            for topic in topics
        },
        "components": _components(),
    }


def _channel(topic: str, description: str, messages: list[str]) -> dict[str, Any]:
    references = {name: {"$ref": f"#/components/messages/{name}"} for name in messages}
    return {"address": f"berth.{topic}", "description": description, "messages": references}


def _components() -> dict[str, Any]:
    messages: dict[str, Any] = {}
    schemas: dict[str, Schema] = {}
    for name, model in (EVENT_MODELS | OUTPUT_MODELS).items():
        schema = schema_of(model, "#/components/schemas/{model}")
        schemas |= schema.pop("$defs", {}) | {model.__name__: schema}
        messages[name] = {"summary": getdoc(model), "payload": {"$ref": f"#/components/schemas/{model.__name__}"}}
        if name in _KEYED_BY_TERMINAL:
            messages[name]["bindings"] = {"kafka": {"key": {"type": "string", "description": "The terminal's id."}}}
    return {"messages": messages, "schemas": dict(sorted(schemas.items()))}
